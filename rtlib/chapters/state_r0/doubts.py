"""How far the estimates can be trusted: other models, failures, and the paper's own claims."""

from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts, growth, spline
from rtlib.chapters.state_r0.bands import BANDS, banded, fitted, in_words
from rtlib.chapters.state_r0.states import Data
from rtlib.delays import Delay
from rtlib.papers import state_r0 as paper
from rtlib.papers.state_r0.claims import claims
from rtlib.papers.state_r0.measures import Fits
from rtlib.workbook.chapter import Chapter, literal

_STEADY = 1e-4  # Below this σ_r, the fit is a straight line.


def _resampling(chapter: Chapter) -> tuple[int, int]:
    return chapter.parameters["replicates"], chapter.parameters["seed"]


def _kind_of_fit(change_sd: Any) -> np.ndarray:
    return np.where(np.less(change_sd, _STEADY), "Straight line", "Changing growth")


def _example(chapter: Chapter, fits: Fits) -> str:
    """The featured region; or else the paper's example, or else the fastest."""
    fastest_first = sorted(fits, key=lambda region: -fits[region].r0)
    wanted = chapter.parameters["featured_state"] or ("Wisconsin" if "Wisconsin" in fits else None)
    return chapter.featured(wanted, fastest_first)


def other_models(chapter: Chapter, fits: Fits, backward: Fits) -> None:
    """Figs S1, S2, S4 and S5: one region's r under each model."""
    region, resampling = _example(chapter, fits), _resampling(chapter)
    counts = fits[region].counts.iloc[:90]  # The search for breakpoints grows as the cube of this.
    curve = spline.fit_spline(counts, k=min(10, counts.count() - 2))
    models = {
        "Random walk": fits[region].draws,
        "Random walk, backwards": backward[region].draws,
        "Breakpoints": growth.bootstrap(growth.fit_breakpoints(counts), *resampling),
        "Spline": spline.bootstrap_spline(curve, *resampling),
    }
    lag = paper.LAG[chapter.parameters["series"]]
    drawn = (
        banded(draws.table(delay=lag), "r", title=name, x_title="Date of infection", height=160)
        for name, draws in models.items()
    )
    starts = [draws.r[:, 0].mean() for draws in models.values()]
    chapter.figure(
        charts.panels(*drawn).resolve_scale(y="shared"),
        f"""{literal(region)} four ways, with 66% and 95% bands (the paper's Figs S1, S2, S4 and
        S5). The same counts give an $r_0$ from {min(starts):.2f} to {max(starts):.2f}.""",
        "The growth rate over time under a random walk each way, breakpoints and a spline.",
    )


def start_days(chapter: Chapter, data: Data, fits: Fits) -> None:
    """After Fig. S6: one region's r0 from each start near the chosen one."""
    region = _example(chapter, fits)
    counts, start = data.counts[chapter.parameters["series"]][region], fits[region].counts.index[0]
    has_enough = counts[::-1].notna().cumsum()[::-1] >= growth.LEAST_DAYS
    days = counts.index[(abs((counts.index - start).days) <= 6) & has_enough]
    refits = [paper.fit_region(counts.loc[day:], *_resampling(chapter)) for day in days]
    moved = pd.concat(one.draws.first_day().table() for one in refits)
    shown = in_words(moved).reset_index().rename(columns={"r": "r0", "date": "start"})
    shown["fit"] = _kind_of_fit([one.fit.change_sd for one in refits])
    chapter.figure(
        charts.scatter(
            shown,
            "start",
            "r0",
            by="fit",
            interval=BANDS[0],
            rule=0,
            x_title="Start day",
            height=200,
        ),
        f"""{literal(region)}'s $r_0$ and 95% interval for each start within six days of the chosen
        one, {start.day} {start:%B} (after the paper's Fig. S6). It ranges from
        {moved["r"].min():.2f} to {moved["r"].max():.2f}.""",
        "The initial growth rate with its interval, against the start day.",
    )


def steady_fits(chapter: Chapter, initial: pd.DataFrame) -> None:
    """R0 against the size of the outbreak, marking the fits in which r never changes."""
    peak = f"Most {chapter.parameters['series']} in a day"
    is_steady = initial["change_sd"] < _STEADY
    shown = initial.rename(columns={"peak": peak}).reset_index()
    shown["fit"] = _kind_of_fit(initial["change_sd"])
    chapter.figure(
        charts.scatter(shown, peak, "R0", by="fit", label="region", log="x", rule=1, height=220),
        rf"""$R_0$ against the size of each outbreak. The fitted $\sigma_r$ is zero in
        {is_steady.sum()} of {len(initial)} series, and {(initial["R0"][is_steady] < 1).sum()} of
        those have an $R_0$ below 1.""",
        "The initial reproduction number against the peak count, with straight-line fits marked.",
    )


def restless_fit(chapter: Chapter, data: Data, cases: Fits, interval: Delay) -> None:
    """Fig. S15: Michigan's cases, from the start that each kind of spline gives."""
    assert data.source
    counts = data.source.counts["cases"].loc[: chapter.parameters["end_date"], ["Michigan"]]
    fits = {
        label: paper.fit_region(started, *_resampling(chapter))
        for label, arma in {"Independent errors": False, "Autocorrelated errors": True}.items()
        for started in paper.started(counts, paper.THRESHOLDS["cases"], arma).values()
    }
    if not fits:
        chapter.say("Michigan has too few days of cases by `end_date` for a fit.")
        return
    tables = {label: one.table(interval, paper.LAG["cases"]) for label, one in fits.items()}
    shown = pd.concat(tables, names=["region"]).drop(columns=paper.EDGES).reset_index()
    at_infection = {"x": "infected", "x_title": "Date of infection"}
    drawn = charts.panels(
        fitted(shown, "cases", height=190),
        banded(shown, "r", "r_", points={"filtered": "Filter"}, height=190, **at_infection),
    )
    accounts = (
        rf"""With {label.lower()} the series starts on {one.counts.index[0].day}
        {one.counts.index[0]:%B}, $\sigma_r$ is {one.fit.change_sd:.3f} and $r_0$ is
        {one.r0:.2f}."""
        for label, one in fits.items()
    )
    usual = np.median([one.fit.change_sd for one in cases.values()])
    chapter.figure(
        charts.selector(drawn, fits, list(fits)[-1], "Spline for the start"),
        rf"""Michigan's cases (the paper's Fig. S15). {" ".join(accounts)} The median $\sigma_r$
        over the states is {usual:.3f}. Infections are dated {paper.LAG["cases"]} days before their
        cases.""",
        "Michigan's daily cases with the fit, and its estimated growth rate.",
    )


def differences(chapter: Chapter, fits: Fits, backward: Fits, study: pd.DataFrame) -> None:
    """The three differences that teach most, if the stored variants apply to this run."""
    stored = chapter.stored_variants()
    if np.isnan(stored["filtered: agree"]):
        return
    agree = sum(one.allows(backward[state].r0) for state, one in fits.items())
    steady = paper.exceedance(study).loc[("deaths", "geometric")]
    chapter.say(
        f"""**The last days move the first.** The paper does not say when its data end. End ours on
        7 May, the best of seven days that we tried, and Wisconsin's $r_0$ goes from
        {fits["Wisconsin"].r0:.2f} to {stored["7 May: Wisconsin 3"]:.2f} (the paper has 0.28). New
        York's interval for $R_0$ becomes {stored["7 May: New York R0_lower"]:.1f} to
        {stored["7 May: New York R0_upper"]:.1f} (the paper has 4.3 to 9.0). Counts in May can move
        an estimate for March because all four parameters are fitted to the whole series.

        **A bootstrap can repeat the bias that it should measure.** Our reverse estimate lies within
        the forward interval in {agree} of {len(fits)} states. Simulate from the filtered $r$, as
        the paper describes, and that falls to {stored["filtered: agree"]:.0f}.

        **Coverage depends on what is simulated.** The paper's Table S1 takes one mean bias off all
        epidemics. Where $R$ declines steadily from a start between 1.5 and 8, the truth is still
        below our 95% band for deaths {steady["lower"]:.0%} of the time. If every epidemic starts
        from 4, that becomes {stored["R0 of 4: deaths geometric lower"]:.0%}; the paper has 1%."""
    )


def replication(
    chapter: Chapter,
    data: Data,
    fits: dict[str, Fits],
    backward: Fits,
    study: pd.DataFrame,
    interval: Delay,
) -> None:
    """Show and save the paper's claims beside this run's results."""
    reverse = backward if chapter.parameters["series"] == "deaths" else {}
    eased, stored = chapter.parameters["eased_states"], chapter.stored_variants()
    chapter.replicate(
        claims(data.counts, fits, reverse, study, interval, eased, *_resampling(chapter), stored)
    )
