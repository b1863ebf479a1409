"""The death series, their places and their growth rates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtlib import charts
from rtlib.checks import InputError, require
from rtlib.data import counties, county_series, geography
from rtlib.papers import county_r0 as paper
from rtlib.reading.line_list import read_table
from rtlib.simulate.age_of_infection import LAG
from rtlib.workbook.chapter import Chapter, literal

_SHAPES = {"step": "R falls in a step", "geometric": "R falls gradually"}


@dataclass(frozen=True, eq=False)
class Data:
    """Daily deaths, a column a series. A user's own file has no counties behind it."""

    deaths: pd.DataFrame
    source: counties.CountyDeaths | None = None
    pooled: county_series.Pooled | None = None

    def us_counties(self) -> tuple[counties.CountyDeaths, county_series.Pooled]:
        """The county file, and how it was pooled."""
        if self.source is None or self.pooled is None:
            raise InputError("This cell is about the paper's data. Tag it `book-only`.")
        return self.source, self.pooled


def load(chapter: Chapter) -> Data:
    """The user's file, or the counties pooled as in the paper."""
    given = chapter.parameters
    if chapter.own_data:
        return Data(chapter.read_own(usual_column="deaths").until(given["end_date"]).daily)
    source = chapter.load(counties)
    pooled = county_series.pool(
        source,
        given["end_date"] or "2020-05-23",
        given["min_deaths"],
        given["unpooled_states"],
        given["whole_states"],
    )
    return Data(pooled.deaths, source, pooled)


def locate(
    chapter: Chapter, data: Data, estimates: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    """The series with their predictors; the places to predict; and the series of each place."""
    if data.pooled:
        everywhere, places, members = geography.lower_48(), data.pooled.places, data.pooled.members
        reference = pd.Timestamp("2020-03-11")
    else:
        places = read_table(chapter.parameters["places_path"], indexed=True).assign(pooled=False)
        everywhere, members = places, places.index.to_series()
        reference = estimates["start"].min() - pd.Timedelta(days=LAG["deaths"])
        missing = estimates.index.difference(places.index)
        require(missing.empty, f"The table of places has no row for: {', '.join(missing[:8])}.")
    reference = chapter.parameters["reference_date"] or reference
    places = estimates.join(places[places.columns.difference(estimates.columns)])
    places = paper.with_predictors(places, reference)
    saved = ["lon", "lat", "r0", "se", *chapter.parameters["predictors"]]
    chapter.save("places", places.filter(saved).reset_index())
    return places, paper.with_predictors(everywhere, reference), members


def ledger(chapter: Chapter, data: Data, estimates: pd.DataFrame) -> None:
    """Account for every death in the file."""
    rows = data.us_counties()[1].ledger.copy()
    is_unfitted = rows["series"].notna() & ~rows["series"].isin(estimates.index)
    rows.loc[is_unfitted, "fate"] = "left out: never reaches the threshold"
    chapter.table(
        rows.groupby("fate").agg(
            places=("deaths", "size"), series=("series", "nunique"), deaths=("deaths", "sum")
        ),
        f"""What became of each of the file's {rows["deaths"].sum():,.0f} deaths. At times up to
        {rows["later_assigned"].max():,.0f} of a state's deaths were of unknown county, and were
        assigned later; they count only in their county. The pooled rows share their series.
        `ledger.csv` lists every place.""",
    )
    chapter.save("ledger", rows.reset_index())


def growth_rates(chapter: Chapter, data: Data, estimates: pd.DataFrame) -> None:
    """The paper's Fig. 1, and a word on the series that it lacks."""
    ranked = estimates.sort_values("r0", ascending=False).reset_index()
    is_pooled = ranked["series"].str.startswith("Rest of")
    ranked["kind"] = np.where(is_pooled, "Rest of a state", "Single place")
    inner = ("Lower 66% limit", "Upper 66% limit")
    chapter.figure(
        charts.intervals(
            ranked.rename(columns={"lower_66": inner[0], "upper_66": inner[1]}),
            "series",
            "r0",
            [("lower", "upper"), inner],
            by="kind",
            details=["start"],
            rule=0,
            row_height=3 if len(ranked) > 45 else 13,
        ),
        f"""$r_0$ of {len(ranked)} series with 66% and 95% intervals (the paper's Fig. 1), from
        {ranked["r0"].min():.2f} to {ranked["r0"].max():.2f} in {literal(ranked["series"][0])}.
        Hover for names.""",
        "Initial growth rates of all series in descending order, with intervals.",
    )
    if unfitted := ", ".join(name for name in data.deaths if name not in estimates.index):
        chapter.notes([f"Not fitted, as they do not reach the threshold in time: {unfitted}."])
    if chapter.own_data and not chapter.parameters["places_path"]:
        chapter.notes(
            ["Give places_path to regress these estimates, and to predict for other places."]
        )
    if chapter.simulated:
        source, pooled = data.us_counties()
        assert source.truth is not None
        chapter.against_truth(estimates["r0"], source.truth.groupby(pooled.members).mean(), "$r_0$")
    chapter.save("series", ranked)


def simulation_studies(chapter: Chapter) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run and draw the paper's Figs. S1 and S2: epidemics of many R0, and of many sizes."""
    given = chapter.parameters
    count, settings = given["simulations"], (given["floor"], min(given["replicates"], 100))
    by_R0 = paper.simulation_study(np.geomspace(1.5, 8, count), None, *settings, given["seed"])
    lengths = np.linspace(20, 70, count)
    by_size = paper.simulation_study(np.full(count, 4.0), lengths, *settings, given["seed"])
    _against_true_R0(chapter, by_R0)
    _against_size(chapter, by_size)
    return by_R0, by_size


def _against_true_R0(chapter: Chapter, study: pd.DataFrame) -> None:
    truth = study["true_R0"]
    covered = truth.between(study["lower"], study["upper"]).groupby(study["shape"]).mean()
    shown = study.assign(shape=study["shape"].map(_SHAPES)).rename(columns={"true_R0": "True R₀"})
    panels = (
        charts.scatter(
            shown.assign(**{"Estimated R₀": study[column]}),
            "True R₀",
            "Estimated R₀",
            by="shape",
            interval=interval,
            diagonal=True,
            title=title,
            height=220,
        )
        for column, interval, title in [
            ("R", ("lower", "upper"), "Growth model"),
            ("cori", None, "Cori's first window"),
        ]
    )
    chapter.figure(
        charts.panels(*panels, same_legend=True).resolve_scale(y="shared", color="shared"),
        f"""Estimates against the truth (the paper's Fig. S1). The growth model's
        estimates correlate {study["R"].corr(truth):.2f} with it. Their 95% intervals cover it
        {covered.get("step", np.nan):.0%} of the time when $R$ falls in a step, and
        {covered.get("geometric", np.nan):.0%} when it falls gradually. Cori's estimates correlate
        {study["cori"].corr(truth):.2f}.""",
        "Two scatter plots of estimated against true initial reproduction number.",
    )


def _against_size(chapter: Chapter, study: pd.DataFrame) -> None:
    error, is_small = study["r0"] - study["true_r0"], study["peak"] < 15
    chapter.figure(
        charts.scatter(
            study.assign(error=error, shape=study["shape"].map(_SHAPES)),
            "peak",
            "error",
            by="shape",
            log="x",
            rule=0,
            x_title="Most deaths in a day",
            y_title="Estimated less true r₀ (per day)",
            height=200,
        ),
        f"""Error against the size of the outbreak (the paper's Fig. S2). It averages
        {error[is_small].mean():+.3f} a day below a peak of 15 deaths, and
        {error[~is_small].mean():+.3f} above.""",
        "Scatter plot of the error in the initial growth rate against the peak number of deaths.",
    )
