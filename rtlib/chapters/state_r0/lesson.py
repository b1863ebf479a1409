"""The figures of the lesson's steps. Their numbers come from the notebook's own functions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import by_day
from rtlib.chapters.state_r0.bands import banded
from rtlib.charts import theme
from rtlib.checks import Floats
from rtlib.growth import GrowthDraws
from rtlib.workbook.chapter import Chapter, literal

_TRUTH = {"truth": "True r"}
_RATE_LIMITS = (-0.3, 0.5)


def _counts(frame: pd.DataFrame, **options: Any) -> Any:
    options.setdefault("points", {"count": "Deaths"})
    return charts.curves(frame, "Deaths per day", x="day", log=True, height=200, **options)


def _rates(frame: pd.DataFrame, **options: Any) -> Any:
    return charts.curves(frame, "r", x="day", truth=_TRUTH, rule=0, height=200, **options)


def straight_lines(chapter: Chapter, observed: pd.Series, line: Callable[[Floats], Floats]) -> None:
    """Lines through the start and the whole of a real series, and the slope of every such line."""
    series, y = chapter.parameters["series"], np.log(observed.to_numpy(float) + 0.5)
    days = np.arange(len(y))
    enough = np.cumsum(np.isfinite(y)) >= 3
    slopes = pd.DataFrame({"Days used": days[enough] + 1})
    slopes["slope"] = [line(y[:n])[1] for n in slopes["Days used"]]
    short = int(max(10, slopes["Days used"].iloc[0]))
    early, whole = line(y[:short]), line(y)
    frame = observed.rename_axis("date").to_frame("count")
    frame["early"] = np.exp(np.where(days < 2 * short, early[0] + early[1] * days, np.nan))
    frame["whole"] = np.exp(whole[0] + whole[1] * days)
    labels = {"early": f"First {short} days", "whole": "All days"}
    chapter.figure(
        charts.panels(
            charts.curves(
                frame,
                f"{series} per day",
                points={"count": series.title()},
                lines=labels,
                log=True,
                height=200,
            ),
            charts.curves(slopes, "Slope (per day)", x="Days used", lines="slope", height=200),
        ),
        f"""{literal(observed.name)}'s {series} on a log scale with two straight lines, and the
        slope against the number of days fitted. The first {short} days give {early[1]:.2f} a day;
        all {len(y)} give {whole[1]:.2f}.""",
        "Daily counts with two fitted lines, and the fitted slope against the days used.",
    )


def daily_differences(chapter: Chapter, deaths: Floats, changes: Floats, true_r: Floats) -> None:
    """The simulated deaths, and each day's change in their log beside the true growth rate."""
    frame = by_day(count=deaths, change=np.append(changes, np.nan), truth=true_r)
    chapter.figure(
        charts.panels(_counts(frame), _rates(frame, points={"change": "Change in log deaths"})),
        f"""The simulated deaths, and the change in their log from each day to the next. As
        estimates of $r$, the changes have a root mean square error of
        {np.sqrt(np.mean((changes - true_r[:-1]) ** 2)):.2f} a day.""",
        "Deaths rise and then fall. Their daily changes scatter widely around the true rate.",
    )


def random_walks(chapter: Chapter, walks: Mapping[float, Floats]) -> None:
    """A panel of paths of r, a row a path, for each size of step."""
    drawn = []
    for sigma_r, paths in walks.items():
        frame = pd.concat(by_day(r=r).assign(path=f"Path {n}") for n, r in enumerate(paths, 1))
        title = f"Daily steps with SD {sigma_r:g}"
        drawn.append(
            charts.curves(frame, "r", x="day", lines="r", by="path", title=title, height=170)
        )
    chapter.figure(
        charts.panels(*drawn, same_legend=True).resolve_scale(y="shared"),
        r"Growth rates drawn from the model, with a small $\sigma_r$ and a larger one.",
        "Random walks that stay near their start, beside others that wander far from it.",
    )


def _ellipse(belief: Sequence[float]) -> pd.DataFrame:
    """The points that lie one standard deviation from a belief's mean."""
    x, r, var_x, cov, var_r = belief
    angles = np.linspace(0, 2 * np.pi, 61)
    edge = np.linalg.cholesky([[var_x, cov], [cov, var_r]]) @ [np.cos(angles), np.sin(angles)]
    return pd.DataFrame({"count": np.exp(x + edge[0]), "r": r + edge[1], "angle": angles})


def one_day(chapter: Chapter, seen: float, *beliefs: Sequence[float]) -> None:
    """Yesterday's belief, its prediction and its update, in the plane of the count and r."""
    names = ["Yesterday", "Predicted", "Updated"]
    edges = pd.concat(_ellipse(b).assign(belief=n) for n, b in zip(names, beliefs, strict=True))
    means = pd.DataFrame([(np.exp(x), r) for x, r, *_ in beliefs], columns=["count", "r"])
    means["belief"] = names
    title = "Expected deaths per day (log scale)"
    count = theme.position(alt.X, edges, "count", title, type="log", nice=False, padding=20)
    shared = {
        "x": count.axis(tickCount=8),
        "y": theme.position(alt.Y, edges, "r", zero=False),
        "color": theme.colour_by(edges, "belief"),
    }
    layers = [
        alt.Chart(theme.inline(edges, edges)).mark_line().encode(order="angle:Q", **shared),
        alt.Chart(theme.inline(means, means))
        .mark_circle(size=70, opacity=1)
        .encode(tooltip=theme.tooltips(means, means), **shared),
        theme.rule(x=seen),
    ]
    _, predicted, updated = means.to_dict("records")
    chapter.figure(
        theme.styled(alt.LayerChart(layer=layers), height=250),
        f"""One day of the filter. Each dot is a best guess, and its ellipse reaches one standard
        deviation. The filter expects {predicted["count"]:.0f} deaths and sees {seen:.0f} (dotted
        line). It settles on {updated["count"]:.0f}, and moves $r$ from {predicted["r"]:.2f} to
        {updated["r"]:.2f}.""",
        "Three ellipses. Prediction moves the first to the right and tilts it; the update pulls "
        "it towards the observed count and down to a lower growth rate.",
    )


def lag_against_noise(
    chapter: Chapter, deaths: Floats, true_r: Floats, runs: Mapping[float, Floats]
) -> None:
    """The filter's count and r, with a slider for the σ_r of each run."""

    def run_at(sigma_r: float) -> pd.DataFrame:
        x, r, *_ = runs[sigma_r]
        return by_day(count=deaths, fitted=np.exp(x), r=r, truth=true_r)

    frame, keep = charts.grid(run_at, sigma_r=list(runs)), ["sigma_r"]
    drawn = charts.panels(
        _counts(frame, lines={"fitted": "Filter"}, limits=(1, 3000), keep=keep),
        _rates(frame, lines={"r": "Filter"}, limits=_RATE_LIMITS, keep=keep),
    )
    chapter.figure(
        charts.with_sliders(drawn, frame, {"sigma_r": ("SD of the daily change in r", 0.005)}),
        r"The filter's expected deaths and growth rate. The slider sets $\sigma_r$.",
        "With small steps the estimate is smooth and late; with large ones, prompt and noisy.",
    )


def likelihood(
    chapter: Chapter, scores: Sequence[float], runs: Mapping[float, Floats], true_r: Floats
) -> None:
    """Each run's log-likelihood, beside its error in r."""
    sd, score, miss = "SD of the daily change in r", "Log-likelihood", "Error in r (per day)"
    errors = [np.sqrt(np.mean((run[1] - true_r) ** 2)) for run in runs.values()]
    frame = pd.DataFrame({sd: list(runs), score: scores, miss: errors})
    titles = {score: "From the counts alone", miss: "From the truth"}
    drawn = (
        charts.scatter(frame, sd, y, log="x", title=title, height=190)
        for y, title in titles.items()
    )
    chapter.figure(
        charts.panels(*drawn),
        rf"""The log-likelihood, and the root mean square error in $r$, at each position of the
        slider. The first is highest at $\sigma_r$ = {frame[sd][frame[score].idxmax()]:g}, and the
        second is lowest at {frame[sd][frame[miss].idxmin()]:g}.""",
        "The log-likelihood peaks near the step size at which the error is smallest.",
    )


def bootstrap(chapter: Chapter, draws: Floats, true_r: Floats) -> None:
    """A few refits, and the bands of them all."""
    few = {f"refit {n}": draw for n, draw in enumerate(draws[:3], 1)}
    table = GrowthDraws(pd.date_range("2020", periods=len(true_r)), draws).table()
    frame = table.reset_index(drop=True).join(by_day(truth=true_r, **few))
    first = frame.iloc[0]
    chapter.figure(
        charts.panels(
            _rates(frame, lines={name: name.capitalize() for name in few}),
            banded(frame, "r", x="day", truth=_TRUTH, height=200),
        ).resolve_scale(y="shared", color="independent"),
        f"""Three refits, and the mean of all {len(draws)} with 66% and 95% bands. They put $r_0$ at
        {first["r"]:.2f} (95% interval {first["lower"]:.2f} to {first["upper"]:.2f}); the truth is
        {true_r[0]:.2f}.""",
        "Bootstrap bands that hold the true growth rate at first, and trail it as it falls.",
    )


def both_ways(chapter: Chapter, forward: Floats, backward: Floats, true_r: Floats) -> None:
    """The filter's r when it runs from the first day, and from the last."""
    frame = by_day(forwards=forward, backwards=backward, truth=true_r)
    halved = (frame.drop(columns="day") < true_r[0] / 2).idxmax()
    chapter.figure(
        _rates(frame, lines={"forwards": "Forwards", "backwards": "Backwards"}),
        f"""The same deaths, filtered in each direction. The true $r$ falls below half its first
        value on day {halved["truth"]}. The forward fit passes that level on day
        {halved["forwards"]}, and the reverse fit on day {halved["backwards"]}.""",
        "The forward estimate falls after the true growth rate, and the reverse one before it.",
    )


def forecasts(chapter: Chapter, deaths: Floats, ahead: Mapping[int, Floats]) -> None:
    """A panel for each last day seen, whose forecast has rows of log counts and their SDs."""
    drawn = []
    for last, rows in ahead.items():
        x, sd = rows.T
        fan = np.exp(pd.DataFrame({"forecast": x, "lower": x - 1.96 * sd, "upper": x + 1.96 * sd}))
        frame = by_day(count=deaths).join(fan.set_axis(fan.index + last + 1))
        drawn.append(
            _counts(
                frame,
                lines={"forecast": "Forecast"},
                bands=[("lower", "upper")],
                title=f"From day {last}",
            )
        )
    chapter.figure(
        charts.panels(*drawn, same_legend=True).resolve_scale(y="shared"),
        "Forecasts of the simulated deaths, with 95% bands.",
        "A forecast made before the peak overshoots it; a later one follows the decline.",
    )
