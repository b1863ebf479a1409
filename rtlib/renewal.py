"""R straight from the renewal equation: the CDC's ratio, Cori et al., Wallinga and Teunis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from rtlib import history
from rtlib.checks import Floats, daily_counts, positive, require, whole
from rtlib.delays import Delay
from rtlib.results import Curve, probabilities, summarise_draws


def _gamma_rows(shape: Floats, rate: Floats, level: float) -> Floats:
    """A Curve's rows for a gamma distribution on each day; blank where the rate is NaN."""
    shapes, which = np.unique(shape, return_inverse=True)  # Counts repeat, and quantiles are slow.
    quantiles = special.gammaincinv(shapes, probabilities(level)[:, None])[:, which]
    return np.vstack([quantiles / rate, special.gammaincc(shape, rate)])


def _trailing_sum(values: ArrayLike, window: int) -> Floats:
    values = np.asarray(values, dtype=float)
    return np.convolve(values, np.ones(window))[: len(values)]


def ratio(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    imported: pd.Series | None = None,
) -> Curve:
    """The CDC's R(t) = I(t) / Σ w(d) I(t − d), with Jeffreys' interval for a Poisson count."""
    values = daily_counts(counts, 2, "The renewal ratio")
    local = history.local_cases(counts, imported)
    pressure = history.infectiousness(values, serial_interval)
    usable = history.is_informative(values, serial_interval) & np.isfinite(values) & (pressure > 0)
    pressure = np.where(usable, pressure, np.nan)
    rows = _gamma_rows(np.nan_to_num(local) + 0.5, pressure, level)
    rows[0] = local / pressure
    rows[[1, 3]] = np.minimum(rows[[1, 3]], rows[0])  # A count of 0 gives R = 0.
    return Curve.of(
        counts.index, rows, level, "renewal", "instantaneous", history.gap_notes(values)
    )


def cori_posterior(
    values: Floats, local: Floats, serial_interval: Delay, window: int, prior: tuple[float, float]
) -> tuple[Floats, Floats]:
    """The shape and rate of R's gamma posterior, for the window that ends on each day."""
    pressure = history.infectiousness(values, serial_interval)
    fitted = np.isfinite(values) & history.has_known_sources(values, serial_interval)
    mean, sd = prior
    shape = (mean / sd) ** 2 + _trailing_sum(np.where(fitted, local, 0), window)
    rate = mean / sd**2 + _trailing_sum(np.where(fitted, pressure, 0), window)

    day = np.arange(1, len(values) + 1)
    # As in EpiEstim, windows start on day 2 at the earliest and end after the mean interval.
    shown = (day > window) & (day > serial_interval.mean + 1e-6)
    shown &= _trailing_sum(fitted, window) > window / 2
    shown &= _trailing_sum(fitted & history.is_informative(values, serial_interval), window) > 0
    return shape, np.where(shown, rate, np.nan)


def _cori_values(counts: pd.Series, window: int, prior_mean: float, prior_sd: float) -> Floats:
    whole("window", window)
    positive("prior_mean", prior_mean)
    positive("prior_sd", prior_sd)
    return daily_counts(counts, window + 1, f"Cori's method with a {window}-day window")


def cori(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    imported: pd.Series | None = None,
    window: int = 7,
    prior_mean: float = 5.0,
    prior_sd: float = 5.0,
) -> Curve:
    """Cori et al. (2013): R held steady over a window, dated at its end. EpiEstim's defaults."""
    values = _cori_values(counts, window, prior_mean, prior_sd)
    local = history.local_cases(counts, imported)
    posterior = cori_posterior(values, local, serial_interval, window, (prior_mean, prior_sd))
    rows = _gamma_rows(*posterior, level)
    return Curve.of(counts.index, rows, level, "cori", "instantaneous", history.gap_notes(values))


def cori_mixture(
    alternatives: Sequence[tuple[pd.Series, Delay]],
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | None = None,
    window: int = 7,
    prior_mean: float = 5.0,
    prior_sd: float = 5.0,
) -> Curve:
    """Cori's posterior averaged over equally likely pairs of counts and serial interval.

    This is how an uncertain serial interval, or uncertain counts, widen the band.
    """
    require(len(alternatives), "Give at least one pair of counts and serial interval.")
    rng, dates, draws = np.random.default_rng(seed), alternatives[0][0].index, []
    for counts, interval in alternatives:
        require(counts.index.equals(dates), "Every series must have the same dates.")
        values = _cori_values(counts, window, prior_mean, prior_sd)
        local = history.local_cases(counts, imported)
        shape, rate = cori_posterior(values, local, interval, window, (prior_mean, prior_sd))
        draws.append(rng.gamma(shape, size=(-(-4000 // len(alternatives)), len(shape))) / rate)
    return Curve.of(dates, summarise_draws(np.vstack(draws), level), level, "cori", "instantaneous")


def wallinga_teunis(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    imported: pd.Series | None = None,
    window: int = 7,
    edge_correction: bool = True,
) -> Curve:
    """Wallinga and Teunis (2004): the offspring per case, for the window that ends on each day.

    Later cases are shared among their possible infectors. `edge_correction` counts an infector
    only for the part of its serial interval that was observed; without it R falls to 0 at the
    end. The interval is a gamma matched to the Poisson variance of the shared cases.
    """
    whole("window", window)
    values = daily_counts(counts, window + 1, f"Wallinga-Teunis with a {window}-day window")
    days, w, sources = len(values), serial_interval.pmf, history.fill_gaps(values)
    pressure = history.infectiousness(values, serial_interval)
    seen = np.isfinite(values) & history.is_informative(values, serial_interval) & (pressure > 0)
    local = np.where(seen, history.local_cases(counts, imported), 0)

    # Row t is the window that ends on day t; column k is day t − window + 1 + k.
    members = np.lib.stride_tricks.sliding_window_view(np.r_[np.zeros(window - 1), sources], window)
    reach = members @ np.array([np.pad(w, (j, window - 1 - j)) for j in range(window)])
    later = np.arange(days)[:, None] + np.arange(reach.shape[1])

    def on_later_days(daily: ArrayLike) -> Floats:
        return np.pad(np.asarray(daily, dtype=float), (window - 1, len(w)))[later]

    share = reach * on_later_days(seen / np.where(seen, pressure, 1))
    offspring = (share * on_later_days(local)).sum(axis=1)
    exposure = (reach * on_later_days(seen)).sum(axis=1) if edge_correction else members.sum(axis=1)
    shown = (np.arange(days) >= window - 1) & (exposure > 0.01) & np.isfinite(values)
    exposure = np.where(shown, exposure, np.nan)
    # Each later case counts for its share, so the sum is worth more cases than it adds up to.
    weight = share * (on_later_days(local) + 1e-9 * reach)
    unit = np.maximum((weight * share).sum(axis=1), 1e-200) / np.maximum(weight.sum(axis=1), 1e-200)
    rows = _gamma_rows(offspring / unit + 0.5, exposure / unit, level)
    rows[0] = offspring / exposure
    rows[[1, 3]] = np.minimum(rows[[1, 3]], rows[0])
    return Curve.of(counts.index, rows, level, "wallinga-teunis", "case", history.gap_notes(values))


def weighted_quantiles(values: Floats, weights: Floats, shares: Sequence[float]) -> Floats:
    """For each row, the least value with at least each share of the weight at or below it."""
    weights = np.where(np.isfinite(values), weights, 0)
    order = np.argsort(values, axis=1)
    below = np.take_along_axis(weights, order, axis=1).cumsum(axis=1)
    places = np.column_stack([(below >= s * below[:, -1:]).argmax(axis=1) for s in shares])
    found = np.take_along_axis(np.take_along_axis(values, order, axis=1), places, axis=1)
    return np.where(below[:, -1:] > 0, found, np.nan)


def across_parts(parts: pd.DataFrame, serial_interval: Delay) -> pd.DataFrame:
    """The CDC's summary of a region's parts, a column each: the median ratio and its quartiles.

    Each part weighs as its total infectiousness. `pooled` is the ratio of the summed counts.
    """
    values = parts.to_numpy(dtype=float)
    require(not (values < 0).any(), "Counts must not be negative.")
    pressure = np.column_stack([history.infectiousness(v, serial_interval) for v in values.T])
    pressure = np.where(np.isfinite(values) & (pressure > 1e-6), pressure, np.nan)
    quartiles = weighted_quantiles(values / pressure, pressure, [0.5, 0.25, 0.75])
    total = np.nansum(pressure, axis=1)
    pooled = np.nansum(values, axis=1) / np.where(total > 0, total, np.nan)
    return pd.DataFrame(quartiles, parts.index, ["R", "lower", "upper"]).assign(pooled=pooled)
