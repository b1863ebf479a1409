"""US cases by county from Johns Hopkins, and Germany's line list from the Robert Koch Institute."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rtlib.data import geography, totals
from rtlib.delays import Delay
from rtlib.simulate.renewal import project, renewal_epidemic
from rtlib.simulate.scenarios import INTERVAL, line_list


@dataclass(frozen=True, eq=False)
class Surveillance:
    """Daily US cases, a German line list, and the curve to hold that against."""

    counties: pd.DataFrame  # a column for each (state, county)
    states: pd.DataFrame
    cases: pd.DataFrame
    reference: pd.DataFrame  # `onsets` and `R`: RKI's own, or for a stand-in the true ones
    truth: pd.DataFrame | None = None  # each state's R


def read(files: Mapping[str, Path]) -> Surveillance:
    """The published files."""
    running = totals.read_jhu(files["jhu-us-cases-2020-08-01.csv"])
    names = {
        "State": "region",
        "Reporting_Date": "report",
        "Symptom_Start_Date": "onset",
        "Cases": "count",
        "Age_Group": "age",
        "Sex": "sex",
    }
    cases = pd.read_csv(
        files["rki-line-list-2020-07-29.csv"],
        usecols=list(names),
        parse_dates=["Reporting_Date", "Symptom_Start_Date"],
        na_values="unbekannt",
    )
    curve = {"PS_COVID_Faelle": "onsets", "PS_7_Tage_R_Wert": "R"}
    rki = pd.read_csv(files["rki-nowcast.csv"], parse_dates=["Datum"], index_col="Datum")
    return Surveillance(
        totals.new_counts(running),
        totals.new_counts(totals.by_state(running)),
        cases.rename(columns=names),
        rki[list(curve)].rename(columns=curve).rename_axis("date"),
    )


def stand_in(seed: int) -> Surveillance:
    """An epidemic in each US state, and a line list with a third of its onsets missing."""
    rng, dates = np.random.default_rng(seed), pd.date_range("2020-02-20", "2020-07-31", name="date")
    places, day = geography.counties(), np.arange(len(dates))
    truth = pd.DataFrame(
        {
            s: np.interp(
                day,
                [25, 45, 95, 110, 140],
                rng.uniform([1.9, 0.9, 0.9, 1.1, 0.9], [2.3, 1, 1, 1.3, 1.1]),
            )
            for s in geography.states().index
        },
        dates,
    )
    parts = {}
    for state, members in places.groupby("state"):
        people = members["population"]
        first = np.full(3, np.ceil(people.sum() / 1e6) + 3)
        cases = np.r_[
            first, project(first, truth[state].to_numpy()[None, 3:], INTERVAL, seed=rng)[0]
        ]
        parts[state] = pd.DataFrame(
            rng.multinomial(cases.astype(np.int64), people / people.sum()),
            dates,
            members.index,
            float,
        )
    counties = pd.concat(parts, axis=1)
    R = np.interp(day, [18, 32, 100, 110], [2.6, 0.8, 0.85, 1.1])
    onsets = renewal_epidemic(R, INTERVAL, initial=[60] * 3, start=dates[0], seed=rng)
    cases = line_list(
        onsets, Delay.from_moments(7, 5, discretisation="difference", max_days=40), 1 / 3, rng
    )
    cases = cases[cases["report"] <= "2020-07-28"]
    cases = cases.assign(
        count=1,
        region=rng.choice(["North", "East", "South", "West"], len(cases)),
        age=rng.choice(["A15-A34", "A35-A59", "A60-A79", "A80+"], len(cases)),
        sex=rng.choice(["M", "W"], len(cases)),
    )
    return Surveillance(
        counties, totals.by_state(counties), cases, pd.DataFrame({"onsets": onsets, "R": R}), truth
    )
