"""A file's values with their regions and dates, and their arrangement as days by regions."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rtlib.checks import Floats, InputError, one_of, require
from rtlib.reading import wording
from rtlib.reading.options import LARGEST_COUNT, MOST_COUNTS, MOST_REGIONS, ReadingOptions, listed
from rtlib.reading.questions import Question
from rtlib.reading.wording import plural, quoted, some

ONLY_REGION = "all"  # The region's name where the data give none.


def match_weeks(dated: Any) -> None:
    """Make a table's `is_numbered_week` and its `lengths` agree, whichever was given."""
    if dated.lengths is not None:
        are_weeks = (dated.lengths[~np.isnat(dated.days)] == 7).all()
        object.__setattr__(dated, "is_numbered_week", bool(are_weeks))
    elif dated.is_numbered_week:
        object.__setattr__(dated, "lengths", np.full(len(dated.days), 7))


@dataclass(frozen=True)
class Records:
    """Record i is `values[i]` for region `names[regions[i]]` on `days[i]`."""

    names: list[str]
    regions: np.ndarray
    days: np.ndarray
    values: Floats
    imported: Floats | None = None  # the part of each value that was infected elsewhere
    groups: np.ndarray | None = None  # Records of different groups may share a region and day.
    where: Callable[[int], str] = "row {}".format
    date_heading: str = ""
    count_heading: str = ""
    is_line_list: bool = False
    is_numbered_week: bool = False
    lengths: np.ndarray | None = None  # of each one's week or range, which ends on its day
    cumulative: bool | None = None  # if the file shows whether these are running totals
    facets: pd.DataFrame | None = None  # the labels that make up each name, by their column
    is_from_file: bool = True  # In a table made in Python, each region was put there on purpose.
    summed: tuple[str, ...] = ()  # those of the facets that are to be added up
    reported: np.ndarray | None = None  # the day on which each became known, if later than its own

    def __post_init__(self) -> None:
        match_weeks(self)

    def subset(self, kept: np.ndarray) -> "Records":
        """The records with these numbers, which are in order."""
        if len(kept) == len(self.days):
            return self
        arrays = ("regions", "days", "values", "imported", "groups", "reported", "lengths")
        parts = {n: getattr(self, n)[kept] for n in arrays if getattr(self, n) is not None}
        return replace(self, **parts, where=lambda i: self.where(int(kept[i])))

    def only(self, is_kept: np.ndarray) -> "Records":
        """Those of some of the regions."""
        renumbered = replace(
            self,
            names=[name for name, kept in zip(self.names, is_kept, strict=True) if kept],
            regions=(np.cumsum(is_kept) - 1)[self.regions],
            facets=None if self.facets is None else self.facets[is_kept].reset_index(drop=True),
        )
        return renumbered.subset(np.flatnonzero(is_kept[self.regions]))


def joined(labels: Iterable[str]) -> str:
    """A region's name, from the labels that make it up."""
    labels = list(labels)
    return ", ".join(filter(None, labels)) or ("(blank)" if labels else ONLY_REGION)


def _wanted_regions(names: list[str], options: ReadingOptions) -> list[str]:
    if not options.region:
        return sorted(dict.fromkeys(names), key=str.casefold)
    by_lower_case = {name.lstrip("0"): name for name in names if name.isdigit()}
    by_lower_case |= {name.lower(): name for name in names}
    wanted = [n if n in names else by_lower_case.get(n.lower(), n) for n in listed(options.region)]
    for name in wanted:
        one_of("region", name, names)
    return list(dict.fromkeys(wanted))


def select_regions(records: Records, options: ReadingOptions, notes: list[str]) -> Records:
    """Merge names that differ only in letter case, and apply --region."""
    first_spelling: dict[str, str] = {}
    names = [first_spelling.setdefault(name.casefold(), name) for name in records.names]
    if respelt := [
        f"{quoted(a)} as {quoted(b)}" for a, b in zip(records.names, names, strict=True) if a != b
    ]:
        notes.append(f"Took {some(respelt)}: they differ only in letter case.")
    wanted = _wanted_regions(names, options)
    require(
        len(wanted) <= MOST_REGIONS,
        f"There are {len(wanted):,} regions; the limit is {MOST_REGIONS:,}. Choose some with "
        "--region.",
    )
    regions = pd.Index(wanted).get_indexer(pd.Index(names))[records.regions]
    return replace(records, names=wanted, regions=regions, facets=None).subset(
        np.flatnonzero(regions >= 0)
    )


def require_counts(records: Records, options: ReadingOptions) -> None:
    """Refuse rates, and numbers that no count could be."""
    values = records.values
    require(not np.isnan(values).all(), "Every count is missing.")
    for i in np.flatnonzero(np.abs(values) > LARGEST_COUNT)[:1]:
        raise InputError(f"{values[i]:g} ({records.where(i)}) is too large to be a count.")
    if records.count_heading in wording.NOT_NEW and options.cumulative is None:
        require(
            np.diff(np.unique(records.days).astype(int)).min(initial=7) >= 7,
            f"{quoted(records.count_heading)} looks like a rolling total, or a number of people at "
            "one time. Either counts a case on several days. Use new counts; or if these are new "
            "counts, give --daily.",
        )
    if options.allow_fractional:
        return
    advice = (
        "Intervals depend on how many cases there are, so rates and averages give wrong ones. "
        "Use the counts, or give --allow-fractional to accept these values as counts."
    )
    for i in np.flatnonzero(np.abs(values - np.round(values)) > 1e-6)[:1]:
        raise InputError(f"{values[i]:g} ({records.where(i)}) is not a whole number. {advice}")
    require(
        records.count_heading not in wording.RATE,
        f"{quoted(records.count_heading)} looks like a rate. {advice}",
    )


def _refuse_repeats(records: Records, keys: np.ndarray, repeats: np.ndarray) -> None:
    later = int(repeats[0])
    earlier = int((keys == keys[later]).argmax())
    message = (
        f"Region {quoted(records.names[records.regions[later]])} has the date "
        f"{records.days[later]} twice ({records.where(earlier)} and {records.where(later)}); "
        f"{plural(len(repeats), 'duplicate')} in all. If a row is a copy or a correction, remove "
        "the other. If they count different cases, give --sum-duplicates; if each row is one case, "
        "--line-list."
    )
    # A few repeats, or exact ones, are likelier a fault in the file than a way to write it.
    is_copy = pd.DataFrame({"key": keys, "value": records.values}).duplicated().sum()
    require(len(repeats) > len(keys) / 10 and is_copy < 0.9 * len(repeats), message)
    if records.count_heading in wording.MEASURE:
        raise Question(message, "rows of one date count different cases", sum_duplicates=True)
    raise Question(message, "each row is one case", line_list=True)


def arrange(
    records: Records, options: ReadingOptions, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The values and the imported values, a row for every day and a column for each region."""
    first, last = records.days.min(), records.days.max()
    offsets = (records.days - first).astype(np.int64)
    shape = (int(offsets.max()) + 1, len(records.names))
    require(
        shape[0] * shape[1] <= MOST_COUNTS,
        f"{shape[1]:,} regions by {shape[0]:,} days is over the limit of {MOST_COUNTS:,} counts. "
        "Choose some regions with --region.",
    )
    cells = offsets * shape[1] + records.regions
    keys = cells if records.groups is None else cells * (records.groups.max() + 1) + records.groups
    repeats = np.flatnonzero(pd.Series(keys).duplicated())
    if len(repeats) and not records.is_line_list:
        if not options.sum_duplicates:
            _refuse_repeats(records, keys, repeats)
        notes.append(f"Added up {plural(len(repeats), 'value')} that repeated a region and date.")
    index = pd.date_range(first, last, name="date", unit="us")
    is_known = np.bincount(cells, np.isfinite(records.values), shape[0] * shape[1]) > 0
    absent = 0.0 if records.is_line_list else np.nan

    def frame(values: Floats) -> pd.DataFrame:
        totals = np.bincount(cells, np.nan_to_num(values), len(is_known))
        columns = pd.Index(records.names, name="region")
        return pd.DataFrame(np.where(is_known, totals, absent).reshape(shape), index, columns)

    return frame(records.values), None if records.imported is None else frame(records.imported)
