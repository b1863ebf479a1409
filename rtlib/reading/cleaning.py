"""From one region's reported values to daily new counts, flagging all that is changed or odd."""

from collections.abc import Callable

import numpy as np

from rtlib.checks import Floats
from rtlib.reading.options import ReadingOptions
from rtlib.reading.rebuild import rebuild_days
from rtlib.reports import Integers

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


def _absorb(counts: Floats, lengths: Integers) -> tuple[Floats, Integers]:
    """Take each negative count from other periods, keeping the overall total.

    A period that is joined to the next comes back with length 0.
    """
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
    return counts, lengths


def _new_counts(totals: Floats, ends: Integers, lengths: Integers, flag: Flag) -> Floats:
    counts = np.diff(totals, prepend=0)
    if len(counts) > 3 and counts[0] > 10 * max(counts[1:8].max(), 5):
        flag("opening total", ends[0], counts[0])
        counts[0] = np.nan
    if lengths[0] == 1:  # Weekly totals have their own note.
        for i in np.flatnonzero(lengths > 1):
            flag("gap in totals", ends[i], lengths[i])
    return counts


def days_from_reports(
    values: Floats, ends: Integers, lengths: Integers, options: ReadingOptions, flag: Flag
) -> tuple[Floats, Integers]:
    """One region's new counts on every day, and the length of the report that ends on each.

    The values on the days `ends` are for periods of these `lengths`.
    """
    daily, covers = np.full(len(values), np.nan), np.zeros(len(values), dtype=np.int64)
    if not len(ends):
        return daily, covers
    counts = _new_counts(values[ends], ends, lengths, flag) if options.cumulative else values[ends]
    for i in np.flatnonzero(counts < 0):
        flag("negative", ends[i], counts[i])
    # Days between the periods are periods too, with no count.
    between = np.r_[0, np.diff(ends) - lengths[1:]]
    after = np.flatnonzero(between)
    if len(after):
        counts = np.insert(counts, after, np.nan)
        lengths = np.insert(lengths, after, between[after])
    is_report = counts >= 0  # A correction says nothing of its own days.
    if options.cumulative or options.since_previous:
        is_report[0] &= counts[0] == 0  # Nobody knows when its period began.
    if options.negatives == "absorb":
        counts, lengths = _absorb(counts, lengths)
        kept = lengths > 0
        counts, is_report, lengths = counts[kept], is_report[kept], lengths[kept]
    else:
        counts = np.where(counts < 0, 0 if options.negatives == "zero" else np.nan, counts)
    needs_sharing = lengths[np.isfinite(counts)].max(initial=1) > 1
    days = rebuild_days(counts, lengths) if needs_sharing else np.repeat(counts, lengths)
    daily[ends[-1] + 1 - len(days) : ends[-1] + 1] = days
    covers[ends[-1] - len(days) + np.cumsum(lengths)] = lengths * is_report
    return daily, covers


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


def clean_region(
    values: Floats, ends: Integers, lengths: Integers, options: ReadingOptions, flag: Flag
) -> tuple[Floats, Integers]:
    """As `days_from_reports`, with each backlog flagged and made one report of its days."""
    daily, covers = days_from_reports(values, ends, lengths, options, flag)
    for days in backlogs(daily):
        last, length = days.stop - 1, days.stop - days.start
        flag("backlog", last, daily[last])
        is_withheld = (covers[days] == 1).all() and options.since_previous is not False
        if is_withheld or (options.spread_backlogs and covers[last] == 1):
            covers[days] = np.r_[np.zeros(length - 1), length]
        if options.spread_backlogs:
            daily[days] = rebuild_days(daily[[last]], np.array([length]))
    return daily, covers
