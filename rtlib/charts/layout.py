"""Put charts side by side, and let the reader choose the region that they show."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt

from rtlib.charts.theme import WIDTH, altered, styled, with_control
from rtlib.reading.records import ONLY_REGION


def panels(*charts: Any, columns: int = 2, same_legend: bool = False) -> alt.ConcatChart:
    """A grid of charts, which the site folds to one column on a phone."""
    width = WIDTH // columns - 30 * (columns - 1)
    bare = [altered(chart, width=width, config=alt.Undefined) for chart in charts]
    colours = {"scale": {"color": "shared" if same_legend else "independent"}}
    return styled(alt.ConcatChart(concat=bare, columns=columns, resolve=colours))


def filtered(chart: Any, condition: str) -> Any:
    """A copy in which every layer of every panel shows only the rows that meet a Vega condition."""
    for kind in ("layer", "concat"):
        if children := getattr(chart, kind, None):
            return altered(chart, **{kind: [filtered(child, condition) for child in children]})
    earlier = [] if chart.transform is alt.Undefined else chart.transform
    return altered(chart, transform=[{"filter": condition}, *earlier])


def selector(
    chart: Any, regions: Iterable[str], first: str | None = None, label: str = "Region"
) -> Any:
    """Show one value of the column `region` at a time, chosen from a menu.

    A region's name goes on the chart itself, so that it is on any image of it.
    """
    options = [str(region) for region in dict.fromkeys(regions)]
    is_untitled = label == "Region" and chart.title is alt.Undefined
    if len(options) < 2:
        is_named = is_untitled and options and options != [ONLY_REGION]
        return altered(chart, title=options[0]) if is_named else chart
    chart = filtered(chart, "!isValid(datum.region) || datum.region == choice")
    if is_untitled:
        chart = altered(chart, title={"text": {"expr": "choice"}})
    value = first if first in options else options[0]
    return with_control(
        chart, "choice", value, {"input": "select", "options": options, "name": label}
    )


def headed(chart: Any, name: str, sentences: Mapping[str, Sequence[str]] | None = None) -> Any:
    """With a `name` for its title if it has none, and under that the shown region's sentences."""
    title = name if chart.title is alt.Undefined else chart.title
    lines = {
        region: [line for sentence in texts for line in textwrap.wrap(sentence, 110)]
        for region, texts in (sentences or {}).items()
    }
    if isinstance(title, str):
        return chart.properties(title=alt.Title(title, subtitle=next(iter(lines.values()), "")))
    chosen = f"{json.dumps([*lines.values()])}[indexof({json.dumps([*lines])}, choice)] || ''"
    # Vega-Lite takes an expression here, though the schema that Altair checks against does not.
    subtitle = {"subtitle": {"expr": chosen}} if lines else {}
    return altered(chart, title={"text": {"expr": "choice"}} | subtitle)
