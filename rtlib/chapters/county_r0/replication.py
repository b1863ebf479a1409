"""The run against its paper."""

from typing import get_args

import numpy as np
import pandas as pd

from rtlib import spatial
from rtlib.chapters.county_r0.regression import Controls
from rtlib.chapters.county_r0.series import Data
from rtlib.papers import county_r0 as paper
from rtlib.papers.county_r0 import claims
from rtlib.simulate.age_of_infection import TRANSMISSION
from rtlib.workbook.chapter import Chapter


def differences(
    chapter: Chapter,
    data: Data,
    fit: spatial.SpatialFit,
    everywhere: pd.DataFrame,
    controls: Controls,
) -> dict[str, float]:
    """Tell the differences that teach something. Returns the map's mean R0 by standard size."""
    (source, pooled), stored = data.us_counties(), chapter.stored_variants()
    levels = {}
    for size in get_args(paper.Size):
        table = paper.predict_everywhere(fit, everywhere, pooled.members, TRANSMISSION, size)
        levels[size] = table["R0.pred"].mean()
    chapter.say(
        f"""**The map's level is a convention.** The paper's text corrects every place to the
        population of the largest county, which gives a mean $R_0$ of {levels["county"]:.2f}. The
        authors' table matches a correction to the largest *series*, here
        {fit.places["population"].idxmax()}, which gives {levels["series"]:.2f} from the same data
        and the same fit. Read the map for how counties differ, more than for any one county's
        $R_0$."""
    )
    if np.isfinite(stored["unknown: end space p"]) and source.authors is not None:
        rest_of_new_york = pooled.members.index[pooled.members == "Rest of New York"][0]
        chapter.say(
            f"""**The last day is fragile.** For $r$ on the last day, our test of space gives $P$ =
            {controls.at_end["p"]["space"]:.2g}, and the paper's 0.0056. Keep the deaths of unknown
            county as the file lists them, so that some count twice, and ours becomes
            {stored["unknown: end space p"]:.2g}. But that also takes the rest of New York state to
            an $r_0$ of {stored["unknown: rest of New York"]:.2f}, against the authors'
            {source.authors["r0.est"][rest_of_new_york]:.2f}. A change that closes one gap need not
            be what the authors did."""
        )
    chapter.say(
        """**Predictability depends on choices.** The paper reports one predictive $R^2$, 0.69.
        Each row below makes one other choice that an analyst might. Their spread is an
        uncertainty that no standard error includes."""
    )
    chapter.table(
        claims.choices(fit, stored),
        """The predictive $R^2$ with one choice changed at a time. Below 0, the prediction is worse
        than the plain mean.""",
    )
    return levels


def table(
    chapter: Chapter,
    data: Data,
    fit: spatial.SpatialFit,
    regression: pd.DataFrame,
    controls: Controls,
    predicted: pd.DataFrame,
    levels: dict[str, float],
    studies: tuple[pd.DataFrame, pd.DataFrame],
) -> None:
    """Show and save the replication table."""
    source, pooled = data.us_counties()
    results = claims.Results(
        fit=fit,
        regression=regression,
        at_end=controls.at_end,
        traits=controls.traits,
        regions_p=controls.regions_p,
        predicted=predicted,
        levels=levels,
        ledger=pooled.ledger,
        authors=source.authors,
        by_R0=studies[0],
        by_size=studies[1],
    )
    chapter.replicate(claims.claims(results, chapter.stored_variants()))
