"""Deaths by US county, from The New York Times, with the counties' characteristics."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rtlib.data import geography, totals
from rtlib.delays import r_to_R
from rtlib.simulate.age_of_infection import TRANSMISSION, spring_2020

NEW_YORK_CITY = "New York City, New York"
BOROUGHS = ["36005", "36047", "36061", "36081", "36085"]
CHARACTERISTICS = {
    "median_age": "median age",
    "Adult.obesity": "adult obesity",
    "Diabetes": "diabetes",
    "At.Least.Bachelor.s.Degree": "education",
    "Median.Earnings.2010.dollars": "income",
    "Poverty.Rate.below.federal.poverty.threshold": "poverty",
    "Gini.Coefficient": "economic equality",
    "White.not.Latino.Population": "race",
    "rep16_frac": "political leaning",
}


@dataclass(frozen=True, eq=False)
class CountyDeaths:
    """Running totals, a column a place: its FIPS code, or "Name, State" where it has none."""

    totals: pd.DataFrame
    states: pd.Series  # of those places
    characteristics: pd.DataFrame  # by FIPS code
    authors: pd.DataFrame | None = None  # the paper's own estimates, for comparison only
    truth: pd.Series | None = None  # each county's r0


def _by_fips(table: pd.DataFrame) -> pd.DataFrame:
    table = table.dropna(subset="fips").drop_duplicates("fips")
    return table.drop(columns="fips").set_axis(table["fips"].map("{:05.0f}".format))


def read(files: Mapping[str, Path]) -> CountyDeaths:
    """The published files."""
    rows = pd.read_csv(
        files["nyt-us-counties-2020-07-11.csv"], parse_dates=["date"], dtype={"fips": str}
    )
    rows["place"] = rows["fips"].fillna(rows["county"] + ", " + rows["state"])
    traits = pd.read_csv(files["county-characteristics.csv"], usecols=["fips", *CHARACTERISTICS])
    return CountyDeaths(
        totals.by_day(rows, "place", "deaths"),
        rows.groupby("place")["state"].first(),
        _by_fips(traits.sort_values("median_age"))[list(CHARACTERISTICS)].rename(
            columns=CHARACTERISTICS
        ),
        _by_fips(pd.read_csv(files["ives-bozzuto-county-estimates.csv"])),
    )


def stand_in(seed: int) -> CountyDeaths:
    """Epidemics on the real map, whose r0 rises with density and is alike between neighbours."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-01-21", "2020-07-10", name="date")
    counties = geography.lower_48()
    waves = np.cos(
        counties[["lon", "lat"]].to_numpy() @ rng.normal(0, 0.25, (2, 30)) + rng.uniform(0, 7, 30)
    )
    r0 = (
        0.08
        + 0.014 * (counties["population"] / counties["area"]) ** 0.25
        + 0.005 * waves.sum(axis=1)
    )
    # Large counties have an epidemic each; the rest of a state share one.
    group = counties.index.to_series().where(counties["population"] > 600_000, counties["state"])
    group[BOROUGHS] = NEW_YORK_CITY
    r0 = r0.groupby(group).transform("mean").clip(0.07)
    columns: dict[str, np.ndarray] = {}
    for name, members in counties.groupby(group):
        people, R0 = members["population"], float(r_to_R(r0[members.index[0]], TRANSMISSION))
        deaths = spring_2020(R0, 1.3e-4 * R0 * people.sum(), dates, rng)["deaths"].to_numpy()
        shared = rng.multinomial(deaths.astype(np.int64), people / people.sum())
        columns |= (
            {name: deaths}
            if name == NEW_YORK_CITY
            else dict(zip(members.index, shared.T, strict=True))
        )
    table = pd.DataFrame(columns, dates).cumsum()
    traits = pd.DataFrame(
        rng.normal(size=(len(counties), 9)), counties.index, list(CHARACTERISTICS.values())
    )
    return CountyDeaths(
        table, counties["state"].reindex(table.columns, fill_value="New York"), traits, truth=r0
    )
