"""Pictures of the lesson's steps. Every number in them comes from the page's own functions."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import beside, by_day, held, over_truth
from rtlib.checks import Floats
from rtlib.results import Curve
from rtlib.workbook.chapter import Chapter

Named = Mapping[str, Floats]
Ratio = Callable[[Floats], Floats]

_SHOWN = slice(15, 105)  # The first days have few cases, and the last have few reports.
_LOCKDOWN = slice(20, 66)
_MARCH = "2020-03-01"


def _by_day(series: Named, days: slice = _SHOWN) -> pd.DataFrame:
    return by_day(series)[days]


def _lines(frame: pd.DataFrame, names: Any, y_title: str, **options: Any) -> Any:
    usual: dict[str, Any] = {"x": "day", "truth": {"truth": "Truth"}, "height": 200}
    return charts.curves(frame, y_title, lines=list(names), **usual | options)


def _counts_and_ratios(
    counts: pd.DataFrame, ratios: pd.DataFrame, names: Any, **options: Any
) -> Any:
    return charts.panels(
        _lines(counts, names, "Cases per day", limits=(0, 1.3 * counts["truth"].max()), **options),
        _lines(ratios, names, "Renewal ratio", limits=(0, 2.5), rule=1, **options),
        same_legend=True,
    )


def _miss(estimate: Floats, truth: Floats, days: slice = _SHOWN) -> float:
    return float(np.nanmean(np.abs(estimate - truth)[days]))


def first_try(chapter: Chapter, calendar: pd.DatetimeIndex, series: Named, ratio: Ratio) -> None:
    """A line list counted in two ways, and the ratio of each."""
    counts = pd.DataFrame(series, calendar.rename("date"))
    ratios = counts.apply(lambda column: ratio(column.to_numpy()))
    latest = " and ".join(f"{R:.2f} {name.lower()}" for name, R in ratios[-7:].mean().items())
    chapter.figure(
        charts.panels(
            _lines(counts[_MARCH:], series, "Cases per day", x="date"),
            _lines(ratios[_MARCH:], series, "Renewal ratio", x="date", limits=(0, 4), rule=1),
            same_legend=True,
        ),
        f"""The line list as it stood on {calendar[-1]:%Y-%m-%d}, counted in two ways. Over the
        last week the ratio averages {latest}.""",
        "Cases by date of report and by date of onset, and the renewal ratio of each.",
    )


def beside_truth(
    chapter: Chapter, series: Named, ratio: Ratio, truth: tuple[Floats, Floats], caption: str
) -> None:
    """Some versions of the simulated curve and their ratios, beside the true onsets and R."""
    onsets, R = truth
    ratios = {name: ratio(counts) for name, counts in series.items()}
    misses = "; ".join(
        f"{name.lower()}, {_miss(one, R, _LOCKDOWN):.2f}" for name, one in ratios.items()
    )
    chapter.figure(
        _counts_and_ratios(
            _by_day({**series, "truth": onsets}, _LOCKDOWN),
            _by_day(ratios | {"truth": R}, _LOCKDOWN),
            series,
        ),
        f"{caption} Mean distance from the true $R$ on these days: {misses}.",
        f"{caption} Daily counts are on the left, and their renewal ratios on the right.",
    )


def origins(chapter: Chapter, day: int, shares: Named) -> None:
    """The chance that a case reported on this day began on each earlier one."""
    frame = pd.DataFrame(shares, pd.Index(day - np.arange(len(next(iter(shares.values()))))))
    means = " and ".join(f"{np.arange(len(p)) @ p:.1f}" for p in shares.values())
    chapter.figure(
        _lines(frame.rename_axis("day"), shares, "Probability", x_title="Day of onset", height=170),
        f"When did a case reported on day {day} fall ill? The two answers put it, on average, "
        f"{means} days earlier.",
        "Two distributions for the day of onset of a case with a known day of report.",
    )


def rounds_slider(chapter: Chapter, fits: Mapping[int, Floats], onsets: Floats) -> None:
    """Plain EM after each number of rounds."""
    frame = charts.grid(
        lambda rounds: _by_day({"Estimate": fits[rounds], "truth": onsets}), rounds=list(fits)
    )
    limits = (0, 1.6 * frame["truth"].max())
    chart = _lines(frame, ["Estimate"], "Onsets per day", limits=limits, keep=["rounds"])
    best, most = min(fits, key=lambda rounds: _miss(fits[rounds], onsets)), max(fits)
    chapter.figure(
        charts.with_sliders(chart, frame, {"rounds": ("Rounds of EM", min(fits))}),
        f"""EM from a flat start. It is nearest the truth after {best:,} rounds, when it misses by
        {_miss(fits[best], onsets):.0f} cases a day. After {most:,} it misses by
        {_miss(fits[most], onsets):.0f}.""",
        "The estimated and true onsets, with a slider for the number of rounds.",
    )


def smoothing_slider(
    chapter: Chapter, fits: Mapping[int, Floats], ratio: Ratio, truth: tuple[Floats, Floats]
) -> None:
    """Back-projection at each width of smoothing."""
    onsets, R = truth
    ratios = {k: ratio(rate) for k, rate in fits.items()}

    def stacked(series: Mapping[int, Floats], true: Floats) -> pd.DataFrame:
        return charts.grid(lambda k: _by_day({"Estimate": series[k], "truth": true}), k=list(fits))

    counts = stacked(fits, onsets)
    chart = _counts_and_ratios(counts, stacked(ratios, R), ["Estimate"], keep=["k"])
    few = (0, 6, max(fits))
    falls = ", ".join(f"{ratios[k][37] - ratios[k][42]:.2f} at $k = {k}$" for k in few)
    misses = ", ".join(f"{_miss(ratios[k], R, slice(85, 105)):.2f}" for k in few)
    chapter.figure(
        charts.with_sliders(chart, counts, {"k": ("Smoothing width k", 2)}),
        f"""Back-projected onsets and their ratio. From day 37 to day 42, $R$ falls by
        {R[37] - R[42]:.1f}, and the ratio by {falls}. From day 85, when $R$ is steady, the mean
        distances from it are {misses}.""",
        "Back-projected onsets and their renewal ratio, with a slider for the smoothing.",
    )


def truncation(chapter: Chapter, delays: Named, truth: Floats) -> None:
    """Estimates of the simulated delay."""
    means = "; ".join(
        f"{name.lower()}, {np.arange(len(p)) @ p:.1f}"
        for name, p in {**delays, "truth": truth}.items()
    )
    frame = pd.DataFrame({**delays, "truth": truth}).rename_axis("days")
    chapter.figure(
        _lines(frame, delays, "Probability", x="days", height=170),
        f"The delay, learnt while the simulated epidemic is growing. Mean in days: {means}.",
        "The histogram of delays seen so far, its correction, and the true distribution.",
    )


def repairs(chapter: Chapter, calendar: pd.DatetimeIndex, series: Named, later: pd.Series) -> None:
    """The line list's onsets after each repair, beside those that the whole list later gave."""
    frame = pd.DataFrame(series, calendar.rename("date")).assign(later=later)[_MARCH:]
    *_, so_far, nowcast, final = frame.iloc[-6]
    chapter.figure(
        _lines(
            frame,
            series,
            "Onsets per day",
            x="date",
            x_title="Date of onset",
            truth={"later": "From the whole list, months later"},
            limits=(0, 1.5 * frame["later"].max()),
            height=240,
        ),
        f"""The list of {calendar[-1]:%Y-%m-%d}, repaired in two steps. Of the cases that began five
        days earlier, the nowcast took {so_far / nowcast:.0%} to be in. In fact
        {so_far / final:.0%} were.""",
        "Known onsets, those with the imputed added, and the nowcast, beside the later count.",
    )


def _band(chapter: Chapter, band: Curve | Floats, R: Floats, what: str) -> None:
    table = beside(band, R)[_SHOWN]
    chapter.figure(
        over_truth(table),
        f"{what} The 95% band holds the truth on {held(table)} of days.",
        f"{what} A band surrounds the estimate, and the truth is dashed.",
    )


def narrow_band(chapter: Chapter, fit: Curve, R: Floats) -> None:
    """Cori's band on erratic counts."""
    _band(chapter, fit, R, "Cori's estimate from the simulated onsets, counted erratically.")


def bootstrap_band(chapter: Chapter, quantiles: Floats, R: Floats) -> None:
    """The ratio's 2.5%, 50% and 97.5% points over refits."""
    what = "The ratio of the back-projected onsets, over the bootstrap's refits."
    _band(chapter, quantiles, R, what)
