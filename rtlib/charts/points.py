"""Charts of separate estimates: scatter plots, intervals, histograms and heat maps."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import pandas as pd

from rtlib.charts import theme


def scatter(
    frame: pd.DataFrame,
    x: str,
    y: str,
    *,
    by: str | None = None,
    label: str | None = None,
    interval: tuple[str, str] | None = None,
    line: str | None = None,
    diagonal: bool = False,
    rule: float | None = None,
    log: str = "",
    x_title: str | None = None,
    y_title: str | None = None,
    title: str | None = None,
    height: int = 260,
    keep: Sequence[str] = (),
) -> alt.LayerChart:
    """A point a row, with an optional `interval` in y, fitted `line`, and the line y = x.

    `log` names the logarithmic axes: "x", "y" or "xy". `keep` names columns that sliders need.
    """
    columns = [label, by, x, y, *(interval or ()), line]

    def axis(channel: Any, name: str, column: str, text: str | None) -> Any:
        scale: dict[str, Any] = {"zero": False}
        if name in log:
            scale = {"type": "log", "nice": False, "padding": 10}
        if theme.kind_of(frame[column]) != "quantitative":
            scale = {"padding": 0.5 if theme.kind_of(frame[column]) == "nominal" else 10}
        return theme.position(channel, frame, column, text, **scale)

    y_title = y_title or theme.title_of(y)
    base = alt.Chart().encode(x=axis(alt.X, "x", x, x_title), y=axis(alt.Y, "y", y, y_title))
    colour = theme.colour_by(frame, by)
    dots = base.mark_circle(size=45 if len(frame) < 300 else 18, opacity=0.8)
    layers = [dots.encode(color=colour, tooltip=theme.tooltips(frame, columns))]
    if interval:
        low = axis(alt.Y, "y", interval[0], y_title)
        layers.insert(
            0, base.mark_rule(opacity=0.35).encode(y=low, y2=f"{interval[1]}:Q", color=colour)
        )
    for column in filter(None, [line, x if diagonal else None]):
        guide = base.mark_line(color=theme.INK, strokeDash=[5, 3], strokeWidth=1.2)
        layers.append(guide.encode(y=axis(alt.Y, "y", column, y_title)))
    if rule is not None:
        layers.append(theme.rule(y=rule))
    return theme.layered(layers, theme.inline(frame, [*columns, *keep]), title, height)


def intervals(
    frame: pd.DataFrame,
    row: str,
    value: str,
    bands: Sequence[tuple[str, str]] = (),
    *,
    by: str | None = None,
    details: Sequence[str] = (),
    rule: float | None = None,
    log: bool = False,
    x_title: str | None = None,
    title: str | None = None,
    row_height: int = 14,
) -> alt.LayerChart:
    """A dot for each row, in the table's order, on its intervals: widest first, thinnest drawn."""
    columns = [row, by, value, *(edge for band in bands for edge in band), *details]
    scale: dict[str, Any] = {"type": "log", "nice": False} if log else {"zero": False}

    def x(column: str) -> Any:
        return theme.position(alt.X, frame, column, x_title or theme.title_of(value), **scale)

    order = frame[row].astype(str).unique().tolist()
    axis = alt.Axis(
        title=None, labelLimit=190, labels=row_height >= 11, ticks=False, labelPadding=6
    )
    base = alt.Chart().encode(
        y=alt.Y(field=row, type="nominal", scale=alt.Scale(domain=order), axis=axis),
        color=theme.colour_by(frame, by),
        tooltip=theme.tooltips(frame, columns),
    )
    layers = [
        base.mark_rule(strokeWidth=1 + rank * min(3, row_height / 4), opacity=0.6).encode(
            x=x(low), x2=f"{high}:Q"
        )
        for rank, (low, high) in enumerate(bands)
    ]
    layers.append(base.mark_circle(size=min(55, 4 * row_height), opacity=0.8).encode(x=x(value)))
    if rule is not None:
        layers.append(theme.rule(x=rule))
    return theme.layered(layers, theme.inline(frame, columns), title, row_height * len(order))


def histogram(
    frame: pd.DataFrame,
    value: str,
    x_title: str,
    *,
    by: str | None = None,
    title: str | None = None,
) -> alt.LayerChart:
    """Overlaid histograms of simulation results, with a line at zero."""
    bars = (
        alt.Chart()
        .mark_bar(opacity=0.55)
        .encode(
            x=alt.X(f"{value}:Q", bin=alt.Bin(maxbins=24), title=x_title),
            y=alt.Y("count():Q", stack=None, title="Simulations"),
            color=theme.colour_by(frame, by),
            tooltip=[*theme.tooltips(frame, [by]), alt.Tooltip("count():Q", title="Simulations")],
        )
    )
    return theme.layered([bars, theme.rule(x=0)], theme.inline(frame, [value, by]), title, 170)


def heatmap(
    frame: pd.DataFrame,
    x: str,
    row: str,
    value: str,
    *,
    limits: tuple[float, float],
    centre: float | None = None,
    numbers: str | None = None,
    legend: str | None = None,
    row_height: int = 13,
) -> alt.LayerChart:
    """A coloured cell for each row and x; colours diverge about `centre` if there is one.

    `numbers` is a format, such as ".2f", in which to print each value in its cell.
    """
    columns, frame = frame[x].astype(str).unique().tolist(), frame.dropna(subset=value)
    scale: dict[str, Any] = {"domain": list(limits), "clamp": True, "scheme": "blues"}
    if centre is not None:
        scale |= {"domainMid": centre, "scheme": "blueorange"}
    across = theme.position(alt.X, frame, x)
    if theme.kind_of(frame[x]) == "temporal":
        step = pd.Series(sorted(frame[x].unique())).diff().min()
        frame = frame.assign(since=frame[x] - (pd.Timedelta(days=1) if pd.isna(step) else step))
    else:
        angle = -35 if max(map(len, columns)) > 3 else 0
        across = across.axis(labelAngle=angle, labelOverlap=False).title(None).scale(domain=columns)
    order = frame[row].astype(str).unique().tolist()
    base = alt.Chart().encode(
        x=across,
        y=alt.Y(field=row, type="nominal", scale=alt.Scale(domain=order), title=None),
        tooltip=theme.tooltips(frame, [row, x, value]),
    )
    colour = alt.Color(f"{value}:Q", scale=scale, title=legend or theme.title_of(value))
    layers = [base.mark_rect(aria=False, opacity=0.7 if numbers else 1).encode(color=colour)]
    if "since" in frame:  # A date's cell reaches back to the date before.
        layers = [layers[0].encode(x2="since:T")]
    if numbers:
        text = alt.Text(f"{value}:Q", format=numbers)
        layers.append(base.mark_text(fontSize=11, color="black").encode(text=text))
    return theme.layered(
        layers,
        theme.inline(frame, [x, row, value, "since"]),
        None,
        (24 if numbers else row_height) * len(order),
    )


def tally(
    frame: pd.DataFrame, row: str, by: str, colours: dict[str, str], title: str
) -> alt.LayerChart:
    """A bar for each `row`, with a block for each record, in the order of the colours of `by`."""
    frame = frame.assign(order=frame[by].map(list(colours).index), one=1)
    bars = (
        alt.Chart()
        .mark_bar(stroke="white", strokeWidth=0.6)
        .encode(
            x=alt.X("one:Q", title="Rows", axis=alt.Axis(tickMinStep=1), stack="zero"),
            y=alt.Y(field=row, type="nominal", sort=frame[row].unique().tolist(), title=None),
            color=alt.Color(f"{by}:N", scale=theme.colours(list(colours), colours), title=None),
            order="order:Q",
            tooltip=theme.tooltips(frame, [c for c in frame if c not in ("order", "one")]),
        )
    )
    return theme.layered(
        [bars], theme.inline(frame, frame.columns), title, 26 * frame[row].nunique()
    )
