"""Running totals, as the 2020 trackers published them, turned into daily counts."""

from pathlib import Path

import pandas as pd


def new_counts(totals: pd.DataFrame) -> pd.DataFrame:
    """Each day's rise. A total that falls is suspect, so rises to and from it are missing."""
    return totals.mask(totals.diff() < 0).diff().fillna(totals.iloc[:1]).astype(float)


def by_day(rows: pd.DataFrame, place: str, value: str) -> pd.DataFrame:
    """Long rows of totals as a column a place, with 0 where a place has no row."""
    table = rows.pivot(index="date", columns=place, values=value)
    return table.asfreq("D").fillna(0).rename_axis(columns="region")


def read_jhu(path: Path) -> pd.DataFrame:
    """Johns Hopkins' totals: a row a day, and a column for each (state, county)."""
    table = pd.read_csv(path).set_index(["Province_State", "Combined_Key"]).filter(regex=r"^\d+/")
    return table.T.set_axis(pd.to_datetime(table.columns, format="%m/%d/%y").rename("date"))


def by_state(counties: pd.DataFrame) -> pd.DataFrame:
    """Columns of (state, county) added up by state."""
    return counties.T.groupby(level=0).sum().T.rename_axis(columns="region")
