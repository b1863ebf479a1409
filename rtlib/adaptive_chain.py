"""The compiled core of the default estimator: a Gibbs sampler for log R.

Given its scales the model is Gaussian, with a banded precision matrix over the unknowns
(log R on day 0, its slope on day 0, log R on day 1, ...). So whole paths are drawn at once, and
scales are judged with the path integrated out. A band holds entry (i, i − k) at [i, k].
"""

import math
from typing import NamedTuple

import numpy as np

from rtlib.checks import Floats
from rtlib.threads import compiled

# The logs of four variances, and their normal priors: the slope's daily change, the typical jump,
# and the counts' extra noise in proportion to the mean and to its square.
SLOPE, JUMP, LINEAR, QUADRATIC = range(4)
PRIOR_MEAN = 2 * np.log(np.array([0.004, 0.003, 0.4, 0.04]))
PRIOR_SD = np.array([2.0, 1.5, 3.5, 3.0])
MEMORY = 0.9  # the share of the slope that lasts to the next day
_LARGEST_JUMP, _FIRST_SD = 1.0, 1.5  # SDs on the log scale
_OUTLIERS, _OUTLIER_SCALE = 0.005, 4.0  # the share of days with Cauchy noise, and its width in SDs


class Data(NamedTuple):
    """The days that are fitted."""

    days: np.ndarray
    counts: Floats
    exposure: Floats  # [i, k] multiplies R on day days[i] − k
    doubt: Floats  # the variance of log exposure


class Linear(NamedTuple):
    """The data as Gaussian observations: response[i] ≈ the sum of share[i, k] log R[days[i] − k]."""

    response: Floats
    share: Floats
    mean: Floats


@compiled
def linearise(data: Data, log_R: Floats, out: Linear) -> None:
    """Expand the log of each day's expected count about a path."""
    lags = data.exposure.shape[1]
    for i in range(len(data.days)):
        mean = 1e-300
        for k in range(lags):
            out.share[i, k] = data.exposure[i, k] * math.exp(log_R[max(data.days[i] - k, 0)])
            mean += out.share[i, k]
        out.mean[i], out.response[i] = mean, data.counts[i] / mean - 1
        for k in range(lags):
            out.share[i, k] /= mean
            out.response[i] += out.share[i, k] * log_R[max(data.days[i] - k, 0)]


@compiled
def _noise(scales: Floats, mean: float, doubt: float) -> float:
    return (1 + scales[LINEAR]) / mean + scales[QUADRATIC] + doubt


@compiled
def _factor(data: Data, linear: Linear, logs: Floats, local: Floats, odd: Floats, band: Floats, z: Floats) -> float:
    """The log posterior of the scales. Leaves the path's Cholesky factor L, and L⁻¹ b in z."""
    size, width = band.shape
    scales, total = np.empty(4), 0.0
    for j in range(4):
        scales[j] = math.exp(logs[j])
        total += ((logs[j] - PRIOR_MEAN[j]) / PRIOR_SD[j]) ** 2
    for i in range(size):
        z[i] = 0.0
        for k in range(width):
            band[i, k] = 0.0
    turn = 1 / scales[SLOPE]
    band[0, 0], band[1, 0] = 1 / _FIRST_SD**2, turn * (1 - MEMORY**2)
    total += size // 2 * logs[SLOPE] + (size // 2 - 1) * logs[JUMP]
    for i in range(2, size, 2):
        p = 1 / (scales[JUMP] * local[i // 2]) + 1 / _LARGEST_JUMP**2
        band[i - 2, 0] += p
        band[i, 0] += p
        band[i, 2] -= p
        band[i + 1, 0] += p + turn
        band[i + 1, 1] -= p
        band[i + 1, 3] += p
        band[i - 1, 0] += turn * MEMORY**2
        band[i + 1, 2] -= turn * MEMORY
    product = 1.0  # Determinants are multiplied up, as logarithms cost more than all the rest.
    for i in range(len(data.days)):
        variance = odd[i] * _noise(scales, linear.mean[i], data.doubt[i])
        total += linear.response[i] ** 2 / variance
        product *= variance
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
        lags = min(linear.share.shape[1], data.days[i] + 1)
        for k in range(lags):
            row, weight = 2 * (data.days[i] - k), linear.share[i, k] / variance
            z[row] += weight * linear.response[i]
            for m in range(k, lags):
                band[row, 2 * (m - k)] += weight * linear.share[i, m]
    for i in range(size):
        reach = min(i, width - 1)
        for k in range(reach, 0, -1):
            value = band[i, k]
            for m in range(k + 1, reach + 1):
                value -= band[i, m] * band[i - k, m - k]
            value *= band[i - k, 0]
            band[i, k] = value
            band[i, 0] -= value * value
            z[i] -= value * z[i - k]
        if not band[i, 0] > 0:
            return -np.inf
        product *= band[i, 0]
        if not 1e-100 < product < 1e100:
            total, product = total + math.log(product), 1.0
        band[i, 0] = 1 / math.sqrt(band[i, 0])  # The diagonal is kept inverted.
        z[i] *= band[i, 0]
        total -= z[i] ** 2
    return -(total + math.log(product)) / 2


@compiled
def _draw_path(band: Floats, z: Floats, noise: Floats, path: Floats) -> None:
    size, width = band.shape
    for i in range(size - 1, -1, -1):
        value = z[i] + noise[i]
        for k in range(1, min(width, size - i)):
            value -= band[i + k, k] * path[i + k]
        path[i] = value * band[i, 0]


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
def sweep(
    data: Data, linear: Linear, logs: Floats, local: Floats, odd: Floats, normal: Floats, exponential: Floats, paths: Floats, history: Floats
) -> None:
    """One round for each row of `paths`, which it fills, updating the three kinds of scale.

    `logs` are the four global ones, `local` the horseshoe's for each day's jump, and `odd` each
    count's as an outlier. Random numbers come in as arrays, a row a round.
    """
    days, lags = len(local), linear.share.shape[1]
    band, z = np.empty((2, 2 * days, max(4, 2 * lags - 1))), np.empty((2, 2 * days))
    new_logs, new_local, scales, path = np.empty(4), np.empty(days), np.empty(4), np.empty(2 * days)
    for n in range(len(paths)):
        gauss, expo = normal[n], exponential[n]
        for j in range(4):
            new_logs[j] = logs[j]
        for t in range(days):
            new_local[t] = local[t]
        move = n % 6
        if move < 4:
            new_logs[move] += gauss[-1] * (1.5 if move != JUMP else 0.8)
            if move >= LINEAR and n % 12 >= 6:  # The two kinds of noise can stand in for each other.
                new_logs[LINEAR + QUADRATIC - move] -= 0.3 * gauss[-1]
        else:
            _swap_jumps(new_local, math.exp(-expo[-2]), 1.5 * gauss[-1])
        before = _factor(data, linear, logs, local, odd, band[0], z[0])
        after = _factor(data, linear, new_logs, new_local, odd, band[1], z[1])
        taken = int(after - before > -expo[-1])
        for j in range(4):
            logs[j] = history[n, j] = new_logs[j] if taken else logs[j]
            scales[j] = math.exp(logs[j])
        _draw_path(band[taken], z[taken], gauss, path)
        paths[n, 0] = path[0]
        for t in range(1, days):  # Makalic and Schmidt's (2016) update of a horseshoe.
            paths[n, t] = path[2 * t]
            jump = path[2 * t] - path[2 * t - 2] - path[2 * t + 1]
            auxiliary = expo[t] / (1 + 1 / (new_local[t] if taken else local[t]))
            local[t] = max((auxiliary + jump**2 / (2 * scales[JUMP])) / expo[days + t], 1e-3)
        for i in range(len(data.days)):
            error = linear.response[i]
            for k in range(min(lags, data.days[i] + 1)):
                error -= linear.share[i, k] * paths[n, data.days[i] - k]
            square = error**2 / _noise(scales, linear.mean[i], data.doubt[i])
            wide = _OUTLIER_SCALE**2 + square
            as_outlier = _OUTLIERS * _OUTLIER_SCALE / (math.pi * wide)
            as_usual = (1 - _OUTLIERS) * math.exp(-square / 2) / math.sqrt(2 * math.pi)
            is_outlier = math.exp(-expo[2 * days + i]) * (as_outlier + as_usual) < as_outlier
            odd[i] = wide / (2 * expo[3 * days + i]) if is_outlier else 1.0
