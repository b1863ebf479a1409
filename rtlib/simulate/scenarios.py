"""Outbreaks with a known R, each with one difficulty, on which the methods are compared."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtlib.checks import Floats, one_of
from rtlib.delays import Delay, R_to_r
from rtlib.simulate.compartments import seir_epidemic
from rtlib.simulate.renewal import case_R, renewal_epidemic

DAYS = 120
INTERVAL = Delay.from_moments(5.12, 4.28, discretisation="epiestim", max_days=40)
WEEKDAYS = np.array([1.1, 1.2, 1.2, 1.15, 1.05, 0.75, 0.55])  # Monday first
REPORTING_DELAY = Delay.from_moments(7, 3, discretisation="rounded", max_days=25)

SCENARIOS = {
    "steps": "R steps from 1.5 to 0.75 to 1.2. Clean Poisson counts.",
    "gradual": "R slides from 1.5 to 0.75 over 100 days. Clean Poisson counts.",
    "resurgence": "R falls from 1.5 to 0.7 over two weeks, then climbs to 1.4 over three.",
    "low counts": "R steps from 1.25 to 0.85 to 1.15, with a handful of cases a day.",
    "noisy reports": "As steps, but reports have weekday effects and 25% noise beyond Poisson.",
    "reporting delay": "As resurgence, but cases are reported 7 days late on average (SD 3).",
    "wrong interval": "As steps, but methods are told a serial interval of 7.5 days; it is 5.1.",
    "SEIR": "Gostic et al.'s benchmark: R0 is 2.0, 0.8 from day 60, and 1.15 from day 90.",
}


@dataclass(frozen=True, eq=False)
class Outbreak:
    """Counts, what the methods are told, and the true R of each kind by day of infection."""

    counts: pd.Series
    serial_interval: Delay
    truth: pd.DataFrame
    delay: Delay | None = None


def _through(days: list[float], values: list[float]) -> Floats:
    return np.interp(np.arange(DAYS), days, values)


def delayed(infections: pd.Series, delay: Delay, rng: np.random.Generator) -> pd.Series:
    """The counts by day of report, when each case draws its own delay."""
    spread = rng.multinomial(infections.to_numpy().astype(np.int64), delay.pmf)
    when = np.arange(len(infections))[:, None] + np.arange(len(delay.pmf))
    return pd.Series(np.bincount(when.ravel(), spread.ravel())[: len(infections)], infections.index)


def reported(cases: pd.Series, noise: float, rng: np.random.Generator) -> pd.Series:
    """The counts as a weekday pattern and gamma noise, with this relative SD, distort them."""
    luck = rng.gamma(1 / noise**2, noise**2, len(cases))
    return pd.Series(rng.poisson(cases * WEEKDAYS[cases.index.dayofweek] * luck), cases.index, float)


def outbreak(scenario: str, seed: int | list[int] = 0) -> Outbreak:
    """One replicate of a scenario."""
    one_of("scenario", scenario, SCENARIOS)
    rng = np.random.default_rng(seed)
    if scenario == "SEIR":
        epidemic = seir_epidemic(_through([60, 67, 90, 97], [2, 0.8, 0.8, 1.15]), seed=rng)
        counts, R = epidemic["infections"], epidemic["R"].to_numpy()
        interval = Delay.from_moments(8, 32**0.5, discretisation="epiestim", max_days=60)
    else:
        R = {
            "gradual": _through([10, 110], [1.5, 0.75]),
            "resurgence": _through([30, 44, 65, 86], [1.5, 0.7, 0.7, 1.4]),
            "low counts": _through([39, 40, 79, 80], [1.25, 0.85, 0.85, 1.15]),
        }.get(scenario.replace("reporting delay", "resurgence"), _through([39, 40, 79, 80], [1.5, 0.75, 0.75, 1.2]))
        interval = INTERVAL
        opening = (3 if scenario == "low counts" else 15) * np.exp(R_to_r(R[0], interval) * np.arange(5))
        counts = renewal_epidemic(R, interval, initial=rng.poisson(opening) + 1, seed=rng)
    truth = pd.DataFrame({"instantaneous": R, "case": case_R(R, interval)}, counts.index)
    if scenario == "noisy reports":
        counts = reported(counts, 0.25, rng)
    if scenario == "reporting delay":
        return Outbreak(delayed(counts, REPORTING_DELAY, rng), interval, truth, REPORTING_DELAY)
    if scenario == "wrong interval":
        interval = Delay.from_moments(7.5, 3.4, discretisation="epiestim", max_days=40)
    return Outbreak(counts, interval, truth)
