"""The compiled core of the branching process: EM on daily counts.

The state is one vector of logs: the import rate, R on each day, and the kernel on each lag,
followed by the decay rate and the kernel's two shape parameters.
"""

from typing import Any, NamedTuple

import numpy as np

from rtlib._runtime.threads import compiled
from rtlib.checks import Floats

FIXED, HISTOGRAM, WEIBULL, GAMMA, LOGNORMAL = range(5)
_DECAY = np.int64(-1)  # In place of a kernel family. For a plain int, numba would compile anew.
_TINY = 1e-12


class Problem(NamedTuple):
    """What stays the same while EM runs."""

    parents: Floats  # each day's cases, with gaps filled
    observed: Floats  # 1 on a day with a count, else 0
    bins: np.ndarray  # the days of one bin share a value of R...
    elapsed: Floats  # ...times exp(−decay × elapsed)
    family: int
    lags: int
    corrected: bool
    fit_imports: bool


@compiled
def intensity(mu: float, R: Floats, w: Floats, parents: Floats) -> Floats:
    """Equation 1 by days: imports, plus the expected offspring of all earlier cases."""
    rate = np.full(len(parents), mu)
    for j in range(len(parents)):
        later, offspring = rate[j + 1 :], parents[j] * R[j]
        for d in range(min(len(w), len(later))):
            later[d] += offspring * w[d]
    return rate


@compiled
def e_step(
    cases: Floats, mu: float, R: Floats, w: Floats, p: Problem
) -> tuple[float, float, Floats, Floats]:
    """Equations 5 and 6, summed: share every day's cases among imports and earlier days."""
    rate = intensity(mu, R, w, p.parents)
    blame, by_parent, by_lag = np.empty(len(R)), np.empty(len(R)), np.zeros(len(w))
    loglik = imported = 0.0
    for t in range(len(R)):
        blame[t] = p.observed[t] * cases[t] / rate[t]
        loglik += p.observed[t] * (cases[t] * np.log(rate[t]) - rate[t])
        imported += mu * blame[t]
    for j in range(len(R)):
        later, expected, total = blame[j + 1 :], p.parents[j] * R[j], 0.0
        for d in range(min(len(w), len(later))):
            offspring = expected * w[d] * later[d]
            total += offspring
            by_lag[d] += offspring
        by_parent[j] = total
    return loglik, imported, by_parent, by_lag


@compiled
def log_shape(family: int, a: float, b: float, x: Any) -> Any:
    """The log of a kernel's density at lags x, or of R's decay, up to a constant."""
    if family == _DECAY:
        return -a * x
    if family == WEIBULL:
        return (np.exp(a) - 1) * np.log(x) - np.exp(np.minimum(np.exp(a) * (np.log(x) - b), 300.0))
    if family == GAMMA:
        return (np.exp(a) - 1) * np.log(x) - x * np.exp(a - b)
    return -np.log(x) - 0.5 * (np.exp(a) * (np.log(x) - b)) ** 2


@compiled
def _profile(
    family: int, a: float, b: float, x: Floats, offspring: Floats, exposure: Floats, shape: Floats
) -> float:
    """Fill in a shape. Returns its expected log-likelihood, with its scale at the best value."""
    top, gain, total, expected = -np.inf, 0.0, 0.0, 1e-300
    for i in range(len(x)):
        shape[i] = log_shape(family, a, b, x[i])
        top = max(top, shape[i])
    for i in range(len(x)):
        gain, total = gain + offspring[i] * (shape[i] - top), total + offspring[i]
        shape[i] = np.exp(shape[i] - top)
        expected += exposure[i] * shape[i]
    return gain - total * np.log(expected)


@compiled
def _improve(family: int, of: Floats, x: Floats, offspring: Floats, exposure: Floats) -> Floats:
    """Take a Newton step uphill in each parameter `of` a shape, and return the shape at x."""
    shape = np.empty(len(x))
    for k in range(len(of)):
        a, b, da, db, h = of[0], of[-1], 1.0 - k, float(k), 1e-4
        here = _profile(family, a, b, x, offspring, exposure, shape)
        up = _profile(family, a + h * da, b + h * db, x, offspring, exposure, shape)
        down = _profile(family, a - h * da, b - h * db, x, offspring, exposure, shape)
        step = h * (up - down) / 2 / max(abs(2 * here - up - down), 1e-300)
        step = min(max(step, -0.5, -5 - of[k]), 0.5, 5 - of[k])
        for _ in range(8):
            if (
                _profile(family, a + step * da, b + step * db, x, offspring, exposure, shape)
                >= here
            ):
                of[k] += step
                break
            step /= 2
        else:
            _profile(family, a, b, x, offspring, exposure, shape)
    return shape


@compiled
def exposure_by_day(w: Floats, p: Problem) -> Floats:
    """Equation 9's denominator: all of a day's cases as printed, or else the share whose
    offspring could have been seen."""
    seen = np.empty(len(p.parents))
    for j in range(len(seen)):
        later, total = p.observed[j + 1 :], 0.0
        for d in range(min(len(w), len(later)) * p.corrected):
            total += w[d] * later[d]
        seen[j] = p.parents[j] * (total if p.corrected else 1.0)
    return seen


@compiled
def _em_step(state: Floats, cases: Floats, p: Problem) -> tuple[float, Floats]:
    """The log-likelihood of a state, and the state after one round of equations 5 to 9."""
    days, new = len(cases), state.copy()
    R, w = np.exp(state[1 : 1 + days]), np.exp(state[1 + days : -3])
    loglik, imported, by_parent, by_lag = e_step(cases, np.exp(state[0]), R, w, p)
    if p.family != FIXED:
        exposure = np.ones(p.lags)
        if p.corrected:
            for d in range(p.lags):
                exposure[d] = _TINY
                for j in range(days - 1 - d):
                    exposure[d] += p.parents[j] * R[j] * p.observed[j + d + 1]
        if p.family == HISTOGRAM:
            w = by_lag / exposure + 1e-300
        else:
            w = _improve(p.family, new[-2:], np.arange(1.0, p.lags + 1), by_lag, exposure)
    w /= w.sum()
    exposure, decay = exposure_by_day(w, p), np.ones(days)
    if p.elapsed[-1] > 0:
        decay = _improve(_DECAY, new[-3:-2], p.elapsed, by_parent, exposure)
    offspring, at_risk = np.zeros(p.bins[-1] + 1), np.full(p.bins[-1] + 1, 1e-300)
    for j in range(days):
        offspring[p.bins[j]] += by_parent[j]
        at_risk[p.bins[j]] += exposure[j] * decay[j]
    if p.fit_imports:
        new[0] = np.log(max(imported / p.observed.sum(), _TINY))
    for j in range(days):
        new[1 + j] = np.log(max(offspring[p.bins[j]] / at_risk[p.bins[j]] * decay[j], _TINY))
    for d in range(p.lags):
        new[1 + days + d] = np.log(max(w[d], _TINY))
    return loglik, new


@compiled
def run(
    state: Floats, cases: Floats, p: Problem, tolerance: float, trace: Floats
) -> tuple[Floats, int, bool]:
    """EM from a state, for at most len(trace) rounds: the last state, rounds and convergence.

    Plain EM crawls where the kernel is weakly identified. So each round extrapolates from two
    steps (Varadhan and Roland's SQUAREM), and keeps the leap only if it is uphill.
    """
    longest = 4.0
    for k in range(len(trace)):
        trace[k], once = _em_step(state, cases, p)
        loglik, twice = _em_step(once, cases, p)
        moved = rising = squares = bends = 0.0
        for i in range(len(state)):
            move, bend = once[i] - state[i], twice[i] - 2 * once[i] + state[i]
            size = np.exp(
                min(once[i], 0.0)
            )  # A vanishing value may fall for ever on the log scale.
            moved, rising = max(moved, abs(move * size)), max(rising, move * np.sqrt(size))
            squares, bends = squares + size * move**2, bends + size * bend**2
        if moved < tolerance and rising < 30 * tolerance and np.isfinite(squares):
            return state, k + 1, True
        if p.corrected:  # As printed, the M-step has no objective by which to judge a leap.
            length, leap = min(max(np.sqrt(squares / (bends + 1e-300)), 1.0), longest), state.copy()
            for i in range(len(state)):
                move, bend = once[i] - state[i], twice[i] - 2 * once[i] + state[i]
                leap[i] += min(max(2 * length * move + length**2 * bend, -1.5), 1.5)
            landed = _em_step(leap, cases, p)[1]
            reached, after = _em_step(landed, cases, p)
            if reached >= loglik:
                twice, longest = after, longest * 2 if length == longest else longest
            else:
                longest = max(length / 2, 2.0)
        state = twice
    trace[-1] = _em_step(state, cases, p)[0]
    return state, len(trace), False
