"""The default estimator: instantaneous R, fitted to each report over the days that it covers.

Infections are latent, and follow the renewal equation with superspreading. Log R wanders smoothly,
and now and then jumps. Reports have weekday effects, noise, and rare wild values. How much there
is of each is learnt from the data, afresh on each of some overlapping stretches of a long series.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rtlib import _released, history
from rtlib.adaptive._model import PRIORS
from rtlib.adaptive._posterior import Posterior, fit_stretch
from rtlib.adaptive._series import (
    LONGEST_REPORT,
    RAN_AWAY,
    margin_of,
    one_thread,
    stretches,
    strictly,
    usable,
)
from rtlib.adaptive._stretch import SPAN, Stretch, smoothed
from rtlib.checks import Floats, InputError, require, whole
from rtlib.delays import Delay, UncertainDelay, require_later_days
from rtlib.reports import Reports
from rtlib.results import ROWS, Curve, summarise_draws

_NO_FIT = "The fit did not converge on any day. Look for counts that are out of place."
_STREAM = 0  # the sampler's seed
_released.keep_functions(__name__)


@dataclass(frozen=True, eq=False)
class AdaptiveFit:
    """The posterior of R, and what the model learnt about the data.

    `scales` has draws for the latest stretch: the variances of the daily change in log R's `slope`
    and of its daily `jump`; those of a count beyond Poisson, `a` times its mean and `b` times its
    square; the odds that this noise is in `reporting` alone; and the offspring's dispersion `k`.
    """

    curve: Curve
    weekday_factors: Floats
    scales: pd.DataFrame
    converged: bool = True


def _log_R(stretch: Stretch, posterior: Posterior) -> Floats:
    """Draws for each day. Under another serial interval the same infections need another R."""
    draws, path = posterior.draws(), posterior.guess.path
    if not isinstance(stretch.interval, UncertainDelay):
        return draws
    fitted, *others = (
        np.log(stretch.pressure(path.infections, path.unseen, interval) + 0.1)
        for interval in (None, *stretch.interval.draws)
    )
    turn = np.arange(len(draws)) * len(others) // len(draws)
    return draws + np.array([smoothed(fitted - other) for other in others])[turn]


def _weekday_factors(stretch: Stretch, posterior: Posterior) -> Floats:
    excess = posterior.guess.path.factors - 1
    return 1 + np.linalg.lstsq(stretch.weekdays, excess, rcond=1e-6)[0][stretch.weekday]


def _scales(stretch: Stretch, posterior: Posterior) -> pd.DataFrame:
    of = dict(zip(PRIORS, posterior.variances.T, strict=True))
    spreading, days = of["cohort"] + of["burst"], stretch.reports.days
    square = of["report"] + of["day"] * (days.min() < days.max()) + 2 * of["timing"]
    return pd.DataFrame(
        {
            "slope": of["wander"] / SPAN**4,
            "jump": posterior.jumps**2 @ stretch.jumps[-1] ** 2 / stretch.size,
            "a": spreading + of["sampling"],
            "b": square,
            "reporting": (of["sampling"] + square * stretch.rough.mean()) / spreading,
            "k": 1 / spreading,
        }
    )


def _notes(reports: Reports, dropped: int, failed: np.ndarray, delay: Delay | None) -> list[str]:
    notes = []
    if reports.last[-1] + 1 < len(reports.dates):
        notes.append(
            f"The last report is of {reports.dates[reports.last[-1]]:%Y-%m-%d}. Later days were "
            "not seen, and have no R."
        )
    if dropped:
        notes.append(f"Reports of over {LONGEST_REPORT} days ({dropped}) say too little to fit.")
    if missing := reports.last[-1] + 1 - reports.first[0] - reports.days.sum():
        notes.append(f"Days that no report covers ({missing}) are missing: they are not fitted.")
    if failed.any():
        dates = reports.dates[failed]
        notes.append(
            f"The fit did not converge between {dates[0]:%Y-%m-%d} and {dates[-1]:%Y-%m-%d}, so R "
            f"is blank on {len(dates)} of those days. Look there for counts that are out of place."
        )
    if delay is not None:
        notes.append(
            f"Few infections of the last {round(delay.mean)} days are counted yet: R there extends "
            "the trend."
        )
    return notes


def _as_reports(counts: pd.Series | Reports, imported: pd.Series | None) -> Reports:
    if isinstance(counts, Reports):
        require(imported is None, "Reports hold their own imported cases.")
        return counts
    return Reports.of(counts, imported)


def _fit(stretch: Stretch, rounds: int) -> Posterior | None:
    """The posterior, or None if the search for it ran away."""
    try:
        with strictly():
            return fit_stretch(stretch, rounds, np.random.default_rng(_STREAM))
    except RAN_AWAY:
        return None


def fit_adaptive(
    counts: pd.Series | Reports,
    serial_interval: Delay,
    *,
    delay: Delay | None = None,
    imported: pd.Series | None = None,
    rounds: int = 3000,
    level: float = 0.95,
    seed: int = 0,
) -> AdaptiveFit:
    """Fit daily counts, or reports. With `delay`, from infection to count, R is by infection.

    `rounds` sets the sampler's effort. Its numbers come from a fixed stream, so the same data give
    the same answer whatever the `seed`.
    """
    whole("rounds", rounds, least=100)
    require_later_days(serial_interval)
    given = _as_reports(counts, imported)
    reports = usable(given)
    margin = margin_of(reports, serial_interval, delay)
    size = len(reports.dates)
    sums, weights = np.zeros((len(ROWS) + 1, size)), np.zeros(size)
    failed, scales = np.zeros(size, dtype=bool), None
    with one_thread():
        for rows in stretches(reports, margin):
            stretch = Stretch(reports.subset(rows), serial_interval, delay)
            if (~stretch.is_free).sum() < 3:
                continue
            days = np.arange(reports.first[rows][0], reports.last[rows][-1] + 1)
            # Where two stretches overlap, each fades out towards its edge.
            from_edge = np.minimum(
                days - days[0] if rows.start else size + margin,
                days[-1] - days if rows.stop < len(reports.last) else size + margin,
            )
            weight = np.clip(from_edge / margin - 1, 1e-6, 1) * ~stretch.is_free[stretch.lead :]
            if (posterior := _fit(stretch, rounds)) is None:
                failed[days] |= weight > 0.1
                continue
            scales = _scales(stretch, posterior) if scales is None else scales
            log_R = np.sort(_log_R(stretch, posterior).T).T  # Sorted, for quicker quantiles.
            R = np.exp(np.minimum(log_R, 50))
            table = np.vstack([summarise_draws(R, level), _weekday_factors(stretch, posterior)])
            failed[days] |= posterior.unconverged[stretch.lead :] & (weight > 0.1)
            sums[:, days] += table[:, stretch.lead :] * weight
            weights[days] += weight
    if scales is None:
        raise InputError(
            _NO_FIT
            if failed.any()
            else "The adaptive method needs at least 3 days with earlier cases that could infect."
        )

    unseen = history.in_long_gap(reports.per_day(reports.count))
    *estimates, factors = sums / np.where(weights > 0, weights, np.nan)
    failed &= ~unseen
    shown = np.where(unseen | failed, np.nan, estimates)
    require(np.isfinite(shown).any() or not failed.any(), _NO_FIT)
    notes = tuple(_notes(reports, len(given.last) - len(reports.last), failed, delay))
    curve = Curve.of(reports.dates, shown, level, "adaptive", "instantaneous", notes)
    curve = replace(curve, date_type=None if delay is None else "infection")
    return AdaptiveFit(curve, np.nan_to_num(factors, nan=1), scales, not failed.any())


def estimate_r(
    counts: pd.Series | Reports,
    serial_interval: Delay,
    *,
    level: float = 0.95,
    seed: int = 0,
    imported: pd.Series | None = None,
    delay: Delay | None = None,
    rounds: int = 3000,
) -> Curve:
    """Instantaneous R, allowing for the reports' schedule and noise, superspreading and a delay."""
    options = {"delay": delay, "imported": imported, "rounds": rounds, "level": level, "seed": seed}
    return fit_adaptive(counts, serial_interval, **options).curve  # type: ignore[arg-type]
