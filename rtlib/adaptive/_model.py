"""The model for one stretch of reports, made linear about a path.

Infections are I(t) = R(t) Λ(t) + chance. A report is its days' infections, times a reporting
factor, plus noise. Near a path both products are linear, so the reports are jointly Gaussian, and
their covariance is a sum of known matrices, each times an unknown variance.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from rtlib.adaptive._stretch import Stretch, smoothed
from rtlib.checks import Floats

# The unknown variances. Each is log-normal: the median of its root, and the SD of that root's log.
PRIORS = {
    "wander": (0.12, 1.2),  # of log R, about its level
    "cohort": (0.3, 1.4),  # of a case's infectiousness: 1 / k
    "burst": (0.5, 1.5),  # of a day's infections beyond Poisson, over their mean
    "sampling": (0.4, 0.7),  # of a report, over its mean
    "report": (0.04, 1.3),  # of a report, over its squared mean
    "day": (0.02, 1.3),  # the same, but for each day that it covers
    "timing": (0.02, 1.5),  # of the share of a day that is handed to the next report
    "weekday": (0.03, 1.8),  # of the reporting factor: by weekday,
    "changing": (0.01, 1.5),  # as that pattern changes,
    "drift": (0.005, 1.2),  # and from week to week
}
WANDER, COHORT = 0, 1
FEW_CASES = 20  # a day


@dataclass(frozen=True, eq=False)
class Path:
    """A guess at everything that the model multiplies."""

    log_R: Floats
    infections: Floats
    unseen: Floats  # each opening's unseen infectors, over the first guess at them
    factors: Floats  # by report

    @classmethod
    def first(cls, stretch: Stretch) -> "Path":
        """With R from the ratio of smoothed counts: near enough to start from."""
        unseen = np.ones(len(stretch.openings))
        infections = np.where(stretch.is_free, stretch.rough, smoothed(stretch.rough)) + 1e-3
        above, below = (
            smoothed(smoothed(np.where(stretch.is_free, 0, values))) + 0.3
            for values in (infections, stretch.pressure(infections, unseen))
        )
        return cls(np.log(above / below), infections, unseen, np.ones(len(stretch.counts)))

    def towards(self, aim: "Path", pace: float) -> "Path":
        """A step towards another, cut short where it would leave the tangent far behind."""
        infections = self.infections + pace * (aim.infections - self.infections)
        return Path(
            self.log_R + pace * np.clip(aim.log_R - self.log_R, -1, 1),
            np.maximum(infections, self.infections / 4 + 1e-9),
            np.maximum(self.unseen + pace * (aim.unseen - self.unseen), 0),
            np.maximum(self.factors + pace * (aim.factors - self.factors), 0.05),
        )


class Linear:
    """Near a path, `data` is Gaussian with mean 0.

    Its covariance is `known`, plus each of `parts` times its variance. A jump in log R adds its
    size times its column of `jumps`.
    """

    def __init__(self, stretch: Stretch, path: Path) -> None:
        self.stretch, self.path = stretch, path
        free = stretch.is_free
        R = np.where(free, 0, np.exp(path.log_R))
        expected = np.where(free, stretch.rough, R * stretch.pressure(path.infections, path.unseen))
        # The change in infections with log R. Far above their mean, the tangent would overshoot.
        self.gain = np.where(free, 0, np.maximum(expected, path.infections / 3))
        self.offspring, self.seeding = R[:, None] * stretch.weights, R[:, None] * stretch.unseen
        self.offset = expected - path.infections - self.gain * path.log_R
        self.offset += self.seeding @ (1 - path.unseen)

        # A few cases' infectiousness is far from Gaussian, and to treat it so would bias R upwards.
        cases = path.infections + stretch.imported
        self.cohorts = cases * smoothed(cases) / (smoothed(cases) + FEW_CASES)

        # effect[i, t]: what one more infection on day t adds to report i, its offspring included.
        self.effect = self.with_offspring(stretch.reach.T * path.factors, "T").T
        self.response = response = self.effect * self.gain  # to log R on each day
        self.levels = response @ stretch.levels[: stretch.size]
        self.jumps = response @ stretch.jumps
        self.wander = stretch.wander @ response.T  # Between log R and the data.
        self.total = stretch.reach @ path.infections
        self.data = stretch.counts - self.total - self.effect @ self.offset
        self.data -= response @ stretch.centre[: stretch.size]

        # Noise follows the expected count. Were it to follow the count, R would be biased low.
        mean = path.factors * (stretch.reach @ np.where(free, path.infections, self.gain))
        chance = response @ self.effect.T
        self.known = chance + self._fixed_noise() + np.diag(1e-3 + 1e-7 * mean**2)
        self.parts = self._parts(response @ self.wander, chance, mean)

    def covariance(self, variances: Floats, wildness: Floats) -> Floats:
        """Of the data without jumps: one matrix, or one for each row of variances."""
        total = variances @ self.parts.reshape(len(PRIORS), -1)
        total += (self.known + np.diag(wildness)).ravel()
        return total.reshape(*variances.shape[:-1], *self.known.shape)

    def with_offspring(self, infections: Floats, trans: str = "N") -> Floats:
        """Some infections, and all that descend from them. "T" gives the transposed map."""
        return linalg.solve_triangular(
            -self.offspring, infections, trans, lower=True, unit_diagonal=True, check_finite=False
        )

    def _fixed_noise(self) -> Floats:
        """From the level of R, infections that R does not explain, and cases not yet counted."""
        stretch, infections = self.stretch, self.path.infections
        roots = np.hstack(
            [
                self.levels,
                self.effect @ self.seeding,
                (self.effect * np.sqrt(stretch.free_variance))[:, stretch.is_free],
                self.total[:, None] * stretch.doubt,
            ]
        )
        if not stretch.is_thinned:
            return roots @ roots.T
        share = stretch.reach / np.maximum(stretch.reach.sum(axis=0), 1)
        return roots @ roots.T + np.diag(share @ infections) - (share * infections) @ share.T

    def _parts(self, wander: Floats, chance: Floats, mean: Floats) -> Floats:
        stretch, days = self.stretch, self.stretch.reports.days
        through_offspring = self.effect - stretch.reach * self.path.factors[:, None]
        cohorts = through_offspring * np.sqrt(self.cohorts)
        daily = (self.total / days) ** 2
        handed = np.diag(-daily[:-1] * (np.diff(stretch.reports.last) == days[1:]), 1)
        both = np.outer(self.total, self.total)
        parts = {
            "wander": wander,
            "cohort": cohorts @ cohorts.T,
            "burst": chance,
            "sampling": np.diag(mean),
            "report": np.diag(mean**2),
            "day": np.diag(mean**2 / days * (days.min() < days.max())),  # Else it is the same.
            "timing": np.diag(daily - handed.sum(axis=0)) + handed + handed.T,
        } | {name: both * pattern for name, pattern in stretch.patterns.items()}
        return np.array([parts[name] for name in PRIORS])

    def mean_path(self, pull: Floats, variances: Floats, jumps: Floats) -> Path:
        """The posterior mean, from `pull`: the data times their inverse covariance."""
        stretch, of = self.stretch, dict(zip(PRIORS, variances, strict=True))
        log_R = (stretch.centre + stretch.levels @ (pull @ self.levels))[: stretch.size]
        log_R += stretch.jumps @ (jumps * (pull @ self.jumps))
        log_R += of["wander"] * self.wander @ pull
        by_day, by_factor = pull @ self.effect, pull * self.total
        unseen = by_day @ self.seeding
        chance = (self.gain * (1 + of["burst"]) + stretch.free_variance) * by_day
        chance += of["cohort"] * self.offspring @ (self.cohorts * (by_day @ self.offspring))
        change = self.offset + self.gain * log_R + chance + self.seeding @ unseen
        factors = 1 + stretch.doubt @ (by_factor @ stretch.doubt)
        factors += sum(of[name] * pattern @ by_factor for name, pattern in stretch.patterns.items())
        return Path(log_R, self.path.infections + self.with_offspring(change), 1 + unseen, factors)
