"""Charts with sliders. A page has no Python behind it, so every position is computed beforehand."""

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rtlib.charts.layout import filtered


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

    Build the chart with `keep=list(sliders)`, from columns of evenly spaced values.
    """
    for column, (label, start) in sliders.items():
        values = np.unique(frame[column]).round(6).tolist()
        step = round(values[1] - values[0], 6)
        slider = alt.binding_range(min=values[0], max=values[-1], step=step, name=label)
        chart = chart.add_params(alt.param(name=f"at_{column}", value=start, bind=slider))
        chart = filtered(
            chart, f"!isValid(datum.{column}) || abs(datum.{column} - at_{column}) < {step / 2}"
        )
    return chart
