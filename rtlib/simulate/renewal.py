"""The renewal process with a known R: the simulator that most of the book's tests of truth use."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rtlib.checks import Floats, tails
from rtlib.delays import Delay, require_later_days
from rtlib.results import Kind


def noisy_counts(mean: ArrayLike, dispersion: float, rng: np.random.Generator) -> Floats:
    """Negative binomial counts with variance (1 + dispersion) * mean; Poisson at 0."""
    rate = np.asarray(mean, dtype=float)
    if dispersion > 0:
        rate = np.asarray(rng.gamma(rate / dispersion, dispersion))
    # NumPy refuses larger rates, which only a runaway simulation reaches.
    return np.asarray(rng.poisson(np.minimum(rate, 1e15)), dtype=float)


def renewal_epidemic(
    R: ArrayLike,
    serial_interval: Delay,
    *,
    initial: ArrayLike = (10,),
    imported: float = 0.0,
    dispersion: float = 0.0,
    kind: Kind = "instantaneous",
    start: str | pd.Timestamp = "2020-03-01",
    seed: int | np.random.Generator = 0,
) -> pd.Series:
    """Daily cases, one day for each value of R. The first days are the `initial` counts.

    An instantaneous R multiplies the infectiousness present on its day; a case R multiplies
    the offspring of that day's cases. `imported` is a steady daily rate from outside.
    """
    R, first = np.asarray(R, dtype=float), np.asarray(initial, dtype=float)
    later = project(
        first,
        R[None, len(first) :],
        serial_interval,
        past_R=R[: len(first)] if kind == "case" else None,
        imported=imported,
        dispersion=dispersion,
        seed=seed,
    )
    cases = np.r_[first, later[0]]
    return pd.Series(cases, pd.date_range(start, periods=len(R), name="date"), name="count")


def expected_epidemic(R: ArrayLike, serial_interval: Delay) -> Floats:
    """The renewal equation with no chance in it, from one case on the first day."""
    R, w = np.asarray(R, dtype=float), serial_interval.pmf
    cases = np.r_[np.zeros(len(w) - 1), 1.0, np.zeros(len(R) - 1)]
    for day in range(1, len(R)):
        cases[day + len(w) - 1] = R[day] * (cases[day : day + len(w)] @ w[::-1])
    return cases[len(w) - 1 :]


def project(
    past: Floats,
    R: Floats,
    serial_interval: Delay,
    *,
    past_R: Floats | None = None,
    imported: float = 0.0,
    dispersion: float = 0.0,
    seed: int | np.random.Generator = 0,
) -> Floats:
    """Future daily cases after the `past` ones, for each row of R (a path, with a column a day).

    R is instantaneous, unless `past_R` gives the case R of the last past days: the same for
    all paths, or a row each. Earlier days then take its first value.
    """
    require_later_days(serial_interval)
    rng, weights = np.random.default_rng(seed), serial_interval.pmf[:0:-1]
    lags, (paths, days) = len(weights), R.shape
    sources = np.zeros((paths, lags + days))
    sources[:, :lags] = np.r_[np.zeros(lags), past][-lags:]
    if past_R is not None:
        sources[:, :lags] *= np.pad(np.atleast_2d(past_R), [(0, 0), (lags, 0)], "edge")[:, -lags:]
    by_infector, by_day = (np.ones_like(R), R) if past_R is None else (R, np.ones_like(R))
    cases = np.empty((paths, days))
    for day in range(days):
        rate = imported + by_day[:, day] * (sources[:, day : day + lags] @ weights)
        cases[:, day] = noisy_counts(rate, dispersion, rng)
        sources[:, lags + day] = cases[:, day] * by_infector[:, day]
    return cases


def forecast_table(cases: Floats, last_date: pd.Timestamp, level: float = 0.95) -> pd.DataFrame:
    """The median `count` of paths on the days that follow, with 50% and `level` bands."""
    low, high = tails(level)
    dates = pd.date_range(last_date, periods=cases.shape[1] + 1, name="date")[1:]
    quantiles = np.quantile(cases, [0.5, low, 0.25, 0.75, high], axis=0).T
    return pd.DataFrame(quantiles, dates, ["count", "lower", "lower_50", "upper_50", "upper"])


def case_R(R: ArrayLike, serial_interval: Delay) -> Floats:
    """The case R that an instantaneous R implies, if R stays at its last value."""
    padded = np.pad(np.asarray(R, dtype=float), (0, len(serial_interval.pmf) - 1), "edge")
    return np.correlate(padded, serial_interval.pmf)
