"""A step of the reader, under its released arguments."""

import numpy as np

from rtlib.checks import Floats
from rtlib.reading.cleaning import Flag, days_from_reports
from rtlib.reading.options import Negatives, ReadingOptions
from rtlib.reading.schedule import periods


def daily_new_counts(
    values: Floats, cumulative: bool, weekly: bool, negatives: Negatives, flag: Flag
) -> Floats:
    """One region's new counts on every day. A weekly series needs six spare days in front."""
    options = ReadingOptions(cumulative=cumulative, negatives=negatives)
    ends, lengths = periods(np.asarray(values, dtype=float), cumulative, weekly, False)
    return days_from_reports(values, ends, lengths, options, flag)[0]
