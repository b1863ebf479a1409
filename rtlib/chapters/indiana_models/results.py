"""The paper's figures and tables, and the spread of answers across choices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.chapters.indiana_models.counts import MODELS, Data, in_words, label
from rtlib.delays import Delay
from rtlib.hawkes import HawkesFit, rescaled_times
from rtlib.papers import indiana_models as paper
from rtlib.papers.indiana_models.claims import claims
from rtlib.workbook.chapter import Chapter, literal

_FIRST = "State portal, deaths"
_M_STEPS = {False: "Uncorrected", True: "Corrected"}
_CEILING = 5


def _stacked(chapter: Chapter, tables: Mapping[Any, pd.DataFrame]) -> pd.DataFrame:
    """Tables keyed as fits are, in one, with the series' label as `region` for a menu."""
    named = {(label(chapter, *key[1:3]), MODELS[key[0]]): table for key, table in tables.items()}
    return pd.concat(named, names=["region", "model"]).reset_index()


def _finals(usable: pd.DataFrame) -> pd.DataFrame:
    return usable.dropna().groupby(["source", "series"], sort=False).last().reset_index()


def _kernel(fit: HawkesFit) -> pd.DataFrame:
    return pd.DataFrame({"days": fit.kernel.days, "share": fit.kernel.pmf})[1:]


def fitted(chapter: Chapter, fits: paper.Fits, intervention: Any, truth: pd.Series | None) -> None:
    """Figs 2 to 4: R, the intensity with its futures, and the kernel."""
    corrected, seed = chapter.parameters["edge_correction"], chapter.parameters["seed"]
    chosen = {key: fit for key, fit in fits.items() if key[-1] == corrected}
    daily = _stacked(chapter, {key: paper.with_future(fit, seed) for key, fit in chosen.items()})
    daily["truth"] = np.nan if truth is None else daily["date"].map(truth)
    kernels = _stacked(chapter, {key: _kernel(fit) for key, fit in chosen.items()})
    order = pd.DataFrame({"date": [pd.Timestamp(intervention)], "event": "Intervention"})
    chart = charts.panels(
        charts.curves(
            daily,
            "R",
            lines="R",
            by="model",
            truth={"truth": "True R"},
            rule=1,
            events=order,
            limits=(0, 6),
            height=180,
        ),
        charts.curves(
            daily,
            "count",
            lines="intensity",
            by="model",
            points={"count": "Counts"},
            bands=[("lower", "upper")],
            height=200,
        ),
        charts.curves(kernels, "Kernel w", x="days", lines="share", by="model", height=130),
        columns=1,
    )
    chapter.figure(
        charts.selector(chart, daily["region"], _FIRST, "Data"),
        f"""$R$; the intensity, with 14 days of simulated futures and their 95% bands; and the
        kernel (the paper's Figs 2 to 4). The fits are {"with" if corrected else "without"} the edge
        correction. The vertical line is the intervention, on {order["date"][0]:%d %B %Y}.""",
        "Three panels comparing the step, decay and histogram models on the chosen data.",
    )


def model_tables(chapter: Chapter, models: pd.DataFrame, truth: pd.Series | None) -> None:
    """Show and save Table 1, under each M step."""
    columns = {
        "data": "Data",
        "model": "Model",
        "R_final": "Final R",
        "R_final_se": "SE",
        "limits": "95% limits",
        "loglik": "Log L",
        "aic": "AIC",
        "relative_likelihood": "Relative likelihood",
    }
    for corrected, name in _M_STEPS.items():
        rows = in_words(chapter, models[models["edge_correction"] == corrected]).round(2)
        rows["limits"] = rows["lower"].map("{:.2f} to ".format) + rows["upper"].map("{:.2f}".format)
        chapter.table(
            rows[list(columns)].rename(columns=columns),
            f"""**{name}** fits, set out as the paper's Table 1. The standard error (SE) and 95%
            limits are the bootstrap's, for Poisson counts. EM converged in
            {rows["converged"].sum()} of {len(rows)} fits.""",
        )
    if truth is not None:
        finals = models["R_final"][models["edge_correction"]]
        chapter.against_truth(finals, truth.iloc[-1], "the corrected final $R$")
    chapter.save("models", models)


def rescaled(chapter: Chapter, fits: paper.Fits) -> None:
    """Fig. 5, as a gap from the diagonal."""
    corrected, seed = chapter.parameters["edge_correction"], chapter.parameters["seed"]
    residuals = {key: rescaled_times(f, seed) for key, f in fits.items() if key[-1] == corrected}
    rows = _stacked(chapter, residuals)
    rejected = sum(table.attrs["p"] < 0.05 for table in residuals.values())
    chart = charts.curves(
        rows,
        "Share seen less share expected",
        x="expected",
        x_title="Share of expected cases",
        lines="excess",
        by="model",
        truth={"lower": "95% band", "upper": "95% band"},
        rule=0,
        height=200,
    )
    chapter.figure(
        charts.selector(chart, rows["region"], _FIRST, "Data"),
        f"""Rescaled times, with the Kolmogorov-Smirnov band (the paper's Fig. 5). Over all the
        series, {rejected} of {len(residuals)} fits leave it.""",
        "The gap between observed and expected cumulative shares of cases, for each model.",
    )


def well_posed(chapter: Chapter, fits: paper.Fits, usable: pd.DataFrame, interval: Delay) -> None:
    """Show the well-posed fit beside the histogram model's two, and save it."""
    finals = in_words(chapter, _finals(usable))
    labels = {f"{s}, {kind}": label(chapter, s, kind) for _, s, kind, _ in fits}
    ways = {"R": "Well posed", "printed": "Uncorrected", "corrected": "Corrected"}
    curves, kernels = (
        table.assign(region=table["region"].map(labels)).rename(columns=ways)
        for table in paper.side_by_side(fits, usable, interval)
    )
    lines = list(ways.values())
    chart = charts.panels(
        charts.curves(
            curves, "R", lines=lines, bands=[("lower", "upper")], rule=1, limits=(0, 7.5)
        ),
        charts.curves(kernels, "Kernel w", x="days", lines=lines, height=150),
        columns=1,
    )
    chapter.figure(
        charts.selector(chart, curves["region"], "Covid Tracking, cases", "Data"),
        f"""The well-posed fit with its 95% band, beside the histogram model under each M step.
        Below are their kernels. The well-posed fit's is given, with a mean of {interval.mean:.1f}
        days.""",
        "Three estimates of the reproduction number from the same counts, and the kernel of each.",
    )
    chapter.table(
        finals[["data", "R", "lower", "upper"]].round(2).rename(columns={"R": "Final R"}),
        "The well-posed final $R$, with its 95% band.",
    )
    chapter.save("well_posed", usable.reset_index())


def _dots(chapter: Chapter, rows: pd.DataFrame, row: str, by: str, details: list[str]) -> Any:
    """A dot for each final R, with the runaways drawn at a ceiling."""
    is_cut = rows["R_final"].max() > _CEILING
    rows = in_words(chapter, rows).assign(**{"Drawn at": rows["R_final"].clip(upper=_CEILING)})
    rows[by] = rows[by].str.capitalize()
    return charts.intervals(
        rows.rename(columns={"R_final": "Final R", "kernel_days": "Longest delay"}),
        row,
        "Drawn at" if is_cut else "Final R",
        by=by,
        details=["data", *details, "Final R"],
        rule=1,
        x_title="Final R" + f" (values above {_CEILING} are drawn at {_CEILING})" * bool(is_cut),
        row_height=30,
    )


def every_choice(chapter: Chapter, choices: pd.DataFrame) -> None:
    """Show and save the final R under every combination of choices."""
    R = choices["R_final"]
    rows = choices.assign(
        fit=choices["model"].map(MODELS) + ", " + choices["series"],
        correction=choices["edge_correction"].map(_M_STEPS),
    )
    chapter.figure(
        _dots(chapter, rows, "fit", "correction", ["Longest delay"]),
        f"""The final $R$ under {len(R)} combinations of data, model, M step and kernel length. It
        runs from {R.min():.2f} to {R.max():.2f}, and is above 1 in {(R > 1).mean():.0%}.""",
        "The final reproduction number under every combination of choices, by series and model.",
    )
    chapter.save("choices", choices)


def answer(chapter: Chapter, choices: pd.DataFrame, usable: pd.DataFrame) -> None:
    """The headline: the spread of the corrected fits, and of the well-posed ones."""
    beliefs = {"step": "R jumps once", "exp": "R decays", "hist": "R moves freely"}
    sound, finals = choices[choices["edge_correction"]], _finals(usable)
    rows = pd.concat(
        [
            *(sound[sound["model"] == m].assign(assumption=text) for m, text in beliefs.items()),
            finals.assign(R_final=finals["R"], assumption="R moves gradually"),
        ],
        ignore_index=True,
    )
    R = rows["R_final"]
    whose = "the" if chapter.own_data else f"{literal(chapter.parameters['state'])}'s"
    chapter.say(
        f"""Fitted in {len(R)} reasonable ways, {whose} counts put the final $R$ anywhere from
        {R.min():.2f} to {R.max():.2f}. It is below 1 in {(R < 1).sum()} of them. The fits that this
        chapter recommends, in which $R$ moves gradually and the time between infections is known,
        give {finals["R"].min():.2f} to {finals["R"].max():.2f}."""
    )
    chapter.figure(
        _dots(chapter, rows, "assumption", "series", []),
        """Each dot is one way to answer the same question, in a row for what it assumes. Left of
        the dotted line the epidemic is shrinking; right of it, growing.""",
        "Estimates of the final reproduction number under four assumptions about how it changes.",
    )


def overdispersion(chapter: Chapter, models: pd.DataFrame) -> None:
    """The corrected final R with its Poisson and its overdispersed interval."""
    rows = in_words(chapter, models[models["edge_correction"]])
    wide = {
        "lower_overdispersed": "Overdispersed, from",
        "upper_overdispersed": "Overdispersed, to",
    }
    rows = rows.rename(columns=wide | {"R_final": "Final R"})
    low, high = wide.values()
    widening = (rows[high] - rows[low]) / (rows["upper"] - rows["lower"])
    drawn = [
        charts.intervals(
            part,
            "data",
            "Final R",
            [(low, high), ("lower", "upper")],
            details=["dispersion"],
            rule=1,
            title=str(model),
            row_height=16,
        )
        for model, part in rows.groupby("model", sort=False)
    ]
    chapter.figure(
        charts.panels(*drawn, columns=1).resolve_scale(x="shared"),
        f"""95% intervals for the corrected final $R$: Poisson (thick) and overdispersed (thin). The
        second are up to {widening.max():.1f} times as wide.""",
        "Two intervals for the final reproduction number of each fit.",
    )


def by_length(chapter: Chapter, choices: pd.DataFrame) -> None:
    """The histogram model's final R against the kernel's length."""
    rows = in_words(chapter, choices[choices["edge_correction"] & (choices["model"] == "hist")])
    table = rows.pivot(index="data", columns="kernel_days", values="R_final")
    table = table.loc[rows["data"].unique()]
    chapter.table(
        table.round(2).add_suffix(" days"),
        "The histogram model's corrected final $R$, by the longest delay allowed to the kernel.",
    )


def recovery(chapter: Chapter, recovered: pd.DataFrame) -> None:
    """Fig. 1: R from simulated infections and deaths."""
    fit = recovered["fit"].replace({"as printed": "uncorrected"})
    region = recovered["world"] + ", " + fit.replace({"corrected, true kernel": "true kernel"})
    rows = recovered.assign(fit=fit, region=region, series=recovered["series"].str.capitalize())
    last = rows.groupby(["fit", "world", "series"])["R"].last().groupby("fit").agg(["min", "max"])
    ends = {name: f"{low:.2f} to {high:.2f}" for name, low, high in last.itertuples()}
    options: dict[str, Any] = {"by": "series", "height": 190}
    chart = charts.panels(
        charts.curves(rows, "count", lines="count", log=True, **options),
        charts.curves(rows, "R", lines="R", truth={"truth": "True R"}, limits=(0, 4), **options),
    )
    chapter.figure(
        charts.selector(chart, rows["region"], "Branching, true kernel", "Epidemic"),
        f"""Simulated infections and deaths, and $R$ from each (the paper's Fig. 1). The last bin's
        estimates are at most {last["max"]["uncorrected"]:.2f} uncorrected, {ends["corrected"]}
        corrected, and {ends["corrected, true kernel"]} when the kernel is known too.""",
        "Simulated infections and deaths, and the reproduction number estimated from each.",
    )


def step_verdict(chapter: Chapter, models: pd.DataFrame) -> None:
    """How many of the step fits end below 1, under each M step."""
    steps = models[models["model"] == "step"].groupby("edge_correction")["R_final"]
    below = steps.agg(lambda R: f"{(R < 1).sum()} of {len(R)}")
    chapter.say(
        f"""**The side of 1 can rest on the edge correction.** The paper's step fits all end
        below 1. Of ours, {below[False]} do so uncorrected, and {below[True]} once the offspring
        still to come are allowed for."""
    )


def replication(
    chapter: Chapter,
    data: Data,
    fits: paper.Fits,
    models: pd.DataFrame,
    recovered: pd.DataFrame,
    settings: Mapping[str, Any],
) -> None:
    """Show and save the replication table."""
    state, seed = chapter.parameters["state"], chapter.parameters["seed"]
    chapter.replicate(
        claims(data, fits, models, recovered, state=state, settings=settings, seed=seed)
    )
