"""The default estimator: instantaneous R that learns its own smoothness and noise from the data.

A day's count has mean μ = weekday factor × R × total infectiousness, and variance
(1 + a) μ + b μ². Part of that noise is in reporting alone, and infects nobody. Log R changes by a
slope that itself drifts, and by rare jumps. Every scale is sampled with R, so that not knowing
them widens the band.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rtlib import adaptive_chain as chain
from rtlib import history
from rtlib.adaptive_chain import Observations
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
    scales: (
        pd.DataFrame
    )  # draws of the variances: slope, jump, a and b; and the odds of reporting noise


def _smoothed(values: Floats) -> Floats:
    return np.convolve(np.pad(values, 3, "edge"), np.full(7, 1 / 7), "valid")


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
    level = _smoothed(pressure) + 1e-9
    shares = delay.pmf[:lags] * level[np.clip(earlier + round(delay.mean), 0, len(level) - 1)]
    shares *= earlier >= 0
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)


def _first_path(cases: Floats, exposure: Floats, shift: int) -> Floats:
    """Log R from the ratio of weekly sums: near enough to expand the likelihood about."""
    above, below = (
        _smoothed(np.where(np.isnan(cases), 0, v)) + 0.3 for v in (cases, exposure.sum(axis=1))
    )
    return np.log(above / below)[np.minimum(np.arange(len(cases)) + shift, len(cases) - 1)]


def linearise(
    cases: Floats, exposure: Floats, doubt: Floats, log_R: Floats, interval: float
) -> Observations:
    """Expand log expected counts about a path. exposure[t, k] multiplies R(t − k)."""
    lagged = log_R[np.maximum(np.arange(len(cases))[:, None] - np.arange(exposure.shape[1]), 0)]
    parts = exposure * np.exp(lagged) + 1e-12 * (np.arange(exposure.shape[1]) == 0)
    mean = parts.sum(axis=1)
    share = parts / mean[:, None]
    # Far above its mean a count's tangent overshoots wildly, so expand about a point nearer to it.
    nearer = np.fmax(mean, cases / 3)
    response = (
        (share * lagged).sum(axis=1) + np.log(nearer / mean) + np.nan_to_num(cases / nearer - 1)
    )
    return Observations(response, share, nearer, np.where(np.isnan(cases), -1.0, doubt), interval)


def _first_scales(data: Observations, local: Floats, odd: Floats) -> Floats:
    """The likeliest of a few smoothnesses and noises, with no count taken for an outlier.

    A chain that starts too stiff calls a real surge a run of outliers, and is slow to recant.
    """
    band, z = np.empty((3 * len(local), chain.band_width(data))), np.empty(3 * len(local))
    usual = np.exp(chain.PRIOR_MEAN)
    grid = [
        np.array(
            [slope**2, usual[chain.JUMP], usual[chain.LINEAR], noise**2, usual[chain.REPORTING]]
        )
        for slope in (0.004, 0.012, 0.04, 0.12)
        for noise in (0.03, 0.1, 0.3, 1)
    ]
    return max(grid, key=lambda scales: chain.factorise(data, scales, local, odd, band, z))


def _sample(
    observe: Callable[[Floats], Observations], path: Floats, rounds: int, seed: int
) -> tuple[Floats, Floats]:
    """Draws of log R and of the scales, a row each."""
    rng, days = np.random.default_rng(seed), len(path)
    local, odd = np.full(days, 1e4), np.ones(days)
    state = (_first_scales(observe(path), local, odd), local, odd)

    def run(data: Observations, size: int) -> tuple[Floats, Floats]:
        paths, scales = np.empty((size, days)), np.empty((size, 5))
        normal, expo = (
            rng.standard_normal((size, 3 * days + 1)),
            rng.standard_exponential((size, 2 * days + 2)),
        )
        chain.sweep(
            data,
            *state,
            normal,
            expo,
            rng.standard_gamma(chain.JUMP_SHAPE, (size, 2 * days)),
            paths,
            scales,
        )
        return paths, scales

    for batch in range(_WARM_UP):
        pull = np.clip(run(observe(path), 8 * max(4, rounds // 200))[0].mean(axis=0) - path, -1, 1)
        path = path + pull * (1 if batch < _WARM_UP / 2 else 0.5)
    data, every = observe(path), -(-rounds // _MOST_KEPT)
    batches = [[part[::every].copy() for part in run(data, 120)] for _ in range(-(-rounds // 120))]
    paths, scales = (np.vstack(parts) for parts in zip(*batches, strict=True))
    return paths, scales


def fit_adaptive(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    delay: Delay | None = None,
    imported: pd.Series | None = None,
    rounds: int = 3000,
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
    fitted = infectious & np.isfinite(adjusted) & shares.any(axis=1)
    require(
        fitted.sum() >= 3,
        "The adaptive method needs at least 3 days with earlier cases that could infect.",
    )
    cases = np.where(fitted, history.local_cases(counts, imported), np.nan)
    exposure = (pressure * factors)[:, None] * shares
    # That error is the same from one day to the next, so it must not average away.
    doubt = 4 * (unseen / np.maximum(pressure, 1e-12)) ** 2
    shift = 0 if delay is None else round(delay.mean)
    paths, scales = _sample(
        lambda path: linearise(cases, exposure, doubt, path, serial_interval.mean),
        _first_path(cases, exposure, shift),
        rounds,
        seed,
    )

    rows = summarise_draws(np.exp(np.minimum(paths, 50)), level)
    shown = infectious & ~history.in_long_gap(values)
    rows[:, ~shown[np.minimum(np.arange(len(values)) + shift, len(values) - 1)]] = np.nan
    notes = history.gap_notes(values)
    if delay is not None:
        notes += (
            f"Few infections of the last {shift} days are counted yet: R there extends the trend.",
        )
    curve = Curve.of(counts.index, rows, level, "adaptive", "instantaneous", notes)
    curve = replace(curve, date_type=None if delay is None else "infection")
    return AdaptiveFit(
        curve, factors, pd.DataFrame(scales, columns=["slope", "jump", "a", "b", "reporting"])
    )


def estimate_r(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | None = None,
    delay: Delay | None = None,
    rounds: int = 3000,
) -> Curve:
    """Instantaneous R, allowing for overdispersion, weekdays, outliers and a reporting delay."""
    options = {"delay": delay, "imported": imported, "rounds": rounds, "level": level, "seed": seed}
    return fit_adaptive(counts, serial_interval, **options).curve  # type: ignore[arg-type]
