"""Daily new counts by region, with the account of how they were arrived at."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from rtlib.checks import Floats, InputError, require
from rtlib.reading import cleaning, wording
from rtlib.reading.options import ReadingOptions
from rtlib.reading.rebuild import rebuild_days
from rtlib.reading.records import Records, arrange, require_counts, select_regions
from rtlib.reading.wording import plural, quoted, some
from rtlib.results import DateType

_NEGATIVES = {
    "absorb": "taken from the next report if that undoes them, or else from earlier days in "
    "proportion, so that totals are kept",
    "missing": "treated as missing",
    "zero": "set to zero",
}


@dataclass(frozen=True, eq=False)
class Counts:
    """What the reader made of a file.

    `daily` holds new counts, a row a day and a column a region, with NaN for missing; `imported` is
    the part infected elsewhere. `notes` says what was done, and `flags` lists the days concerned.
    """

    daily: pd.DataFrame
    imported: pd.DataFrame | None
    date_type: DateType  # Guessed from the headings.
    notes: tuple[str, ...]
    flags: pd.DataFrame  # region, date, flag, value.

    def series(self, region: str) -> pd.Series:
        """One region, from its first known count to its last."""
        counts = self.daily[region]
        known = np.flatnonzero(np.isfinite(counts.to_numpy()))
        return counts.iloc[known[0] : known[-1] + 1] if 0 < len(known) < len(counts) else counts

    def until(self, last: str | pd.Timestamp | None) -> "Counts":
        """The counts up to and including a day; all of them for None."""
        daily = self.daily.loc[:last]
        require(
            len(daily),
            f"The counts begin on {self.daily.index[0]:%Y-%m-%d}, after the last day asked for.",
        )
        return replace(
            self, daily=daily, imported=None if self.imported is None else self.imported.loc[:last]
        )

    def table(self) -> pd.DataFrame:
        """The long table `region, date, count`, with `imported` where the file has it."""
        region, day = np.nonzero(
            (_within_reports(self.daily) | self.daily.isna().all().to_numpy()).T
        )
        frames = {"count": self.daily} | (
            {} if self.imported is None else {"imported": self.imported}
        )
        return pd.DataFrame(
            {"region": self.daily.columns[region], "date": self.daily.index[day]}
            | {name: frame.to_numpy()[day, region] for name, frame in frames.items()}
        )

    def __repr__(self) -> str:
        return "\n".join(self.notes)


def _within_reports(daily: pd.DataFrame) -> np.ndarray:
    known = daily.notna().to_numpy()
    return np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]


def _is_cumulative(values: pd.DataFrame, records: Records, options: ReadingOptions) -> bool:
    if records.is_line_list or options.cumulative is not None:
        return bool(options.cumulative) and not records.is_line_list
    by_shape, heading = cleaning.looks_cumulative(values.to_numpy()), records.count_heading
    if heading in wording.CUMULATIVE:
        return True
    if heading in wording.DAILY:
        return False
    require(
        by_shape is not None,
        "The values seldom or never fall, so they could be running totals or growing new counts. "
        "Give --cumulative or --daily.",
    )
    return bool(by_shape)


def _weekly_regions(values: pd.DataFrame, records: Records, cumulative: bool) -> np.ndarray:
    table = values.to_numpy()
    spacing = np.diff(np.unique(records.days)).astype(int)
    if records.is_numbered_week or (
        len(spacing) and spacing.min() == 7 and not (spacing % 7).any()
    ):
        return np.full(table.shape[1], records.is_numbered_week or not records.is_line_list)
    require(
        cumulative or records.is_line_list or len(spacing) < 2 or spacing.min() < 14,
        f"The dates are at least {spacing.min(initial=999)} days apart. "
        "Estimating R needs daily or weekly counts.",
    )
    if cumulative:
        changes = values.diff().to_numpy()
        return np.array([cleaning.is_weekly(column) for column in changes.T])
    return np.array([cleaning.is_weekly(column) for column in table.T])


def _describe_flags(flags: pd.DataFrame, options: ReadingOptions) -> list[str]:
    backlog_action = (
        "They were spread" if options.spread_backlogs else "--spread-backlogs spreads them"
    )
    explanations = {
        "negative": (
            f"Negative counts were {_NEGATIVES.get(options.negatives)} (--negatives chooses)"
        ),
        "opening total": (
            "A first running total far above the daily rises holds earlier cases, and was left out"
        ),
        "gap in totals": "The rise across a gap in the running totals was shared among its days",
        "missing": "Days with no count are missing, not zero (unless --missing-as-zero)",
        "backlog": "Likely reporting artefacts: nothing is reported, then a day well above its "
        f"neighbours. {backlog_action} over those days",
    }
    notes = []
    for kind, rows in flags.groupby("flag", sort=False):
        unit = " days" if kind == "gap in totals" else ""
        examples = [
            f"{row.region} {row.date:%Y-%m-%d}"
            + (f" ({row.value:,g}{unit})" if pd.notna(row.value) else "")
            for row in rows.head(4).itertuples()
        ]
        require(
            kind != "negative" or options.negatives != "refuse",
            f"Negative counts: {some(examples)}. Correct them, or choose a policy with "
            "--negatives.",
        )
        more = ", ..." if len(rows) > 4 else "."
        notes.append(
            f"{explanations[str(kind)]}. {plural(len(rows), 'day')}: {', '.join(examples)}{more}"
        )
    return notes


def _clean(
    values: pd.DataFrame, cumulative: bool, weekly: np.ndarray, options: ReadingOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    found: list[tuple[int, str, int, float]] = []

    def flag(region: int, kind: str, day: int, value: float) -> None:
        found.append((region, kind, day, value))

    def clean(region: int, column: Floats) -> Floats:
        note = partial(flag, region)
        daily = cleaning.daily_new_counts(
            column, cumulative, weekly[region], options.negatives, note
        )
        for days in cleaning.backlogs(daily):
            note("backlog", days.stop - 1, daily[days.stop - 1])
            if options.spread_backlogs:
                daily[days] = rebuild_days(
                    daily[[days.stop - 1]], np.array([days.stop - days.start])
                )
        return daily

    columns = [clean(region, column) for region, column in enumerate(values.to_numpy().T)]
    daily = pd.DataFrame(np.column_stack(columns), values.index, values.columns)
    gaps = np.nonzero((_within_reports(daily) & daily.isna().to_numpy()).T)
    missing = pd.DataFrame({"region": gaps[0], "flag": "missing", "date": gaps[1], "value": np.nan})
    flags = pd.concat(
        [pd.DataFrame(found, columns=missing.columns).astype(missing.dtypes), missing]
    )
    flags = flags.assign(region=daily.columns[flags["region"]], date=daily.index[flags["date"]])
    return daily, flags[["region", "date", "flag", "value"]].reset_index(drop=True)


def to_counts(records: Records, options: ReadingOptions, notes: list[str]) -> Counts:
    """Daily new counts from records of any kind: daily, weekly, cumulative or single cases."""
    records = select_regions(records, options, notes)
    require_counts(records, options)
    values, imported = arrange(records, options, notes)
    cumulative = _is_cumulative(values, records, options)
    if options.cumulative is None and not records.is_line_list:
        kind, other = (
            ("running totals", "--daily") if cumulative else ("new counts", "--cumulative")
        )
        notes.append(f"The values are taken to be {kind}; {other} overrides that.")
    if options.missing_as_zero:
        require(not cumulative, "--missing-as-zero is for new counts, not running totals.")
        notes.append(
            f"Took {plural(int(values.isna().sum(axis=None)), 'day')} with no count as zero."
        )
        values = values.fillna(0)
    weekly = _weekly_regions(values, records, cumulative)
    index = values.index
    starts = False
    if weekly.any():
        starts = (
            records.date_heading in wording.WEEK_START
            if options.week_starts is None
            else options.week_starts
        )
        starts = starts and not records.is_numbered_week
        index = pd.date_range(end=index[-1], periods=len(index) + 6, name="date")
        which = "" if weekly.all() else f" in {some(values.columns[weekly])}"
        which_day = "first" if starts else "last"
        dating = f" Each date is taken as its week's {which_day} day (--week-starts, --week-ends)."
        notes.append(
            f"Counts are weekly{which}, and were rebuilt to days along a smooth curve that keeps "
            "each week's total. Changes within a week cannot be seen, and intervals for R are "
            "too "
            "narrow." + ("" if records.is_numbered_week else dating)
        )
    daily, flags = _clean(values.reindex(index), cumulative, weekly, options)
    notes += _describe_flags(flags, options)
    if daily.isna().all(axis=None):
        raise InputError("Every count is missing.")
    span = daily.loc[daily.first_valid_index() : daily.last_valid_index()].index
    daily = daily.loc[span]
    if imported is not None:
        imported = (
            _clean(imported.reindex(index), cumulative, weekly, options)[0].loc[span].fillna(0)
        )
        excess = (imported > daily).to_numpy()
        if excess.any():
            require(
                cumulative or weekly.any() or len(flags),
                f"On {span[excess.any(axis=1)][0]:%Y-%m-%d} there are more imported cases than "
                "cases.",
            )
            notes.append(
                f"On {plural(int(excess.sum()), 'rebuilt day')} imported cases were capped at the "
                "day's count."
            )
        imported = imported.clip(upper=daily).where(daily.notna())
    if starts:
        daily, imported = (f if f is None else f.shift(6, freq="D") for f in (daily, imported))
        flags["date"] += pd.Timedelta(days=6)
    if empty := [quoted(name) for name in daily.columns[daily.isna().all()]]:
        notes.append(f"No count at all for {some(empty)}.")
    notes.append(
        f"{plural(daily.shape[1], 'region')}, {plural(len(daily), 'day')} from "
        f"{daily.index[0].date()} to {daily.index[-1].date()}, total {np.nansum(daily):,.0f}"
        + ("." if imported is None else f", of which {np.nansum(imported):,.0f} imported.")
    )
    is_deaths = records.count_heading in wording.DEATH or records.date_heading in wording.DEATH
    is_onset = records.date_heading in wording.ONSET or records.count_heading in wording.ONSET
    return Counts(
        daily,
        imported,
        "onset" if is_onset else "death" if is_deaths else "report",
        tuple(notes),
        flags,
    )
