"""The same states' cases and deaths as three sources gave them in April 2020."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rtlib.data import geography, totals
from rtlib.delays import Delay
from rtlib.simulate.renewal import renewal_epidemic


@dataclass(frozen=True, eq=False)
class Reports:
    """Daily counts for each (source, series), a column a state."""

    counts: dict[tuple[str, str], pd.DataFrame]
    truth: pd.Series | None = None  # case R, the same in every state

    def of(self, state: str) -> dict[tuple[str, str], pd.Series]:
        """One state's series, from the sources that have it."""
        return {key: table[state] for key, table in self.counts.items() if state in table}


def read(files: Mapping[str, Path]) -> Reports:
    """The published files."""
    tracking = pd.read_csv(
        files["covid-tracking-states-2020-04-27.csv"], parse_dates=["date"], date_format="%Y%m%d"
    )
    tracking["state"] = tracking["state"].map(
        {code: name for name, code in geography.state_codes().items()}
    )
    portal = pd.read_csv(
        files["indiana-portal-2020-06-07.csv"], parse_dates=["DATE"], index_col="DATE"
    )
    portal = portal.asfreq("D", fill_value=0).rename_axis(
        "date"
    )  # Days before testing began have no row.
    counts = {}
    for series, tracked, in_portal in (
        ("deaths", "death", "COVID_DEATHS"),
        ("cases", "positive", "COVID_COUNT"),
    ):
        counts["covidtracking", series] = totals.new_counts(
            totals.by_day(tracking, "state", tracked)
        )
        counts["in.gov", series] = portal[in_portal].astype(float).to_frame("Indiana")
        counts["jhu", series] = totals.new_counts(
            totals.by_state(totals.read_jhu(files[f"jhu-us-{series}-2020-04-28.csv"]))
        )
    return Reports(counts)


def stand_in(seed: int) -> Reports:
    """An epidemic for each state. Two sources hold back part of each day's count until the next."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-02-25", "2020-04-27", name="date")
    R = pd.Series(np.where(dates <= "2020-03-24", 2.4, 1.05), dates)
    kernel = Delay.from_moments(5, 2.5, discretisation="difference", max_days=14)
    counts = {}
    for series, imported in (("deaths", 0.3), ("cases", 4)):
        true = pd.DataFrame(
            {
                s: renewal_epidemic(
                    R, kernel, initial=[1], imported=imported, kind="case", start=dates[0], seed=rng
                )
                for s in geography.state_codes()
            }
        )
        counts["in.gov", series] = true[["Indiana"]]
        for source in ("covidtracking", "jhu"):
            held = rng.binomial(
                true.to_numpy(dtype=np.int64), np.where(dates.day_of_week >= 5, 0.4, 0.15)[:, None]
            )
            counts[source, series] = true - np.diff(held, axis=0, prepend=0)
    return Reports(counts, R)
