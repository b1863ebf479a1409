"""The primer's figures. Each draws what a function on the page gives."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts, delays
from rtlib.chapters._lessons import beside, by_day, held, over_truth
from rtlib.checks import Floats
from rtlib.delays import Delay
from rtlib.workbook.chapter import Chapter

_INTERVAL = "Generation interval (days)"


def _curves(frame: pd.DataFrame, y_title: str, **options: Any) -> Any:
    usual: dict[str, Any] = {"x": "day", "height": 190}
    return charts.curves(frame, y_title, **usual | options)


def pressure(chapter: Chapter, w: Floats, infections: Floats, pressures: Floats) -> None:
    """The generation interval, and the epidemic that it makes."""
    lines = {"infections": "Infections", "pressure": "Infection pressure"}
    chapter.figure(
        charts.panels(
            _curves(
                by_day(w=w[:21]), "Share w", bars={"w": "Share"}, x_title="Days since infection"
            ),
            _curves(by_day(infections=infections, pressure=pressures), "Per day", lines=lines),
        ),
        "The generation interval, and the epidemic that it gives with a lockdown on day 40.",
        "A humped distribution of delays; infections that rise, drop and fade, and the pressure.",
    )


def strength_and_speed(chapter: Chapter, interval: Callable[[float], Delay]) -> None:
    """Steady growth, for each R and generation interval."""

    def steady(R: float, mean: float) -> pd.DataFrame:
        days = np.arange(0, 61, 4)
        return pd.DataFrame(
            {"day": days, "count": 100 * np.exp(delays.R_to_r(R, interval(mean)) * days)}
        )

    grown = charts.grid(steady, R=np.arange(6, 31, 2) / 10, mean=range(3, 13))
    view = {"log": True, "limits": (1, 1e6), "rule": 100, "keep": ["R", "mean"], "height": 220}
    chart = _curves(grown, "Infections per day (log scale)", lines={"count": "Infections"}, **view)
    chapter.figure(
        charts.with_sliders(chart, grown, {"R": ("R", 2), "mean": (_INTERVAL, 5)}),
        """The generation interval is the time from one infection to the next. Move the sliders: a
        disease that infects many people slowly can draw the same line as one that infects a few
        quickly, so counts alone cannot tell you $R$. Only the dotted line, $R = 1$, is the same for
        all.""",
        "Infections over 60 days on a log scale, with sliders for the reproduction number and the "
        "generation interval.",
    )


def two_kinds(chapter: Chapter, R: Floats, case_R_at: Callable[[float], Floats]) -> None:
    """Instantaneous and case R, for each mean interval."""
    shown = charts.grid(lambda mean: by_day(now=R, case=case_R_at(mean)), mean=range(2, 15))
    lines = {"now": "Instantaneous R", "case": "Case R"}
    chart = _curves(shown, "R", lines=lines, rule=1, keep=["mean"])
    chapter.figure(
        charts.with_sliders(chart, shown, {"mean": (_INTERVAL, 7)}),
        "The two kinds of $R$, for the same lockdown on day 40.",
        "A step in the instantaneous reproduction number, and an earlier fall in the case one.",
    )


def delayed(
    chapter: Chapter, R: Floats, infections: Floats, seen: Callable[[float], tuple[Floats, Floats]]
) -> None:
    """Reports, and the R read from them, for each mean delay."""

    def table(delay: float) -> pd.DataFrame:
        reports, apparent = seen(delay)
        return by_day(infections=infections, reports=reports, truth=R, R=apparent)[25:]

    shown, label = charts.grid(table, delay=range(2, 21, 2)), "From reports"
    view = {"keep": ["delay"], "rule": 1, "limits": (0, 1.3 * R.max())}
    chart = charts.panels(
        _curves(
            shown, "count", lines={"reports": label}, truth={"infections": "Truth"}, keep=["delay"]
        ),
        _curves(shown, "R", lines={"R": label}, truth={"truth": "Truth"}, **view),
        same_legend=True,
    )
    chapter.figure(
        charts.with_sliders(chart, shown, {"delay": ("Mean delay (days)", 10)}),
        "The same lockdown, seen through a delay.",
        "Infections against delayed reports, and the true reproduction number against theirs.",
    )


def noise(chapter: Chapter, R: Floats, cases: Floats, ratio: Floats) -> None:
    """A small epidemic, and its daily ratio."""
    shown = by_day(cases=cases, ratio=ratio, truth=R)[15:]
    estimate = {"lines": {"ratio": "Daily ratio"}, "truth": {"truth": "True R"}}
    chapter.figure(
        charts.panels(
            _curves(shown, "count", bars={"cases": "Cases"}),
            _curves(shown, "R", rule=1, limits=(0, 2.5), **estimate),
        ),
        "A small random epidemic, and each day's count over its pressure.",
        "Noisy daily cases, and a jagged estimate of the reproduction number.",
    )


def posteriors(chapter: Chapter, grid: Floats, curves: dict[str, Floats], truth: float) -> None:
    """What one day, and one week, say about R."""
    shown = pd.DataFrame(curves, pd.Index(grid, name="R"))[::10] / (grid[1] - grid[0])
    chapter.figure(
        _curves(shown[shown.index < 2.5], "Posterior density", x="R", lines=list(curves)),
        f"The posterior of $R$ from one day's count, and from seven. The truth is {truth:g}.",
        "A wide bell curve and a narrow one.",
    )


def windows(chapter: Chapter, R: Floats, pooled: Callable[[int], Floats]) -> None:
    """The pooled estimate, for each length of window."""
    shown = charts.grid(lambda window: beside(pooled(window), R)[15:], window=range(1, 15))
    chapter.figure(
        charts.with_sliders(
            over_truth(shown, keep=["window"]), shown, {"window": ("Days pooled", 3)}
        ),
        "The estimate and its 95% band, dated at the end of the window.",
        "An estimate of the reproduction number, with a slider for the number of days pooled.",
    )


def overconfidence(chapter: Chapter, R: Floats, rows: Floats) -> None:
    """The Poisson band on overdispersed counts."""
    shown = beside(rows, R)[15:]
    steady = shown[~shown["day"].between(40, 46)]
    chapter.figure(
        over_truth(shown),
        f"""A seven-day window on a large epidemic with noisy reports. Leaving aside the week after
        the lockdown, the 95% band holds the truth on {held(steady)} of days.""",
        "A wavering estimate whose very thin band often misses the true reproduction number.",
    )
