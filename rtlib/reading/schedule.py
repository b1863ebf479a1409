"""Which days each row covers, as far as the file's dates show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtlib.checks import Floats, require
from rtlib.reading import wording
from rtlib.reading.options import ReadingOptions
from rtlib.reading.questions import Question
from rtlib.reading.records import Records
from rtlib.reading.wording import some
from rtlib.reports import Integers

_MOST_A_WEEK = 3  # rows, for each to be taken as a total without asking
_LONGEST_TURN = 9  # days: a week, and a holiday


@dataclass(frozen=True)
class Schedule:
    """For each region, the days on which a period ends, and each period's length."""

    ends: list[Integers]
    lengths: list[Integers]
    are_rebuilt: bool = False  # Some rows of new counts are totals for several days.
    starts_weeks: bool = False  # Each date is its week's first day.


def is_weekly(values: Floats) -> bool:
    """Whether new counts come a week apart: alone, or with nothing but zeros between them."""
    if np.count_nonzero(values > 0) > len(values) // 7 + 1:
        return False
    reported = np.flatnonzero(np.isfinite(values))
    if len(reported) >= 2 and not (np.diff(reported) % 7).any():
        return bool(np.median(np.diff(reported)) == 7)
    spikes = np.flatnonzero(np.nan_to_num(values))
    if len(spikes) < 3 or values[spikes].mean() < 3:  # Lone cases can be a week apart by chance.
        return False
    return not (np.diff(spikes) % 7).any() and bool(np.median(np.diff(spikes)) == 7)


def _is_in_weeks(records: Records) -> bool:
    """Whether each is labelled as a week, and the weeks keep in step."""
    return records.is_numbered_week and not (np.diff(records.days).astype(int) % 7).any()


def _of_ranges(values: pd.DataFrame, records: Records) -> Schedule:
    """For labels that give their own days."""
    length_on = np.zeros(len(values), dtype=np.int64)
    length_on[(records.days - records.days.min()).astype(np.int64)] = np.asarray(records.lengths)
    ends = [np.flatnonzero(np.isfinite(column) * length_on) for column in values.to_numpy().T]
    return Schedule(ends, [length_on[days] for days in ends], True)


def _weekly_regions(
    values: pd.DataFrame, records: Records, cumulative: bool, options: ReadingOptions
) -> np.ndarray:
    spacing = np.diff(np.unique(records.days)).astype(int)
    if (in_weeks := _is_in_weeks(records)) or options.since_previous is False:
        return np.full(values.shape[1], in_weeks)
    if len(spacing) and spacing.min() == 7 and not (spacing % 7).any():
        return np.full(values.shape[1], not records.is_line_list)
    require(
        cumulative
        or records.is_line_list
        or options.since_previous
        or len(spacing) < 2
        or spacing.min() < 14,
        f"The dates are at least {spacing.min(initial=999)} days apart. Estimating R needs daily "
        "or weekly counts, or --since-previous if each row is a total.",
    )
    changes = values.diff() if cumulative else values
    return np.array([is_weekly(column) for column in changes.to_numpy().T])


def _weeks(values: Floats, rows: Integers, cumulative: bool) -> Integers:
    """The rows on the weekday of the reports."""
    spikes = np.flatnonzero(
        np.nan_to_num(np.diff(values, prepend=np.nan) if cumulative else values)
    )
    is_due = (rows - (spikes if len(spikes) else rows)[0]) % 7 == 0
    if cumulative:  # Any total that is news counts, whatever its day.
        is_due |= np.diff(values[rows], prepend=np.nan) != 0
    return rows[is_due]


def _on_a_timetable(values: Floats, rows: Integers) -> Integers:
    """Each row's days, where a few rows a week come on the same weekdays. Otherwise 1."""
    gaps, order = np.diff(rows, prepend=rows[0] - 999), np.arange(len(rows))
    in_a_week = np.minimum(
        order + 1 - np.searchsorted(rows, rows - 6), np.searchsorted(rows, rows + 7) - order
    )
    is_sparse = (gaps > 1) & (in_a_week <= _MOST_A_WEEK)
    around = np.convolve(is_sparse, [1, 1, 0, 1, 1])[2:-2]
    is_sparse &= around > 0
    sparse = rows[is_sparse]
    middles = sparse[np.isin(sparse - 7, sparse) & np.isin(sparse + 7, sparse)]
    recurs = np.isin(rows, np.r_[middles - 7, middles, middles + 7])
    is_turn = recurs & (gaps <= 7)
    if not is_turn.any() or recurs.sum() < 0.6 * len(sparse):
        return np.ones_like(rows)
    lengths = np.where(is_sparse, gaps, 1)
    for row in np.flatnonzero(lengths > _LONGEST_TURN):  # After a long gap, the usual turn.
        alike = is_turn & ((rows - rows[row]) % 7 == 0)
        lengths[row] = np.median(gaps[alike if alike.any() else is_turn])
    # Where daily rows give way to a timetable, a total must be larger than a day's count.
    for row in np.flatnonzero(is_turn & (np.convolve(gaps == 1, [0, *[1] * 6])[: len(rows)] == 6)):
        daily = values[rows[row - 6 : row]].mean()
        if daily >= 8 and values[rows[row : row + 2]].mean() < daily * np.sqrt(gaps[row]) * 0.7:
            return np.ones_like(rows)
    return lengths


def _require_even_rows(values: pd.DataFrame, records: Records, schedule: Schedule) -> None:
    """Ask, if many rows follow absent days that no timetable accounts for."""
    days = (records.days - records.days.min()).astype(np.int64)
    is_spoken_for = np.zeros((len(records.names), days.max() + 1), dtype=bool)
    is_spoken_for[records.regions, days] = True
    steps, gaps = is_spoken_for.sum() - len(records.names), 0
    for known, ends, lengths in zip(is_spoken_for, schedule.ends, schedule.lengths, strict=True):
        is_total = np.isin(np.flatnonzero(known), ends[lengths > 1])
        gaps += ((np.diff(np.flatnonzero(known)) > 1) & ~is_total[1:]).sum()
    if gaps < 4 or gaps <= steps / 3:
        return
    message = (
        f"The rows are unevenly spaced: {gaps:,} of them follow days that have no row. Give "
        "--since-previous if each counts everything since the row before, --single-days if each "
        "counts its own day and the others are unknown, or --missing-as-zero if the others had "
        "no cases."
    )
    counts = values[values.count().idxmax()].dropna()
    if counts.min() > 0 and counts.median() <= 3:
        raise Question(message, "days with no row had no cases", missing_as_zero=True)
    # Totals since the row before are larger after longer gaps.
    spans, sizes = (
        np.log(np.diff(counts.index.to_numpy()).astype(float)),
        np.log1p(counts.abs())[1:],
    )
    if np.diff(spans) @ np.diff(sizes) > 0.5 * np.diff(spans) @ np.diff(spans):
        raise Question(message, "each row is the total since the last", since_previous=True)
    raise Question(message, "each row counts only its own day", since_previous=False)


def periods(
    values: Floats, cumulative: bool, weekly: bool, since_previous: bool | None
) -> tuple[Integers, Integers]:
    """The day on which each of one region's reports ends, and its length."""
    rows = np.flatnonzero(np.isfinite(values))
    if weekly and len(rows):
        rows = _weeks(values, rows, cumulative)
    if not len(rows) or (weekly and not cumulative and not since_previous):
        return rows, np.full(len(rows), 7)
    gaps = np.diff(rows)
    if cumulative or since_previous:
        usual = 1 if cumulative or not len(gaps) else int(np.median(gaps))
        return rows, np.r_[7 if weekly else usual, gaps]
    if since_previous is False or not (gaps > 1).any():
        return rows, np.ones_like(rows)
    return rows, _on_a_timetable(values, rows)


def find_schedule(
    values: pd.DataFrame,
    records: Records,
    cumulative: bool,
    options: ReadingOptions,
    notes: list[str],
) -> Schedule:
    """Recognise weeks and timetables, and ask about rows that could be days or totals."""
    in_weeks = _is_in_weeks(records)
    if records.lengths is not None and not cumulative and not in_weeks:
        return _of_ranges(values, records)
    if options.since_previous:
        require(not records.is_line_list, "--since-previous is for counts, not single cases.")
        require(
            not options.missing_as_zero, "Give --since-previous or --missing-as-zero, not both."
        )
    weekly = _weekly_regions(values, records, cumulative, options)
    found = [
        periods(column, cumulative, is_weekly, options.since_previous)
        for column, is_weekly in zip(values.to_numpy().T, weekly, strict=True)
    ]
    ends, lengths = (list(part) for part in zip(*found, strict=True))
    has_totals = np.array([not cumulative and (days > 1).any() for days in lengths])
    starts = options.week_starts
    starts = records.date_heading in wording.WEEK_START if starts is None else starts
    starts = bool(starts and weekly.any() and not in_weeks)
    schedule = Schedule(ends, lengths, bool((has_totals | weekly).any()), starts)
    is_settled = cumulative or options.since_previous is not None or weekly.all()
    if not is_settled and values.isna().any(axis=None):
        _require_even_rows(values, records, schedule)

    def where(regions: np.ndarray) -> str:
        return "" if regions.all() else f" in {some(values.columns[regions])}"

    if weekly.any():
        day = "first" if starts else "last"
        dating = f" Each date is taken as its week's {day} day (--week-starts, --week-ends)."
        notes.append(f"Counts are weekly{where(weekly)}." + dating * (not in_weeks))
    if (totals := has_totals & ~weekly).any():
        notes.append(
            "Each row is the total since the row before. The first row's period is unknown, so "
            "the default method does not fit it."
            if options.since_previous
            else f"Rows come on the same few weekdays{where(totals)}, so each of those is taken "
            "as the total since the row before (--single-days overrides that)."
        )
    if schedule.are_rebuilt:
        notes.append(
            "The default method fits each total over its own days. For charts and other methods, "
            "days are rebuilt along a smooth curve that keeps each total; those methods' intervals "
            "are then too narrow."
        )
    return schedule
