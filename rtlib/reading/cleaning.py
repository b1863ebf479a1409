"""From one region's reported values to daily new counts, flagging all that is changed or odd."""

from collections.abc import Callable

import numpy as np

from rtlib.checks import Floats
from rtlib.reading.options import Negatives
from rtlib.reading.rebuild import rebuild_days

Flag = Callable[[str, int, float], None]  # kind, day, value

_LONGEST_BACKLOG = 3  # days


def looks_cumulative(values: Floats) -> bool | None:
    """Whether columns of values are running totals; None if they could be either."""
    steps = [np.diff(column[np.isfinite(column)]) for column in values.T]
    changes = np.concatenate(steps)
    rises, falls = changes[changes > 0], -changes[changes < 0]
    if (
        not len(rises)
        or len(falls) > len(rises) / 4
        or (len(falls) > 2 and falls.sum() > rises.sum() / 2)
    ):
        return False
    if len(rises) < 10 or len(falls) > len(rises) / 12:
        return None
    # New counts also rise every day, but only while they grow exponentially.
    largest = int(np.argmax(np.nansum(values, axis=0)))
    step, third = steps[largest], max(1, len(steps[largest]) // 3)
    is_speeding_up = step[-third:].sum() > 2 * step[:third].sum()
    is_growing_fast = step[-7:].sum() > 0.25 * np.nanmax(values[:, largest])
    return None if is_speeding_up and is_growing_fast else True


def is_weekly(values: Floats) -> bool:
    """Whether new counts come a week apart: alone, or with nothing but zeros between them."""
    reported = np.flatnonzero(np.isfinite(values))
    if len(reported) >= 2 and not (np.diff(reported) % 7).any():
        return bool(np.median(np.diff(reported)) == 7)
    spikes = np.flatnonzero(np.nan_to_num(values))
    if len(spikes) < 3 or values[spikes].mean() < 3:  # Lone cases can be a week apart by chance.
        return False
    return not (np.diff(spikes) % 7).any() and bool(np.median(np.diff(spikes)) == 7)


def _absorb(counts: Floats, lengths: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Take each negative count from other periods, keeping the overall total."""
    counts, lengths = counts.copy(), lengths.copy()
    for i in np.flatnonzero(counts < 0):
        if i + 1 < len(counts) and counts[i + 1] > -counts[i]:
            # The next report undoes the fall, so the two are one period.
            counts[i + 1], lengths[i + 1] = counts[i + 1] + counts[i], lengths[i + 1] + lengths[i]
            lengths[i] = 0
        elif (before := np.nansum(counts[:i])) > 0:
            running = np.nancumsum(counts[:i]) * max(before + counts[i], 0) / before
            running = np.round(running) if before % 1 == 0 and counts[i] % 1 == 0 else running
            counts[:i] = np.where(np.isnan(counts[:i]), np.nan, np.diff(running, prepend=0))
        counts[i] = 0
    return counts[lengths > 0], lengths[lengths > 0]


def _periods(
    values: Floats, cumulative: bool, weekly: bool, flag: Flag
) -> tuple[Floats, np.ndarray]:
    """New counts, and the last day of the period that each covers."""
    reported = np.flatnonzero(np.isfinite(values))
    if not cumulative:
        ends = np.arange(reported[0], reported[-1] + 1)
        if weekly:
            spikes = np.flatnonzero(np.nan_to_num(values))
            ends = ends[(ends - (spikes if len(spikes) else reported)[0]) % 7 == 0]
        return values[ends], ends
    counts = np.diff(values[reported], prepend=0)
    if len(counts) > 3 and counts[0] > 10 * max(counts[1:8].max(), 5):
        flag("opening total", reported[0], counts[0])
        counts[0] = np.nan
    return counts, reported


def daily_new_counts(
    values: Floats, cumulative: bool, weekly: bool, negatives: Negatives, flag: Flag
) -> Floats:
    """One region's new counts on every day. A weekly series needs six spare days in front."""
    daily = np.full(len(values), np.nan)
    if np.isnan(values).all():
        return daily
    counts, ends = _periods(values, cumulative, weekly, flag)
    lengths = np.diff(ends, prepend=ends[0] - (7 if weekly else 1))
    if cumulative and not weekly:
        for i in np.flatnonzero(lengths > 1):
            flag("gap in totals", ends[i], lengths[i])
    for i in np.flatnonzero(counts < 0):
        flag("negative", ends[i], counts[i])
    if negatives == "absorb":
        counts, lengths = _absorb(counts, lengths)
    else:
        counts = np.where(counts < 0, 0 if negatives == "zero" else np.nan, counts)
    needs_sharing = lengths.max() > 1 and np.isfinite(counts).any()
    days = rebuild_days(counts, lengths) if needs_sharing else np.repeat(counts, lengths)
    daily[ends[-1] + 1 - len(days) : ends[-1] + 1] = days
    return daily


def backlogs(daily: Floats) -> list[slice]:
    """Days with nothing reported, and the day after, on which their cases seem to arrive."""
    empty = ~(daily > 0)
    found = []
    for day in np.flatnonzero(empty[:-1] & (daily[1:] >= 15)) + 1:
        reported = np.flatnonzero(~empty[max(0, day - _LONGEST_BACKLOG - 1) : day])
        if not len(reported):
            continue
        start = max(0, day - _LONGEST_BACKLOG - 1) + reported[-1] + 1
        nearby = np.r_[daily[max(0, start - 3) : start], daily[day + 1 : day + 4]]
        usual = np.median(nearby[nearby > 0])
        if usual >= 8 and daily[day] >= 1.5 * usual:
            found.append(slice(start, day + 1))
    return found
