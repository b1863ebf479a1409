"""The pictures of the simulated steps. Their numbers come from the page's own functions."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters._lessons import beside, by_day, held, over_truth
from rtlib.charts import theme
from rtlib.checks import Floats
from rtlib.particle import ParticleFit, change_points
from rtlib.results import Curve
from rtlib.simulate.renewal import case_R
from rtlib.workbook.chapter import Chapter


def _band_table(band: Curve | Floats, truth: Floats) -> pd.DataFrame:
    """Without day 0, on which nothing has been weighed."""
    return beside(band, truth)[1:]


def _side_by_side(curves: Mapping[str, Curve], truth: Floats) -> alt.ConcatChart:
    return charts.panels(
        *(over_truth(_band_table(curve, truth), title=name) for name, curve in curves.items()),
        same_legend=True,
    )


def _cases_and_ratio(table: pd.DataFrame, x: str, top: float) -> alt.ConcatChart:
    return charts.panels(
        charts.curves(table, "Cases per day", x=x, bars={"cases": "Cases"}, height=110),
        charts.curves(
            table,
            "R",
            x=x,
            lines={"R": "Weekly ratio"},
            truth={"truth": "True R"},
            rule=1,
            limits=(0, top),
            height=170,
        ),
        columns=1,
    )


def real_ratio(chapter: Chapter, cases: pd.Series, ratio: Floats) -> None:
    """Japan's cases, over their weekly ratio."""
    chapter.figure(
        _cases_and_ratio(pd.DataFrame({"cases": cases, "R": ratio}), "date", 3.5),
        "Japan's daily cases, and the weekly ratio of cases to infection pressure.",
        "Daily cases in Japan, and a ratio that rises and falls with no sharp edges.",
    )


def smeared_ratio(chapter: Chapter, cases: Floats, ratio: Floats, truth: Floats) -> None:
    """The simulated cases, over their weekly ratio and the true R."""
    table = by_day(cases=cases, R=ratio, truth=truth)
    chapter.figure(
        _cases_and_ratio(table, "day", 2.5),
        "A simulated epidemic with a lockdown on day 30, and its weekly ratio.",
        "The true reproduction number drops in a day, and the weekly ratio slides for a week.",
    )


def walks(chapter: Chapter, unit_walks: Mapping[str, Floats], scales: list[float]) -> None:
    """Each kind of walk (a row a day, a column a path), with a slider that scales its steps."""

    def paths(walk: Floats) -> pd.DataFrame:
        long = pd.DataFrame(walk).rename_axis("day").melt(var_name="path", ignore_index=False)
        long = long.reset_index().astype({"path": int})
        return charts.grid(
            lambda scale: long.assign(R=(1.5 + scale * long["value"]).clip(lower=0).round(3)),
            scale=scales,
        )

    def panel(name: str, table: pd.DataFrame) -> alt.Chart:
        lines = alt.Chart(theme.inline(table, ["day", "path", "R", "scale"])).mark_line(
            clip=True, color=theme.PALETTE[0], opacity=0.55, strokeWidth=1.2
        )
        drawn = lines.encode(
            x=theme.position(alt.X, table, "day"),
            y=theme.position(alt.Y, table, "R", domain=[0, 3]),
            detail="path:N",
            tooltip=theme.tooltips(table, ["path", "day", "R"]),
        )
        return theme.styled(drawn, name, 220)

    both = charts.panels(*(panel(name, paths(walk)) for name, walk in unit_walks.items()))
    chapter.figure(
        charts.with_sliders(both, pd.DataFrame({"scale": scales}), {"scale": ("Scale γ", 0.001)}),
        "Twenty paths of $R$ from each prior, all starting at 1.5. No counts have been used.",
        "Normal random walks fan out gradually. Cauchy walks stay flat, apart from sudden leaps.",
    )


def one_day(chapter: Chapter, guesses: Floats, weights: Floats, survivors: Floats) -> None:
    """Each guess's weight, over the number of its copies after resampling."""
    copies = (guesses[:, None] == survivors).sum(axis=1)
    table = pd.DataFrame({"R": guesses, "weight": weights, "copies": copies})
    panels = (
        charts.curves(
            table,
            column,
            x="R",
            x_title="Guess at R",
            points={column: "Guess"},
            limits=(-0.05 * table[column].max(), 1.1 * table[column].max()),
            title=title,
            height=140,
        )
        for column, title in (("weight", "Weigh"), ("copies", "Resample"))
    )
    chapter.figure(
        charts.panels(*panels, columns=1),
        f"""One dot for each of {len(guesses)} guesses. Resampling keeps {(copies > 0).sum()} of
        them, and makes {copies.max()} copies of the luckiest.""",
        "The weights form a hill, and only the guesses under the hill are copied.",
    )


def filtered(chapter: Chapter, band: Floats, truth: Floats, ratio: Floats) -> None:
    """The page's filter, with the weekly ratio and the truth."""
    table = _band_table(band, truth).assign(ratio=ratio[1:])
    misses = table[["R", "ratio"]].sub(table["truth"], axis=0).dropna().abs().mean()
    chapter.figure(
        over_truth(table, lines={"R": "Particle filter", "ratio": "Weekly ratio"}, height=240),
        f"""The particles' median and 95% band. From the first full week on, the median misses the
        truth by {misses["R"]:.2f} on average, and the weekly ratio by {misses["ratio"]:.2f}.""",
        "The filter's estimate drops on the day of the lockdown, ahead of the weekly ratio.",
    )


def seeds(chapter: Chapter, runs: Mapping[int, Floats], truth: Floats, name: str) -> None:
    """A panel for each seed's particles (a row a day), and one for how many are distinct."""
    bands = {
        f"Seed {seed}": _band_table(np.quantile(run, [0.025, 0.5, 0.975], axis=1), truth).assign(
            distinct=[len(np.unique(day)) for day in run[1:]]
        )[24:45]
        for seed, run in runs.items()
    }
    together = pd.concat(bands, names=["run", "row"]).reset_index()
    size = next(iter(runs.values())).shape[1]
    fewest = ", ".join(str(table["distinct"].min()) for table in bands.values())
    survivors = charts.curves(
        together,
        "Distinct particles",
        x="day",
        lines="distinct",
        by="run",
        log=True,
        limits=(0.8, size),
        title="Survivors of resampling",
        height=160,
    )
    each = (over_truth(t, title=run, limits=(0.4, 1.8), height=160) for run, t in bands.items())
    chapter.figure(
        charts.panels(*each, survivors),
        f"""The {name} filter with {size:,} particles, run {len(runs)} times on the same counts and
        drawn from day 25 to day 45. The fewest distinct survivors in each run: {fewest}.""",
        f"Each run of the {name} filter, and the number of distinct particles by day.",
    )


def scales(chapter: Chapter, bands: Mapping[float, Floats], truth: Floats) -> None:
    """The page's filter, with a slider for the scale of its prior."""
    table = charts.grid(lambda scale: _band_table(bands[scale], truth), scale=list(bands))
    chart = over_truth(table, limits=(0.3, 2), keep=["scale"], height=240)
    chapter.figure(
        charts.with_sliders(chart, table, {"scale": ("Scale γ", 0.001)}),
        "The median and 95% band, when a large fall on day 30 is followed by a small rise on day "
        "50.",
        "A small scale gives a steady estimate that is late for the rise; a large one is jumpy.",
    )


def agreement(chapter: Chapter, ours: Floats, theirs: Floats) -> None:
    """How near the page's quantiles come to the library's."""
    lower, median, upper = np.abs(ours - theirs).max(axis=1)
    chapter.say(
        f"They agree. The medians are never more than {median:.3f} apart, nor the ends of the "
        f"bands more than {max(lower, upper):.3f}."
    )


def noise_models(chapter: Chapter, poisson: ParticleFit, wider: ParticleFit, truth: Floats) -> None:
    """Overdispersed counts, filtered with each likelihood."""
    curves = {"Poisson weights": poisson.filtered, "Negative binomial weights": wider.filtered}
    first, second = (held(_band_table(curve, truth)) for curve in curves.values())
    chapter.figure(
        _side_by_side(curves, truth),
        f"""The same noisy counts, filtered twice. The 95% band holds the truth on {first} of
        days with Poisson weights, and on {second} with negative binomial ones.""",
        "With Poisson weights the estimate leaps about. With negative binomial ones it is calm.",
    )


def hindsight(chapter: Chapter, fit: ParticleFit, truth: Floats) -> None:
    """One fit's filtered and smoothed R, and its likeliest jump."""
    curves = {"Filtered: counts so far": fit.filtered, "Smoothed: 30 more days": fit.smoothed}
    jump = change_points(fit).sort_values("probability").iloc[-1]
    chapter.figure(
        _side_by_side(curves, truth),
        f"""The negative binomial fit again. Of the particles' histories, {jump["probability"]:.0%}
        jump down within a week of day {fit.counts.index.get_loc(jump["date"])}, by
        {-jump["size"]:.2f} on average. The true fall is 0.8, on day 30.""",
        "The smoothed estimate is flatter than the filtered one, and its band is narrower.",
    )


def two_kinds(chapter: Chapter, fit: ParticleFit, truth: Floats) -> None:
    """A fit of the case R, beside the true R of both kinds."""
    table = _band_table(fit.smoothed, case_R(truth, fit.serial_interval))
    chapter.figure(
        over_truth(
            table.assign(instantaneous=truth[1:]),
            lines={"R": "Estimated case R", "instantaneous": "True instantaneous R"},
            truth={"truth": "True case R"},
        ),
        "The first simulated epidemic again, with the smoothed case $R$ and its 95% band.",
        "The case reproduction number falls several days before the instantaneous one.",
    )


def smoothed(chapter: Chapter, band: Floats, truth: Floats, caption: str) -> None:
    """An exercise's band, over the truth."""
    chapter.figure(
        over_truth(_band_table(band, truth)),
        caption,
        "The smoothed reproduction number, as two flat stretches with a step between them.",
    )


def staircase(chapter: Chapter, fit: ParticleFit, truth: Floats) -> None:
    """The fit of an R that falls in a straight line."""
    chapter.figure(
        over_truth(_band_table(fit.smoothed, truth)),
        "A simulated epidemic whose $R$ falls in a straight line. Change points reported: "
        f"{len(change_points(fit))}.",
        "A straight decline in the true reproduction number, and its stepped estimate.",
    )


def more_testing(chapter: Chapter, fit: ParticleFit, truth: Floats) -> None:
    """The fit of counts whose reporting changed."""
    chapter.figure(
        over_truth(_band_table(fit.smoothed, truth)),
        "The first simulated epidemic, with twice as many of its cases found from day 40 on.",
        "The estimate leaps above 1 for a few days, though the true value stays at 0.7.",
    )
