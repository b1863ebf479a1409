"""Put charts side by side, and let the reader choose the region that they show."""

from collections.abc import Iterable
from typing import Any

import altair as alt

from rtlib.charts.theme import WIDTH, styled


def panels(*charts: Any, columns: int = 2, same_legend: bool = False) -> alt.ConcatChart:
    """A grid of charts, which the site folds to one column on a phone."""
    bare = [chart.properties(width=WIDTH // columns - 30 * (columns - 1)) for chart in charts]
    for chart in bare:
        chart.config = alt.Undefined
    grid = alt.concat(*bare, columns=columns)
    return styled(grid.resolve_scale(color="shared" if same_legend else "independent"))


def filtered(chart: Any, condition: str) -> Any:
    """A copy in which every layer of every panel shows only the rows that meet a Vega condition."""
    chart = chart.copy(deep=False)
    for kind in ("layer", "concat"):
        if children := getattr(chart, kind, None):
            chart[kind] = [filtered(child, condition) for child in children]
            return chart
    earlier = [] if chart.transform is alt.Undefined else chart.transform
    chart.transform = [alt.FilterTransform(filter=condition), *earlier]
    return chart


def selector(
    chart: Any, regions: Iterable[str], first: str | None = None, label: str = "Region"
) -> Any:
    """Show one value of the column `region` at a time, chosen from a menu."""
    options = [str(region) for region in dict.fromkeys(regions)]
    if len(options) < 2:
        return chart
    chart = filtered(chart, "!isValid(datum.region) || datum.region == choice")
    menu = alt.binding_select(options=options, name=label)
    value = first if first in options else options[0]
    return chart.add_params(alt.param(name="choice", value=value, bind=menu))
