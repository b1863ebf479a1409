"""The default estimator: instantaneous R that learns its own smoothness and noise from the data.

A day's count has mean μ = weekday factor × R × total infectiousness, and variance
(1 + a) μ + b μ². Log R changes by a slope that itself drifts, and by rare jumps with a horseshoe
prior. All four scales are sampled with R, so that not knowing them widens the band.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import ndimage

from rtlib import adaptive_chain as chain
from rtlib import history
from rtlib.checks import Floats, daily_counts, require, whole
from rtlib.delays import Delay
from rtlib.results import Curve, summarise_draws

_WARM_UP = 8  # batches, after each of which the likelihood is expanded about the mean path
_MOST_KEPT = 1000  # draws


@dataclass(frozen=True, eq=False)
class AdaptiveFit:
    """The posterior of R, and what the model learnt about the data."""

    curve: Curve
    weekday_factors: Floats
    scales: pd.DataFrame  # draws of the variances: slope, jump, a and b


def _unseen_infectors(adjusted: Floats, serial_interval: Delay) -> Floats:
    """The infectiousness of cases before the first day, if they came at the opening rate."""
    start = int(np.isfinite(adjusted).argmax())
    beyond = np.r_[np.ones(start), 1 - np.cumsum(serial_interval.pmf), np.zeros(len(adjusted))]
    return np.nanmedian(adjusted[start : start + 5]) * np.maximum(beyond[: len(adjusted)], 0)


def _delay_shares(pressure: Floats, delay: Delay) -> Floats:
    """[t, k]: the share of day t's reports that R on day t − k accounts for."""
    lags = int(np.searchsorted(np.cumsum(delay.pmf), 0.98)) + 1
    # Infectiousness by day of infection runs ahead of that of reports by about the mean delay.
    earlier = np.arange(len(pressure))[:, None] - np.arange(lags)
    level = np.maximum(ndimage.uniform_filter1d(pressure, 7, mode="nearest"), 0) + 1e-9
    shares = delay.pmf[:lags] * level[np.clip(earlier + round(delay.mean), 0, len(level) - 1)]
    shares *= earlier >= 0
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)


def _first_path(data: chain.Data, days: int, shift: int) -> Floats:
    """Log R from the ratio of weekly sums: near enough to expand the likelihood about."""
    sums = [np.bincount(data.days, part, days) for part in (data.counts, data.exposure.sum(axis=1))]
    cases, exposure = (ndimage.uniform_filter1d(total, 7).clip(0) + 0.3 for total in sums)
    return np.log(cases / exposure)[np.minimum(np.arange(days) + shift, days - 1)]


def _sample(data: chain.Data, path: Floats, rounds: int, seed: int) -> tuple[Floats, Floats]:
    """Draws of log R and of the log scales, a row each."""
    rng, days, fitted = np.random.default_rng(seed), len(path), len(data.days)
    linear = chain.Linear(np.empty(fitted), np.empty_like(data.exposure), np.empty(fitted))
    state = (chain.PRIOR_MEAN + np.array([1, 2, 2, 2]), np.ones(days), np.ones(fitted))

    def run(size: int) -> tuple[Floats, Floats]:
        paths, scales = np.empty((size, days)), np.empty((size, 4))
        noise = rng.standard_normal((size, 2 * days + 1)), rng.standard_exponential((size, 4 * days + 2))
        chain.sweep(data, linear, *state, *noise, paths, scales)
        return paths, scales

    chain.linearise(data, path, linear)
    for batch in range(_WARM_UP):
        pull = np.clip(run(36)[0].mean(axis=0) - path, -1, 1)
        path = path + pull * (1 if batch < _WARM_UP / 2 else 0.5)
        chain.linearise(data, path, linear)
    every = -(-rounds // _MOST_KEPT)
    batches = [[part[::every] for part in run(120)] for _ in range(-(-rounds // 120))]
    paths, scales = (np.vstack(parts) for parts in zip(*batches, strict=True))
    return paths, scales


def fit_adaptive(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    delay: Delay | None = None,
    imported: pd.Series | None = None,
    rounds: int = 4000,
    level: float = 0.95,
    seed: int = 0,
) -> AdaptiveFit:
    """Sample the posterior. With `delay`, from infection to count, R is by day of infection."""
    whole("rounds", rounds, least=100)
    values = daily_counts(counts, 8, "The adaptive method")
    factors = history.weekday_factors(counts)
    adjusted = history.without_weekdays(counts, factors).to_numpy(dtype=float, na_value=np.nan)
    # The series may open mid-epidemic or with the first case, so split the difference.
    unseen = _unseen_infectors(adjusted, serial_interval) / 2
    pressure = history.infectiousness(adjusted, serial_interval) + unseen
    infectious = history.is_informative(values, serial_interval) & (pressure > 2 * unseen)
    shares = np.ones((len(values), 1)) if delay is None else _delay_shares(pressure, delay)
    days = np.flatnonzero(infectious & np.isfinite(adjusted) & shares.any(axis=1))
    require(len(days) >= 3, "The adaptive method needs at least 3 days with earlier cases that could infect.")
    data = chain.Data(
        days,
        history.local_cases(counts, imported)[days],
        (pressure * factors)[days, None] * shares[days],
        # The error is the same from one day to the next, so it must not average away.
        4 * (unseen[days] / pressure[days]) ** 2,
    )
    shift = 0 if delay is None else round(delay.mean)
    paths, scales = _sample(data, _first_path(data, len(values), shift), rounds, seed)

    rows = summarise_draws(np.exp(np.minimum(paths, 50)), level)
    shown = infectious & ~history.in_long_gap(values)
    rows[:, ~shown[np.minimum(np.arange(len(values)) + shift, len(values) - 1)]] = np.nan
    notes = history.gap_notes(values)
    if delay is not None:
        notes += (f"Few infections of the last {shift} days are counted yet: R there extends the trend.",)
    curve = Curve.of(counts.index, rows, level, "adaptive", "instantaneous", notes)
    curve = replace(curve, date_type=None if delay is None else "infection")
    return AdaptiveFit(curve, factors, pd.DataFrame(np.exp(scales), columns=["slope", "jump", "a", "b"]))


def estimate_r(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | None = None,
    delay: Delay | None = None,
    rounds: int = 4000,
) -> Curve:
    """Instantaneous R, allowing for overdispersion, weekdays, outliers and a reporting delay."""
    options = {"delay": delay, "imported": imported, "rounds": rounds, "level": level, "seed": seed}
    return fit_adaptive(counts, serial_interval, **options).curve  # type: ignore[arg-type]
