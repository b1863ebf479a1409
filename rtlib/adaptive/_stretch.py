"""What a stretch of reports fixes before anything is fitted."""

import numpy as np
from scipy import linalg

from rtlib import history
from rtlib.checks import Floats
from rtlib.delays import Delay
from rtlib.reports import Integers, Reports

SPAN = 12  # days: the time scale of log R's wandering
_JUMP_SD = 0.5  # in log R
_JUMPS = {1: 0.45, 7: 0.2, 16: 0.35}  # the days that a jump takes, and the share of such jumps
_MOST_JUMP_DAYS = 160  # In a longer stretch, R may jump only every so many days.
_FIRST_SD = 1.0  # of log R, when an outbreak opens
_OWN_SD = 0.03  # of its level above a curve that it shares with other places
_WEEKLY_MEMORY = 0.85  # the share of a change in the weekday pattern that lasts a week
_DAILY_MEMORY = 0.85  # the share of a drift in reporting that lasts a day
_LARGEST_R = 25  # More cases than this could bring were infected elsewhere, or unseen.


def smoothed(values: Floats) -> Floats:
    """The centred seven-day mean."""
    padded = values.take(np.arange(-3, len(values) + 3), mode="clip")
    return np.convolve(padded, np.full(7, 1 / 7), "valid")


def wandering(days: int, span: float) -> Floats:
    """The correlation between days of a smooth random curve: a Matérn process of order 5/2."""
    apart = np.arange(days) / span
    return linalg.toeplitz((1 + apart + apart**2 / 3) * np.exp(-apart))


def _lagged(pmf: Floats, days: int) -> Floats:
    """The matrix that convolves a series with a delay."""
    return linalg.toeplitz(np.r_[pmf, np.zeros(days)][:days], np.zeros(days))


def _jumps(size: int, finest: int) -> tuple[Floats, Floats]:
    """What each possible jump adds to log R, a column each; and the days that each stands for."""
    shapes, shares = [], []
    for length, share in _JUMPS.items():
        stride = max(-(-size // _MOST_JUMP_DAYS), finest) + min(length // 3, 4)
        starts = np.arange(size - 1 - stride // 2 * (length > 1), -(length // 2), -stride)
        shapes.append(np.clip((np.arange(size)[:, None] + 1 - starts) / length, 0, 1))
        shares.append(np.full(len(starts), share * stride))
    return _JUMP_SD * np.hstack(shapes), np.concatenate(shares)


def _spikes(counts: Floats, days: Integers) -> Floats:
    """The excess of each lone count far above its neighbours, from which a fit should not start."""
    rates = np.lib.stride_tricks.sliding_window_view(np.pad(counts / days, 4), 9)
    highest = np.delete(rates, 4, axis=1).max(axis=1) * days
    return np.where(counts > 4 * highest + 10, counts - highest, 0)


def patterns(weekdays: Floats, last: Integers) -> dict[str, Floats]:
    """How the reporting factors of reports with these weekdays and last days vary together."""
    same, lag = weekdays @ weekdays.T, np.abs(last[:, None] - last)
    return {
        "weekday": same,
        "changing": same * _WEEKLY_MEMORY ** (lag / 7),
        "drift": _DAILY_MEMORY**lag,
    }


class Stretch:
    """Reports, and the days of infection behind them. With a delay these start `lead` days early.

    `reach[i, t]` is the chance that an infection on day t is counted in report i. On a day that
    `is_free` the infectors were mostly unseen, so its infections say nothing of R.

    Beneath its wandering and its jumps, log R is `centre` plus the columns of `levels`, each times
    a standard normal. Both may run on past the last report.
    """

    def __init__(self, reports: Reports, interval: Delay, delay: Delay | None = None) -> None:
        self.reports, self.interval = reports, interval
        self.counts = reports.count - reports.imported
        self.lead = 0 if delay is None else round(delay.mean)
        self.size = len(reports.dates) + self.lead
        day = np.arange(self.size) - self.lead
        covers = ((reports.first[:, None] <= day) & (day <= reports.last[:, None])) * 1.0
        self.weights = _lagged(interval.pmf, self.size)
        self.wander = wandering(self.size, SPAN)
        self.jumps, self.jump_days = _jumps(self.size, int(np.median(reports.days)) // 2 + 1)

        seen = np.ones((1, len(covers))) if reports.seen is None else reports.seen
        share = np.maximum(seen.mean(axis=0), 1e-3)
        self.is_thinned = delay is not None or share.min() < 1
        self.doubt = ((seen - seen.mean(axis=0)) / share).T / np.sqrt(len(seen))
        self.reach = covers * share[:, None]
        if delay is not None:
            spread = _lagged(delay.pmf, self.size)
            spread[:, 0] += 1 - spread.sum(axis=1)  # Earlier days are taken to be like the first.
            self.reach = self.reach @ spread

        def by_day(totals: Floats) -> Floats:
            rate = reports.per_day(np.where(share < 0.3, np.nan, totals / share))
            return np.pad(history.fill_gaps(rate), (0, self.lead), "edge")

        self.spikes = _spikes(self.counts / share, reports.days) * share
        self.rough, self.imported = by_day(self.counts - self.spikes), by_day(reports.imported)
        self._find_openings()

        self.weekday = (reports.dates[0].day_of_week + day) % 7
        self.weekdays = covers @ np.eye(7)[self.weekday] / reports.days[:, None] - 1 / 7
        self.patterns = patterns(self.weekdays, reports.last)

    def _find_openings(self) -> None:
        """Find where cases appear that earlier ones cannot explain: at the start, or after a lull.

        Their infectors may have been as many as the first cases, or none.
        """
        cases = self.rough + self.imported
        coming = np.lib.stride_tricks.sliding_window_view(np.pad(cases, (0, 4), "edge"), 5)
        rate, pressure = np.median(coming, axis=1), self.weights @ cases
        has_source = history.is_informative(cases, self.interval)
        appears = (cases > 0) & (~has_source | (rate > _LARGEST_R * pressure + 10))
        self.openings = np.flatnonzero(appears & ~np.r_[False, appears[:-1]] & (rate > 0))
        self._opening_rates = rate[self.openings]
        self.unseen = self.unseen_by(self.interval, self.size)
        self.is_free = ~has_source | (pressure <= self.unseen.sum(axis=1))
        self.free_variance = self.is_free * (np.fmax(self.rough, smoothed(self.rough)) + 0.1) ** 2
        self._outbreaks = np.union1d([0], self.openings[self._opening_rates >= 2])
        self.extend(self.size)

    def extend(self, days: int, common: tuple[Floats, Floats] | None = None) -> None:
        """Set `centre` and `levels` for so many days, about any curve `common` to places."""
        self.centre = np.zeros(days)
        # A new outbreak has a new R.
        self.levels = _FIRST_SD * (np.arange(days)[:, None] >= self._outbreaks)
        if common is not None:
            self.levels[:, 0] = _OWN_SD
            self.centre, self.levels = common[0], np.hstack([self.levels, common[1]])

    def unseen_by(self, interval: Delay, days: int) -> Floats:
        """[t, k]: the infectiousness on day t of opening k's unseen infectors, at a first guess."""
        beyond = np.r_[np.maximum(1 - np.cumsum(interval.pmf), 0), np.zeros(days)]
        since = np.arange(days)[:, None] - self.openings
        return np.where(since >= 0, beyond[since], 0) * self._opening_rates / 2

    def pressure(self, infections: Floats, unseen: Floats, interval: Delay | None = None) -> Floats:
        """Total infectiousness, Λ: by the stretch's serial interval, or by another."""
        before = self.unseen if interval is None else self.unseen_by(interval, self.size)
        seen = (interval or self.interval).convolve(infections + self.imported)
        return seen + before @ unseen + 1e-9
