"""The paper's tests on epidemics whose truth is known (its section D)."""

from typing import get_args

import pandas as pd

from rtlib import charts
from rtlib.chapters.state_r0.bands import banded, fitted
from rtlib.delays import Delay
from rtlib.papers import state_r0 as paper
from rtlib.simulate import age_of_infection as simulator
from rtlib.workbook.chapter import Chapter

_SHAPES = {"step": "In steps", "geometric": "Steadily"}


def simulator_delays(chapter: Chapter) -> None:
    """Fig. S7."""
    named = {
        "Infects another": simulator.TRANSMISSION,
        "Is diagnosed": simulator.DIAGNOSIS,
        "Dies": simulator.DEATH,
    }
    frame = pd.DataFrame({"days": simulator.DEATH.days} | {n: d.pmf for n, d in named.items()})
    chapter.figure(
        charts.curves(frame, "Probability", x="days", lines=list(named), height=150),
        "The simulator's three delays from infection (the paper's Fig. S7).",
        "Three delay distributions, peaking near 5, 7 and 19 days.",
    )


def simulated_epidemics(chapter: Chapter, interval: Delay) -> None:
    """Figs S8 to S10: an epidemic of each shape, and the fit to its deaths."""
    replicates, seed = chapter.parameters["replicates"], chapter.parameters["seed"]
    epidemics = {
        _SHAPES[shape]: simulator.age_of_infection_epidemic(simulator.schedule(4, shape), seed=seed)
        for shape in get_args(simulator.Shape)
    }
    deaths = pd.DataFrame({shape: epidemic["deaths"] for shape, epidemic in epidemics.items()})
    fits = paper.fit_regions(deaths, paper.THRESHOLDS["deaths"], replicates, seed)
    tables = {
        shape: one.table(interval, paper.LAG["deaths"])
        .drop(columns=paper.EDGES)
        .assign(truth=simulator.truth_seen_in(epidemics[shape], "deaths")["r"])
        for shape, one in fits.items()
    }
    truths, seen = (pd.concat(t, names=["region"]).reset_index() for t in (epidemics, tables))
    truths = truths.rename(columns={"b": "With noise"})
    noisy, counts = (
        {"With noise": "Each day's transmission"},
        {"cases": "Cases", "deaths": "Deaths"},
    )
    drawn = charts.panels(
        charts.curves(truths, "R", points=noisy, truth={"R": "True R"}, rule=1, height=170),
        charts.curves(truths, "count", lines=counts, log=True, height=170),
        fitted(seen, "deaths", height=170),
        banded(seen, "r", "r_", truth={"truth": "True r, 18 days before"}, height=170),
    )
    chapter.figure(
        charts.selector(drawn, epidemics, label="R changes"),
        """A simulated epidemic's $R$ and counts; then the fit to its deaths, with 66% and 95% bands
        (the paper's Figs S8 to S10).""",
        "Four panels: the true R, the cases and deaths it causes, the fit to deaths, and the "
        "estimated against the true growth rate.",
    )


def simulation_errors(chapter: Chapter, study: pd.DataFrame) -> None:
    """Figs S11 to S13."""
    views = {
        "Deaths, bootstrap mean": ("deaths", "error"),
        "Deaths, single fit": ("deaths", "point_error"),
        "Cases, bootstrap mean": ("cases", "error"),
    }
    errors = pd.concat(
        study.assign(region=name, miss=study[column])[study["series"] == series]
        for name, (series, column) in views.items()
    ).replace({"direction": {"forward": "Forwards", "reverse": "Backwards"}})
    drawn = (
        charts.histogram(
            rows,
            "miss",
            "Estimated less true r₀ (per day)",
            by="direction",
            title=f"R changes {_SHAPES[shape].lower()}",
        )
        for shape, rows in errors.groupby("shape", sort=False)
    )
    chapter.figure(
        charts.selector(charts.panels(*drawn, same_legend=True), views, label="Estimate"),
        "Errors in $r_0$ over the simulated epidemics (the paper's Figs S11 to S13).",
        "Histograms of the error in the initial growth rate, for each shape of epidemic.",
    )


def coverage(chapter: Chapter, study: pd.DataFrame) -> None:
    """Show and save Table S1."""
    table = paper.exceedance(study).reset_index()
    chapter.save("simulation", table, origin="simulated")
    shares = {
        "lower": "Below 95% band",
        "lower_66": "Below 66% band",
        "upper_66": "Above 66% band",
        "upper": "Above 95% band",
        "fitted": "Epidemics",
    }
    shown = {
        "Counts": table["series"].str.title(),
        "R changes": table["shape"].map(_SHAPES),
        "Bias in r₀": table["bias"].round(3),
        "Covered": table["covered"],
    }
    chapter.table(
        pd.DataFrame(shown | {words: table[share] for share, words in shares.items()}),
        """*Bias* is the forward fit's mean error, and *Covered* the share of epidemics whose true
        $r_0$ is inside its 95% band. The next four columns take the bias off, and give the share
        still outside each band (the paper's Table S1): ideally 0.025, 0.17, 0.17 and 0.025.""",
    )
