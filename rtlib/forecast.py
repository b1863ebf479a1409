"""Where the counts go if R stays as it last was: one rule for every method's estimate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from rtlib import history
from rtlib.checks import Floats, daily_counts, require, whole
from rtlib.delays import Delay
from rtlib.simulate.renewal import project

_PATHS = 2000
_RECENT = 42  # days from which the noise and the weekday pattern are taken


def forecast_paths(
    counts: pd.Series,
    serial_interval: Delay,
    latest: Mapping[str, float],
    days: int = 14,
    *,
    level: float = 0.95,
    seed: int = 0,
) -> Floats:
    """Simulated counts on the next days, a row a path, by the renewal equation.

    `latest` holds `R` and its band, `lower` and `upper`, as a row of the R table does. Each path
    keeps one R drawn from that band, with the recent counts' dispersion and weekday pattern.
    """
    whole("days", days)
    daily_counts(counts, 7, "A forecast")
    band = np.array([latest[name] for name in ("lower", "R", "upper")], dtype=float)
    require(np.isfinite(band).all(), "A forecast needs an estimate of R.")
    rng = np.random.default_rng(seed)
    # A count's square root is nearly normal, and unlike its log it allows a band that reaches 0.
    low, middle, high = np.sqrt(band)
    z = rng.normal(size=_PATHS) / special.ndtri((1 + level) / 2)
    R = np.maximum(middle + z * np.where(z < 0, middle - low, high - middle), 0) ** 2
    week = history.weekday_factors(counts.iloc[-_RECENT:])[-7:]
    factors = np.resize(week[::-1], len(counts))[::-1]
    adjusted = history.without_weekdays(counts, factors).to_numpy(dtype=float)
    dispersion = history.dispersion_of(adjusted[-_RECENT:])
    future = np.broadcast_to(R[:, None], (_PATHS, days))
    paths = project(
        history.fill_gaps(adjusted), future, serial_interval, dispersion=dispersion, seed=rng
    )
    return paths * np.resize(week, days)
