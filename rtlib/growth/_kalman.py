"""The compiled core of the growth model: its Kalman filter, and maximum likelihood.

A parameter vector holds x0, r0, the observation variance, the variance of r's daily change,
and then a coefficient for each covariate. Arrays may have a last axis of several series. Each day
of one series must wait for the day before, but the processor can take many series at a time.
"""

import numpy as np

from rtlib._runtime.threads import compiled
from rtlib.checks import Floats

X0, R0, OBSERVATION, CHANGE, COVARIATES = range(5)
LEVEL, RATE, RATE_VARIANCE, ERROR, ERROR_VARIANCE = range(5)  # the rows that the filter fills
_MOST_TRIALS = 300
_TOGETHER = 128  # series; more would not fit in the cache


@compiled
def _exp(z: float) -> float:
    """The exponential, from −40 to 30, by repeated squaring. Unlike np.exp, it vectorises."""
    a = min(max(z, -40.0), 30.0) / 256
    a = a * (1 + a * (1 / 2 + a * (1 / 6 + a * (1 / 24 + a * (1 / 120 + a * (1 / 720))))))
    for _ in range(8):
        a *= 2 + a
    return 1 + a


@compiled
def kalman_filter(y: Floats, u: Floats, theta: Floats, poisson: float, out: Floats) -> None:
    """Filter log counts y (NaN if missing) through equations S1a-c, with covariates u."""
    ys, of, rows = y.reshape(len(y), -1), theta.reshape(len(theta), -1), out.reshape(5, len(y), -1)
    n = ys.shape[1]
    x, r, var_x, cov, var_r = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        x[i], r[i], var_x[i], cov[i], var_r[i] = of[X0, i], of[R0, i], 0.0, 0.0, of[CHANGE, i]
    for t in range(len(y)):
        if t > 0:  # Predict: x grows by r, and r wanders.
            for i in range(n):
                x[i] += r[i]
                var_x[i] += 2 * cov[i] + var_r[i]
                cov[i], var_r[i] = cov[i] + var_r[i], var_r[i] + of[CHANGE, i]
            for k in range(u.shape[1]):
                for i in range(n):
                    x[i] += of[COVARIATES + k, i] * u[t, k]
        error, variance = rows[ERROR, t], rows[ERROR_VARIANCE, t]
        for i in range(n):  # Low counts are noisy, so they move the state less.
            error[i] = 0.0 if np.isnan(ys[t, i]) else ys[t, i] - x[i]
            variance[i] = var_x[i] + of[OBSERVATION, i] + poisson * _exp(-x[i])
        for i in range(n):
            weight = 0.0 if np.isnan(ys[t, i]) else 1 / variance[i]
            gain_x, gain_r = var_x[i] * weight, cov[i] * weight
            x[i], r[i] = x[i] + gain_x * error[i], r[i] + gain_r * error[i]
            var_r[i] -= gain_r * cov[i]
            var_x[i], cov[i] = var_x[i] * (1 - gain_x), cov[i] * (1 - gain_x)
        for i in range(n):
            rows[LEVEL, t, i], rows[RATE, t, i], rows[RATE_VARIANCE, t, i] = x[i], r[i], var_r[i]


@compiled
def log_likelihood(y: Floats, out: Floats) -> Floats:
    """The Gaussian log-likelihood of the filter's one-day prediction errors."""
    ys, rows = y.reshape(len(y), -1), out.reshape(5, len(y), -1)
    total, product = np.empty(ys.shape[1]), np.empty(ys.shape[1])
    for i in range(len(total)):
        total[i], product[i] = 0.0, 1.0
    for t in range(len(y)):
        for i in range(len(total)):
            total[i] -= rows[ERROR, t, i] ** 2 / rows[ERROR_VARIANCE, t, i] / 2
            product[i] *= 1.0 if np.isnan(ys[t, i]) else 2 * np.pi * rows[ERROR_VARIANCE, t, i]
        if t % 12 == 11 or t == len(y) - 1:  # Logs are slow, so they are taken of products.
            for i in range(len(total)):
                total[i], product[i] = total[i] - np.log(product[i]) / 2, 1.0
    return total.reshape(y.shape[1:])


@compiled
def _score(
    y: Floats, u: Floats, theta: Floats, free: np.ndarray, poisson: float, sums: Floats
) -> Floats:
    """Add Fisher's information to `sums`, with the score as a last column. Returns the likelihood.

    Both are sums of products: of the slopes of each day's error, and of the log of its variance.
    """
    (days, n), size = y.shape, len(theta)
    work, before, nudge = np.empty((12 + 2 * size, days, n)), np.empty(n), np.empty(n)
    out, moved, terms = work[:5], work[5:10], work[10:].reshape(size + 1, 2 * days, n)
    kalman_filter(y, u, theta, poisson, out)
    weight = out[LEVEL]  # The level is not needed, so its row is reused.
    for t in range(days):
        for i in range(n):
            weight[t, i] = 0.0 if np.isnan(y[t, i]) else 1 / np.sqrt(out[ERROR_VARIANCE, t, i])
            terms[size, t, i] = z = out[ERROR, t, i] * weight[t, i]
            terms[size, days + t, i] = (z * z - 1) * 0.5**0.5
    for j in range(size):
        if not free[j]:
            continue
        for i in range(n):
            before[i] = theta[j, i]
            nudge[i] = 1e-7 * (abs(before[i]) + (1e-4 if j in (OBSERVATION, CHANGE) else 0.1))
            theta[j, i] += nudge[i]
        kalman_filter(y, u, theta, poisson, moved)
        for i in range(n):
            theta[j, i] = before[i]
        for t in range(days):
            for i in range(n):
                scale = weight[t, i] / nudge[i]
                terms[j, t, i] = (out[ERROR, t, i] - moved[ERROR, t, i]) * scale
                spread = moved[ERROR_VARIANCE, t, i] - out[ERROR_VARIANCE, t, i]
                terms[j, days + t, i] = spread * scale * weight[t, i] * 0.5**0.5
        for k in range(size + 1):
            for t in range(2 * days if k == size or (k <= j and free[k]) else 0):
                for i in range(n):
                    sums[j, k, i] += terms[j, t, i] * terms[k, t, i]
    return log_likelihood(y, out)


@compiled
def _solve(sums: Floats, theta: Floats, least: Floats, step: Floats) -> float:
    """Fill in one series' scoring step, by Gauss-Jordan elimination. Returns the gain promised."""
    size, promised = len(theta), 0.0
    for j in range(size):
        step[j] = sums[j, size]
        is_held = theta[j] <= least[j] and step[j] < 0  # against its bound
        for k in range(size + 1):
            sums[j, k] = 0.0 if is_held else sums[k, j] if j < k < size else sums[j, k]
        sums[j, j] = sums[j, j] * (1 + 1e-9) + 1e-12
    for j in range(size):
        for other in range(size):
            factor = sums[other, j] / sums[j, j] * (other != j)
            for k in range(j, size + 1):
                sums[other, k] -= factor * sums[j, k]
    for j in range(size):
        score, step[j] = step[j], sums[j, size] / sums[j, j]
        promised += score * step[j]
    return promised


@compiled
def _climb(
    y: Floats, u: Floats, theta: Floats, free: np.ndarray, least: Floats, poisson: float
) -> Floats:
    """Fisher scoring of each series, until it stops. Returns the gain that each still promises."""
    size, n = theta.shape
    step, best, promised, length = np.empty((size, n)), np.empty(n), np.empty(n), np.empty(n)
    climbing = list(range(n))
    for done in range(_MOST_TRIALS):
        m = len(climbing)
        ys, trial, sums = np.empty((len(y), m)), np.empty((size, m)), np.zeros((size, size + 1, m))
        for a, i in enumerate(climbing):
            for t in range(len(y)):
                ys[t, a] = y[t, i]
            for j in range(size):
                moved = max(theta[j, i] + length[i] * step[j, i], least[j])
                trial[j, a] = moved if done else theta[j, i]
        reached = _score(ys, u, trial, free, poisson, sums)
        for a, i in enumerate(climbing):
            # Asking for a fair share of the promised gain stops the steps from zigzagging.
            if done and not reached[a] - best[i] > length[i] * promised[i] / 4 * (length[i] > 0.1):
                length[i] /= 2
                continue
            for j in range(size):
                theta[j, i] = trial[j, a]
            best[i], length[i] = reached[a], 1.0
            promised[i] = _solve(sums[:, :, a], theta[:, i], least, step[:, i])
        climbing = [i for i in climbing if promised[i] >= 1e-6 and length[i] >= 1e-9]
        if not climbing:
            break
    return promised


def maximise(
    y: Floats,
    u: Floats,
    theta: Floats,
    free: np.ndarray,
    least: Floats,
    poisson: float,
    out: Floats,
) -> tuple[Floats, np.ndarray]:
    """Move the free parameters to the maximum likelihood. Returns it, and whether it converged."""
    left = _climb(y.reshape(len(y), -1), u, theta.reshape(len(theta), -1), free, least, poisson)
    kalman_filter(y, u, theta, poisson, out)
    return log_likelihood(y, out)[()], left.reshape(y.shape[1:]) < 1e-3


def refit_each(
    series: Floats,
    u: Floats,
    start: Floats,
    free: np.ndarray,
    least: Floats,
    poisson: float,
    rates: Floats,
    thetas: Floats,
) -> int:
    """Fit each row of `series` into `rates` and `thetas`. Returns how many did not converge."""
    failures = 0
    for rows in np.array_split(np.arange(len(series)), len(series) // _TOGETHER + 1):
        y, theta = series[rows].T.copy(), np.repeat(start[:, None], len(rows), axis=1)
        out = np.empty((5, *y.shape))
        failures += int((~maximise(y, u, theta, free, least, poisson, out)[1]).sum())
        rates[rows], thetas[rows] = out[RATE].T, theta.T
    return failures
