"""Cases and deaths by US state, from The New York Times."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rtlib.data import geography, totals
from rtlib.simulate.age_of_infection import spring_2020


@dataclass(frozen=True, eq=False)
class StateCounts:
    """Daily `counts["deaths"]` and `counts["cases"]`, a column a state."""

    counts: dict[str, pd.DataFrame]
    truth: pd.Series | None = None  # each state's R0


def read(files: Mapping[str, Path]) -> StateCounts:
    """The published file."""
    rows = pd.read_csv(files["nyt-us-states-2020-05-13.csv"], parse_dates=["date"])
    return StateCounts(
        {
            name: totals.new_counts(totals.by_day(rows, "state", name))
            for name in ("deaths", "cases")
        }
    )


def stand_in(seed: int) -> StateCounts:
    """An epidemic for each state, with its own R0, and a size that follows its population."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-01-21", "2020-05-12", name="date")
    people = geography.states()["population"].reindex(
        list(geography.state_codes()), fill_value=100_000
    )
    R0 = pd.Series(rng.lognormal(np.log(2.8), 0.25, len(people)).clip(1.8, 6), people.index)
    epidemics = pd.concat(
        {s: spring_2020(R0[s], 1.2e-4 * R0[s] * people[s], dates, rng) for s in people.index},
        axis=1,
        names=["region"],
    )
    return StateCounts(
        {name: epidemics.xs(name, axis=1, level=1) for name in ("deaths", "cases")}, R0
    )
