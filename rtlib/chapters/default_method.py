"""The figures of the lesson on the default estimator. Its fits come from the page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import beside, by_day, held, over_truth
from rtlib.checks import Floats
from rtlib.data import outbreaks
from rtlib.reading import Counts
from rtlib.results import Curve, RTable
from rtlib.workbook.chapter import Chapter

Fit = tuple[Floats, Floats, float]
_SETTLED = 14  # the first day that is scored
_WEEKDAYS = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])


def _band(mean: Floats, variance: Floats, truth: Floats) -> pd.DataFrame:
    half = 1.96 * np.sqrt(variance)
    return beside(np.exp([mean - half, mean, mean + half]), truth)


def _held(table: pd.DataFrame) -> str:
    return held(table.iloc[_SETTLED:])


def _r_panel(table: pd.DataFrame, height: int = 200, **options: Any) -> Any:
    return over_truth(table, height=height, limits=(0.25, 2), **options)


def _counts_panel(table: pd.DataFrame, height: int, **options: Any) -> Any:
    bars = {"published": "Published counts"}
    return charts.curves(table, "Cases per day", x="day", bars=bars, height=height, **options)


def headline(
    chapter: Chapter, published: Floats, window: Curve, default: Curve, truth: Floats
) -> None:
    """The two methods on the worked outbreak."""
    tables = {"A weekly window": beside(window, truth), "The default": beside(default, truth)}
    by_window, by_default = map(_held, tables.values())
    chapter.say(
        f"""Model the reporting as well as the spread. On these untidy reports the default's 95%
        band holds the true $R$ on **{by_default}** of days, and a weekly window's on
        **{by_window}**."""
    )
    drawn = [_r_panel(table, 120, title=name) for name, table in tables.items()]
    counts = _counts_panel(by_day(published=published), 90)
    chapter.figure(
        charts.panels(counts, *drawn, columns=1),
        "A simulated outbreak with a lockdown on day 35, weekend dips and a holiday from day 56.",
        "Ragged daily counts. A weekly window lags the lockdown and swings at the holiday; the "
        "default follows the true reproduction number.",
    )


def window_fails(
    chapter: Chapter, published: Floats, infections: Floats, window: Curve, truth: Floats
) -> None:
    """What was published, and what a weekly window makes of it."""
    counts, table = by_day(published=published, infections=infections), beside(window, truth)
    above = _counts_panel(counts, 150, truth={"infections": "True infections"})
    chapter.figure(
        charts.panels(above, _r_panel(table), columns=1),
        f"""The simulated reports, and $R$ from a weekly window. From day {_SETTLED} on, which is
        how every fit here is scored, its band holds the truth on {_held(table)} of days.""",
        "Counts with weekend dips, a gap and a spike, and an estimate that swings after the gap.",
    )


def guesses(
    chapter: Chapter, counts: Floats, covers: Floats, expected: Mapping[str, Floats]
) -> None:
    """The reports beside those that each guess expects."""
    days = covers.sum(axis=1)
    guessed = {f"guess {n}": values for n, values in enumerate(expected.values(), 1)}
    table = pd.DataFrame({"reported": counts, **guessed}).div(days, axis=0)
    chapter.figure(
        charts.curves(
            table.assign(day=covers @ np.arange(covers.shape[1]) / days),
            "Cases per day covered (log scale)",
            x="day",
            points={"reported": "Reports"},
            lines=dict(zip(guessed, expected, strict=True)),
            log=True,
            limits=(20, 2000),
        ),
        "Each report, divided by its number of days and drawn at their middle, and what two "
        "guesses at $R$ expect.",
        "Reports rise and fall. A constant R misses them, and a step in R follows most of them.",
    )


def prior_curves(chapter: Chapter, roaming: Mapping[float, Floats]) -> None:
    """Curves of R from the prior, a panel for each wander."""
    drawn = []
    for wander, draws in roaming.items():
        table = by_day(**{f"Draw {n}": draw for n, draw in enumerate(draws, 1)})
        lines = list(table.columns[1:])
        view: dict[str, Any] = {"limits": (0, 3), "rule": 1, "height": 170}
        drawn.append(
            charts.curves(table, "R", x="day", lines=lines, title=f"Wander {wander}", **view)
        )
    chapter.figure(
        charts.panels(*drawn, same_legend=True),
        "The same four draws from the prior at two sizes of wander, with the level held at 1.",
        "Four smooth curves that stay near 1, and the same four roaming much further.",
    )


def slopes(chapter: Chapter, G: Floats, last: np.ndarray, days: Sequence[int]) -> None:
    """Some columns of the regression's design."""
    columns = {f"A nudge on day {day}": G[:, day] for day in days}
    chapter.figure(
        charts.curves(
            pd.DataFrame({"day": last, **columns}),
            "Slope of the log report",
            x="day",
            x_title="Day of the report",
            lines=list(columns),
            height=180,
        ),
        "Two columns of $G$, at the guess $R = 1$: how each report responds to log $R$ on one day.",
        "Each line is zero, spikes to one on its own day, and then settles near a fifth.",
    )


def trusting_fit(
    chapter: Chapter, fit: Fit, truth: Floats, leftover: Floats, covers: Floats
) -> None:
    """The fit without reporting noise, and what it leaves unexplained."""
    table, is_daily = _band(*fit[:2], truth), covers.sum(axis=1) == 1
    weekdays = _WEEKDAYS[covers.argmax(axis=1) % 7]
    ratios = pd.DataFrame({"weekday": weekdays, "ratio": leftover})[is_daily]
    below = charts.scatter(
        ratios, "weekday", "ratio", y_title="Reported ÷ expected", rule=1, height=150
    )
    chapter.figure(
        charts.panels(_r_panel(table), below, columns=1),
        f"""The fit that allows only for Poisson chance. Its band holds the truth on {_held(table)}
        of days. Below, each one-day report over what that fit expects.""",
        "A wobbly estimate with a narrow band, and ratios that are low at weekends.",
    )


def wander_slider(chapter: Chapter, fits: Mapping[float, Fit], truth: Floats) -> None:
    """The smooth fit at each wander."""
    tables = {wander: _band(*fit[:2], truth) for wander, fit in fits.items()}
    stacked = charts.grid(lambda wander: tables[wander], wander=list(tables))
    shares = ", ".join(f"{_held(table)} at {wander}" for wander, table in tables.items())
    chart = _r_panel(stacked, 240, keep=["wander"])
    chapter.figure(
        charts.with_sliders(chart, stacked, {"wander": ("Wander", 3)}),
        f"The fit with noise in reporting. Days on which the band holds the truth: {shares}.",
        "The estimate and its band against the truth, with a slider for the wander.",
    )


def beliefs(
    chapter: Chapter, belief: Floats, wanders: Sequence[float], dailies: Sequence[float]
) -> None:
    """The posterior probability of each wander and daily noise."""
    axes = [[f"Daily noise {100 * d:g}%" for d in dailies], [f"Wander {w}" for w in wanders]]
    cells = pd.MultiIndex.from_product(axes, names=["noise", "wander"])
    table = pd.DataFrame({"probability": 100 * belief.ravel()}, cells).reset_index()
    style: dict[str, Any] = {"limits": (0, 50), "numbers": ".0f", "legend": "Probability (%)"}
    chapter.figure(
        charts.heatmap(table, "wander", "noise", "probability", **style),
        "The posterior probability of each pair of settings, as a percentage.",
        "A grid in which nearly all the probability lies on a few middling settings.",
    )


def jump_fit(
    chapter: Chapter, mean: Floats, variance: Floats, chance: Floats, truth: Floats, data: str
) -> None:
    """The finished model on some `data`, and where it puts the jump."""
    table = _band(mean, variance, truth)
    below = charts.curves(
        by_day(chance=100 * chance),
        "Chance of a jump (%)",
        x="day",
        bars={"chance": "Chance of a jump"},
        limits=(0, 100),
        height=120,
    )
    chapter.figure(
        charts.panels(_r_panel(table), below, columns=1),
        f"""The average of all the fits to {data}. The band holds the truth on {_held(table)} of
        days. The likeliest day for a jump is {chance.argmax()}, at {chance.max():.0%}.""",
        "An estimate that steps down with the truth, and the chance of a jump on each day.",
    )


def agreement(chapter: Chapter, mean: Floats, library: Curve) -> None:
    """How near the page's R is to the library's."""
    gap = np.abs(np.exp(mean) - library.R)[_SETTLED:]
    chapter.say(
        f"""The checks pass. The two estimates of $R$ differ by {gap.mean():.3f} on average, and by
        {gap.max():.3f} at most, on day {_SETTLED + gap.argmax()}."""
    )


def real_outbreak(chapter: Chapter, counts: Counts, default: RTable, window: RTable) -> None:
    """Both methods on the 1918 influenza. Saves their R table."""
    chapter.save("rt", pd.concat([default, window]))
    onsets = charts.curves(
        counts.table(), "Onsets per day", bars={"count": "Onsets"}, x_title="Date", height=110
    )
    view: dict[str, Any] = {"select": False, "limits": (0, 2.5), "height": 130, "x_title": "Date"}
    drawn = [
        charts.r_chart(table.assign(method=name), title=name, **view)
        for name, table in {"A weekly window": window, "The default": default}.items()
    ]
    chapter.figure(
        charts.panels(onsets, *drawn, columns=1),
        f"Influenza in Baltimore, and $R$ with 95% bands. "
        f"{outbreaks.EXAMPLES['influenza-1918'].caution}",
        "Daily onsets with tall spikes, a jagged estimate from the window and a calm one from the "
        "default.",
    )


def failures(chapter: Chapter, curves: Mapping[str, Curve], truth: Floats) -> None:
    """A panel for each way of misleading the library."""
    drawn = [
        over_truth(beside(curve, truth), title=name, height=140) for name, curve in curves.items()
    ]
    chapter.figure(
        charts.panels(*drawn, same_legend=True),
        "The library's estimate when it is not told what has happened to the data.",
        "Four panels: a false spike, a late fall, an exaggerated curve and a wide band.",
    )


def as_it_happened(
    chapter: Chapter, latest: Mapping[int, tuple[float, float]], hindsight: Floats, truth: Floats
) -> None:
    """Each day's estimate as it was made, beside the final one."""
    days, (mean, variance) = list(latest), np.array(list(latest.values())).T
    band = _band(mean, variance, truth[days]).map("{:.2f}".format)
    table = {
        "Day": days,
        "R on the day": band["R"],
        "95% band": band["lower"] + " to " + band["upper"],
        "R in hindsight": [f"{R:.2f}" for R in np.exp(hindsight[days])],
        "True R": band["truth"],
    }
    chapter.table(pd.DataFrame(table), "The newest estimate, as the reports come in.")
