"""Predictions for every place, and how far to trust them."""

import numpy as np
import pandas as pd

from rtlib import charts, delays, spatial
from rtlib.data import geography
from rtlib.papers import county_r0 as paper
from rtlib.simulate.age_of_infection import TRANSMISSION
from rtlib.workbook.chapter import Chapter, literal

_HEADINGS = {
    "r0.est": "Estimated r₀",
    "r0.est.cor": "Corrected r₀",
    "r0.pred": "Predicted r₀",
    "r0.pred.se": "Its standard error",
    "R0.pred": "Predicted R₀",
}
_MEASURES = {
    "predicted": "Predicted R₀",
    "raw": "R₀ from local deaths",
    "corrected": "R₀ from local deaths, corrected",
    "width": "Width of R₀'s 66% interval",
}


def _names(counties: pd.DataFrame) -> pd.Series:
    return counties["county"] + ", " + counties["code"]


def _names_as_predicted(counties: pd.DataFrame, predicted: pd.DataFrame) -> pd.Series:
    """New York's boroughs share one prediction, and so go by the name of their series."""
    is_shared = predicted.duplicated(["r0.pred", "series"], keep=False)
    return _names(counties).mask(is_shared & predicted["series"].notna(), predicted["series"])


def highest(chapter: Chapter, predicted: pd.DataFrame, everywhere: pd.DataFrame) -> None:
    """Save the paper's Table S1, and show its top."""
    labels = pd.DataFrame({"ST": everywhere.get("code"), "state_county": None}, everywhere.index)
    names = everywhere.index.to_series()
    if not chapter.own_data:
        labels["state_county"] = everywhere["code"] + "_" + everywhere["county"]
        names = _names_as_predicted(everywhere, predicted)
    chapter.save("counties", labels.join(predicted).reset_index(names="fips"))
    top = predicted.assign(place=names).drop_duplicates(["r0.pred", "series"])
    chapter.table(
        top.nlargest(8, "r0.pred").set_index("place")[list(_HEADINGS)].rename(columns=_HEADINGS),
        f"""The highest of {len(predicted):,} predictions; growth rates are per day. `counties.csv`
        has them all, as the paper's Table S1.""",
    )


def county_map(
    chapter: Chapter, fit: spatial.SpatialFit, predicted: pd.DataFrame, everywhere: pd.DataFrame
) -> None:
    """The paper's Fig. 3, with words that need no more of the chapter."""
    R0 = predicted["R0.pred"]
    mapped = pd.DataFrame(
        {
            "county": _names(everywhere),
            "predicted": R0,
            "raw": delays.r_to_R(predicted["r0.est"], TRANSMISSION),
            "corrected": delays.r_to_R(predicted["r0.est.cor"], TRANSMISSION),
            "width": predicted["R0.pred.u66"] - predicted["R0.pred.l66"],
        }
    )
    evidence = "its population density and " * ("density" in fit.model.predictors)
    chapter.say(
        f"""How many people did each case of COVID-19 infect as the epidemic began? In spring 2020
        only {len(fit.places)} US counties and groups of counties had enough deaths to estimate that
        number, R₀. Predicted for each of {len(R0):,} counties from {evidence}the estimates around
        it, R₀ runs from {R0.min():.1f} to {R0.max():.1f}, and is highest in
        {literal(_names_as_predicted(everywhere, predicted)[R0.idxmax()])}."""
    )
    chapter.figure(
        charts.county_map(mapped.reset_index(), geography.boundaries(), _MEASURES),
        """R₀ by county, after Ives and Bozzuto's Fig. 3. Predictions are for outbreaks of one
        starting date and one population, so look at how regions differ, more than at any one value.
        Choose "from local deaths" to see how little was measured: a state's small counties share
        one estimate, and grey ones have none. "Corrected" moves those estimates to the common date
        and population.""",
        "Map of the lower 48 states with each county coloured by its initial reproduction number.",
    )


def left_out(
    chapter: Chapter, fit: spatial.SpatialFit, one_series: np.ndarray, whole_state: pd.Series
) -> None:
    """Two kinds of cross-validation, side by side."""
    r0 = fit.places["r0"]
    predictions = {"one series": one_series, "a whole state": whole_state}
    r2 = {name: 1 - (r0 - values).var() / r0.var() for name, values in predictions.items()}
    corrected = paper.corrected(fit, chapter.parameters["standard_size"])
    panels = (
        charts.scatter(
            r0.to_frame().assign(predicted=values).reset_index(),
            "predicted",
            "r0",
            label="series",
            diagonal=True,
            x_title="Predicted r₀ (per day)",
            y_title="Estimated r₀ (per day)",
            title=f"Leaving out {name}: R² = {r2[name]:.2f}",
            height=220,
        )
        for name, values in predictions.items()
    )
    chapter.figure(
        charts.panels(*panels),
        f"""Estimates against predictions made without them. The variance explained goes from
        {r2["one series"]:.0%} to {r2["a whole state"]:.0%}. Of the variance of *corrected* $r_0$,
        predictions from other states explain
        {1 - (r0 - whole_state).var() / corrected.var():.0%}.""",
        "Estimated against predicted growth rates under two kinds of cross-validation.",
    )
    chapter.save("cross_validation", pd.DataFrame({"left_out": list(r2), "r2": list(r2.values())}))


def extrapolation(chapter: Chapter, places: pd.DataFrame, everywhere: pd.DataFrame) -> None:
    """The places that are predicted, behind those that were fitted."""
    both = pd.concat(
        [
            everywhere.assign(kind="Counties predicted", place=_names(everywhere)),
            places.assign(kind="Series fitted", place=places.index),
        ]
    )
    both["People per km²"] = both["population"] / both["area"]
    smaller, sparser = (
        (everywhere[column] < places[column].min()).mean() for column in ("population", "density")
    )
    chapter.figure(
        charts.scatter(both, "population", "People per km²", by="kind", label="place", log="xy"),
        f"""Where the regression was fitted, and where it is used. {smaller:.0%} of counties have
        fewer people than the smallest series, and {sparser:.0%} are sparser than the sparsest.""",
        "Population and density of every county, with those of the fitted series on top.",
    )
