"""What the lessons share: their arrays as tables, and an estimate drawn over the truth."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rtlib import charts
from rtlib.checks import Floats
from rtlib.results import Curve


def by_day(columns: Mapping[str, Any] | None = None, /, **named: Any) -> pd.DataFrame:
    """Daily series, given as a mapping or by name, beside a column `day` that counts from 0."""
    return pd.DataFrame({**(columns or {}), **named}).rename_axis("day").reset_index()


def beside(band: Curve | Floats | Sequence[Floats], truth: Floats) -> pd.DataFrame:
    """A curve, or rows of lower limits, estimates and upper limits, by day beside the truth."""
    lower, R, upper = (band.lower, band.R, band.upper) if isinstance(band, Curve) else band
    return by_day(lower=lower, R=R, upper=upper, truth=truth)


def held(table: pd.DataFrame) -> str:
    """The percentage of rows whose band holds the truth."""
    return f"{table['truth'].between(table['lower'], table['upper']).mean():.0%}"


def over_truth(table: pd.DataFrame, **options: Any) -> Any:
    """R and its band, over the truth."""
    usual: dict[str, Any] = {
        "x": "day",
        "lines": {"R": "Estimate, with 95% band"},
        "bands": [("lower", "upper")],
        "truth": {"truth": "True R"},
        "rule": 1,
        "limits": (0, 2.5),
        "height": 200,
    }
    return charts.curves(table, "R", **usual | options)
