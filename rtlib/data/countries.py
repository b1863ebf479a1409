"""Daily cases by country, from Our World in Data, with Oxford's dates of stay-at-home measures."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from rtlib.checks import one_of
from rtlib.delays import Delay
from rtlib.simulate.renewal import renewal_epidemic
from rtlib.simulate.scenarios import reported

PARTS_OF_THE_WORLD = {
    "Europe": [
        "Austria",
        "Belgium",
        "France",
        "Germany",
        "Italy",
        "Netherlands",
        "Spain",
        "United Kingdom",
    ],
    "Americas": ["Brazil", "Canada", "Chile", "Colombia", "Mexico", "United States"],
    "Asia and Oceania": ["Australia", "India", "Indonesia", "Japan", "Pakistan", "Singapore"],
    "Middle East": ["Egypt", "Iran", "Israel", "Saudi Arabia", "Turkey", "United Arab Emirates"],
}


@dataclass(frozen=True, eq=False)
class CountryCases:
    """A column a country. `orders` has `region, date, event`: when staying home was first asked."""

    cases: pd.DataFrame
    orders: pd.DataFrame
    truth: pd.DataFrame | None = None  # case R

    def series(self, country: str, start: str | None = None, end: str | None = None) -> pd.Series:
        """One country; by default from the first case that opens a week with 20 or more."""
        one_of("country", country, self.cases.columns)
        counts = self.cases[country].loc[start:end]
        takes_off = (counts > 0) & (counts[::-1].rolling(7, min_periods=1).sum()[::-1] >= 20)
        return counts if start or not takes_off.any() else counts.loc[takes_off.idxmax() :]


def read(files: Mapping[str, Path]) -> CountryCases:
    """The published files; a negative count becomes missing. The orders are optional."""
    cases = pd.read_csv(
        files["owid-new-cases-2020-08-12.csv"], parse_dates=["date"], index_col="date"
    ).asfreq("D")
    data = CountryCases(cases.mask(cases < 0), pd.DataFrame(columns=["region", "date", "event"]))
    if "oxcgrt-stay-at-home.csv" not in files:
        return data
    levels = pd.read_csv(files["oxcgrt-stay-at-home.csv"], index_col=0, na_values=".").iloc[:, 1:]
    levels.columns = pd.to_datetime(levels.columns, format="%d%b%Y")
    firsts = {
        event: (levels >= least).idxmax(axis=1)[(levels >= least).any(axis=1)]
        for event, least in (("Staying home recommended", 1), ("Staying home required", 2))
    }
    orders = pd.concat(firsts, names=["event", "region"]).rename("date").reset_index()
    return replace(data, orders=orders.drop_duplicates(["region", "date"], keep="last"))


def stand_in(seed: int) -> CountryCases:
    """An epidemic for each listed country: R falls after an order, and later rises."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-02-22", "2020-08-12", name="date")
    kernel = Delay.from_moments(
        4.7, 2.9, family="lognormal", discretisation="difference", max_days=30
    )
    names = [country for part in PARTS_OF_THE_WORLD.values() for country in part]
    order = pd.Series(rng.integers(22, 30, len(names)), names)
    truth = pd.DataFrame(
        {
            name: np.select(
                [np.arange(len(dates)) < day for day in (order[name] + 5, rng.integers(95, 120))],
                rng.uniform([1.9, 0.85], [2.5, 0.98]),
                rng.uniform(1.0, 1.25),
            )
            for name in names
        },
        dates,
    )
    cases = {
        n: reported(
            renewal_epidemic(
                truth[n], kernel, initial=[15] * 3, kind="case", start=dates[0], seed=rng
            ),
            0.12,
            rng,
        )
        for n in names
    }
    orders = pd.DataFrame({"region": names, "date": dates[order], "event": "Staying home required"})
    return CountryCases(pd.DataFrame(cases), orders, truth)
