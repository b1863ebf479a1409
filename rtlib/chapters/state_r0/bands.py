"""The chart that this chapter draws most: an estimate over time, inside its two bands."""

from typing import Any

import pandas as pd

from rtlib import charts

EDGES = {
    "lower": "Lower 95% limit",
    "upper": "Upper 95% limit",
    "lower_66": "Lower 66% limit",
    "upper_66": "Upper 66% limit",
}
BANDS = [(EDGES["lower"], EDGES["upper"]), (EDGES["lower_66"], EDGES["upper_66"])]


def in_words(table: pd.DataFrame, prefix: str = "") -> pd.DataFrame:
    """The table with the edges of the bands named `prefix` as tooltips should give them."""
    return table.rename(columns={prefix + edge: words for edge, words in EDGES.items()})


def banded(table: pd.DataFrame, value: str, prefix: str = "", **options: Any) -> Any:
    """The bootstrap mean of `value`, r or R, with a line at the level that means no growth."""
    return charts.curves(
        in_words(table, prefix),
        value,
        lines={value: "Bootstrap mean"},
        bands=BANDS,
        rule=1 if value == "R" else 0,
        **options,
    )


def fitted(table: pd.DataFrame, series: str, **options: Any) -> Any:
    """Counts on a log scale, with the filter's fit."""
    return charts.curves(
        table,
        f"{series} per day",
        points={"count": series.title()},
        lines={"fitted": "Fit"},
        log=True,
        **options,
    )
