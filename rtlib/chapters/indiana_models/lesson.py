"""Pictures of the lesson's simulated epidemic. Their numbers come from the page's own functions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import by_day
from rtlib.checks import Floats
from rtlib.workbook.chapter import Chapter

Fit = tuple[float, Floats, Floats]  # imports a day, R on each day, and the kernel

_HEIGHT: dict[str, Any] = {"height": 200}


def _R_chart(frame: pd.DataFrame, names: Sequence[str], top: float, **options: Any) -> Any:
    return charts.curves(
        frame,
        "R",
        x="day",
        x_title="Day of the infector",
        lines=list(names),
        truth={"True R": "True R"},
        rule=1,
        limits=(0, top),
        **_HEIGHT | options,
    )


def _kernel_chart(frame: pd.DataFrame, names: Sequence[str], **options: Any) -> Any:
    return charts.curves(
        frame,
        "Share of offspring w",
        x="day",
        x_title="Delay (days)",
        lines=list(names),
        truth={"True kernel": "True kernel"},
        **_HEIGHT | options,
    )


def _counts_chart(frame: pd.DataFrame, **options: Any) -> Any:
    return charts.curves(
        frame, "count", x="day", bars={"Cases": "Cases"}, lines="Intensity", **options
    )


def epidemic(chapter: Chapter, cases: Floats, intensity: Floats, w: Floats) -> None:
    """The kernel, and the counts that it gave."""
    chapter.figure(
        charts.panels(
            _kernel_chart(by_day({"Kernel": w[:16]}), ["Kernel"]),
            _counts_chart(by_day({"Cases": cases, "Intensity": intensity}), height=200),
        ),
        f"The kernel, and the simulated epidemic of {cases.sum():,.0f} cases with its intensity.",
        "A kernel that peaks after four days, and daily counts that grow fast and then slowly.",
    )


def family_tree(chapter: Chapter, tree: Floats) -> None:
    """Ten days of the table of who infected whom."""
    cells = pd.DataFrame(
        [(f"From day {s}", f"On day {t}", tree[t, s]) for t in range(16, 26) for s in range(15, t)],
        columns=["infector", "infected", "cases"],
    )
    chapter.figure(
        charts.heatmap(
            cells, "infector", "infected", "cases", limits=(0, cells["cases"].max()), numbers=".0f"
        ),
        "Part of `tree`: the cases of each day (a row), by the day of their infector (a column).",
        "A triangular table of counts, largest three or four days below its diagonal.",
    )


def last_bin(chapter: Chapter, R: Floats, true_R: Floats, seen: Floats) -> None:
    """Plain counting, above the share of each day's offspring that has arrived."""
    frame = by_day({"Counted": R, "True R": true_R, "Share seen": seen})
    share = charts.curves(
        frame, "Share seen", x="day", x_title="Day of the infector", lines="Share seen", height=110
    )
    chapter.figure(
        charts.panels(_R_chart(frame, ["Counted"], 3, height=180), share, columns=1),
        f"""Offspring per case, from the true tree. The last bin gives {R[-1]:.2f}, where the truth
        is {true_R[-1]:.1f}. Below: the share of a case's offspring due by the last day.""",
        "The counted reproduction number follows the truth until the last week, when it sinks.",
    )


def shares(chapter: Chapter, tree: Floats, guesses: Mapping[str, Floats]) -> None:
    """One row of the true tree, and of each E step's guess at it."""

    def row(chosen: int) -> pd.DataFrame:
        rows = {name: table[chosen] for name, table in {"True infectors": tree, **guesses}.items()}
        return by_day(rows)[chosen - 14 : chosen + 1]

    frame = charts.grid(row, chosen=range(14, len(tree)))
    chart = charts.curves(
        frame,
        "Cases blamed on the day",
        x="day",
        x_title="Day of the infector",
        bars={"True infectors": "True infectors"},
        lines=list(guesses),
        keep=["chosen"],
        height=210,
    )
    chapter.figure(
        charts.with_sliders(chart, frame, {"chosen": ("Day whose cases are shared", 25)}),
        "One day's cases, shared among the fortnight before: in truth, and by the E step.",
        "The E step's shares follow the true numbers infected by each earlier day.",
    )


def rounds(chapter: Chapter, paths: Mapping[str, Sequence[Fit]], true_R: Floats) -> None:
    """R after a chosen number of rounds of EM."""

    def after(done: int) -> pd.DataFrame:
        return by_day({name: path[done][1] for name, path in paths.items()} | {"True R": true_R})

    frame = charts.grid(after, done=[0, 1, 2, 3, 5, 10, 20, 50, 100, 500])
    ends = "; ".join(f"{path[-1][1][-1]:.2f} {name.lower()}" for name, path in paths.items())
    chart = _R_chart(frame, list(paths), 3, keep=["done"])
    chapter.figure(
        charts.with_sliders(chart, frame, {"done": ("Rounds of EM", 10)}),
        f"$R$ as EM proceeds, under each M step. The last bin settles at: {ends}.",
        "With the correction EM settles on the truth. Without it the last bin falls to zero.",
    )


def climb(chapter: Chapter, heights: Mapping[str, Sequence[float]]) -> None:
    """The log-likelihood at each round, measured from the highest."""
    frame = pd.DataFrame(dict(heights)).rename_axis("round")
    frame -= frame.to_numpy().max()
    chapter.figure(
        charts.curves(
            frame[1:31],
            "Log-likelihood, less its maximum",
            x="round",
            x_title="Rounds of EM",
            lines=list(heights),
            height=200,
        ),
        f"""The log-likelihood after rounds 1 to 30. Without the correction it ends
        {-frame.iloc[-1].min():,.0f} below the maximum.""",
        "The corrected log-likelihood rises to its maximum. The uncorrected one ends far below.",
    )


def free_kernels(
    chapter: Chapter,
    fits: Mapping[int, Fit],
    heights: Mapping[int, float],
    true_R: Floats,
    true_w: Floats,
) -> None:
    """The kernel and R, for each length that the kernel is allowed."""
    named = {f"Up to {longest} days": fit for longest, fit in fits.items()}
    kernels = by_day({name: w for name, (_, _, w) in named.items()} | {"True kernel": true_w})
    curves = by_day({name: R for name, (_, R, _) in named.items()} | {"True R": true_R})
    chapter.figure(
        charts.panels(
            _kernel_chart(kernels[: max(fits) + 2], list(named), height=150),
            _R_chart(curves, list(named), 7.5),
            columns=1,
        ),
        f"""The learnt kernel and $R$, by the longest delay allowed. The log-likelihoods are
        {", ".join(f"{height:,.0f} ({days} days)" for days, height in heights.items())}.""",
        "Longer kernels are ragged, and give reproduction numbers far from the truth.",
    )


def trade_off(
    chapter: Chapter,
    cases: Floats,
    fits: Mapping[float, Fit],
    rates: Mapping[float, Floats],
    true_R: Floats,
) -> None:
    """The kernel, R and the intensity, with a slider for the kernel's mean."""

    def assuming(mean: float) -> pd.DataFrame:
        _, R, w = fits[mean]
        return by_day(
            {"Kernel": w, "Fitted": R, "True R": true_R, "Cases": cases, "Intensity": rates[mean]}
        )

    frame, low, high = charts.grid(assuming, mean=list(fits)), min(fits), max(fits)
    options: dict[str, Any] = {"keep": ["mean"], "height": 160}
    chart = charts.panels(
        _kernel_chart(frame[frame["day"] < 16], ["Kernel"], limits=(0, 0.45), **options),
        _R_chart(frame, ["Fitted"], 4.5, **options),
        _counts_chart(frame, limits=(0, 1.1 * cases.max()), **options),
        charts.curves(
            frame.assign(Gap=(frame["Cases"] - frame["Intensity"]) / np.sqrt(frame["Intensity"])),
            "Gap, in Poisson SDs",
            x="day",
            lines="Gap",
            rule=0,
            limits=(-4, 4),
            **options,
        ),
    )
    chapter.figure(
        charts.with_sliders(chart, frame, {"mean": ("Kernel's mean (days)", list(fits)[-3])}),
        f"""An assumed kernel, the $R$ that goes with it, the fit, and the gap between counts and
        fit. From a mean of {low:g} days to one of {high:g}, the first bin's $R$ goes from
        {fits[low][1][0]:.1f} to {fits[high][1][0]:.1f}, and the last's from {fits[low][1][-1]:.2f}
        to {fits[high][1][-1]:.2f}.""",
        "As the kernel lengthens the reproduction number rises, while the fit barely changes.",
    )


def tied_bins(chapter: Chapter, free: Floats, tied: Mapping[float, Floats], true_R: Floats) -> None:
    """Weekly R from noisy counts, with a slider for the size of the walk's steps."""
    frame = charts.grid(
        lambda step: by_day({"Tied bins": tied[step], "Free bins": free, "True R": true_R}),
        step=list(tied),
    )
    chart = _R_chart(frame, ["Tied bins", "Free bins"], 4, keep=["step"])
    chapter.figure(
        charts.with_sliders(chart, frame, {"step": ("σ, the weekly step in log R", 0.3)}),
        "Weekly $R$ from the noisy reports and the true kernel, with and without the penalty.",
        "Free bins zigzag about the truth. Tied bins are steadier, and flat if tied too tightly.",
    )


def trials(chapter: Chapter, finals: pd.DataFrame, truth: float) -> None:
    """Each procedure's final R on many epidemics."""
    covered = ((finals["lower"] < truth) & (finals["upper"] > truth)).sum()
    finals = finals.drop(columns=["lower", "upper"]).rename(columns={"As printed": "Uncorrected"})
    errors = (finals - truth).abs().mean()
    dots = finals.melt(var_name="procedure", value_name="R")
    chapter.figure(
        charts.intervals(dots, "procedure", "R", rule=truth, x_title="Final R", row_height=28),
        f"""A dot for each epidemic; the dotted line is the truth. With a learnt kernel, the average
        miss is {errors["Uncorrected"]:.2f} uncorrected and {errors["Corrected"]:.2f} corrected.
        With the true kernel it is {errors["Corrected, true kernel"]:.2f}. The well-posed fit's is
        {errors["Well posed"]:.2f}, and its 95% band holds the truth in {covered} of
        {len(finals)}.""",
        "The final reproduction number from four procedures on simulated epidemics.",
    )


def more_testing(chapter: Chapter, steady: Floats, rising: Floats, true_R: Floats) -> None:
    """R when the share of cases found is steady, and when it rises."""
    curves = {"Steady testing": steady, "Rising testing": rising}
    chapter.figure(
        _R_chart(by_day(curves | {"True R": true_R}), list(curves), 3),
        f"""The tied fit when testing doubles over the last fortnight. The final $R$ is
        {rising[-1]:.2f}, against {steady[-1]:.2f} with steady testing.""",
        "Rising testing lifts the last weeks' reproduction number above the truth.",
    )
