"""The results of the contest on simulated outbreaks."""

from typing import Any

import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import over_truth
from rtlib.chapters.compare_methods import words
from rtlib.estimation import METHODS
from rtlib.simulate.scenarios import SCENARIOS
from rtlib.workbook.chapter import Chapter

_SITUATIONS = {
    "steps": "Good counts, sudden changes",
    "gradual": "Good counts, slow change",
    "low counts": "A few cases a day",
    "noisy reports": "Erratic reports, weekday effects",
    "superspreading": "Superspreading",
    "reporting delay": "A known reporting delay",
    "weekly": "Weekly totals",
    "holiday": "Holidays and backlogs",
}


def scenarios(chapter: Chapter, scores: pd.DataFrame) -> None:
    """What happens in each scenario that was run. Saves the scores."""
    chapter.save("scores", scores, origin="simulated")
    rows = [
        (words.scenario(name), SCENARIOS[name].description, SCENARIOS[name].held_out)
        for name in scores["scenario"].unique()
    ]
    chapter.table(
        pd.DataFrame(rows, columns=["Scenario", "What happens", "Held out"]),
        """The scenarios. The default's priors were chosen on other seeds of them, except those held
        out, whose curve of $R$ was first run after the priors were fixed.""",
    )


def headline(chapter: Chapter, scores: pd.DataFrame) -> None:
    """Who wins most often, and how often each method's band holds the truth."""
    fair = scores[scores["scenario"] != "wrong interval"]
    given = "Given the right serial interval" if len(fair) else "With a wrong serial interval"
    held = 100 * (fair if len(fair) else scores).set_index("method")["coverage"]
    spread = held.groupby("method").agg(coverage="mean", worst="min", best="max")
    winners = scores.loc[scores.groupby(["scenario", "mode"])["wis"].idxmin(), "method"]
    default, cori = (
        f"{spread.loc[method, 'worst']:.0f}% to {spread.loc[method, 'best']:.0f}%"
        for method in ("adaptive", "cori")
    )
    chapter.say(
        f"""The default has the best score in **{(winners == "adaptive").sum()} of {len(winners)}**
        contests: each kind of simulated outbreak, in hindsight and in real time. {given}, its 95%
        band holds the true $R$ on {default} of days;
        that of Cori's weekly window does on {cori}."""
    )
    ranked = words.named(spread.sort_values("coverage", ascending=False).reset_index())
    view: dict[str, Any] = {"rule": 95, "row_height": 24, "x_title": "Days with R in the band (%)"}
    chapter.figure(
        charts.intervals(ranked, "method", "coverage", [("worst", "best")], **view),
        """How often each method's 95% band holds the truth. A dot is its mean over those contests,
        and a line runs from its worst to its best. The dotted line is the promised 95%.""",
        "A dot and a range of coverage for each method, beside a line at 95%.",
    )


def first_outbreaks(chapter: Chapter, estimates: pd.DataFrame) -> None:
    """A panel for each method, and a menu of scenarios."""
    shown = estimates[(estimates["replicate"] == 0) & (estimates["mode"] == "hindsight")]
    shown = shown.assign(region=shown["scenario"].map(words.scenario))
    drawn = [
        over_truth(shown[shown["method"] == m], title=f"{words.METHODS[m]} ({kind} R)", height=110)
        for m, (_, _, kind) in METHODS.items()
    ]
    panels = charts.panels(*drawn, same_legend=True)
    chapter.figure(
        charts.selector(panels, shown["region"], words.scenario("noisy reports"), "Scenario"),
        "The first outbreak of each scenario, as each method sees it in hindsight.",
        "Seven panels of estimated against true reproduction number.",
    )


def _grid(scores: pd.DataFrame, label: str, values: pd.Series, **style: Any) -> Any:
    cells = words.named(scores).rename(columns={"mode": "region"}).assign(**{label: values})
    chart = charts.heatmap(cells, "method", "scenario", label, legend=label, **style)
    return charts.selector(chart, cells["region"], label="Scored")


def coverage_grid(chapter: Chapter, scores: pd.DataFrame) -> None:
    """Coverage by scenario and method."""
    chapter.figure(
        _grid(scores, "Coverage (%)", 100 * scores["coverage"], limits=(0, 100), numbers=".0f"),
        "The percentage of days on which each method's 95% band holds the true $R$.",
        "A table of coverage by scenario and method, coloured by percentage.",
    )


def score_grid(chapter: Chapter, scores: pd.DataFrame) -> None:
    """Each score over the best in its contest."""
    relative = scores["wis"] / scores.groupby(["scenario", "mode"])["wis"].transform("min")
    chapter.figure(
        _grid(scores, "Score over the best", relative, limits=(1, 6), numbers=".1f"),
        "Weighted interval score, relative to the best in each row. Paler is better. Case $R$ is a "
        "smoother target than instantaneous $R$.",
        "A table of relative weighted interval score by scenario and method.",
    )


def score_tables(chapter: Chapter, scores: pd.DataFrame) -> None:
    """The main scores, in a table for each mode."""
    keys = ["scenario", "method"]
    measures = ["wis", "wis_se", "coverage", "width", "bias"]
    by_mode = dict(list(scores.groupby("mode")))
    chapter.table(
        words.presented(by_mode["hindsight"][[*keys, *measures, "seconds"]]),
        """**In hindsight.** Bias is the mean of the estimate less the truth. Seconds are for one
        fit. `scores.csv` adds the interval score and the mean error.""",
    )
    chapter.table(
        words.presented(by_mode["real time"][[*keys, "days_to_notice", *measures]]),
        """**In real time.** *Days to notice* counts the days, in the three weeks after $R$ crosses
        1, on which the estimate is on the wrong side, plus any reporting delay. With few cuts it is
        good to a day or two.""",
    )


def worst_results(chapter: Chapter, scores: pd.DataFrame) -> None:
    """Where the default's band holds least."""
    worst = scores[scores["method"] == "adaptive"].nsmallest(4, "coverage")
    chapter.table(
        words.presented(worst[["scenario", "mode", "bias", "coverage", "wis"]]),
        "The default's worst results for coverage.",
    )


def guide(chapter: Chapter, scores: pd.DataFrame) -> None:
    """The best methods for each kind of data that was simulated."""
    ranked = scores.assign(method=scores["method"].map(words.METHODS)).sort_values("wis")
    rows = [
        (
            _SITUATIONS[name],
            words.MODES[mode],
            *contest["method"].iloc[:2],
            "; ".join(contest["method"][contest["coverage"] >= 0.85]) or "None",
        )
        for (name, mode), contest in ranked.groupby(["scenario", "mode"])
        if name in _SITUATIONS
    ]
    columns = ["Your data", "Scored", "Best score", "Runner-up", "Bands that hold 85% or more"]
    if rows:
        chapter.table(
            pd.DataFrame(rows, columns=columns),
            "Which method for which data. Find the row most like yours, and prefer a method that "
            "scores well and is in the last column.",
        )
