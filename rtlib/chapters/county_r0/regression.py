"""The regression of the series' growth rates: its figures and tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rtlib import charts, spatial
from rtlib.charts.maps import dot_map
from rtlib.checks import Floats
from rtlib.data import counties
from rtlib.papers import county_r0 as paper
from rtlib.workbook.chapter import Chapter

_TERMS = {
    "intercept": "Intercept",
    "onset": "Onset (days)",
    "log_size": "Log of population",
    "density": "Fourth root of density",
    "space": "Space",
    "range": "Range",
    "nugget": "Nugget",
    "sigma": "Scale of the errors, σ",
    "r2_pred": "Predictive R²",
}
_TRAITS = {
    "education": "With a degree (%)",
    "economic equality": "Gini index",
    "race": "White, non-Latino (%)",
    "political leaning": "Trump's share in 2016",
}
_COLUMNS = {"p": "P", "chi2": "χ²", "partial_r2": "Partial R²"}
_CORRECTED = "Corrected r₀ (per day)"


@dataclass(frozen=True, eq=False)
class Controls:
    """The regressions that should find little."""

    traits: pd.DataFrame
    regions_p: float
    at_end: pd.DataFrame


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(index=_TERMS, columns=_COLUMNS)


def line_in_density(chapter: Chapter, places: pd.DataFrame, line: pd.Series) -> None:
    """The simplest regression."""
    shown, residual = places.assign(line=line).reset_index(), places["r0"] - line
    chapter.figure(
        charts.scatter(
            shown,
            "density",
            "r0",
            label="series",
            line="line",
            x_title="Fourth root of people per km²",
            height=220,
        ),
        f"""Growth rate against density. The dashed line explains
        {1 - residual.var() / places["r0"].var():.0%} of the variance.""",
        "Scatter plot of initial growth rate against population density, with a straight line.",
    )


def residual_map(
    chapter: Chapter, places: pd.DataFrame, residuals: pd.Series, everywhere: pd.DataFrame
) -> None:
    """Where an ordinary regression is too high, and where too low."""
    shown, residual = places.assign(residual=residuals).reset_index(), residuals.to_numpy()
    apart = spatial.distances(places, places, "km")
    np.fill_diagonal(apart, np.inf)
    alike = np.mean(residual * residual[apart.argmin(axis=1)] > 0)
    limit = float(np.quantile(np.abs(residual), 0.9))
    chapter.figure(
        dot_map(shown, "residual", "Residual r₀ (per day)", limit, label="series", land=everywhere),
        f"""Residuals of ordinary least squares, which explains
        {1 - residuals.var() / places["r0"].var():.0%} of the variance. Orange places grew faster
        than it says, and blue ones more slowly. {alike:.0%} have the same sign as their nearest
        neighbour. Grey squares hold the centre of a county.""",
        "Map of the series, each a dot coloured by its residual from the regression.",
    )


def _correlogram(pairs: pd.DataFrame, **options: Any) -> Any:
    return charts.scatter(
        pairs.rename(columns={"km": "Distance (km)"}),
        "Distance (km)",
        "correlation",
        label="pairs",
        rule=0,
        y_title="Correlation of residuals",
        **options,
    )


def plain_correlogram(chapter: Chapter, independent: spatial.SpatialFit) -> None:
    """Whether a model of independent errors leaves neighbours alike."""
    pairs, se = spatial.correlogram(independent), independent.places["se"]
    chapter.figure(
        _correlogram(pairs, height=190),
        f"""Residuals of the weighted regression, by distance between places. The nearest pairs
        correlate {pairs["correlation"].iloc[0]:.2f}. The weights come from standard errors of
        {se.min():.3f} to {se.max():.3f} a day. A degree of latitude is 111 km.""",
        "Correlogram of the residuals of the regression with independent errors.",
    )


def coefficients(chapter: Chapter, fit: spatial.SpatialFit) -> pd.DataFrame:
    """The paper's Table 1, and how well the range is known."""
    table, unit = paper.regression_table(fit), fit.model.distance
    shortest, longest = spatial.range_interval(fit)
    chapter.table(
        _in_words(table),
        f"""The regression of {len(fit.places)} series by {fit.model.method} (the paper's Table 1).
        The range is {fit.range:.3g} {unit}, and its 95% profile interval runs from {shortest:.3g}
        {f"to {longest:.3g}" if np.isfinite(longest) else "upwards without limit"}.
        {"" if fit.converged else "**The optimiser did not converge.**"}""",
    )
    chapter.save("regression", table.reset_index())
    return table


def density_and_distance(chapter: Chapter, fit: spatial.SpatialFit) -> None:
    """The paper's Fig. 2."""
    places = fit.places
    columns = {
        "People per km²": places["population"] / places["area"],
        _CORRECTED: paper.corrected(fit, chapter.parameters["standard_size"]),
    }
    chapter.figure(
        charts.panels(
            charts.scatter(
                places.assign(**columns).reset_index(),
                "People per km²",
                _CORRECTED,
                by=None if chapter.own_data else "census_region",
                label="series",
                log="x",
                height=220,
            ),
            _correlogram(spatial.correlogram(fit), line="model", height=220),
        ),
        """Corrected $r_0$ against density; and the residuals' correlation, with the model's dashed
        (the paper's Fig. 2).""",
        "Corrected growth rate against population density, and the correlogram with its curve.",
    )


def controls(chapter: Chapter, fit: spatial.SpatialFit) -> Controls:
    """The paper's Tables S2 and S3, and its test of census regions."""
    places, model = fit.places, fit.model
    traits = paper.added_alone(fit, counties.CHARACTERISTICS.values())
    regions = pd.get_dummies(places["census_region"], drop_first=True, dtype=float)
    with_regions = replace(model, predictors=[*model.predictors, *regions])
    chi2, dof, p = spatial.likelihood_ratio(places.join(regions), with_regions, model)
    last_day = spatial.fit_spatial(places, replace(model, response="r_end", se="se_end"))
    at_end = paper.regression_table(last_day)
    names = [_TRAITS.get(name, name.capitalize()) for name in traits.index]
    chapter.table(
        _in_words(traits).set_axis(names).rename_axis("characteristic"),
        f"""Each characteristic added alone (the paper's Table S2). The least $P$ is
        {traits["p"].min():.2g}, for "{names[traits["p"].argmin()]}". The four census regions,
        added together, give $\\chi^2$ = {chi2:.1f} on {dof} degrees of freedom, $P$ = {p:.2g}.""",
    )
    chapter.table(
        _in_words(at_end),
        f"""The regression of $r$ on the last day (the paper's Table S3). Its predictive $R^2$ is
        {at_end["estimate"]["r2_pred"]:.2f}, against {spatial.r2_pred(fit):.2f} for $r_0$.""",
    )
    chapter.save("characteristics", traits.reset_index(names="term"))
    chapter.save("regression_at_end", at_end.reset_index())
    return Controls(traits, p, at_end)


def with_and_without_space(
    chapter: Chapter, b: Floats, se: Floats, fit: spatial.SpatialFit
) -> None:
    """Coefficients that ignore space, beside those of the fit."""
    table = pd.DataFrame(
        {
            "Estimate, without space": b,
            "Estimate, with space": fit.coefficients["estimate"],
            "Standard error, without": se,
            "Standard error, with": fit.coefficients["se"],
        }
    )
    chapter.table(_in_words(table), "The same regression without spatial errors, and with them.")
