"""The line list's gaps, delays, onsets and R, and two checks of them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rtlib import charts, onset
from rtlib.chapters.cdc_renewal.inputs import Inputs, known_by_then
from rtlib.results import Curve, r_table
from rtlib.workbook.chapter import Chapter, literal

_LABELS = {"By onset, age A80+": "By onset, aged 80 or more"}


def _outside(chapter: Chapter, data: Inputs, column: str) -> tuple[pd.Series, str]:
    """The curve to hold ours against, and its label."""
    curve = pd.Series(dtype=float) if data.book is None else data.book.reference[column]
    return curve, "Truth" if chapter.simulated else "RKI's own"


def completeness(chapter: Chapter, cases: pd.DataFrame) -> None:
    """Show and save the share of cases that have a value, by region and month."""
    column = chapter.parameters["completeness_column"]
    filled = onset.completeness(known_by_then(chapter, cases), column)
    cells = filled.pivot(index="region", columns="month", values="percent").stack()
    chapter.figure(
        charts.heatmap(
            cells.reset_index(name="percent"),
            "month",
            "region",
            "percent",
            limits=(0, 100),
            numbers=".0f",
            legend="Percent complete",
        ),
        f"""The share of cases with a value for *{literal(column)}*, by month of report, as in the
        paper's Appendix Tables 2 and 3. Overall it is
        {np.average(filled["percent"].fillna(0), weights=filled["cases"]):.0f}%.""",
        "A table of completeness by region and month, coloured by percentage.",
    )
    chapter.save("completeness", filled)


def delays(chapter: Chapter, cases: pd.DataFrame) -> None:
    """The delay as it looked on the day with the most reports, and at the end."""
    cases, longest = known_by_then(chapter, cases), chapter.parameters["max_delay"]
    busiest = cases.groupby("report")["count"].sum().idxmax()
    fits = {
        "Histogram then": onset.fit_delay(
            cases, as_of=busiest, max_delay=longest, truncation=False
        ),
        "Corrected then": onset.fit_delay(cases, as_of=busiest, max_delay=longest),
        "Corrected at the end": onset.fit_delay(cases, max_delay=longest),
    }
    shown = pd.DataFrame({name: fit.pmf for name, fit in fits.items()}).rename_axis("days")
    means = "; ".join(f"{name.lower()}, {fit.mean:.1f}" for name, fit in fits.items())
    chapter.figure(
        charts.curves(shown, "Probability", x="days", lines=list(fits), height=170),
        f"""The line list's delay from onset to report, as it looked on its busiest day,
        {busiest:%Y-%m-%d}, and at the end. Mean in days: {means}.""",
        "Three estimates of the distribution of the reporting delay.",
    )


def onsets(chapter: Chapter, data: Inputs, curve: onset.OnsetCurve) -> None:
    """Show and save the cases by date of onset."""
    chapter.notes(curve.notes)
    table, (reference, label) = curve.table(), _outside(chapter, data, "onsets")
    shown = table.assign(so_far=curve.known + curve.imputed, reference=reference)
    shown = shown.loc[(shown["so_far"] >= 0.5).idxmax() :]
    views = [
        charts.curves(
            days,
            "Onsets per day",
            bars={"known": "Known onsets"},
            lines={"nowcast": "Nowcast", "so_far": "Known and imputed"},
            bands=[("lower", "upper")],
            truth={"reference": label},
            x_title="Date of onset",
        )
        for days in (shown, shown[-28:])
    ]
    is_rkis = not (chapter.simulated or chapter.own_data)
    chapter.figure(
        charts.panels(*views, same_legend=True),
        f"""{shown["known"].sum():,.0f} known onsets, {shown["imputed"].sum():,.0f} imputed ones,
        and the nowcast of all cases with its 95% band. The second panel enlarges the last four
        weeks."""
        + " The dashed line is RKI's published estimate of the onsets." * is_rkis,
        "Cases by date of onset: known, imputed and nowcast.",
    )
    chapter.save("onsets", table.reset_index())


def outside_check(chapter: Chapter, data: Inputs, curve: onset.OnsetCurve) -> None:
    """Our onsets against RKI's, or against the simulated ones."""
    ours = (curve.known + curve.imputed).loc["2020-03-02":"2020-06-30"]
    reference = _outside(chapter, data, "onsets")[0]
    theirs = reference.reindex(ours.index)
    last = curve.table().assign(theirs=reference).dropna(subset=["nowcast", "theirs"]).iloc[-1]
    chapter.say(
        f"""From {ours.index[0]:%B} to {ours.index[-1]:%B} our known and imputed onsets correlate
        {ours.corr(theirs):.3f} with {"the true ones" if chapter.simulated else "RKI's own"}, and
        add up to {ours.sum() / theirs.sum():.1%} of their total. That tests our code, and no claim
        of the CDC's. The end is less sure: for {last.name:%Y-%m-%d} we nowcast
        {last["nowcast"]:,.0f} onsets ({last["lower"]:,.0f} to {last["upper"]:,.0f}), against
        {last["theirs"]:,.0f} with hindsight."""
    )


def r_from_list(
    chapter: Chapter, data: Inputs, curve: onset.OnsetCurve, estimates: Mapping[str, Curve]
) -> None:
    """Show and save each R from the line list, from the day that 1% of the cases had begun."""
    tables = {_LABELS.get(name, name): one.table() for name, one in estimates.items()}
    begun = (curve.known + curve.imputed).cumsum()
    shown = pd.concat(tables, names=["method"]).reset_index()
    shown = shown[shown["date"] >= (begun >= begun.iloc[-1] / 100).idxmax()]
    reference, label = _outside(chapter, data, "R")
    is_rkis = not (chapter.simulated or chapter.own_data)
    is_all = shown["method"].isin(["By onset", "By infection"])
    whole = shown[is_all].assign(reference=lambda rows: reference.reindex(rows["date"]).to_numpy())
    views = [charts.r_chart(whole, truth={"reference": label}, height=200)]
    for name, rows in shown[~is_all].groupby("method"):
        views.append(charts.r_chart(rows, title=str(name), height=160))
    chapter.figure(
        charts.panels(*views, columns=1),
        "Cori's $R$ from the line list, with 95% bands."
        + " RKI's figure supposes a fixed interval of 4 days." * is_rkis,
        "The reproduction number by date of onset, by date of infection, and for any subset.",
    )
    chapter.save("rt_line_list", r_table(estimates, "onset"))


def past_nowcasts(chapter: Chapter, tested: pd.DataFrame) -> None:
    """Show and save the nowcasts made at earlier dates."""
    errors = tested[["so_far", "nowcast"]].div(tested["final"], axis=0).sub(1).abs().median()
    holds = tested["final"].between(tested["lower"], tested["upper"])
    shown = tested.assign(region=tested["cut"].dt.strftime("%Y-%m-%d"))
    chart = charts.curves(
        shown,
        "Onsets per day",
        lines={"nowcast": "Nowcast", "so_far": "Reported by then"},
        bands=[("lower", "upper")],
        truth={"final": "From the whole list"},
        x_title="Date of onset",
        height=190,
    )
    chapter.figure(
        charts.selector(chart, shown["region"], "2020-04-03", "Cut on"),
        f"""Over {tested["cut"].nunique()} cuts and the last ten nowcast days of each, the typical
        error is {errors["so_far"]:.0%} without the nowcast and {errors["nowcast"]:.0%} with it.
        The 95% band holds the later count on {holds.mean():.0%} of days.""",
        "The nowcast at the chosen date, beside the count reported by then and the later one.",
    )
    chapter.save("nowcast_test", tested)
