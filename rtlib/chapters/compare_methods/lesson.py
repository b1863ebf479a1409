"""The figures that teach scoring, and the exercises' tables. Their numbers come from the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import over_truth
from rtlib.chapters.compare_methods import words
from rtlib.checks import Floats
from rtlib.workbook.chapter import Chapter


def two_estimates(
    chapter: Chapter, counts: pd.Series, cori: pd.DataFrame, default: pd.DataFrame
) -> None:
    """One outbreak, and a panel for each of two methods."""
    reports = counts.loc[cori.index].to_frame("count")
    above = charts.curves(reports, "Reports per day", bars={"count": "Reports"}, height=90)
    below = (
        over_truth(rows, x="date", title=name, height=140)
        for name, rows in {"Cori": cori, "Default": default}.items()
    )
    chapter.figure(
        charts.panels(above, *below, columns=1),
        "A simulated outbreak with weekday effects and 30% noise, and two estimates.",
        "Noisy reports; a jagged estimate with a narrow band; a smooth one with a wider band.",
    )


def stretch_slider(
    chapter: Chapter, rows: pd.DataFrame, stretched: Mapping[float, tuple[Any, Any, float, float]]
) -> None:
    """A band at each stretch, and a table of how each scores."""

    def at(stretch: float) -> pd.DataFrame:
        lower, upper, *_ = stretched[stretch]
        return rows.assign(lower=lower, upper=upper).reset_index()

    stacked = charts.grid(at, stretch=list(stretched))
    chart = over_truth(stacked, x="date", height=220, keep=["stretch"])
    chapter.figure(
        charts.with_sliders(chart, stacked, {"stretch": ("Stretch", 1)}),
        "Cori's band, made so many times as wide.",
        "An estimate and the truth, with a slider for the width of the band.",
    )
    scores = [
        {"Stretch": f"× {stretch:g}", "Coverage": f"{held:.0%}", "Interval score": f"{score:.2f}"}
        for stretch, (*_, held, score) in stretched.items()
    ]
    chapter.table(pd.DataFrame(scores), "How each of those bands does.")


def honesty(
    chapter: Chapter, multiples: Floats, held: Sequence[float], paid: Sequence[float]
) -> None:
    """Coverage and score against the stated width."""
    stated = pd.DataFrame({"width": multiples, "coverage": held, "score": paid})
    stated["coverage"] *= 100
    view: dict[str, Any] = {"x": "width", "x_title": "Stated width ÷ honest width", "height": 150}
    chapter.figure(
        charts.panels(
            charts.curves(stated, "Coverage (%)", lines="coverage", rule=95, **view),
            charts.curves(stated, "Interval score", lines="score", **view),
        ),
        "Coverage and mean interval score of bands that all claim 95%, on normal outcomes.",
        "Coverage rises with the stated width. The score is lowest at the honest width.",
    )


def tripled(chapter: Chapter, results: Mapping[tuple[str, int], tuple[float, float]]) -> None:
    """Each scenario's coverage and interval score, at factors of 1 and 3."""
    rows = [
        {
            "Scenario": words.scenario(name),
            "Coverage": f"{results[name, 1][0]:.0%}",
            "Coverage, tripled": f"{results[name, 3][0]:.0%}",
            "Interval score": round(results[name, 1][1], 2),
            "Score, tripled": round(results[name, 3][1], 2),
        }
        for name in dict.fromkeys(name for name, _ in results)
    ]
    chapter.table(pd.DataFrame(rows), "Cori's band in hindsight, as it is and three times as wide.")


def widths(chapter: Chapter, by_mode: pd.DataFrame, scenario: str) -> None:
    """Each method's mean width in the two modes."""
    table = by_mode.dropna().assign(ratio=by_mode["real time"] / by_mode["hindsight"])
    chapter.table(
        table.rename(index=words.METHODS, columns=words.MODES),
        f"Mean width of the 95% band in the scenario *{words.scenario(scenario)}*.",
    )
