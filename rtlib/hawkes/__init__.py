"""A branching process with imported cases, fitted by EM (Mohler et al. 2021)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import special

from rtlib import history
from rtlib._runtime.threads import in_slices
from rtlib.checks import Floats, daily_counts, one_of, positive, require, whole
from rtlib.delays import Delay, require_later_days
from rtlib.hawkes import _em, _smooth
from rtlib.results import Curve, summarise_draws
from rtlib.simulate.renewal import noisy_counts

Form = Literal["hist", "step", "exp"]
Kernel = Literal["histogram", "weibull", "gamma", "lognormal"]


@dataclass(frozen=True, eq=False)
class HawkesFit:
    """A fitted process. R belongs to the day of the infector."""

    dates: pd.DatetimeIndex
    cases: Floats
    R: Floats
    mu: float  # imported cases a day
    kernel: Delay
    intensity: Floats
    trace: Floats  # the log-likelihood at each round
    converged: bool
    parameters: int  # of R alone, as the paper counts them
    problem: _em.Problem
    state: Floats

    @property
    def loglik(self) -> float:
        """The sum of n log λ − λ: the Poisson log-likelihood without its factorials."""
        return float(self.trace[-1])

    @property
    def aic(self) -> float:
        """2 p − 2 log L."""
        return 2 * self.parameters - 2 * self.loglik

    @property
    def dispersion(self) -> float:
        """Pearson's estimate of variance / mean − 1, which is 0 for Poisson counts."""
        usable = np.isfinite(self.cases) & (self.intensity >= 1)
        # If the series opens mid-epidemic, its first days lack their infectors: misfit, not noise.
        usable[: np.searchsorted(np.cumsum(self.kernel.pmf), 0.99)] = False
        squares = (self.cases - self.intensity)[usable] ** 2 / self.intensity[usable]
        return max(0.0, squares.sum() / max(usable.sum() - self.parameters - 1, 1) - 1)


def histogram_bins(days: int, width: int, first_width: int) -> np.ndarray:
    """Each day's bin: `first_width` days, then `width`, the last taking the remainder."""
    whole("bin_width", width)
    whole("first_bin", first_width)
    later = (days - first_width) // width
    return np.clip((np.arange(days) - first_width) // width + 1, 0, max(later, 0))


def fit_hawkes(
    counts: pd.Series,
    form: Form = "hist",
    *,
    intervention: str | pd.Timestamp | None = None,
    bin_width: int = 7,
    first_bin: int = 21,
    kernel: Kernel | Delay = "histogram",
    kernel_days: int = 14,
    edge_correction: bool = True,
    fit_imports: bool = True,
    tolerance: float = 1e-7,
    max_rounds: int = 20_000,
) -> HawkesFit:
    """Fit equation 1 by EM, with R as a histogram (4), a step (2) or a decay (3).

    The step or decay begins the day after `intervention`. `kernel` is the family to fit over
    `kernel_days` lags (as a density at whole days), or a Delay to hold fixed. Without
    `edge_correction` the M-step is equation 9 as printed, which does not maximise the likelihood.
    Without `fit_imports`, μ is held at one case in the whole series.
    """
    one_of("form", form, get_args(Form))
    positive("tolerance", tolerance)
    whole("max_rounds", max_rounds)
    values = daily_counts(counts, 10, "The branching process")
    require(np.nansum(values[:-1]) > 0, "The branching process needs a case before the last day.")
    days = len(values)
    elapsed = np.zeros(days)
    if form == "hist":
        bins = histogram_bins(days, bin_width, first_bin)
    else:
        require(intervention is not None, f"The {form} model needs an intervention date.")
        elapsed = np.maximum((counts.index - pd.Timestamp(intervention)).days.to_numpy(), 0.0)
        require(
            elapsed[0] == 0 and elapsed[-1] >= 2,
            f"The intervention must fall from {counts.index[0]:%Y-%m-%d} to "
            f"{counts.index[-3]:%Y-%m-%d}.",
        )
        bins = (elapsed > 0).astype(np.int64) * (form == "step")
    if isinstance(kernel, Delay):
        require_later_days(kernel)
        family, w = _em.FIXED, kernel.pmf[1:]
    else:
        one_of("kernel", kernel, get_args(Kernel))
        whole("kernel_days", kernel_days)
        require(
            kernel_days < days,
            f"A kernel of {kernel_days} days needs a series of {kernel_days + 1} days.",
        )
        family, w = get_args(Kernel).index(kernel) + 1, np.full(kernel_days, 1 / kernel_days)
    observed = np.isfinite(values).astype(float)
    problem = _em.Problem(
        history.fill_gaps(values),
        observed,
        bins,
        elapsed * (form == "exp"),
        family,
        len(w),
        bool(edge_correction),
        bool(fit_imports),
    )
    # The start belongs to the family, so that even the first round is uphill.
    start = np.r_[
        0.0 if fit_imports else -np.log(days),
        np.zeros(days),
        np.log(np.maximum(w, 1e-12)),
        0.0,
        0.5,
        np.log(len(w) / 2 + 0.5),
    ]
    if family > _em.HISTOGRAM:
        shape = np.exp(
            [_em.log_shape(family, start[-2], start[-1], d + 1.0) for d in range(len(w))]
        )
        start[1 + days : -3] = np.log(np.maximum(shape / shape.sum(), 1e-12))
    trace = np.empty(max_rounds)
    state, rounds, converged = _em.run(start, np.nan_to_num(values), problem, tolerance, trace)
    mu, R, w = np.exp(state[0]), np.exp(state[1 : 1 + days]), np.exp(state[1 + days : -3])
    rate = _em.intensity(mu, R, w, problem.parents)
    parameters = int(bins[-1]) + 1 if form == "hist" else 2
    return HawkesFit(
        counts.index,
        values,
        R,
        mu,
        Delay(np.r_[0, w]),
        rate,
        trace[:rounds].copy(),
        converged,
        parameters,
        problem,
        state,
    )


def bootstrap_hawkes(
    fit: HawkesFit, replicates: int = 200, seed: int = 0, overdispersed: bool = False
) -> Floats:
    """Draws of R, a row a replicate, centred on the estimate.

    Each day's count is redrawn around the fitted intensity, with the infectors left as they
    were observed, so that every replicate is an epidemic of the same size. The noise is
    Poisson, or negative binomial with the fit's dispersion.
    """
    whole("replicates", replicates, least=2)
    days = len(fit.R)
    means = np.broadcast_to(fit.intensity, (replicates, days))
    series = noisy_counts(means, fit.dispersion * overdispersed, np.random.default_rng(seed))
    start = fit.state.copy()
    start[:-3] = np.maximum(
        start[:-3], np.log(min(1e-3, 1 / days))
    )  # EM cannot leave an exact zero.
    if fit.problem.family == _em.FIXED:
        start[1 + days :] = fit.state[1 + days :]
    R = np.empty((replicates, days))

    def refit(first: int, stop: int) -> None:
        for i in range(first, stop):
            state = _em.run(start, series[i], fit.problem, 1e-4, np.empty(2000))[0]
            R[i] = np.exp(state[1 : 1 + days])

    in_slices(refit, replicates, smallest=20)
    return np.maximum(R - np.median(R, axis=0) + fit.R, 0)


def rescaled_times(fit: HawkesFit, seed: int = 0, match_total: bool = True) -> pd.DataFrame:
    """Equation 10: the share of cases seen against the share expected, with a 95% KS band.

    Cases of one day are tied. Under the model they fall uniformly within their day, so each is
    given a random time in it; leaving them at its end would add steps that look like misfit.
    Without `match_total`, a fit also fails for expecting too few or too many cases in all.
    `attrs` holds the Kolmogorov-Smirnov `statistic` and its `p`.
    """
    known = np.isfinite(fit.cases)
    rate, cases = fit.intensity[known], np.round(fit.cases[known])
    rng, total = np.random.default_rng(seed), cases.sum()
    # Only the count in each fraction of a day matters, so the cost is the same for any total.
    parts = 64
    seen = np.cumsum(rng.multinomial(cases.astype(np.int64), np.full(parts, 1 / parts))) / total
    expected = np.cumsum(np.repeat(rate, parts)) / (parts * (rate.sum() if match_total else total))
    statistic = float(np.abs(seen - expected).max())
    band = special.kolmogi(0.05) / np.sqrt(total)
    table = pd.DataFrame(
        {"expected": expected, "excess": seen - expected, "lower": -band, "upper": band}
    )
    table = table.iloc[parts // 4 - 1 :: parts // 4]
    table.attrs = {
        "statistic": statistic,
        "p": float(special.kolmogorov(statistic * np.sqrt(total))),
    }
    return table


def estimate_r(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    window: int = 7,
    replicates: int = 2000,
    fit_imports: bool = False,
) -> Curve:
    """Case R in bins of `window` days, with the kernel fixed and neighbouring bins tied together.

    The band allows for overdispersion, and comes from `replicates` posterior draws. Imports are not
    fitted unless asked for: a steady import rate can explain any flat stretch of the curve, and R
    then comes out far too low.
    """
    whole("window", window)
    whole("replicates", replicates, least=2)
    require_later_days(serial_interval)
    values = daily_counts(
        counts, max(10, 2 * window), f"The branching process with {window}-day bins"
    )
    require(np.nansum(values[:-1]) > 0, "The branching process needs a case before the last day.")
    known, days = np.isfinite(values), len(values)
    bins = histogram_bins(days, window, window + days % window)
    draws = _smooth.draw_R(values, serial_interval, bins, replicates, seed, bool(fit_imports))
    rows = summarise_draws(draws, level)[:, bins]
    # R is known only for bins with cases whose offspring could have been seen.
    exposure = known @ _smooth.offspring_by_bin(np.nan_to_num(values), serial_interval, bins)
    rows[:, ~known | (exposure[bins] < 0.5)] = np.nan
    return Curve.of(counts.index, rows, level, "hawkes", "case", history.gap_notes(values))
