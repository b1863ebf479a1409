"""Colours, axis titles and data encoding shared by every chart."""

import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
PALETTE = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6d31", "#7f7f7f"]
INK, GREY, GRID = "#222222", "#b3b3b3", "#e6e6e6"
SHADE = "#f5deb3"
WIDTH = 620

# The book's notation: a column with one of these names is always titled the same way.
TITLES = {
    "R": "Reproduction number R",
    "R0": "Initial reproduction number R₀",
    "r": "Growth rate r (per day)",
    "r0": "Initial growth rate r₀ (per day)",
    "count": "Count per day",
    "days": "Delay (days)",
}
# Result columns as table headings and tooltips give them, where spaces alone would not do.
HEADINGS = {
    "lower": "Lower limit",
    "upper": "Upper limit",
    "p_above_1": "Chance that R exceeds 1",
    "doubling_days": "Doubling time (days)",
    "sd": "SD",
    "se": "Standard error",
    "R0": "R₀",
    "r0": "r₀",
}

_TEXT = {"labelColor": INK, "titleColor": INK, "labelFontSize": 11, "titleFontSize": 12}
_CONFIG = {
    "font": "system-ui, sans-serif",
    "view": {"stroke": None},
    "axis": _TEXT
    | {"gridColor": GRID, "domainColor": GREY, "tickColor": GREY, "titleFontWeight": 500},
    "axisX": {"labelOverlap": "greedy", "labelSeparation": 8},
    "legend": _TEXT
    | {
        "orient": "top",
        "labelLimit": 260,
        "titleLimit": 300,
        "symbolOpacity": 1,
        "labelFontSize": 12,
    },
    "title": {"color": INK, "subtitleColor": INK, "fontSize": 13, "anchor": "start"},
}


def title_of(column: str) -> str:
    """The axis title for a column."""
    return TITLES.get(column, column[:1].upper() + column[1:].replace("_", " "))


def heading_of(column: Any) -> Any:
    """A column's name in words. Symbols, and labels that are words already, stay as they are."""
    if not isinstance(column, str) or column in HEADINGS:
        return HEADINGS.get(column, column)
    words = column.replace("_", " ")
    return words[0].upper() + words[1:] if re.match("[a-z]{3}", words) else words


def altered(chart: Any, **properties: Any) -> Any:
    """As Altair's `properties`, without its slow check of each against the schema."""
    chart = chart.copy(deep=False)
    for name, value in properties.items():
        chart[name] = value
    return chart


def styled(chart: Any, title: str | None = None, height: int | None = None) -> Any:
    """The chart with the book's style, and its size if it is a single panel."""
    size = {"width": WIDTH, "height": height} if height else {}
    return altered(chart, **size, title=title or chart.title, config=copy.deepcopy(_CONFIG))


def layered(layers: Sequence[Any], data: Any, title: str | None, height: int) -> alt.LayerChart:
    """One panel, in the book's style."""
    for layer in layers:  # Altair copies its layers over and over, and plain ones far faster.
        for channel, plain in layer.encoding.to_dict(validate=False).items():
            layer.encoding[channel] = plain
        layer.mark = layer.mark if isinstance(layer.mark, str) else layer.mark.to_dict(False)
    return styled(alt.LayerChart(layer=layers, data=data), title, height)


def with_control(chart: Any, name: str, value: Any, bind: Any) -> Any:
    """With a menu or a slider, whose value expressions can use by `name`."""
    earlier = [] if chart.params is alt.Undefined else chart.params
    return altered(chart, params=[*earlier, alt.param(name, value, bind).param])


def inline(frame: pd.DataFrame, columns: Iterable[str | None]) -> alt.InlineData:
    """The columns, and any `region`, as inline CSV: compact, and free of Altair's row limit."""
    wanted = dict.fromkeys([*columns, "region"])
    table = pd.DataFrame(frame[[column for column in wanted if column in frame]])
    table = table.replace([np.inf, -np.inf], np.nan)
    # Parsed with an explicit format a date is local, so it does not slip a day west of Greenwich.
    parsers = {"temporal": "date:'%Y-%m-%d'", "quantitative": "number"}
    parse = {c: parsers[kind] for c in table if (kind := kind_of(table[c])) in parsers}
    decimals = table.select_dtypes("float")
    table[decimals.columns] = decimals.map(lambda v: v if abs(v) >= 1e4 else float(f"{v:.4g}"))
    text = table.to_csv(index=False, float_format="%.8g", date_format="%Y-%m-%d")
    return alt.InlineData(values=text, format=alt.CsvDataFormat(type="csv", parse=parse))


def kind_of(column: pd.Series) -> Any:
    """The Vega-Lite type of a column."""
    if pd.api.types.is_datetime64_any_dtype(column):
        return "temporal"
    return "quantitative" if pd.api.types.is_any_real_numeric_dtype(column) else "nominal"


def position(
    channel: Any,
    frame: pd.DataFrame,
    column: str,
    title: str | None = None,
    **scale: Any,
) -> Any:
    """An x or y encoding; dates get short labels that suit their span."""
    kind = kind_of(frame[column])
    axis: dict[str, Any] = {"tickCount": 6}
    if kind == "temporal":
        is_long = frame[column].max() - frame[column].min() > pd.Timedelta(days=330)
        axis |= {"format": "%b %Y" if is_long else "%-d %b", "grid": False}
        axis |= {"labelOverlap": "parity", "labelFlush": False}  # Evenly spaced labels.
        years = sorted({frame[column].min().year, frame[column].max().year})
        title = f"{title or title_of(column)}, {' to '.join(map(str, years))}"
    elif scale.get("type") == "log":
        axis = {"tickCount": 3}  # More would bring a grid line for every multiple.
    elif kind == "nominal":
        axis = {"labelAngle": 0}
    return channel(
        field=column,
        type=kind,
        title=title or title_of(column),
        axis=axis,
        scale=scale or alt.Undefined,
        **({"sort": None} if kind == "nominal" else {}),
    )


def colours(labels: Sequence[str], fixed: Mapping[str, str] | None = None) -> alt.Scale:
    """Palette colours in order, except for labels whose colour is fixed."""
    fixed = fixed or {}
    free = iter(PALETTE * len(labels))
    return alt.Scale(domain=list(labels), range=[fixed.get(k) or next(free) for k in labels])


def colour_by(frame: pd.DataFrame, column: str | None) -> Any:
    """A colour for each value of a column, or the first colour for all."""
    if column is None:
        return alt.value(PALETTE[0])
    scale = colours(frame[column].astype(str).unique().tolist())
    return alt.Color(field=column, type="nominal", scale=scale, title=None)


def tooltips(frame: pd.DataFrame, columns: Iterable[str | None]) -> list[alt.Tooltip]:
    """A tooltip line for each of the columns that the table has."""
    formats: dict[str, Any] = {"temporal": "%-d %B %Y", "quantitative": ",.4~r"}
    return [
        alt.Tooltip(
            field=column,
            type=kind_of(frame[column]),
            title=TITLES.get(column) or heading_of(column),
            format=formats.get(kind_of(frame[column]), alt.Undefined),
        )
        for column in dict.fromkeys(columns)
        if column is not None and column in frame
    ]


def rule(**at: float) -> alt.Chart:
    """A dashed reference line, at x=... or y=...."""
    line = alt.Chart(alt.InlineData(values=[{}])).mark_rule(color=INK, strokeDash=[2, 3])
    channels = {"x": alt.XDatum, "y": alt.YDatum}
    return line.encode(*(channels[channel](value) for channel, value in at.items()))
