"""Give each row of a table its date."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rtlib.checks import InputError, require
from rtlib.reading import arrivals, dates, numerals, periods, wording
from rtlib.reading.options import MOST_DAYS, ReadingOptions
from rtlib.reading.questions import UNKNOWN_DATE, Question
from rtlib.reading.records import match_weeks
from rtlib.reading.table import Column, Table
from rtlib.reading.wording import choices, plural, quoted, some

_STRAY_GAP = 730  # days between a lone date and all the others


@dataclass(frozen=True)
class Timeline:
    """A date for each row, NaT where it has none, and the columns that gave them."""

    days: np.ndarray
    columns: list[Column]
    is_numbered_week: bool = False
    lengths: np.ndarray | None = None  # of weeks or ranges; each date is then the last day
    report: Column | None = None  # the dates on which the rows became known

    def __post_init__(self) -> None:
        match_weeks(self)

    @property
    def name(self) -> str:
        """The columns, for a message."""
        return " and ".join(quoted(column.name) for column in self.columns) or "line order"


def _numbers_in(columns: list[Column]) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """The distinct years with week, or with month and day, that the rows have; and each row's."""
    joined = map(" ".join, zip(*(column.texts[column.codes] for column in columns), strict=True))
    which, texts = pd.factorize(np.array(list(joined), dtype=object))
    found = (re.fullmatch(r"([0-9]{4})\D*([0-9]{1,2})(?:\D([0-9]{1,2}))?", text) for text in texts)
    return [tuple(map(int, filter(None, f.groups()))) if f else () for f in found], which


def _from_weeks(columns: list[Column], options: ReadingOptions, notes: list[str]) -> Timeline:
    numbers, which = _numbers_in(columns)
    weeks = [(parts[0], parts[1]) if parts else None for parts in numbers]
    found = periods.parse_weeks(weeks, columns[-1].name, options, notes)[which]
    return Timeline(found.days, columns, lengths=found.lengths)


def _ask_for_start(table: Table, counter: Column | None) -> None:
    """Unless a column seems to label periods: to number the rows could then misdate them."""
    for column in table.columns:
        texts = column.distinct[0]
        is_label = len(texts) > 2 and all(
            re.search(r"\d\D+\d|\d.*[a-z]{3}|[a-z]{3}.*\d", t, re.I) for t in texts[:9]
        )
        require(
            column is counter
            or column.kind != "text"
            or not (is_label or column.name in wording.DATE),
            f"{quoted(column.text(0))}, in {quoted(column.name)}, is not a whole date or period "
            "with its year. Write such labels as 2024-03-18, 2024-W12 or 2024-03-18 to 2024-03-24.",
        )
    unit = "week" if counter is not None and counter.name in wording.WEEK else "day"
    raise Question(
        f"No column holds dates. Give the first day with --start-date {UNKNOWN_DATE}.",
        f"each {'number in ' + quoted(counter.name) if counter else 'row'} is a {unit}",
        start_date=UNKNOWN_DATE,
    )


def _from_start_date(table: Table, counter: Column | None, options: ReadingOptions) -> Timeline:
    if not options.start_date:
        _ask_for_start(table, counter if counter is not None and counter.kind == "number" else None)
    start, other_reading = dates.readings(str(options.start_date))
    require(start and start == other_reading, "--start-date must be a date such as 2020-02-22.")
    offsets = np.arange(len(table.lines), dtype=float)
    if counter is not None:
        offsets = np.array([numerals.value(text) for text in counter.texts[counter.codes]])
        require(np.isfinite(offsets).any(), f"Column {quoted(counter.name)} holds no day numbers.")
        require(
            np.nanmax(offsets) < 190_000,
            f"{quoted(counter.name)} has its own years: drop --start-date.",
        )
        if counter.name in wording.WEEK and offsets[0] > 1 and (np.diff(offsets) <= -51).any():
            offsets = (offsets - offsets[0]) % np.nanmax(offsets)  # A season runs past New Year.
        offsets = (offsets - np.nanmin(offsets)) * (7 if counter.name in wording.WEEK else 1)
    require(
        np.nanmax(offsets) < MOST_DAYS, f"The file spans more than {MOST_DAYS:,} days, the limit."
    )
    days = np.datetime64(start, "D") + offsets.astype("timedelta64[D]")
    if counter is not None and counter.name in wording.WEEK:  # Weeks are dated by their last day.
        return Timeline(days + 6, [counter], is_numbered_week=True)
    return Timeline(days, [counter] if counter else [])


def _as_ranges(first: Column, last: Column) -> tuple[list[str], np.ndarray]:
    which, pairs = pd.factorize(first.codes.astype(np.int64) * len(last.texts) + last.codes)
    return [" to ".join(last.texts[list(divmod(pair, len(last.texts)))]) for pair in pairs], which


def _settle_dates(
    table: Table, dated: list[Column], options: ReadingOptions, notes: list[str]
) -> list[Column]:
    """Of several columns of dates: the one to count by, or those of each period's start and end."""
    if onset := arrivals.onset_column(table, options, dated):
        return [onset]
    starts, ends = ([c for c in dated if c.name in w] for w in (wording.WEEK_START, wording.END))
    if len(starts) == len(ends) == 1 and starts != ends and starts[0].matches(ends[0]):
        return starts + ends
    # A date of release, or one that never varies, is the file's own.
    # One that some rows lack would lose them.
    filled = {c: np.array([*map(dates.is_date, c.distinct[0])])[c.distinct[1]].sum() for c in dated}
    varied = [c for c in dated if len(c.distinct[0]) > 1 and c.name not in wording.RELEASE] or dated
    fullest = [c for c in varied if filled[c] >= 0.9 * max(filled[other] for other in varied)]
    days = [c for c in fullest if not dates.week_label(c.text(0))] or fullest
    likeliest = min(days, key=lambda c: (wording.words(c.name) != "date", -filled[c]))
    if len(days) > 1:
        raise Question(
            "Several columns hold dates. Choose one with --date-column: "
            f"{choices(c.name for c in dated)}.",
            f"cases are to be counted by {quoted(likeliest.name)}",
            date_column=likeliest.name,
        )
    for week in (c for c in fullest if c not in days):  # Beside one date a week, it is the surer.
        likeliest = week if week.matches(likeliest) else likeliest
    notes.append(
        f"Of several columns of dates, {quoted(likeliest.name)} is the one that dates every row; "
        "--date-column chooses another."
    )
    return [likeliest]


def find_timeline(table: Table, options: ReadingOptions, notes: list[str]) -> Timeline:
    """Dates from a date column, from year with week or month and day, or from --start-date."""
    named = table.named(options.date_column) if options.date_column else None
    dated = [column for column in table.columns if column.kind == "date"]
    if named:
        has_dates = any(dates.is_date(t) or dates.from_number(t) for t in named.distinct[0][:2000])
        dated = [named] if has_dates else []
    elif len(dated) > 1:
        dated = _settle_dates(table, dated, options, notes)
    table.require_saved(dated or [c for c in table.columns if c.name in wording.DATE])
    if dated:
        require(
            not options.start_date,
            f"--start-date is for files without dates; this one has {quoted(dated[0].name)}.",
        )
        texts, which = _as_ranges(*dated) if len(dated) == 2 else dated[0].distinct
        found = periods.parse(texts, dated[0].name, table.from_1904, options, notes)[which]
        report = arrivals.report_column(table, options, dated[0]) if found.lengths is None else None
        return Timeline(found.days, dated, lengths=found.lengths, report=report)
    year, month, day, week = map(
        table.first, (wording.YEAR, wording.MONTH, wording.DAY, wording.WEEK)
    )
    is_coded = week is not None and bool(re.fullmatch(r"(19|20)\d{4}", week.text(0)))  # 202401
    require(
        week or day or not month,
        "The rows are months. Estimating R needs daily or weekly counts.",
    )
    if not options.start_date:
        if year and month and day and named in (None, year, month, day):
            numbers, which = _numbers_in([year, month, day])
            made = [dates.make(*parts) if len(parts) == 3 else None for parts in numbers]
            return Timeline(np.array(made, dtype="datetime64[D]")[which], [year, month, day])
        if week and (year or week.kind == "text" or is_coded) and named in (None, year, week):
            return _from_weeks(
                [year, week] if year and week.kind == "number" and not is_coded else [week],
                options,
                notes,
            )
        require(
            not named,
            f"Column {quoted(options.date_column or '')} holds no dates that rtlib can read.",
        )
    return _from_start_date(table, named or day or week, options)


def days_reported(
    timeline: Timeline, options: ReadingOptions, notes: list[str]
) -> np.ndarray | None:
    """Each row's date of report, if the file has such dates."""
    require(
        timeline.report or not options.report_column,
        "--report-column needs another column of whole dates, such as those of onset.",
    )
    if timeline.report is None:
        return None
    # Read together, a column whose dates fit either order follows the other.
    codes = np.concatenate([timeline.columns[0].codes, timeline.report.codes])
    texts, which = Column("", codes, timeline.report.texts).distinct
    try:
        return periods.parse_days(texts, options.day_first, [])[which[len(timeline.days) :]]
    except InputError as error:
        require(not options.report_column, str(error))
        notes.append(f"{quoted(timeline.report.name)} is not used. {error}")
        return None


def require_plausible(days: np.ndarray, where: Callable[[int], str]) -> None:
    """Refuse a mistyped year, before any room is made for the days between."""
    distinct = np.unique(days[~np.isnat(days)])
    require(len(distinct), "No row has a date that rtlib can read.")
    gaps = np.diff(distinct).astype(int)
    if not len(gaps):
        return
    widest = int(gaps.argmax()) + 1
    strays = min(distinct[:widest], distinct[widest:], key=len)
    is_too_long = gaps.sum() >= MOST_DAYS
    if is_too_long or (gaps.max() > _STRAY_GAP and len(strays) <= 2):
        limit = f" The dates may span at most {MOST_DAYS:,} days." if is_too_long else ""
        raise InputError(
            f"The dates run from {distinct[0]} to {distinct[-1]}. Is the year of {strays[0]} "
            f"({where(int((days == strays[0]).argmax()))}) mistyped?{limit}"
        )


def account_for_undated(
    table: Table, timeline: Timeline, has_count: np.ndarray | None, notes: list[str]
) -> None:
    """Report the rows with no date, and refuse any whose count would be lost.

    `has_count` is None for a line list, where a case with no date is to be expected.
    """
    undated = np.flatnonzero(np.isnat(timeline.days))
    dated = np.flatnonzero(~np.isnat(timeline.days))
    if not len(undated):
        return
    column = timeline.columns[-1]
    if has_count is None:
        tally = Counter(column.texts[column.codes[undated]]).most_common()
        reasons = (f"{quoted(text) if text else 'blank'} ({n:,})" for text, n in tally)
        notes.append(
            f"{len(undated):,} of the {len(timeline.days):,} rows have no date in {timeline.name} "
            f"and are not counted: {some(reasons)}."
        )
        return
    for row in undated[has_count[undated]]:
        text = " ".join(part.text(row) for part in timeline.columns).strip()
        is_total = any(
            c.text(row) in wording.TOTAL or "total" in c.text(row).lower()
            for c in table.columns[:5]
        )
        is_margin = not dated[0] < row < dated[-1] and not re.match(r"\W*\d", text)
        require(
            is_total or is_margin,
            f"Line {table.lines[row]} has a count but no valid date: {timeline.name} is "
            f"{quoted(text) if text else 'blank'}.",
        )
    skipped = (
        f"line {table.lines[row]} {quoted(table.row_text(int(row))[:24])}" for row in undated
    )
    notes.append(
        f"Skipped {plural(len(undated), 'row')} with no date (totals or notes): {some(skipped, 4)}."
    )
