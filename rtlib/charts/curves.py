"""Quantities against time or delay: counts, fits, R and their bands."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rtlib.charts import theme
from rtlib.charts.layout import selector

Labelled = Mapping[str, str] | None
BAND = (("lower", "upper"),)
_ARRIVING = "Incomplete: cases still arriving"
_DASHES = "M-1.2,-.2h.9v.4h-.9ZM.3,-.2h.9v.4h-.9Z"


def _legend(dashed: list[str], is_filled: bool) -> alt.Legend:
    is_dashed = f"indexof({json.dumps(dashed)}, datum.value) >= 0"
    if is_filled:
        shape = alt.ExprRef(f"{is_dashed} ? '{_DASHES}' : 'square'")
        return alt.Legend(title=None, symbolType=shape)
    dash = alt.ExprRef(f"{is_dashed} ? [3, 2] : [1, 0]")
    return alt.Legend(title=None, symbolType="stroke", symbolDash=dash, symbolSize=200)


def curves(
    frame: pd.DataFrame,
    y_title: str,
    *,
    x: str = "date",
    x_title: str | None = None,
    lines: Labelled | Iterable[str] = None,
    by: str | None = None,
    bands: Sequence[tuple[str, str]] = (),
    bars: Labelled = None,
    points: Labelled = None,
    truth: Labelled = None,
    rule: float | None = None,
    events: pd.DataFrame | None = None,
    log: bool = False,
    limits: tuple[float, float] | None = None,
    title: str | None = None,
    height: int = 240,
    keep: Sequence[str] = (),
) -> alt.LayerChart:
    """Columns of a table, each given as {column: legend label}, against `x`.

    `lines` may also be a list of columns that are their own labels.
    `bars` and `points` are observations, in grey; `truth` is dashed. With `by`, the one column
    `lines` is drawn for each group. Bands take their line's colour. `events` has columns `date` and
    `event`. `limits` clips the view; tooltips still give the values. `keep` names columns that
    sliders need. Days that a column `incomplete` marks are shaded.
    """
    if isinstance(lines, str):
        lines = {lines: theme.title_of(lines)}
    lines = dict(lines) if isinstance(lines, Mapping) else {name: name for name in lines or ()}
    bars, points, truth = dict(bars or {}), dict(points or {}), dict(truth or {})
    truth = {
        column: label
        for column, label in truth.items()
        if column in frame and frame[column].notna().any()
    }
    shown = [*bars, *points, *lines, *(edge for band in bands for edge in band), *truth]
    frame = frame if x in frame else frame.reset_index()
    if log:
        frame = frame.assign(**{column: frame[column].where(frame[column] > 0) for column in shown})

    groups = frame[by].astype(str).unique().tolist() if by else list(lines.values())
    fixed = dict.fromkeys([*bars.values(), *points.values()], theme.GREY)
    fixed |= dict.fromkeys(truth.values(), theme.INK)
    is_marked = "incomplete" in frame and frame["incomplete"].eq(True).any()
    if is_marked:
        fixed[_ARRIVING] = theme.SHADE
        # The shade starts from the day before, as one day alone would have no width.
        marked = frame[x][frame["incomplete"].eq(True)]
        frame = frame.assign(
            shade=frame[x].between(marked.min() - pd.Timedelta(days=1), marked.max()) * 1
        )
    scale = theme.colours([*groups, *fixed], fixed)
    is_filled = bool(bars or points or bands or is_marked)
    legend = _legend([*truth.values()], is_filled) if len(groups) + len(fixed) > 1 else None
    y_scale: dict[str, Any] = {"type": "log"} if log else {}
    if limits:
        y_scale |= {"domain": [float(limit) for limit in limits], "nice": False}
    y_title = "R" if y_title == "R" and height < 160 else theme.title_of(y_title)
    base = alt.Chart().encode(x=theme.position(alt.X, frame, x, x_title))

    def layer(column: str, label: str | None, mark: str, **style: Any) -> alt.Chart:
        chart = getattr(base, f"mark_{mark}")(clip=True, **style)
        if label is not None:
            chart = chart.transform_calculate(legend=json.dumps(label))
        colour = alt.Color(
            field=by if by and label is None else "legend",
            type="nominal",
            scale=scale,
            legend=legend,
        )
        y = theme.position(alt.Y, frame, column, y_title, **y_scale).stack(None)
        return chart.encode(y=y, color=colour)

    first = None if by else groups[0] if groups else ""
    layers = []
    if is_marked:
        shade = layer("shade", _ARRIVING, "area", opacity=0.7).transform_filter("datum.shade")
        layers.append(
            shade.encode(y=alt.value(0), y2=alt.value("height"), detail=f"{by or 'shade'}:N")
        )
    layers += [
        layer(c, label, "area", interpolate="step", opacity=0.6) for c, label in bars.items()
    ]
    layers += [layer(low, first, "area", opacity=0.2).encode(y2=f"{high}:Q") for low, high in bands]
    layers += [layer(c, label, "circle", size=22, opacity=1) for c, label in points.items()]
    layers += [
        layer(c, None if by else label, "line", strokeWidth=1.8) for c, label in lines.items()
    ]
    for column, label in truth.items():
        dashed = layer(column, label, "line", strokeDash=[5, 3], strokeWidth=1.5)
        layers.append(dashed.encode(detail=f"{by}:N") if by else dashed)
    hover = base.mark_rule(strokeWidth=6, opacity=0)
    if by:
        hover = layer(next(iter(lines)), None, "circle", size=90, opacity=0)
    layers.append(hover.encode(tooltip=theme.tooltips(frame, [x, by, *shown])))
    if rule is not None:
        layers.append(theme.rule(y=rule))
    if events is not None and len(events):
        # Under the name `date`, Vega-Lite would take the column as parsed already.
        events = events.rename(columns={"date": "since"})
        marks = alt.Chart(theme.inline(events, ["since", "event"])).encode(
            x=theme.position(alt.X, frame.rename(columns={x: "since"}), "since", x_title or "Date"),
            tooltip=theme.tooltips(events, ["event", "since"]),
        )
        layers.append(marks.mark_rule(color=theme.INK, strokeWidth=1.5, opacity=0.55))
    data = theme.inline(frame, [x, by, *shown, *keep, "shade"])
    return theme.layered(layers, data, title, height)


def r_chart(
    table: pd.DataFrame,
    *,
    by: str = "method",
    first: str | None = None,
    select: bool = True,
    band: bool = True,
    **options: Any,
) -> alt.LayerChart:
    """An R table: a line and band for each method, a dashed `truth` if given, and R = 1.

    The first estimates of an outbreak can be huge, so the view stops a little above the rest.
    """
    known = table["R"].dropna()
    if "region" in table and first not in set(table["region"]):  # Open on one that has an estimate.
        first = next(iter(table["region"][table["R"].notna().to_numpy()]), None)
    ceiling = max(2.0, 1.35 * float(np.quantile(known, 0.93))) if len(known) else 2.0
    if "date_type" in table and table["date_type"].nunique() == 1:
        options.setdefault("x_title", f"Date of {table['date_type'].iloc[0]}")
    defaults: dict[str, Any] = {"limits": (0, ceiling), "truth": {"truth": "True R"}, "rule": 1}
    chart = curves(table, "R", lines="R", by=by, bands=BAND if band else (), **defaults | options)
    return selector(chart, table["region"], first) if select and "region" in table else chart
