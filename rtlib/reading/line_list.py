"""Read a file of single cases with both of their dates, and a plain table of places or studies."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rtlib.checks import InputError, require
from rtlib.reading import dates, numerals
from rtlib.reading.grid import read_grid
from rtlib.reading.options import ReadingOptions, listed
from rtlib.reading.table import Column, find_table
from rtlib.reading.timeline import require_plausible


def _texts(column: Column) -> pd.Series:
    texts, which = column.distinct
    return pd.Series([None if numerals.is_missing(text) else text for text in texts], dtype="str")[
        which
    ].reset_index(drop=True)


def read_line_list(
    path: str | Path, onset_column: str, **options: Any
) -> tuple[pd.DataFrame, list[str]]:
    """The file's columns as text, with `report`, `onset`, `region` and `count`; and notes on it.

    The reading option `date_column` names the date of report. An onset that is no date is unknown.
    """
    settings, notes = ReadingOptions(**options), list[str]()
    require(settings.date_column, "With onset_column, name the date of report with date_column.")
    table = find_table(read_grid(Path(path), settings), [])
    cases = pd.DataFrame({column.name: _texts(column) for column in table.columns})
    both = [table.named(name) for name in (str(settings.date_column), onset_column)]
    # Read together, a column whose dates fit either order follows the other.
    texts, which = Column(
        "", np.concatenate([column.codes for column in both]), both[0].texts
    ).distinct
    report, onset = dates.parse(texts, settings.day_first, notes)[which].reshape(2, -1)
    require_plausible(report, lambda row: f"line {table.lines[row]}")
    cases = cases.assign(report=report.astype("datetime64[s]"), onset=onset.astype("datetime64[s]"))
    regions = [
        _texts(table.named(name)).fillna("(blank)") for name in listed(settings.region_column)
    ]
    cases["region"] = (
        regions[0].str.cat(regions[1:], sep=", ")
        if regions[1:]
        else regions[0]
        if regions
        else "all"
    )
    if settings.region:
        cases = cases[
            cases["region"].str.lower().isin([name.lower() for name in listed(settings.region)])
        ]
    cases["count"] = 1.0
    for name in listed(settings.count_column)[:1]:
        texts, which = table.named(name).distinct
        cases["count"] = pd.Series(numerals.parse(texts, settings.decimal, table.separator)[which])
    usable = cases["report"].notna() & cases["count"].notna()
    if not usable.all():
        notes.append(f"Rows with no date of report or no count are left out: {(~usable).sum():,}.")
    return cases[usable], notes


def read_table(path: str | Path, indexed: bool = False) -> pd.DataFrame:
    """A plain UTF-8 CSV file whose first column holds labels: unique ones, if `indexed`."""
    try:
        table = pd.read_csv(path, converters={0: str}, skipinitialspace=True, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{Path(path).name} is not a UTF-8 CSV table: {error}") from None
    labels = table.iloc[:, 0]
    for label in labels[labels.duplicated() & indexed]:
        raise InputError(f"{Path(path).name} has more than one row for {label!r}.")
    return table.set_index(table.columns[0]) if indexed else table
