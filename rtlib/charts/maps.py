"""County maps. The boundaries are large, so one chart carries every measure, behind a menu."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import altair as alt
import pandas as pd

from rtlib.charts import theme

_TWO_DECIMALS = "isValid(datum.{0}) ? format(datum.{0}, '.2f') : 'none'"


def _arcs_in(nested: Any) -> Iterator[int]:
    for item in nested:
        yield from _arcs_in(item) if isinstance(item, list) else [max(item, ~item)]


def _shapes(boundaries: dict[str, Any], feature: str) -> alt.InlineData:
    """One object of the TopoJSON, without the arcs that only the others use."""
    chosen = boundaries["objects"][feature]
    used = set(_arcs_in([shape["arcs"] for shape in chosen["geometries"]]))
    arcs: list[Any] = [
        arc if number in used else [] for number, arc in enumerate(boundaries["arcs"])
    ]
    text = json.dumps(
        boundaries | {"objects": {feature: chosen}, "arcs": arcs}, separators=(",", ":")
    )
    return alt.InlineData(values=text, format=alt.TopoDataFormat(type="topojson", feature=feature))


def county_map(
    frame: pd.DataFrame,
    boundaries: dict[str, Any],
    measures: Mapping[str, str],
    *,
    first: str | None = None,
) -> alt.LayerChart:
    """Colour counties, matched by `fips`, by one of the `measures`: {column: label}.

    The tooltip gives `county` and every measure. A county with no value is grey.
    """

    fields = ["county", *measures]
    values = alt.LookupData(data=theme.inline(frame, ["fips", *fields]), key="fips", fields=fields)
    menu = alt.binding_select(options=list(measures), labels=list(measures.values()), name="Show")
    choice = alt.param(name="choice", value=first or next(iter(measures)), bind=menu)
    tooltip = [alt.Tooltip("county:N", title="County")]
    tooltip += [alt.Tooltip(f"{column}_text:N", title=label) for column, label in measures.items()]
    # The square root spreads the many low values, which New York City would otherwise flatten.
    scale = alt.Scale(scheme="viridis", type="sqrt", zero=False)
    legend = alt.Legend(title=None, gradientLength=240, format=".2~f")
    counties = (
        alt.Chart(_shapes(boundaries, "counties"))
        .transform_lookup(lookup="id", from_=values)
        # Looked-up values arrive as text, in which a blank would be drawn as 0.
        .transform_calculate(**{c: f"toNumber(datum.{c})" for c in measures})
        .transform_calculate(value="datum[choice]")
        .transform_calculate(**{f"{c}_text": _TWO_DECIMALS.format(c) for c in measures})
        .transform_filter("isValid(datum.value)")
        .mark_geoshape(aria=False)
        .encode(color=alt.Color("value:Q", scale=scale, legend=legend), tooltip=tooltip)
    )
    states = alt.Chart(_shapes(boundaries, "states"))
    land = states.mark_geoshape(color=theme.GREY, aria=False)
    # Even a transparent fill would catch the pointer, and hide the counties' tooltips.
    borders = states.mark_geoshape(fill=None, stroke="white", strokeWidth=0.6, aria=False)
    chart = alt.LayerChart(layer=[land, counties, borders], usermeta={"keepShape": True})
    return theme.styled(
        chart.project("identity").add_params(choice), height=round(theme.WIDTH * 0.6)
    )
