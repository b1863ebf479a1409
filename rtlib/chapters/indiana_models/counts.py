"""Load the counts, name them for readers, and take a first look."""

from typing import Any

import pandas as pd

from rtlib import charts
from rtlib.checks import require
from rtlib.data import trackers
from rtlib.papers import indiana_models as paper
from rtlib.workbook.chapter import Chapter

Data = dict[tuple[str, str], pd.Series]
MODELS = {"hist": "Histogram", "step": "Step", "exp": "Decay"}
_SOURCES = {"covidtracking": "Covid Tracking", "jhu": "Johns Hopkins", "in.gov": "State portal"}


def label(chapter: Chapter, source: str, series: str) -> str:
    """A series' name in words. A user's region keeps its own."""
    return source if chapter.own_data else f"{_SOURCES[source]}, {series}"


def in_words(chapter: Chapter, table: pd.DataFrame) -> pd.DataFrame:
    """A result table with a `data` column of labels, and its models and sources spelt out."""
    labels = [label(chapter, *key) for key in zip(table["source"], table["series"], strict=True)]
    names = {"model": MODELS, "source": {} if chapter.own_data else _SOURCES}
    return table.assign(data=labels).replace({c: names[c] for c in names if c in table})


def load(chapter: Chapter, dates: tuple[str, str, str]) -> tuple[Data, Any, pd.Series | None]:
    """The counts by (source, series), the intervention's date, and a stand-in's true R."""
    given, truth = chapter.parameters, None
    if chapter.own_data:
        own = chapter.read_own(usual_column="cases")
        require(
            own.daily.shape[1] <= 6,
            "This chapter compares up to six series. Choose them with `region`.",
        )
        window = slice(given["start_date"], given["end_date"])
        data = {(region, "counts"): own.series(region).loc[window] for region in own.daily}
    else:
        reports = chapter.load(trackers)
        data, truth = paper.in_window(reports.of(given["state"]), dates[0], dates[2]), reports.truth
    too_few = [key for key, counts in data.items() if counts.sum() < 10]
    data = {key: counts for key, counts in data.items() if key not in too_few}
    require(data, "No series has ten cases or deaths in these dates.")
    chapter.notes(
        f"Not fitted, with fewer than ten in all: {label(chapter, *key)}." for key in too_few
    )
    span = next(iter(data.values())).index
    is_unset = chapter.own_data and not given["intervention_date"]
    return data, span[len(span) // 2] if is_unset else dates[1], truth


def sources(chapter: Chapter, data: Data) -> None:
    """The daily counts: a panel each for deaths and cases, or for a user's regions."""
    rows = pd.concat(data, names=["source", "series", "date"]).rename("count").reset_index()
    drawn = [
        charts.curves(part, "count", lines="count", by="source", height=160, title=title)
        for name, part in in_words(chapter, rows).groupby(
            "source" if chapter.own_data else "series", sort=False
        )
        for title in [str(name) if chapter.own_data else str(name).capitalize()]
    ]
    chapter.figure(
        charts.panels(*drawn, columns=1, same_legend=not chapter.own_data),
        "The series to be fitted." if chapter.own_data else "Daily counts from each source.",
        "Daily counts against date, with a line for each source.",
    )


def first_try(chapter: Chapter, ratios: dict[int, pd.Series]) -> None:
    """The ratio of later counts to a day's own, for each guess at the delay."""
    frame = pd.DataFrame({f"{delay} days later": ratio for delay, ratio in ratios.items()})
    chapter.figure(
        charts.curves(frame, "R", lines=list(frame), rule=1, limits=(0, 8), height=200),
        "Later counts over each day's count, in the largest series. The view stops at 8.",
        "Two jagged estimates of the reproduction number, which disagree and stop early.",
    )
