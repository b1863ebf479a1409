"""R that moves in rare jumps, by sequential Monte Carlo (Koyama, Horie and Shinomoto 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rtlib import history
from rtlib._runtime.threads import compiled
from rtlib.checks import Floats, daily_counts, one_of, positive, require, whole
from rtlib.delays import Delay, require_later_days
from rtlib.particle._swarm import Sampler, Swarm
from rtlib.results import ROWS, Curve, Kind, probabilities
from rtlib.simulate.renewal import project

DispersionModel = Literal["level", "single"]

LAGS = 30
LEAST_JUMP = 0.15  # A smaller change in R from one day to the next is not a change point.
_NEAR = 7  # Jumps within this many days of a date count as the same change.
_FEW_ANCESTORS = 10
_PARTICLES = 800_000


@dataclass(frozen=True, eq=False)
class ParticleFit:
    """The posterior of R. `smoothed` uses the 30 days after each day, `filtered` only the next."""

    counts: pd.Series
    serial_interval: Delay
    smoothed: Curve
    filtered: Curve
    rate: Floats  # equation 15
    dispersion: float  # one value for the series: that given, or else equation 16's
    loglik: float  # the log marginal likelihood
    effective_size: Floats
    ancestors: Floats  # the effective number of distinct histories behind each day's smoothed R
    jumps: Floats  # by direction (down, up), then: chance that day, chance nearby, expected size
    latest: Floats  # draws of R on the last days, a row each
    daily_dispersion: Floats | None = None  # what each day was weighed with


@compiled
def _summarise(x: np.ndarray, shares: Floats, rows: Floats) -> float:
    """Fill a Curve's rows from sorted states. Returns how many distinct ones they are worth."""
    for k in range(len(shares)):
        rows[k] = max(x[int(shares[k] * len(x))], 0.0)
    above = squares = run = 0
    for i in range(len(x)):
        run = run + 1 if i > 0 and x[i] == x[i - 1] else 1
        above, squares = above + (x[i] > 1), squares + 2 * run - 1
    rows[-1] = above / len(x)
    return len(x) ** 2 / squares


@compiled
def _count_jumps(x: np.ndarray, row: int, jumps: Floats) -> None:
    """Add up, for falls and rises: the chance on this row's day, that nearby, and the size."""
    draws = x.shape[1]
    for i in range(draws):
        fall = rise = 0.0
        for t in range(max(row - _NEAR, 1), min(row + _NEAR + 1, len(x))):
            step = max(x[t, i], 0.0) - max(x[t - 1, i], 0.0)
            if abs(step) > LEAST_JUMP:
                jumps[int(step > 0), 0] += (t == row) / draws
                fall, rise = fall + min(step, 0.0), rise + max(step, 0.0)
        for direction, total in enumerate((fall, rise)):
            jumps[direction, 1] += (total != 0) / draws
            jumps[direction, 2] += total / draws


def _notes(values: Floats, ancestors: Floats, kernel: Floats) -> tuple[str, ...]:
    notes = history.gap_notes(values)
    if thin := int((ancestors < _FEW_ANCESTORS).sum()):
        notes += (
            f"Monte Carlo error matters on {thin} days, where fewer than {_FEW_ANCESTORS} "
            "histories survive: their bands are too narrow. Use more particles, with the guided "
            "sampler.",
        )
    if kernel.sum() < 0.99:
        notes += (f"The {1 - kernel.sum():.0%} of the serial interval beyond {LAGS} days was cut.",)
    return notes


def fit_particles(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    particles: int = _PARTICLES,
    sampler: Sampler = "guided",
    gamma: float = 1e-3,
    dispersion: float | None = None,
    dispersion_model: DispersionModel = "level",
    kind: Kind = "case",
    outliers: Sequence[str | pd.Timestamp] = (),
    imported: pd.Series | None = None,
    level: float = 0.95,
    seed: int = 0,
) -> ParticleFit:
    """Fit equations 5 to 14. `gamma` is the scale of R's Cauchy steps.

    Unless a `dispersion` is given it is estimated: it follows the `level` of the counts, or is the
    paper's `single` value (equation 16), which takes the noise of large counts for jumps in R.
    `outliers` are dates to treat as missing. As in the paper R belongs to the infector's day; if
    `instantaneous`, today's R applies to all past cases.
    """
    whole("particles", particles, least=100)
    one_of("sampler", sampler, get_args(Sampler))
    one_of("kind", kind, get_args(Kind))
    one_of("dispersion_model", dispersion_model, get_args(DispersionModel))
    positive("gamma", gamma)
    require_later_days(serial_interval)
    values = daily_counts(counts, 8, "The particle smoother")
    for day in pd.DatetimeIndex(outliers):
        require(day in counts.index, f"The outlier {day:%Y-%m-%d} is not a day of the series.")
        values[counts.index.get_loc(day)] = np.nan
    rho = history.dispersion_of(values, as_printed=True) if dispersion is None else dispersion
    require(np.isfinite(rho), f"dispersion must be a number, not {dispersion!r}.")
    rho, days = max(rho, 0.0), len(values)
    by_level = dispersion is None and dispersion_model == "level"
    daily_rho = history.dispersion_by_level(values) if by_level else np.full(days, float(rho))
    kernel = serial_interval.pmf[1 : LAGS + 1]
    require(kernel.sum() > 0.5, f"Most of the serial interval lies beyond the model's {LAGS} lags.")
    phi = kernel / kernel.sum()
    past = np.r_[np.zeros(len(phi)), history.fill_gaps(values)]
    infectious = history.is_informative(values, serial_interval)
    fitted = np.where(
        infectious & np.isfinite(values), history.local_cases(counts, imported), np.nan
    )

    sources = np.lib.stride_tricks.sliding_window_view(past, len(phi))[:days, ::-1] * phi
    sources = sources if kind == "case" else sources.sum(axis=1, keepdims=True)
    swarm = Swarm(particles, sampler, gamma, rho, seed)
    filtered, smoothed = np.full((2, len(ROWS), days), np.nan)
    effective_size, ancestors = np.full((2, days), np.nan)
    jumps, first = np.zeros((2, 3, days)), int((values > 0).argmax())
    require(
        first < days - 1 and values[first] > 0,
        "The particle smoother needs a case before the last day.",
    )
    shares, settled = probabilities(level), LAGS - _NEAR
    draws = min(max(particles // 20, 500), 5000)
    for day in range(first + 1, days):
        swarm.step(fitted[day], sources[day:], daily_rho[day])
        effective_size[day], x = swarm.effective_size, swarm.sample(draws)
        newest = day - (kind == "case")  # A case R shows only in the cases of later days.
        _summarise(np.sort(x[-1]), shares, filtered[:, newest])
        # A day is summarised once 30 later ones are in; at the end, so are all the rest.
        for age in range(0 if day == days - 1 else LAGS - 1, min(LAGS, day - first)):
            ancestors[newest - age] = _summarise(
                np.sort(x[-1 - age]), shares, smoothed[:, newest - age]
            )
        for age in range(0 if day == days - 1 else settled, min(settled + 1, day - first)):
            _count_jumps(x, len(x) - 1 - age, jumps[:, :, newest - age])

    R = np.nan_to_num(smoothed[0])
    weights = np.r_[0, phi]
    cases = past[len(phi) :]
    rate = (
        np.convolve(cases * R, weights)[:days]
        if kind == "case"
        else R * np.convolve(cases, weights)[:days]
    )
    blank = ~(infectious | ((values > 0) & (kind == "case"))) | history.in_long_gap(values)
    smoothed[:, blank] = filtered[:, blank] = ancestors[blank] = np.nan
    notes = _notes(values, ancestors, kernel)
    smooth, filt = (
        Curve.of(counts.index, r, level, "particle", kind, notes) for r in (smoothed, filtered)
    )
    latest = np.maximum(x.T[:: -(-x.shape[1] // 2000)], 0).astype(float)
    return ParticleFit(
        pd.Series(values, counts.index),
        Delay(weights),
        smooth,
        filt,
        rate,
        rho,
        swarm.loglik,
        effective_size,
        ancestors,
        jumps,
        latest,
        daily_rho,
    )


def change_points(fit: ParticleFit, least_probability: float = 0.3) -> pd.DataFrame:
    """Each likely jump in R: its `date`, 80% range of dates, `probability` and `size`.

    The probability is that of a jump of 0.15 or more, in that direction, within a week of the date.
    """
    rows, dates = [], fit.counts.index
    for daily, nearby, size in fit.jumps.copy():
        daily[np.isnan(fit.smoothed.R)] = 0
        while daily.any():
            peak = int((np.convolve(daily, [1, 2, 3, 2, 1], "same") * (daily > 0)).argmax())
            near = np.arange(max(peak - _NEAR, 0), min(peak + _NEAR + 1, len(daily)))
            ends = near[np.searchsorted(daily[near].cumsum() / daily[near].sum(), [0.1, 0.9])]
            # A neighbour that is already listed must not lend its probability to this one.
            chance = min(nearby[peak], daily[near].sum())
            if chance >= least_probability:
                rows.append((dates[peak], *dates[ends], chance, size[peak] / nearby[peak]))
            daily[near] = 0
    columns = ["date", "earliest", "latest", "probability", "size"]
    return pd.DataFrame(rows, columns=columns).sort_values("date", ignore_index=True)


def forecast(fit: ParticleFit, days: int, R: ArrayLike | None = None, seed: int = 0) -> Floats:
    """Paths of future counts, a row for each posterior draw of the recent past.

    `R` is one value, or a schedule with one for each day. By default each draw keeps its last R.
    The dispersion stays at the last day's.
    """
    whole("days", days)
    future = fit.latest[:, -1:] if R is None else np.atleast_1d(np.asarray(R, dtype=float))
    require(future.shape[-1] in (1, days), f"A schedule of R needs 1 value or {days}, one a day.")
    require(
        (future >= 0).all() and np.isfinite(future).all(),
        "A schedule of R must be finite and not negative.",
    )
    past_R = (
        np.column_stack([fit.latest, fit.latest[:, -1]]) if fit.smoothed.kind == "case" else None
    )
    return project(
        history.fill_gaps(fit.counts.to_numpy()),
        np.broadcast_to(future, (len(fit.latest), days)),
        fit.serial_interval,
        past_R=past_R,
        dispersion=fit.dispersion if fit.daily_dispersion is None else fit.daily_dispersion[-1],
        seed=seed,
    )


def estimate_r(
    counts: pd.Series,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | None = None,
    particles: int = _PARTICLES,
    sampler: Sampler = "guided",
    gamma: float = 1e-3,
    dispersion: float | None = None,
    dispersion_model: DispersionModel = "level",
) -> Curve:
    """Smoothed case R, from counts with any weekday pattern taken out."""
    daily_counts(counts, 8, "The particle smoother")
    factors = history.weekday_factors(counts)
    return fit_particles(
        history.without_weekdays(counts, factors),
        serial_interval,
        particles=particles,
        sampler=sampler,
        gamma=gamma,
        dispersion=dispersion,
        dispersion_model=dispersion_model,
        imported=None if imported is None else history.without_weekdays(imported, factors),
        level=level,
        seed=seed,
    ).smoothed
