"""The sampler of the default estimator as released. Nothing in rtlib calls it now.

Given its scales the model is Gaussian, with a banded precision matrix. So whole paths are drawn
at once, and Metropolis steps judge the scales with the path integrated out.

Each day has three unknowns, in this order: log R, its slope, and v, the reporting noise of
recent days as it shows in total infectiousness. With m the mean serial interval, a day's own
reporting noise is e(t) = m v(t) − (m − 1) v(t − 1). It raises that day's count, but also the
infectiousness that later counts are divided by, so the ratio's error is m (v(t) − v(t − 1)).
A band holds the matrix's entry (i + k, i) at [i, k].
"""

import math
from typing import NamedTuple

import numpy as np

from rtlib._runtime.threads import compiled
from rtlib.checks import Floats

# The scales: variances of the slope's daily change and of the least jump; the counts' extra noise
# in proportion to the mean and to its square; and the odds that this noise is only in reporting.
SLOPE, JUMP, LINEAR, QUADRATIC, REPORTING = range(5)
MEMORY = 0.9  # the share of the slope that lasts to the next day
_LARGEST_JUMP, _FIRST_SD = 1.0, 1.5  # SDs on the log scale
_MOST_REPORTING = 0.95
# Normal priors on the logs of the five scales, wide enough for the data to decide.
PRIOR_MEAN = np.log(np.array([0.0015**2, 0.00005**2, 0.15, 0.04**2, 4.0]))
PRIOR_SD = np.array([3.5, 2.0, 3.5, 3.0, 2.5])
# A jump's variance over the least one is beta-prime(½, ¼): a horseshoe with a heavier tail, so
# that a few large jumps do not make small ones look likely everywhere.
JUMP_SHAPE = 0.75
_OUTLIERS, _OUTLIER_SCALE = 0.005, 4.0  # the share of days with Cauchy noise, and its width in SDs


class Observations(NamedTuple):
    """Counts as Gaussian data: response[t] ≈ the sum of share[t, k] log R[t − k], plus noise."""

    response: Floats
    share: Floats
    mean: Floats  # the expected count
    doubt: Floats  # the variance of log infectiousness; below 0 on a day that is not fitted
    interval: float  # m


@compiled
def band_width(data: Observations) -> int:
    """The columns that the band needs: with a delay, a multiple of 16."""
    return 5 if data.share.shape[1] == 1 else -(-3 * data.share.shape[1] // 16) * 16


@compiled
def noise(scales: Floats, mean: float, doubt: float) -> tuple[float, float]:
    """The variances, on the log scale, of the noise that is passed on and of that which is not."""
    extra = scales[LINEAR] / mean + scales[QUADRATIC]
    reporting = extra * _MOST_REPORTING * scales[REPORTING] / (1 + scales[REPORTING])
    return 1 / mean + extra - reporting + doubt, min(max(reporting, 1e-9), 1e3)


@compiled
def _build(
    data: Observations, scales: Floats, local: Floats, odd: Floats, band: Floats, b: Floats
) -> float:
    """Fill the precision matrix and its right-hand side. Returns the rest of −2 log density."""
    days, m, turn = len(local), data.interval, 1 / scales[SLOPE]
    for i in range(3 * days):
        b[i] = 0.0
        for k in range(band.shape[1]):
            band[i, k] = 0.0
    band[0, 0], band[1, 0] = 1 / _FIRST_SD**2, turn * (1 - MEMORY**2)
    total, product = days * math.log(scales[SLOPE]) + (days - 1) * math.log(scales[JUMP]), 1.0
    for t in range(days):
        R, s, v = 3 * t, 3 * t + 1, 3 * t + 2
        passed_on, reporting = noise(scales, data.mean[t], data.doubt[t])
        band[v, 0] += m * m / reporting
        product *= reporting
        if t > 0:
            p = 1 / (scales[JUMP] * local[t]) + 1 / _LARGEST_JUMP**2
            band[R - 3, 0] += p
            band[R, 0] += p
            band[R - 3, 3] -= p
            band[s, 0] += p + turn
            band[R, 1] -= p
            band[R - 3, 4] += p
            band[s - 3, 0] += turn * MEMORY**2
            band[s - 3, 3] -= turn * MEMORY
            band[v - 3, 0] += (m - 1) ** 2 / reporting
            band[v - 3, 3] -= m * (m - 1) / reporting
        if data.doubt[t] >= 0:  # Never day 0, when nobody is infectious yet.
            weight, y = 1 / (odd[t] * passed_on), data.response[t]
            total, product = total + weight * y * y, product / weight
            b[v] += weight * m * y
            b[v - 3] -= weight * m * y
            band[v, 0] += weight * m * m
            band[v - 3, 0] += weight * m * m
            band[v - 3, 3] -= weight * m * m
            lags = min(data.share.shape[1], t + 1)
            for k in range(lags):
                part = weight * data.share[t, k]
                b[R - 3 * k] += part * y
                band[R - 3 * k, 2 + 3 * k] += part * m
                if k == 0:
                    band[v - 3, 1] -= part * m
                else:
                    band[R - 3 * k, 3 * k - 1] -= part * m
                for j in range(k, lags):
                    band[np.uint64(R - 3 * j), np.uint64(3 * (j - k))] += part * data.share[t, j]
        if not 1e-100 < product < 1e100:  # Logarithms would cost more than all the rest.
            total, product = total + math.log(product), 1.0
    return total + math.log(product)


@compiled
def factorise(
    data: Observations, scales: Floats, local: Floats, odd: Floats, band: Floats, z: Floats
) -> float:
    """The log-likelihood of the scales, with the unknowns integrated out.

    Leaves the precision's Cholesky factor L in `band`, its diagonal inverted, and L⁻¹ b in `z`.
    """
    total, product = _build(data, scales, local, odd, band, z), 1.0
    column = np.zeros(2 * band.shape[1])
    # In a wide band, running on into zeros to a multiple of 16 leaves loops no slow remainder.
    spare = np.uint64(15 if band.shape[1] % 16 == 0 else 0)
    for i in range(np.uint64(len(z))):  # Unsigned indices spare the checks for negative ones.
        pivot, reach = band[i, 0], np.uint64(min(band.shape[1], len(z) - np.int64(i)))
        if pivot <= 0:
            return -1e300
        inverse = 1 / math.sqrt(pivot)
        z[i] *= inverse
        for k in range(band.shape[1]):
            column[k] = band[i, k] = band[i, k] * inverse
        band[i, 0] = inverse
        for k in range(np.uint64(1), reach):
            factor = column[k]
            if factor != 0:
                z[i + k] -= factor * z[i]
                for j in range((reach - k + spare) & ~spare):
                    band[i + k, j] -= factor * column[k + j]
        total, product = total - z[i] ** 2, product * pivot
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
    return -(total + math.log(product)) / 2


@compiled
def draw(band: Floats, z: Floats, normal: Floats, unknowns: Floats) -> None:
    """Fill `unknowns` with a draw from the factorised Gaussian."""
    for i in range(len(z) - 1, -1, -1):
        value = z[i] + normal[i]
        for k in range(1, min(band.shape[1], len(z) - i)):
            value -= band[np.uint64(i), np.uint64(k)] * unknowns[np.uint64(i + k)]
        unknowns[i] = value * band[i, 0]


@compiled
def _swap_jumps(local: Floats, pick: float, shift: float) -> None:
    """Move a day's jump scale, chosen by size, to a nearby day. The move is its own reverse."""
    total = 0.0
    for t in range(1, len(local)):
        total += math.sqrt(local[t])
    day, reached = 0, 0.0
    while reached <= pick * total and day < len(local) - 1:
        day += 1
        reached += math.sqrt(local[day])
    other = day + (1 if shift > 0 else -1) * (1 + int(abs(shift)))
    if 0 < other < len(local):
        local[day], local[other] = local[other], local[day]


@compiled
def _update_days(
    data: Observations,
    scales: Floats,
    path: Floats,
    expo: Floats,
    gamma: Floats,
    local: Floats,
    odd: Floats,
) -> None:
    """Gibbs steps for each day's scale as a jump, and its count's as an outlier."""
    days = len(local)
    for t in range(1, days):
        jump = path[3 * t] - path[3 * t - 3] - path[3 * t + 1]
        auxiliary = gamma[t] / (1 + 1 / local[t])
        least = 1e-10 / scales[JUMP]  # Smaller variances would only add rounding error.
        local[t] = max((auxiliary + jump**2 / (2 * scales[JUMP])) / gamma[days + t], least)
        if data.doubt[t] >= 0:
            error = data.response[t] - data.interval * (path[3 * t + 2] - path[3 * t - 1])
            for k in range(min(data.share.shape[1], t + 1)):
                error -= data.share[t, k] * path[3 * (t - k)]
            square = error**2 / noise(scales, data.mean[t], data.doubt[t])[0]
            wide = _OUTLIER_SCALE**2 + square
            as_outlier = _OUTLIERS * _OUTLIER_SCALE / (math.pi * wide)
            as_usual = (1 - _OUTLIERS) * math.exp(-square / 2) / math.sqrt(2 * math.pi)
            is_outlier = math.exp(-expo[t]) * (as_outlier + as_usual) < as_outlier
            odd[t] = wide / (2 * expo[days + t]) if is_outlier else 1.0


@compiled
def sweep(
    data: Observations,
    scales: Floats,
    local: Floats,
    odd: Floats,
    normal: Floats,
    expo: Floats,
    gamma: Floats,
    paths: Floats,
    trace: Floats,
) -> None:
    """One round for each row of `paths` and `trace`, which it fills with log R and the scales.

    `scales`, `local` and `odd` are the chain's state. Random numbers come in, a row a round.
    """
    days = len(local)
    band, z = np.empty((2, 3 * days, band_width(data))), np.empty((2, 3 * days))
    new_scales, new_local, path = np.empty(5), np.empty(days), np.empty(3 * days)
    for n in range(len(paths)):
        for j in range(5):
            new_scales[j] = scales[j]
        for t in range(days):
            new_local[t] = local[t]
        move, step = n % 8, normal[n, -1]
        if move < 5:
            new_scales[move] *= math.exp(
                step * (3.0 if move == REPORTING else 0.6 if move == JUMP else 1.5)
            )
        elif move == 5:  # The two kinds of extra noise can stand in for each other.
            new_scales[LINEAR] *= math.exp(step)
            new_scales[QUADRATIC] *= math.exp(-step / 2)
        else:
            _swap_jumps(new_local, math.exp(-expo[n, -2]), 1.5 * step)
        gain = factorise(data, new_scales, new_local, odd, band[1], z[1])
        gain -= factorise(data, scales, local, odd, band[0], z[0])
        for j in range(5):
            old, new = math.log(scales[j]) - PRIOR_MEAN[j], math.log(new_scales[j]) - PRIOR_MEAN[j]
            gain += (old**2 - new**2) / (2 * PRIOR_SD[j] ** 2)
        taken = int(gain > -expo[n, -1])
        draw(band[taken], z[taken], normal[n], path)
        for j in range(5):
            scales[j] = trace[n, j] = new_scales[j] if taken else scales[j]
        for t in range(days):
            local[t], paths[n, t] = new_local[t] if taken else local[t], path[3 * t]
        _update_days(data, scales, path, expo[n], gamma[n], local, odd)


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
