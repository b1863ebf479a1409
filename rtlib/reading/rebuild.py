"""Share totals for several days, such as weeks, among those days."""

import numpy as np

from rtlib.checks import Floats

_ROUNDS = 30


def rebuild_days(totals: Floats, lengths: np.ndarray) -> Floats:
    """Daily counts for consecutive periods, keeping every period's total. NaN stays NaN.

    The log of the daily rate is a straight line between the middles of the periods, whose
    heights are adjusted until each period has its total. Steady exponential growth comes back
    exactly. Whole totals give whole days, by rounding the running sum.
    """
    period = np.repeat(np.arange(len(totals)), lengths)
    days = np.arange(len(period), dtype=float)
    known = np.isfinite(totals)
    middles = (np.cumsum(lengths) - (lengths + 1) / 2)[known]
    target = np.maximum(totals[known], 0.5)  # An empty period has no logarithm.
    heights = np.log(target / lengths[known])
    for _ in range(_ROUNDS):
        log_rate = np.interp(days, middles, heights)
        if len(middles) > 1:  # Carry the trend into the outer halves of the first and last.
            slopes = np.clip(np.diff(heights) / np.diff(middles), -0.5, 0.5)
            log_rate += np.clip(days - middles[0], -7, 0) * slopes[0]
            log_rate += np.clip(days - middles[-1], 0, 7) * slopes[-1]
        rate = np.exp(log_rate)
        sums = np.bincount(period, rate)
        heights += np.clip(np.log(target / sums[known]), -0.3, 0.3)
    daily = rate * (totals / sums)[period]
    if (totals[known] % 1 == 0).all():
        rounded = np.diff(np.round(np.nancumsum(daily)), prepend=0)
        return np.where(np.isnan(daily), np.nan, rounded)
    return daily
