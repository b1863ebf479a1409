"""Delay distributions on whole days, and the link they make between growth rate r and R."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rtlib.checks import Floats, InputError, one_of, positive, require, whole

Family = Literal["gamma", "lognormal", "weibull"]
Discretisation = Literal["density", "difference", "rounded", "epiestim"]

LONGEST_DELAY = 1000  # days
_NEGLIGIBLE_TAIL = 1e-10


def continuous(family: Family, mean: float, sd: float) -> Any:
    """The frozen SciPy distribution of this family with this mean and SD."""
    from scipy import optimize, stats  # Slow to import, and the commonest route does without it.

    one_of("family", family, get_args(Family))
    positive("The delay's mean", mean)
    positive("The delay's SD", sd)
    spread = (sd / mean) ** 2
    if family == "gamma":
        return stats.gamma(1 / spread, scale=mean * spread)
    if family == "lognormal":
        return stats.lognorm(np.sqrt(np.log1p(spread)), scale=mean / np.sqrt(1 + spread))

    def excess_spread(shape: float) -> float:
        return (
            special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape) - np.log1p(spread)
        )

    require(1e-8 < spread < 1e4, f"No Weibull distribution suits mean {mean:g} and SD {sd:g}.")
    shape = optimize.brentq(excess_spread, 0.05, 1e5, xtol=1e-13)
    return stats.weibull_min(shape, scale=mean / special.gamma(1 + 1 / shape))


@dataclass(frozen=True, eq=False)
class Delay:
    """A distribution on whole days: `pmf[d]` is the probability of `d` days, from day 0.

    `Delay([0, 0.2, 0.5, 0.3])` takes the probabilities as they are;
    `Delay.from_moments` cuts a continuous distribution into days.
    """

    pmf: Floats

    def __init__(self, pmf: ArrayLike) -> None:
        try:
            values = np.array(pmf, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"A delay's probabilities must be numbers, not {pmf!r}.") from None
        require(
            values.ndim == 1 and np.isfinite(values).all() and (values >= 0).all(),
            "A delay needs one finite, non-negative probability a day, starting at day 0.",
        )
        require(
            abs(values.sum() - 1) <= 0.011,  # Room for probabilities rounded in print.
            f"A delay's probabilities must sum to 1; these sum to {values.sum():.4g}.",
        )
        values /= values.sum()
        values.flags.writeable = False
        object.__setattr__(self, "pmf", values)

    @classmethod
    def from_moments(
        cls,
        mean: float,
        sd: float,
        *,
        discretisation: Discretisation,
        family: Family = "gamma",
        max_days: int | None = None,
    ) -> "Delay":
        """Cut a distribution with density f and distribution function F into days.

        - `density`: f(d) for d = 1, 2, ...
        - `difference`: F(d) − F(d − 1) for d = 1, 2, ...; adds about half a day to the mean.
        - `rounded`: F(d + ½) − F(d − ½) for d = 0, 1, ...; the only rule with mass on day 0.
        - `epiestim`: one day plus a gamma, shared between the two nearest days (Cori et al. 2013).

        Days beyond `max_days` (by default, a negligible tail) are cut and the rest rescaled.
        """
        one_of("discretisation", discretisation, get_args(Discretisation))
        positive("The delay's mean", mean)
        positive("The delay's SD", sd)
        require(
            mean + 2 * sd < LONGEST_DELAY,
            f"A delay with mean {mean:g} and SD {sd:g} days reaches beyond {LONGEST_DELAY} days.",
        )
        if max_days is not None:
            whole("max_days", max_days)
        days = np.arange((max_days or LONGEST_DELAY) + 1.0)
        if discretisation == "epiestim":
            require(family == "gamma", "The epiestim discretisation is defined for gamma only.")
            mass = _shifted_gamma_mass(days, mean, sd)
        elif discretisation == "density":
            mass = np.r_[0, continuous(family, mean, sd).pdf(days[1:])]
        else:
            edges = days + (0.5 if discretisation == "rounded" else 0)
            if family == "gamma":  # The usual case need not wait for scipy.stats to load.
                below = special.gammainc((mean / sd) ** 2, edges * mean / sd**2)
            else:
                below = continuous(family, mean, sd).cdf(edges)
            mass = np.diff(below, prepend=0)
        require(
            mass.sum() > 1e-6,
            f"A delay with mean {mean:g} and SD {sd:g} has no mass on days 1 to {days[-1]:g}.",
        )
        if max_days is None:
            mass = mass[np.cumsum(mass[::-1])[::-1] > _NEGLIGIBLE_TAIL * mass.sum()]
        return cls(mass / mass.sum())

    @property
    def days(self) -> Floats:
        """0, 1, 2, ..., to match `pmf`."""
        return np.arange(len(self.pmf), dtype=float)

    @property
    def mean(self) -> float:
        """The mean in days, after discretisation."""
        return float(self.days @ self.pmf)

    @property
    def sd(self) -> float:
        """The standard deviation in days, after discretisation."""
        return float(np.sqrt((self.days - self.mean) ** 2 @ self.pmf))

    def convolve(self, counts: ArrayLike) -> Floats:
        """Sum over d of pmf[d] * counts[t − d], on each day t.

        For a serial interval this is the total infectiousness.
        """
        values = np.asarray(counts, dtype=float)
        return np.convolve(values, self.pmf)[: len(values)]

    def __repr__(self) -> str:
        return f"Delay(mean={self.mean:.3g}, sd={self.sd:.3g}, days 0 to {len(self.pmf) - 1})"


@dataclass(frozen=True, eq=False, repr=False)
class UncertainDelay(Delay):
    """A best guess at a delay, with equally likely `draws` of what it may really be."""

    draws: tuple[Delay, ...]

    def __init__(self, pmf: ArrayLike, draws: Iterable[Delay]) -> None:
        super().__init__(pmf)
        object.__setattr__(self, "draws", tuple(draws))
        require(self.draws, "An uncertain delay needs at least one draw.")


def _shifted_gamma_mass(days: Floats, mean: float, sd: float) -> Floats:
    require(mean > 1, f"The epiestim discretisation needs a mean above 1 day, not {mean:g}.")
    shape, scale = ((mean - 1) / sd) ** 2, sd**2 / (mean - 1)

    # Sharing each value between its two neighbours gives second differences of E[max(X − x, 0)].
    def mean_excess(x: Floats) -> Floats:
        scaled = np.maximum(x, 0) / scale
        above = special.gammaincc(shape, scaled)
        return (mean - 1) * special.gammaincc(shape + 1, scaled) - x * above

    mass = mean_excess(days) - 2 * mean_excess(days - 1) + mean_excess(days - 2)
    return np.where(days > 0, np.maximum(mass, 0), 0)


def require_later_days(serial_interval: Delay) -> None:
    """Refuse a serial interval that lets a case infect others on its own day."""
    require(isinstance(serial_interval, Delay), "The serial interval must be an rtlib.Delay.")
    require(
        serial_interval.pmf[0] == 0,
        f"The serial interval has {100 * serial_interval.pmf[0]:.2g}% of its mass on day 0, which "
        "a daily renewal equation cannot use. rtlib.estimate moves that mass to day 1.",
    )


def _discounted(r: ArrayLike, interval: Delay) -> tuple[Floats, Floats]:
    """The log of the sum of exp(−r d) p(d), and the mean of d under those weights."""
    days = np.flatnonzero(interval.pmf)
    exponents = -np.multiply.outer(np.asarray(r, dtype=float), days)
    top = np.maximum(exponents[..., :1], exponents[..., -1:])  # Taken out, against overflow.
    weights = np.exp(exponents - top) * interval.pmf[days]
    total = weights.sum(axis=-1)
    return top[..., 0] + np.log(total), weights @ days / total


def r_to_R(r: ArrayLike, interval: Delay) -> Floats:
    """R from the daily growth rate, by Dublin and Lotka: R = 1 / sum of exp(−r d) p(d)."""
    return np.exp(-_discounted(np.clip(r, -1e6, 1e6), interval)[0])


def R_to_r(R: ArrayLike, interval: Delay) -> Floats:
    """The daily growth rate that a steady R brings: the inverse of `r_to_R`."""
    require_later_days(interval)
    R = np.asarray(R, dtype=float)
    usable = np.isfinite(R) & (R > 0)
    log_R = np.log(np.where(usable, R, 1))
    r = log_R / interval.mean
    for _ in range(100):  # log R is concave and increasing in r, so Newton's method converges.
        log_total, mean = _discounted(r, interval)
        step = (log_R + log_total) / mean
        r = r + step
        if (np.abs(step) < 1e-13).all():
            break
    return np.where(usable, r, np.where(R == 0, -np.inf, np.nan))


def doubling_time(r: ArrayLike) -> Floats:
    """Days for counts to double, log 2 / r. A negative value is a halving time."""
    with np.errstate(divide="ignore"):
        return np.log(2) / np.asarray(r, dtype=float)


def herd_immunity_threshold(R0: ArrayLike) -> Floats:
    """The share that must be immune to stop growth, 1 − 1/R0, or 0 where R0 is below 1."""
    return 1 - 1 / np.maximum(np.asarray(R0, dtype=float), 1)
