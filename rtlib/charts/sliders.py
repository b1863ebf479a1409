"""Charts with sliders. A page has no Python behind it, so every position is computed beforehand."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtlib.charts.layout import filtered
from rtlib.charts.theme import altered, with_control


def grid(frame_at: Any, **axes: Any) -> pd.DataFrame:
    """Stack frame_at(**point) for every point of a grid, with a column for each axis."""
    points = (
        pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        .to_frame()
        .to_dict("records")
    )
    return pd.concat([frame_at(**point).assign(**point) for point in points], ignore_index=True)


def with_sliders(chart: Any, frame: pd.DataFrame, sliders: Mapping[str, tuple[str, float]]) -> Any:
    """Show only the rows that match the sliders, given as {column: (label, starting value)}.

    Build the chart with `keep=list(sliders)`. A slider over unevenly spaced values, such as powers
    of ten, counts its steps, and the chart's title gives the value.
    """
    for column, (label, start) in sliders.items():
        values = [float(f"{value:.4g}") for value in np.unique(frame[column])]  # as `inline` rounds
        steps = np.diff(values).round(6).tolist()
        if len(set(steps)) == 1:
            name = chosen = f"at_{column}"
            ends: dict[str, Any] = {"min": values[0], "max": values[-1], "step": steps[0]}
        else:
            name, start = f"step_{column}", int(np.abs(np.subtract(values, start)).argmin())
            chosen, ends = f"{values}[{name}]", {"min": 0, "max": len(values) - 1, "step": 1}
            title = f"{json.dumps(label + ': ')} + format({chosen}, ',')"
            chart = altered(chart, title={"text": {"expr": title}})
        chart = with_control(chart, name, start, {"input": "range", "name": label, **ends})
        near = f"abs(datum.{column} - {chosen}) < {np.diff(values).min() / 2}"
        chart = filtered(chart, f"!isValid(datum.{column}) || {near}")
    return chart
