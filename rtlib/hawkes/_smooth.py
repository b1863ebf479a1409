"""The branching process made well posed: a known kernel, and log R as a random walk over bins.

Neighbouring bins have nearly the same offspring days, so maximum likelihood lets one take them all
and leaves the next at zero. The walk ties them together, as tightly as the counts support.
"""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack  # On matrices this small, SciPy's wrappers take most of the time.

from rtlib import history
from rtlib.checks import Floats
from rtlib.delays import Delay

# The walk's SD over a week is averaged over this grid, with an exponential prior.
_STEPS = np.geomspace(0.02, 1.5, 10)
_MEAN_STEP = 0.25


class _Model(NamedTuple):
    """Intensity = floor + design @ exp(θ), with a normal prior on θ."""

    cases: Floats
    design: Floats
    floor: float
    centre: Floats
    precision: Floats


class _Mode(NamedTuple):
    """Laplace's approximation to the posterior."""

    theta: Floats
    spread: Floats  # Standard normals times this have its covariance.
    evidence: float  # the log of the marginal likelihood, up to a constant
    rate: Floats
    slopes: Floats  # of each day's rate with θ, in SDs of its count


def offspring_by_bin(values: Floats, kernel: Delay, bins: np.ndarray) -> Floats:
    """The cases that each bin (a column) would cause on each day (a row) if its R were 1."""
    parents = history.fill_gaps(values)
    return np.column_stack([kernel.convolve(parents * (bins == k)) for k in range(bins[-1] + 1)])


def _dispersion(cases: Floats, mode: _Mode) -> float:
    """Variance / mean, from the deviance. It is raised if neighbouring days err the same way."""
    rate, leverage = mode.rate, ((mode.spread @ mode.slopes.T) ** 2).sum(axis=0)
    usable = rate >= 1
    residual = (np.sign(cases - rate) * np.sqrt(2 * special.kl_div(cases, rate).clip(0)))[usable]
    squares = residual @ residual + 2 * max(residual[1:] @ residual[:-1], 0)
    return max(1.0, squares / max((1 - leverage[usable]).sum(), 1))


def _mode(model: _Model, theta: Floats, dispersion: float) -> _Mode:
    """Maximise the quasi-Poisson posterior by Fisher scoring, from `theta`."""
    cases, design, floor, centre, precision = model

    def height(at: Floats) -> float:
        misfit = special.kl_div(cases, floor + design @ np.exp(at)).sum()
        return -misfit / dispersion - (at - centre) @ precision @ (at - centre) / 2

    here = height(theta)
    for _ in range(200):
        slopes = design * np.exp(theta)
        rate = floor + slopes.sum(axis=1)
        scaled = slopes / np.sqrt(dispersion * rate)[:, None]
        score = slopes.T @ (cases / rate - 1) / dispersion - precision @ (theta - centre)
        root, step, failed = lapack.dposv(scaled.T @ scaled + precision, score, lower=True)
        if failed or not np.isfinite(step).all():
            raise np.linalg.LinAlgError("the bins' precision is singular.")
        if step @ score < 1e-5:
            break
        step /= max(1.0, np.abs(step).max() / 2)
        while (there := height(theta + step)) < here and np.abs(step).max() > 1e-9:
            step /= 2
        if there <= here:
            break
        theta, here = theta + step, there
    evidence = here + np.linalg.slogdet(precision)[1] / 2 - np.log(np.diag(root)).sum()
    spread = lapack.dtrtri(np.tril(root), lower=True)[0]
    return _Mode(theta, spread, evidence, rate, scaled)


def draw_R(
    values: Floats, kernel: Delay, bins: np.ndarray, draws: int, seed: int, fit_imports: bool
) -> Floats:
    """Posterior draws of each bin's case R, a row a draw."""
    days, size, known = len(values), int(bins[-1]) + 1, np.isfinite(values)
    known[0] = False  # The first day's cases are given, not explained.
    # Besides the bins: steady cases before the first day, and perhaps imports.
    others = [1 - kernel.convolve(np.ones(days)).clip(max=1), np.ones(days)][: 1 + fit_imports]
    design = np.column_stack([offspring_by_bin(values, kernel, bins), *others])[known]
    opening = np.log(history.fill_gaps(values)[:7].min() + 0.1)
    centre = np.r_[np.zeros(size), opening, 0][: design.shape[1]]
    # Independent under the prior: the first bin's log R, each change in it, and the others.
    contrasts = np.eye(len(centre))
    contrasts[np.arange(1, size), np.arange(size - 1)] = -1
    weeks = (bins == bins[-1]).sum() / 7

    def fit(step: float, start: Floats, dispersion: float) -> _Mode:
        sd = np.r_[1, np.full(size - 1, step * np.sqrt(weeks)), 1, 3][: len(centre)]
        precision = contrasts.T / sd**2 @ contrasts
        return _mode(_Model(values[known], design, 1 / days, centre, precision), start, dispersion)

    # The noise is measured about a flexible fit, so that changes in R are not taken for it.
    flexible = fit(2 * _MEAN_STEP, centre, 1 + history.dispersion_of(values))
    for _ in range(2):
        flexible = fit(2 * _MEAN_STEP, flexible.theta, _dispersion(values[known], flexible))
    dispersion = _dispersion(values[known], flexible)
    modes = [fit(step, flexible.theta, dispersion) for step in _STEPS]
    chance = special.softmax([m.evidence for m in modes] + np.log(_STEPS) - _STEPS / _MEAN_STEP)
    rng = np.random.default_rng(seed)
    theta = [
        m.theta + rng.standard_normal((len(centre), count)).T @ m.spread
        for m, count in zip(modes, rng.multinomial(draws, chance), strict=True)
        if count
    ]
    return np.exp(np.vstack(theta)[:, :size])
