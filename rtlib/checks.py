"""The one place where arguments are checked. Nothing here alters what it is given."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause."""


class RunError(Exception):
    """A notebook's cell failed, or the pages could not be built."""


def require(condition: object, message: str) -> None:
    """Raise InputError with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


def one_of(what: str, value: Any, choices: Iterable[Any]) -> None:
    """Refuse a value that is not among the choices, suggesting the nearest."""
    choices = list(choices)
    if value in choices:
        return
    by_lower_case = {str(choice).lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(value).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(map(str, choices[:24])) + (", ..." if len(choices) > 24 else "")
    raise InputError(f"Unknown {what} {value!r}.{hint} Choices: {listed or 'none'}.")


def positive(what: str, value: float) -> None:
    """Refuse anything but a finite number above zero."""
    is_positive = isinstance(value, Real) and math.isfinite(value) and float(value) > 0
    require(is_positive, f"{what} must be a number above 0, not {value!r}.")


def whole(what: str, value: int, least: int = 1) -> None:
    """Refuse anything but a whole number of at least `least`."""
    is_whole = isinstance(value, int | np.integer) and value >= least
    require(is_whole, f"{what} must be a whole number of at least {least}, not {value!r}.")


def tails(level: float) -> tuple[float, float]:
    """The two probabilities that bound a central interval of this level."""
    is_share = isinstance(level, Real) and 0 < float(level) < 1
    require(is_share, f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return (1 - level) / 2, (1 + level) / 2


def daily_counts(counts: pd.Series, least_days: int = 1, method: str = "This method") -> Floats:
    """A copy of the values of a daily series, in which NaN means missing.

    The series needs one row a day, in order, and `least_days` of them with a count.
    """
    require(
        isinstance(counts, pd.Series) and isinstance(counts.index, pd.DatetimeIndex),
        "counts must be a pandas Series indexed by date.",
    )
    require(
        (np.diff(counts.index.to_numpy()) == np.timedelta64(1, "D")).all(),
        "counts must have one row a day, in order; mark a missing day with NaN.",
    )
    require(pd.api.types.is_numeric_dtype(counts), f"counts must be numbers, not {counts.dtype}.")
    values = counts.to_numpy(dtype=float, na_value=np.nan, copy=True)
    impossible = (values < 0) | np.isinf(values)
    if impossible.any():
        day = int(impossible.argmax())
        raise InputError(
            f"The count on {counts.index[day]:%Y-%m-%d} is {values[day]:g}; "
            "counts must be finite and not negative."
        )
    known = int(np.isfinite(values).sum())
    require(
        known >= least_days,
        f"{method} needs at least {least_days} days with a count; this series has {known}.",
    )
    return values
