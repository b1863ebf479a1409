"""A growth rate that changes over time (Ives and Bozzuto 2020, equations S1a-c)."""

import itertools
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rtlib import history
from rtlib._runtime.threads import in_slices
from rtlib.checks import Floats, daily_counts, one_of, require, whole
from rtlib.delays import Delay, r_to_R
from rtlib.growth import _kalman
from rtlib.results import ROWS, Curve, probabilities

Zeros = Literal["add", "replace"]

LEAST_DAYS = 10
COUNTY_FLOOR = 0.02  # The county paper's least SD for the daily change in r.


@dataclass(frozen=True, eq=False)
class GrowthFit:
    """A fitted series. Its arrays are in calendar order, whichever way the filter ran."""

    dates: pd.DatetimeIndex
    log_counts: Floats
    x: Floats  # filtered log of the expected count
    r: Floats  # filtered growth rate, with the covariates' part
    r_sd: Floats
    theta: Floats  # the parameters, as `rtlib.growth._kalman` orders them
    covariates: Floats
    reverse: bool
    poisson: bool
    loglik: float
    converged: bool

    @property
    def change_sd(self) -> float:
        """The SD of r's daily change, σ_r."""
        return float(np.sqrt(self.theta[_kalman.CHANGE]))

    @property
    def observation_sd(self) -> float:
        """The SD of log counts beyond Poisson noise, σ_φ."""
        return float(np.sqrt(self.theta[_kalman.OBSERVATION]))


@dataclass(frozen=True, eq=False)
class GrowthDraws:
    """Bootstrap replicates of r: a row a replicate, a column a day."""

    dates: pd.DatetimeIndex
    r: Floats
    unconverged: int = 0

    def first_day(self) -> "GrowthDraws":
        """The replicates of the initial growth rate alone."""
        return GrowthDraws(self.dates[:1], self.r[:, :1])

    def table(self, interval: Delay | None = None, delay: int = 0) -> pd.DataFrame:
        """The mean with 66% and 95% bands, as r, or as R given a generation interval.

        Dates are moved back by `delay`, the days from infection to death or report.
        """
        bands = np.quantile(self.r, [0.025, 0.17, 0.83, 0.975], axis=0)
        values = np.vstack([self.r.mean(axis=0), bands])
        values = values if interval is None else r_to_R(values, interval)
        names = ["r" if interval is None else "R", "lower", "lower_66", "upper_66", "upper"]
        dates = (self.dates - pd.Timedelta(days=delay)).rename("date")
        return pd.DataFrame(values.T, dates, names)


def log_counts(values: Floats, zeros: Zeros = "add") -> Floats:
    """Log counts, with 0.5 added to all (state paper) or put for zeros (county paper)."""
    one_of("treatment of zeros", zeros, get_args(Zeros))
    return np.log(values + 0.5 if zeros == "add" else np.where(values == 0, 0.5, values))


def _lower_bounds(size: int, floor: float, poisson: bool) -> Floats:
    least = np.full(size, -np.inf)
    least[[_kalman.OBSERVATION, _kalman.CHANGE]] = (0 if poisson else 1e-10), floor**2
    return least


def _covariate_rate(covariates: Floats, thetas: Floats) -> Floats:
    """What the covariates add to the growth from each day to the next."""
    return thetas[..., _kalman.COVARIATES :] @ np.vstack([covariates[1:], covariates[-1:]]).T


def fit_growth(
    counts: pd.Series,
    *,
    reverse: bool = False,
    floor: float = 0.0,
    zeros: Zeros = "add",
    covariates: ArrayLike | None = None,
    poisson: bool = True,
) -> GrowthFit:
    """Fit equations S1a-c by maximum likelihood. Missing days are skipped.

    `floor` is the least SD of r's daily change. `covariates` is u(t), a row a day. Without
    `poisson` the observation variance is constant: it loses its term exp(−x).
    """
    logs = log_counts(daily_counts(counts, LEAST_DAYS, "The growth model"), zeros)
    require(0 <= floor < 10, f"floor must be a standard deviation of 0 or more, not {floor!r}.")
    u = np.zeros((len(logs), 0)) if covariates is None else np.array(covariates, float, order="C")
    require(
        len(u) == len(logs) and np.isfinite(u).all(), "covariates need a finite row for each day."
    )
    require(not (reverse and u.size), "A fit with covariates runs forwards only.")
    u = u.reshape(len(u), -1) if u.size else u
    y = logs[::-1].copy() if reverse else logs
    first = np.flatnonzero(np.isfinite(y))[:LEAST_DAYS]
    slope, intercept = np.polyfit(first, y[first], 1)
    size = _kalman.COVARIATES + u.shape[1]
    least, free = _lower_bounds(size, floor, poisson), np.ones(size, dtype=bool)

    # The likelihood often has one peak at a steady r and another at a restless one.
    starts = [(intercept, slope, 0.1, max(sd, floor) ** 2, *u[0] * 0) for sd in (0, 0.02, 0.2)]
    thetas, out = np.array(starts).T.copy(), np.empty((5, len(y), len(starts)))
    ys = np.repeat(y[:, None], len(starts), axis=1)
    peaks, converged = _kalman.maximise(ys, u, thetas, free, least, float(poisson), out)
    best = int(np.nan_to_num(peaks, nan=-np.inf).argmax())
    theta, verdict = thetas[:, best].copy(), (float(peaks[best]), bool(converged[best]))
    x, r, variance = out[: _kalman.ERROR, :: -1 if reverse else 1, best]
    r = -r if reverse else r + _covariate_rate(u, theta)
    r_sd = np.sqrt(np.maximum(variance, 0))
    return GrowthFit(counts.index, logs, x, r, r_sd, theta, u, reverse, poisson, *verdict)


def smoothed_r(fit: GrowthFit) -> Floats:
    """The mean of r on each day given the whole series, where `fit.r` uses only the days so far."""
    y = fit.log_counts[::-1].copy() if fit.reverse else fit.log_counts
    days, known, out = np.arange(len(y)), np.isfinite(y), np.empty((5, len(y), 1))
    series, theta = y.reshape(-1, 1), fit.theta.reshape(-1, 1)
    _kalman.kalman_filter(series, fit.covariates, theta, float(fit.poisson), out)
    predicted = (y - out[_kalman.ERROR, :, 0])[known]
    noise = fit.theta[_kalman.OBSERVATION] + fit.poisson * np.exp(np.minimum(-predicted, 30))
    steady = fit.theta[_kalman.R0] + _covariate_rate(fit.covariates, fit.theta)
    surprise = (y - fit.theta[_kalman.X0] - np.cumsum(steady) + steady)[known]
    # A change in r on day s moves x(t) by t − s times as much: regress the surprise on the changes.
    effect = np.maximum(days[known, None] - days, 0) * fit.change_sd
    weights = np.linalg.solve(effect @ effect.T + np.diag(noise), surprise)
    r = steady + fit.change_sd * np.cumsum(effect.T @ weights)
    return -r[::-1] if fit.reverse else r


def _wobble(r: Floats, replicates: int, rng: np.random.Generator) -> Floats:
    """Day-to-day noise like that in r: an AR(1) fitted to its changes, centred, over √2."""
    change = np.diff(r) - np.diff(r).mean()
    memory = change[1:] @ change[:-1] / max(change @ change, 1e-300)
    noise = rng.normal(0, change.std(), (len(r), replicates))
    noise[1:] *= np.sqrt(1 - memory**2)
    for day in range(1, len(r)):
        noise[day] += memory * noise[day - 1]
    return (noise - noise.mean(axis=0)).T / np.sqrt(2)


def bootstrap(
    fit: GrowthFit, replicates: int = 300, seed: int = 0, *, smoothed: bool = False
) -> GrowthDraws:
    """The paper's parametric bootstrap: rebuild series around the fitted r, and refit each.

    The refits hold the variance of r's daily change at its estimate. The fitted r lags a change,
    and a refit lags it again; with `smoothed`, series follow `smoothed_r` and so lag only once.
    """
    whole("replicates", replicates, least=2)
    rng = np.random.default_rng([seed, fit.reverse])
    r, observed = (-fit.r[::-1], fit.log_counts[::-1]) if fit.reverse else (fit.r, fit.log_counts)
    centre = r
    if smoothed:
        centre = -smoothed_r(fit)[::-1] if fit.reverse else smoothed_r(fit)
    rho = centre + _wobble(r - _covariate_rate(fit.covariates, fit.theta), replicates, rng)
    x = fit.theta[_kalman.X0] + np.cumsum(rho, axis=1) - rho
    variance = fit.theta[_kalman.OBSERVATION] + fit.poisson * np.exp(np.minimum(-x, 30))
    series = x + np.sqrt(variance) * rng.standard_normal(x.shape) + 0 * observed  # Gaps stay.

    size = len(fit.theta)
    free, least = np.arange(size) != _kalman.CHANGE, _lower_bounds(size, 0, fit.poisson)
    rates, thetas = np.empty_like(series), np.empty((replicates, size))
    failures: list[int] = []
    fixed = (fit.covariates, fit.theta, free, least, float(fit.poisson))
    in_slices(
        lambda a, b: failures.append(
            _kalman.refit_each(series[a:b], *fixed, rates[a:b], thetas[a:b])
        ),
        replicates,
        smallest=20,
    )
    rates = -rates[:, ::-1] if fit.reverse else rates + _covariate_rate(fit.covariates, thetas)
    return GrowthDraws(fit.dates, rates, sum(failures))


def two_way_bootstrap(
    counts: pd.Series, *, floor: float = COUNTY_FLOOR, replicates: int = 300, seed: int = 0
) -> GrowthDraws:
    """The county paper's estimate: forward and reverse bootstraps, averaged.

    Quantiles are averaged, not independent replicates: both fits use the same data, so their
    mean is no more precise than either.
    """
    forward, backward = (
        bootstrap(fit_growth(counts, reverse=way, floor=floor, zeros="replace"), replicates, seed)
        for way in (False, True)
    )
    r = (np.sort(forward.r, axis=0) + np.sort(backward.r, axis=0)) / 2
    return GrowthDraws(counts.index, r, forward.unconverged + backward.unconverged)


def fit_breakpoints(counts: pd.Series, *, most: int = 2, gap: int = 7) -> GrowthFit:
    """The best fit with up to `most` steps in r, each `gap` days from the others and the ends.

    Column k of the result's `covariates` turns from 0 to 1 on the day of step k.
    """
    require(most in (0, 1, 2), f"most must be 0, 1 or 2 breakpoints, not {most!r}.")
    whole("gap", gap, least=2)
    days = np.arange(len(counts))
    places = days[gap : len(days) - gap + 1]
    choices = (c for n in range(most + 1) for c in itertools.combinations(places, n))
    fits = (
        fit_growth(counts, covariates=days[:, None] >= np.array(choice))
        for choice in choices
        if (np.diff(choice) >= gap).all()
    )
    return max(fits, key=lambda fit: fit.loglik)


def estimate_r(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    replicates: int = 300,
    floor: float = COUNTY_FLOOR,
) -> Curve:
    """R from the two-way bootstrap of the growth rate, by equation S2."""
    values = daily_counts(counts, LEAST_DAYS, "The growth model")
    start = int((values > 0).argmax())
    draws = two_way_bootstrap(counts.iloc[start:], floor=floor, replicates=replicates, seed=seed)
    rows = np.full((len(ROWS), len(values)), np.nan)
    rows[:-1, start:] = r_to_R(np.quantile(draws.r, probabilities(level), axis=0), serial_interval)
    rows[-1, start:] = (draws.r > 0).mean(axis=0)
    rows[:, np.isnan(values) | ~history.is_informative(values, serial_interval)] = np.nan
    doubtful = draws.unconverged > replicates / 10
    notes = (f"{draws.unconverged} bootstrap refits did not converge.",) if doubtful else ()
    return Curve.of(counts.index, rows, level, "growth", "instantaneous", notes)
