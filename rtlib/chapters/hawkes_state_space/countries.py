"""The real series: loading them, and the figures and tables of their fits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.checks import require
from rtlib.data import countries as owid
from rtlib.papers import hawkes_state_space as paper
from rtlib.particle import LEAST_JUMP, ParticleFit, change_points
from rtlib.results import DateType, r_table
from rtlib.workbook.chapter import Chapter, literal

Fits = Mapping[str, ParticleFit]
R_LIMITS = (0, 3.5)


@dataclass(frozen=True, eq=False)
class Data:
    """The `counts` to fit, by region. `world` is the whole published file, if that was read."""

    counts: dict[str, pd.Series]
    date_type: DateType = "report"
    world: owid.CountryCases | None = None


def load(chapter: Chapter) -> Data:
    """The chosen countries, or every region of the user's file, between the chosen dates."""
    start, end = chapter.parameters["start_date"], chapter.parameters["end_date"]
    if chapter.own_data:
        own = chapter.read_own(usual_column="cases")
        return Data({name: own.series(name).loc[start:end] for name in own.daily}, own.date_type)
    world = chapter.load(owid)
    names = chapter.parameters["countries"] or paper.COUNTRIES
    return Data({name: world.series(name, start, end) for name in names}, world=world)


def featured(chapter: Chapter, fits: Fits) -> str:
    """The series that is forecast, and that charts open on."""
    usual = "Japan" if "Japan" in fits else next(iter(fits))
    name = chapter.parameters["forecast_country"] or usual
    require(name in fits, f"forecast_country must be one of: {', '.join(fits)}.")
    return name


def left_out(chapter: Chapter, fits: Fits, failures: Mapping[str, str]) -> None:
    """The series that have no estimate, and the days that were not fitted."""
    chapter.notes(f"{name} has no estimate: {reason}" for name, reason in failures.items())
    days = {
        name: ", ".join(fit.counts.index[fit.counts.isna()].strftime("%d\xa0%b")) or "None"
        for name, fit in fits.items()
    }
    chapter.table(
        pd.Series(days, name="days not fitted").rename_axis("region").to_frame(),
        "Days that are missing or set aside. Where they add to later days' expected counts, "
        "their cases are filled in from the days on either side.",
    )


def weekdays(chapter: Chapter, data: Data, fits: Fits) -> None:
    """The paper's Fig. 3."""
    chapter.figure(
        charts.heatmap(
            paper.weekday_table(fits, data.counts).rename("factor").reset_index(),
            "weekday",
            "country",
            "factor",
            limits=(0.5, 1.5),
            centre=1,
            numbers=".2f",
            legend="Weekday's mean over the week's",
        ),
        "The weekday factors by which counts are divided (the paper's Fig. 3).",
        "A table of seven weekday factors for each series, coloured by size.",
    )


def daily_table(chapter: Chapter, data: Data, fits: Fits) -> pd.DataFrame:
    """What the charts draw, by region and date; on stand-ins, with the `truth`."""
    daily = paper.daily_table(fits, data.counts)
    if data.world and data.world.truth is not None:
        days = zip(daily["date"], daily["region"], strict=True)
        daily["truth"] = [data.world.truth.at[day] for day in days]
    return daily


def _cases_over_r(
    data: Data, daily: pd.DataFrame, lines: Mapping[str, str], **options: Any
) -> list[Any]:
    x_title = f"Date of {data.date_type}"
    cases = charts.curves(
        daily, "Cases per day", bars={"count": "Reported"}, lines=lines, x_title=x_title, height=130
    )
    R = charts.curves(
        daily,
        "R",
        lines={"R": "Median"},
        bands=[("lower", "upper")],
        truth={"truth": "True R"},
        rule=1,
        limits=R_LIMITS,
        x_title=x_title,
        height=200,
        **options,
    )
    return [cases, R]


def answer(chapter: Chapter, data: Data, fits: Fits, daily: pd.DataFrame) -> None:
    """The headline: one series, and its likeliest jump."""
    name = featured(chapter, fits)
    jumps = change_points(fits[name])
    if len(jumps):
        jump = jumps.loc[jumps["probability"].idxmax()]
        chapter.say(
            f"""From daily counts alone, the method dates the clearest change in {literal(name)} to
            about {jump["date"].day} {jump["date"]:%B %Y}. The number of people infected by each
            case, $R$, {"rose" if jump["size"] > 0 else "fell"} then by {abs(jump["size"]):.1f}."""
        )
    else:
        chapter.say(f"The method finds no likely jump in $R$ in {literal(name)}.")
    panels = _cases_over_r(data, daily[daily["region"] == name], {})
    chapter.figure(
        charts.panels(*panels, columns=1),
        f"""{literal(name)}: daily cases, and the estimate of $R$ with its 95% band. An epidemic
        grows while $R$ is above the dotted line at 1.""",
        "Daily cases, above a reproduction number that moves in steps.",
    )


def estimates(chapter: Chapter, data: Data, fits: Fits, daily: pd.DataFrame) -> None:
    """The paper's Fig. 4. Saves the R table."""
    orders = data.world.orders[data.world.orders["region"].isin(fits)] if data.world else None
    lines = {"rate": "Expected count", "adjusted": "Without weekday pattern"}
    panels = charts.panels(*_cases_over_r(data, daily, lines, events=orders), columns=1)
    marks = " Vertical lines mark when staying home was first recommended or required."
    chapter.figure(
        charts.selector(panels, fits, featured(chapter, fits)),
        "Cases, and $R$ with its 95% band (the paper's Fig. 4)." + (marks if data.world else ""),
        "Daily cases with their expected number, and the stepwise reproduction number, for the "
        "chosen series.",
    )
    if chapter.simulated:
        chapter.against_truth(daily["R"], daily["truth"], "$R$")
    chapter.save("rt", r_table({name: fit.smoothed for name, fit in fits.items()}, data.date_type))


def changes(chapter: Chapter, jumps: Mapping[str, pd.DataFrame]) -> None:
    """Show and save each series' change points."""
    table = pd.concat(jumps, names=["region"]).droplevel(1)
    shown = table[["date", "probability", "size", "earliest", "latest"]]
    chapter.table(
        shown.round({"probability": 2, "size": 2}).rename(columns={"size": "change in R"}),
        f"""Jumps of {LEAST_JUMP} or more that are at least 30% likely within a week of the date
        shown: {len(table)} in all. The days from *earliest* to *latest*
        hold 80% of that probability.""",
    )
    chapter.save("change_points", table.reset_index())


def diagnostics(chapter: Chapter, fits: Fits) -> None:
    """Show and save each fit's dispersion and Monte Carlo health."""
    rows = {
        name: {
            "dispersion": fit.dispersion,
            "least daily": np.min(np.asarray(fit.daily_dispersion)),
            "greatest daily": np.max(np.asarray(fit.daily_dispersion)),
            "log likelihood": fit.loglik,
            "least effective size": np.nanmin(fit.effective_size),
            "fewest ancestors": np.nanmin(fit.ancestors),
        }
        for name, fit in fits.items()
    }
    table = pd.DataFrame(rows).T.rename_axis("region")
    names = {"dispersion": "single ρ", "least daily": "lowest ρ", "greatest daily": "highest ρ"}
    chapter.table(
        table[["fewest ancestors", "least effective size", *names]].rename(columns=names),
        r"Both measures on each series' worst day. Then its dispersion $\rho$ as a single value, "
        "and the range of the daily values that were used.",
    )
    chapter.notes(
        f"{name}: {note}"
        for name, fit in fits.items()
        for note in fit.smoothed.notes
        if not note.startswith("Missing")
    )
    chapter.save("diagnostics", table.reset_index())


def rivals(chapter: Chapter, data: Data, fits: Fits, daily: pd.DataFrame) -> None:
    """The paper's Fig. 7, over the same comparison with less hindsight."""
    pairs = {
        "As in the paper": {"R": "Particle smoother", "wallinga_teunis": "Wallinga-Teunis"},
        "Filtered, and corrected for the end of the data": {
            "filtered": "Particle filter",
            "corrected": "Corrected Wallinga-Teunis",
        },
    }
    panels = (
        charts.curves(
            daily.rename(columns=lines),
            "R",
            lines=list(lines.values()),
            rule=1,
            limits=R_LIMITS,
            x_title=f"Date of {data.date_type}",
            title=title,
            height=170,
        )
        for title, lines in pairs.items()
    )
    chapter.figure(
        charts.selector(charts.panels(*panels, columns=1), fits, featured(chapter, fits)),
        "The two methods (the upper panel is the paper's Fig. 7). The filtered line uses only one "
        "later day of counts, though its weekday factors and dispersion come from the whole "
        "series. Gaps are days with no usable count.",
        "Two pairs of estimates of the reproduction number for the chosen series.",
    )
