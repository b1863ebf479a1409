"""Pool counties into series with enough deaths to fit, accounting for every death."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtlib.data import geography, totals
from rtlib.data.counties import BOROUGHS, NEW_YORK_CITY, CountyDeaths


@dataclass(frozen=True, eq=False)
class Pooled:
    """The series, and what went into each."""

    deaths: pd.DataFrame  # daily, a column a series
    places: pd.DataFrame  # by series: state, pooled, population, area, lon, lat, characteristics
    members: pd.Series  # by FIPS code: the county's series, if it has one
    ledger: pd.DataFrame  # by place in the file: its deaths, series and fate


def _describe(counties: pd.DataFrame, traits: pd.DataFrame) -> pd.DataFrame:
    groups = counties.groupby("series")
    summary = {
        "state": "first",
        "census_region": "first",
        "population": "sum",
        "area": "sum",
        "lon": "mean",
        "lat": "mean",
    }
    traits = traits.reindex(counties.index)
    people = traits.notna().mul(counties["population"], axis=0)
    per_head = (traits * people).groupby(counties["series"]).sum() / people.groupby(
        counties["series"]
    ).sum()
    return groups.agg(summary).join(per_head)


def pool(
    data: CountyDeaths,
    end_date: str,
    least_deaths: int,
    unpooled: Collection[str] = (),
    whole: Collection[str] = (),
) -> Pooled:
    """A series for each county with `least_deaths`, and one for the rest of its state.

    Deaths of unknown county, and cities that the file lists apart from their counties, go to the
    rest of the state. That is left out if it too has too few deaths, or its state is `unpooled`.
    States kept `whole` are one series, however many deaths a county has.
    """
    running, counties = data.totals.loc[:end_date], geography.lower_48()
    ledger = pd.DataFrame({"state": data.states, "deaths": running.iloc[-1]}).rename_axis("place")
    names = (counties["county"] + ", " + counties["code"]).reindex(ledger.index)
    names[ledger.index == NEW_YORK_CITY] = "New York City, NY"
    is_single = names.notna() & (ledger["deaths"] >= least_deaths) & ~ledger["state"].isin(whole)
    ledger["series"] = names.where(is_single, "Rest of " + ledger["state"])
    is_special = np.where(
        ledger.index.str.startswith("Unknown"), "county unknown", "city listed apart"
    )
    ledger["fate"] = np.select(
        [
            ~ledger["state"].isin(counties["state"]),
            is_single,
            ledger.groupby("series")["deaths"].transform("sum") < least_deaths,
            ledger["state"].isin(unpooled),
            names.notna(),
        ],
        [
            "left out: not in the lower 48",
            "kept as a county",
            "left out: too few, even pooled",
            "left out: the paper's exclusion",
            "pooled: small county",
        ],
        np.char.add("pooled: ", is_special),
    )
    ledger["series"] = ledger["series"].mask(ledger["fate"].str.startswith("left out"))

    in_file = counties.index.to_series().replace(BOROUGHS, NEW_YORK_CITY)
    members = in_file.map(ledger["series"][is_single]).fillna("Rest of " + counties["state"])
    members = members[members.isin(ledger["series"])]
    # Unknown deaths can outlast their state's small counties, and then have no place on the map.
    homeless = ledger["series"].notna() & ~ledger["series"].isin(members)
    ledger.loc[homeless, ["series", "fate"]] = [None, "left out: no small county to pool with"]
    places = _describe(counties.loc[members.index].assign(series=members), data.characteristics)
    # The file parks deaths under "Unknown" until their county is found. If that county has its own
    # series they would be counted twice, so there only the part that is never moved on is kept.
    parked = running[
        ledger.index[
            ledger.index.str.startswith("Unknown")
            & ledger["state"].isin(ledger["state"][is_single])
        ]
    ]
    lasting = parked[::-1].cummin()[::-1]
    ledger["later_assigned"] = (parked - lasting).max().reindex(ledger.index, fill_value=0)
    running = running.assign(**lasting)
    deaths = totals.new_counts(running.T.groupby(ledger["series"]).sum().T)
    return Pooled(
        deaths, places.assign(pooled=places.index.str.startswith("Rest of")), members, ledger
    )
