"""US counties and states: Census names, 2019 population, area, centres and boundaries."""

import json
from typing import Any

import pandas as pd

from rtlib.data import EMBEDDED

TERRITORIES = {
    "American Samoa": "AS",
    "Guam": "GU",
    "Northern Mariana Islands": "MP",
    "Puerto Rico": "PR",
    "Virgin Islands": "VI",
}


def counties() -> pd.DataFrame:
    """The counties of the 50 states and DC, indexed by five-digit FIPS code. Area is in km²."""
    return pd.read_csv(EMBEDDED / "counties.csv", dtype={"fips": str}).set_index("fips")


def lower_48() -> pd.DataFrame:
    """The counties of the conterminous United States."""
    return counties().query("code not in ('AK', 'HI')")


def states() -> pd.DataFrame:
    """Postal code and population, indexed by the name of the state."""
    return counties().groupby("state").agg(code=("code", "first"), population=("population", "sum"))


def state_codes() -> dict[str, str]:
    """The postal code of each state and territory."""
    return states()["code"].to_dict() | TERRITORIES


def boundaries() -> dict[str, Any]:
    """TopoJSON of the lower 48, already projected, with objects `counties` and `states`."""
    return json.loads((EMBEDDED / "counties.topojson").read_text(encoding="utf-8"))
