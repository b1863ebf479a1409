"""Load the counts, and show and save what is found in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters.state_r0.bands import BANDS, banded, fitted, in_words
from rtlib.checks import require
from rtlib.data import states as nyt_states
from rtlib.delays import Delay
from rtlib.growth import LEAST_DAYS
from rtlib.papers import state_r0 as paper
from rtlib.papers.state_r0.measures import Fits
from rtlib.workbook.chapter import Chapter, literal

_EASED = "Eased in April"


@dataclass(frozen=True, eq=False)
class Data:
    """The chosen regions' daily `counts`, and the count that starts a series, by kind of count."""

    counts: dict[str, pd.DataFrame]
    thresholds: dict[str, float]
    source: nyt_states.StateCounts | None  # every state and day; None for a user's file


def load(chapter: Chapter) -> Data:
    """The user's file, or else the published one or its stand-in."""
    given = chapter.parameters
    series, end = given["series"], given["end_date"]
    thresholds = {name: float(count) for name, count in paper.THRESHOLDS.items()}
    thresholds[series] = given["threshold"] or thresholds[series]
    if chapter.own_data:
        return Data({series: chapter.read_own(series).until(end).daily}, thresholds, None)
    source = chapter.load(nyt_states)
    counts = {name: t.loc[:end, given["states"] or t.columns] for name, t in source.counts.items()}
    return Data(counts, thresholds, source)


def hardest_hit(chapter: Chapter, data: Data) -> pd.Series:
    """The counts of the region with the most, from its start day."""
    series = chapter.parameters["series"]
    counts = data.counts[series]
    by_size = counts.sum().sort_values(ascending=False).index
    started = (paper.started(counts[[region]], data.thresholds[series]) for region in by_size)
    largest = next(filter(None, started), {})
    require(
        largest,
        f"No region reaches the threshold with {LEAST_DAYS} days to spare. Lower the threshold.",
    )
    return next(iter(largest.values()))


def _easing(chapter: Chapter, regions: pd.Index) -> np.ndarray:
    return np.where(regions.isin(chapter.parameters["eased_states"]), _EASED, "Others")


def answer(chapter: Chapter, initial: pd.DataFrame) -> None:
    """The chapter's result in a sentence, and its highest estimates."""
    top, highest = initial.iloc[0], in_words(initial.head(8), "R0_").reset_index()
    chapter.say(
        f"""Judged by its {chapter.parameters["series"]}, the fastest start was in
        **{literal(top.name)}**, where one case infected about **{top.R0:.1f}** others (95% interval
        {top.R0_lower:.1f} to {top.R0_upper:.1f}). Over the {len(initial)} regions fitted, the
        median was {initial["R0"].median():.1f} and the lowest {initial["R0"].min():.1f}."""
    )
    chapter.figure(
        charts.intervals(highest, "region", "R0", BANDS[:1], rule=1, row_height=22),
        "The highest estimates of $R_0$, with 95% intervals. Above 1, an outbreak grows.",
        f"The highest initial reproduction numbers, up to {top.R0:.1f}.",
    )


def record(chapter: Chapter, data: Data, initial: pd.DataFrame) -> None:
    """Say which regions have no estimate, and save those and the estimates."""
    series = chapter.parameters["series"]
    too_few = [region for region in data.counts[series] if region not in initial.index]
    chapter.say(
        f"""{len(initial)} series reach {data.thresholds[series]:g} {series} a day with ten days to
        spare. Not fitted, because they do not: {literal(", ".join(too_few) or "none")}."""
    )
    if chapter.simulated and data.source:
        chapter.against_truth(initial["R0"], data.source.truth, "$R_0$")
    chapter.save("initial", initial.reset_index().assign(series=series))
    reason = "does not reach the threshold"
    chapter.save("left_out", pd.DataFrame({"region": too_few, "reason": reason}))


def each_region(chapter: Chapter, fits: Fits, initial: pd.DataFrame, interval: Delay) -> None:
    """Fig. 1A and B, for the region chosen from a menu."""
    series = chapter.parameters["series"]
    tables = {region: fits[region].table(interval, paper.LAG[series]) for region in sorted(fits)}
    daily = pd.concat(tables, names=["region"]).reset_index()
    drawn = charts.panels(
        fitted(daily, series), banded(daily, "R", x="infected", x_title="Date of infection")
    )
    first = chapter.featured(chapter.parameters["featured_state"], initial.index)
    chapter.figure(
        charts.selector(drawn, daily["region"], first),
        f"""The fit, and $R$ with 66% and 95% bands (the paper's Fig. 1A and B). $R$ is dated
        {paper.LAG[series]} days earlier, when the infections happened. Days with a count of zero
        are off the log scale.""",
        "Daily counts with the fitted curve, and the reproduction number over time, for the chosen "
        "region.",
    )


def ranking(chapter: Chapter, initial: pd.DataFrame) -> None:
    """Fig. 1C."""
    shown = in_words(initial, "R0_").assign(easing=_easing(chapter, initial.index)).reset_index()
    by = None if chapter.own_data else "easing"
    chapter.figure(
        charts.intervals(
            shown, "region", "R0", BANDS, by=by, details=["start", "r0"], rule=1, row_height=12
        ),
        "$R_0$ at the start of each outbreak, with 66% and 95% intervals (the paper's Fig. 1C).",
        f"Initial reproduction number of {len(initial)} regions, from {initial['R0'].min():.1f} to "
        f"{initial['R0'].max():.1f}.",
    )


def two_directions(chapter: Chapter, initial: pd.DataFrame, reverse: pd.DataFrame) -> None:
    """Fig. S3, from the tables of the forward and reverse fits."""
    x, y = "R₀, fitted forwards", "R₀, fitted backwards"
    both = initial.assign(**{x: initial["R0"], y: reverse["R0"]})
    agree = both[y].between(both["R0_lower"], both["R0_upper"]).sum()
    chapter.figure(
        charts.scatter(both.reset_index(), x, y, label="region", diagonal=True),
        f"""The two directions (the paper's Fig. S3). The reverse estimate is inside the forward 95%
        interval for {agree} of {len(both)} regions.""",
        "Scatter plot of the initial reproduction number fitted forwards against backwards.",
    )


def correlates(chapter: Chapter, initial: pd.DataFrame, cases: Fits, interval: Delay) -> None:
    """Fig. 1D to G, and their t-tests."""
    series = chapter.parameters["series"]
    start, peak = "Start, by date of infection", f"Most {series} in a day"
    onset = initial["start"] - pd.Timedelta(days=paper.LAG[series])
    shown = in_words(initial, "R0_").assign(**{start: onset, peak: initial["peak"]})
    april = paper.late_april(cases, interval).to_frame()
    shown, april = (
        table.assign(restrictions=_easing(chapter, table.index))
        .reset_index(names="region")
        .sort_values("restrictions")
        for table in (shown, april)
    )

    def panel(table: pd.DataFrame, x: str, y: str, title: str, **options: Any) -> Any:
        return charts.scatter(table, x, y, label="region", title=title, height=190, **options)

    chapter.figure(
        charts.panels(
            panel(shown, start, "R0", "D  Early and late outbreaks", interval=BANDS[1]),
            panel(shown, "R0", peak, "E  The peak", log="y"),
            panel(shown, "restrictions", "R0", "F  At the start"),
            panel(april, "restrictions", "R", "G  Last week of April, from cases", rule=1),
        ),
        "The paper's Fig. 1D to G. Bars are 66% intervals. Hover over a point for its state.",
        "Four scatter plots relating the reproduction number to date of onset, peak count and "
        "early easing.",
    )
    groups = {
        "R₀: began before 11 March": (initial["R0"], paper.began_early(initial, series)),
        "R₀: eased in April": (shown["R0"], shown["restrictions"] == _EASED),
        "Late April's R: eased": (april["R"], april["restrictions"] == _EASED),
    }
    tests = pd.DataFrame({name: paper.contrast(*group) for name, group in groups.items()}).T
    tests["P"] = tests["P"].map(lambda p: "< 0.001" if p < 0.001 else f"{p:.3f}", "ignore")
    words = {"group": "Group's mean", "others": "Others' mean", "df": "Degrees of freedom"}
    chapter.table(
        tests[["group", "others", "P", "t", "df"]].rename(columns=words).rename_axis("Group"),
        """Each group of states against the others, by a two-sample t-test. The tests treat each
        state's estimate as exact and independent.""",
    )


def cases_against_deaths(chapter: Chapter, fits: dict[str, Fits]) -> None:
    """Fig. S14."""
    x, y = (f"r₀ from {series} (per day)" for series in ("deaths", "cases"))
    r0 = pd.DataFrame(
        {
            title: {state: one.r0 for state, one in fits[series].items()}
            for title, series in ((x, "deaths"), (y, "cases"))
        }
    ).dropna()
    chapter.figure(
        charts.scatter(
            r0.reset_index(names="region"),
            x,
            y,
            label="region",
            diagonal=True,
            x_title=x,
            y_title=y,
        ),
        f"""The initial growth rate from each kind of count (the paper's Fig. S14). Cases give the
        higher one in {(r0[y] > r0[x]).sum()} of {len(r0)} states.""",
        "Scatter plot of the initial growth rate from cases against that from deaths.",
    )
