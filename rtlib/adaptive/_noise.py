"""Settle the path, the variances and the wild reports together, by Fisher scoring."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special
from scipy.linalg import lapack

from rtlib.adaptive._model import PRIORS, WANDER, Linear, Path
from rtlib.adaptive._stretch import Stretch
from rtlib.checks import Floats

_CENTRE = 2 * np.log([median for median, _ in PRIORS.values()])
_SPREAD = 2 * np.array([spread for _, spread in PRIORS.values()])
# A variance that starts too small has no gradient to climb by, so these SDs start large.
_START = {"wander": 0.17, "cohort": 2.0, "burst": 1.5, "report": 0.1, "weekday": 0.1}
_LARGEST = np.array([4 if name == "cohort" else 1000 for name in PRIORS]) ** 2
WILD_WIDTH = 4.0  # A wild report has Cauchy noise, this many ordinary SDs wide.
_WILD_PRIOR = (0.5, 100)  # as if so many of so many reports had been wild


def whitener(covariance: Floats) -> Floats:
    """The inverse of the Cholesky factor."""
    root, failed = lapack.dpotrf(covariance.T, lower=True, clean=True)
    if failed:
        raise np.linalg.LinAlgError("the reports' covariance is singular.")
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0]


def log_prior(variances: Floats) -> Floats:
    """The prior density of the variances' logs, for each row."""
    return -(((np.log(variances) - _CENTRE) / _SPREAD) ** 2).sum(axis=-1) / 2


@dataclass(frozen=True, eq=False)
class Guess:
    """The state of a fit."""

    path: Path
    variances: Floats  # in the order of PRIORS
    jumps: Floats  # the variance of each possible jump's size
    wildness: Floats  # each report's extra variance
    wild_rate: float
    residual: Floats  # each report, less what all the others predict
    usual: Floats  # that residual's variance, unless the report is wild
    unsettled: Floats  # how far the last step wanted to move each day's log R

    @classmethod
    def first(cls, stretch: Stretch) -> "Guess":
        """No jumps, and no wild reports but the plainest."""
        sds = np.array([_START.get(name, median) for name, (median, _) in PRIORS.items()])
        by_day, by_report = np.zeros(stretch.size), np.zeros(len(stretch.counts))
        rate = _WILD_PRIOR[0] / _WILD_PRIOR[1]
        path, jumps = Path.first(stretch), np.zeros(len(stretch.jump_days))
        return cls(path, sds**2, jumps, stretch.spikes**2, rate, by_report, by_report, by_day)


def _scoring_step(
    parts: Floats, variances: Floats, precision: Floats, pull: Floats, trust: Floats
) -> tuple[Floats, float]:
    """A step in the variances' logs, by average information; and the log density that it gains."""
    pushes = parts @ pull * variances[:, None]
    expected = parts.reshape(len(parts), -1) @ (precision * trust).ravel() * variances
    slope = (pushes @ (trust * pull) - expected) / 2
    pushes *= np.sqrt(trust)
    curvature = pushes @ precision @ pushes.T / 2 + np.diag(_SPREAD**-2 + np.maximum(-slope, 0))
    slope -= (np.log(variances) - _CENTRE) / _SPREAD**2
    step = np.linalg.solve(curvature, slope)
    return np.clip(step, -1.5, 1.5), float(step @ slope / 2)


def _trust(variance: Floats, mean: Floats) -> Floats:
    """What each report says of the variances, beside a normal one.

    Small, overdispersed counts are mostly calm, and hide their variance in rare clusters.
    """
    kurtosis = (variance + 5 * np.maximum(variance - mean, 0)) / mean**2
    return 2 / (2 + kurtosis)


def _judged(guess: Guess, counts: Floats, precision: Floats, pull: Floats) -> Guess:
    """Judge each report by what all the others predict for it."""
    residual = pull / precision.diagonal()
    usual = np.maximum(1 / precision.diagonal() - guess.wildness, 1e-9 * guess.wildness)
    # High counts in a row are a surge, so only the part above its neighbours' makes one wild.
    high = np.concatenate([[0], np.maximum(residual, 0), [0]])
    square = (residual - np.minimum(high[1:-1], np.maximum(high[:-2], high[2:]))) ** 2 / usual
    wide = WILD_WIDTH**2 + square
    odds = guess.wild_rate * WILD_WIDTH / wide * np.sqrt(2 / np.pi)
    # Counts are skewed, so a high one is less surprising than a normal says: use its deviance.
    excess = np.maximum(residual, 0) / np.maximum(counts - residual, 0.5) + 1e-4
    skew = 2 * ((1 + excess) * np.log1p(excess) - excess) / excess**2
    chance = special.expit(np.log(odds) + skew * square / 2)
    return replace(
        guess,
        wildness=(chance**2 * wide * usual + guess.wildness) / 2,
        wild_rate=(_WILD_PRIOR[0] + chance.sum()) / (_WILD_PRIOR[1] + len(chance)),
        residual=residual,
        usual=usual,
    )


def settle(stretch: Stretch, guess: Guess, most: int, holds_wander: bool = False) -> Guess:
    """Relinearise and rescale until nothing moves, or `most` times."""
    for done in range(most):
        model, jumping = Linear(stretch, guess.path), guess.jumps > 0
        jumps = model.jumps[:, jumping] * np.sqrt(guess.jumps[jumping])
        root = whitener(model.covariance(guess.variances, guess.wildness) + jumps @ jumps.T)
        precision = root.T @ root
        pull = precision @ model.data
        aim = model.mean_path(pull, guess.variances, guess.jumps)
        guess = _judged(guess, stretch.counts, precision, pull)
        trust = _trust(guess.usual, np.maximum(stretch.counts - guess.residual, 0.5))
        step, gain = _scoring_step(model.parts, guess.variances, precision, pull, trust)
        step[WANDER] *= not holds_wander
        pace = 1 if done < 5 else 0.5  # Half steps stop it swinging.
        guess = replace(
            guess,
            path=guess.path.towards(aim, pace),
            variances=np.minimum(guess.variances * np.exp(pace * step), _LARGEST),
            unsettled=np.abs(aim.log_R - guess.path.log_R) * ~stretch.is_free,
        )
        if done and guess.unsettled.max() < 0.02 and gain < 0.1:
            break
    return guess
