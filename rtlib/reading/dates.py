"""Dates as people write them. The order of day and month is settled for a whole column."""

import datetime
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from epiweeks import Week

from rtlib.checks import require
from rtlib.reading.wording import quoted, words

_MONTH_STARTS = [
    "jan|ene|gen",
    "feb|fev",
    "mar|maa|mrz|mrt|maer",
    "apr|abr|avr",
    "may|mai|mag|mei|maj",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aou",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
]
_TIME = re.compile(
    r"(,?\s+|T)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)?$", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|\s*\(\w+\)$", re.I)
_YEAR_FIRST = re.compile(r"X?(\d{4})\s?[-/._年년]\s?(\d\d?)\s?[-/._月월]\s?(\d\d?)[日일.]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.]\s?(\d\d?)[-/.]\s?(\d{4}|\d\d)")
_ISO_WEEK = re.compile(r"(\d{4})[- ]?W(\d\d?)", re.I)
_NAMED = [
    re.compile(
        r"(?P<d>\d\d?)(st|nd|rd|th|er)? ?(de |of )?(?P<m>[a-z]{3,}),? ?(de )?(?P<y>\d{4}|\d\d)"
    ),
    re.compile(r"(?P<m>[a-z]{3,}) ?(?P<d>\d\d?)(st|nd|rd|th)?(, ?| )(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4}) ?(?P<m>[a-z]{3,}) ?(?P<d>\d\d?)"),
]
_EXCEL_EPOCH = datetime.date(1899, 12, 30)

Day = datetime.date | None


def make(year: int | str, month: int | str, day: int | str) -> Day:
    """The date, or None if the calendar has no such day."""
    century = (1900 if int(year) >= 69 else 2000) if len(str(year)) == 2 else 0
    try:
        return datetime.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def week_end(year: int, week: int, system: str) -> Day:
    """The last day of an MMWR or ISO week."""
    try:
        return Week(year, week, "iso" if system == "iso" else "cdc").enddate()
    except (ValueError, OverflowError):
        return None


def is_week(text: str) -> bool:
    """Whether the text names a week, like 2020-W11."""
    return bool(_ISO_WEEK.fullmatch(text))


def readings(text: str) -> tuple[Day, Day]:
    """The text read day first, and read month first. Most spellings give the same twice."""
    if not 6 <= len(text) <= 48:
        return None, None
    text = _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFKC", text).lstrip("'")))
    text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    day: Day = None
    if found := _YEAR_LAST.fullmatch(text):
        return make(found[3], found[2], found[1]), make(found[3], found[1], found[2])
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        day = make(*found.groups())
    elif found := _ISO_WEEK.fullmatch(text):
        day = week_end(int(found[1]), int(found[2]), "iso")
    elif re.search("[A-Za-z]", text):
        found = next(filter(None, (pattern.fullmatch(words(text)) for pattern in _NAMED)), None)
        for month, starts in enumerate(_MONTH_STARTS, start=1):
            if found and re.match(starts, found["m"]):
                day = make(found["y"], month, found["d"])
    return day, day


def is_date(text: str) -> bool:
    """Whether the text is a date in either order."""
    return any(readings(text))


def from_excel(text: str) -> Day:
    """A date that a spreadsheet has left as its serial number (years 1968 to 2064)."""
    if re.fullmatch(r"[2-5][0-9]{4}([.,][0-9]+)?", text) and int(text[:5]) >= 25_000:
        return _EXCEL_EPOCH + datetime.timedelta(int(text[:5]))
    return None


def parse(texts: Sequence[str], day_first: bool | None, notes: list[str]) -> np.ndarray:
    """Dates for the distinct texts of one column; NaT for any that is not a date."""
    pairs = [readings(text) for text in texts]
    undecided = [text for text, (a, b) in zip(texts, pairs, strict=True) if a and b and a != b]
    day_only = [text for text, (a, b) in zip(texts, pairs, strict=True) if a and not b]
    month_only = [text for text, (a, b) in zip(texts, pairs, strict=True) if b and not a]
    if day_first is None:
        require(
            not (day_only and month_only),
            f"The dates mix two orders: {quoted(day_only[0] if day_only else '')} has the day "
            f"first and {quoted(month_only[0] if month_only else '')} the month. Correct the file.",
        )
        require(
            day_only or month_only or not undecided,
            f"Dates such as {quoted(undecided[0] if undecided else '')} can be read in two orders. "
            "Give --day-first or --month-first.",
        )
        day_first = not month_only
    order = "day first" if day_first else "month first"
    for text in month_only if day_first else day_only:
        require(False, f"{quoted(text)} is not a date when read {order}.")
    if undecided:
        notes.append(f"Dates are read {order}.")
    days = (
        pair[0 if day_first else 1] or from_excel(t) for t, pair in zip(texts, pairs, strict=True)
    )
    return np.array(list(days), dtype="datetime64[D]")
