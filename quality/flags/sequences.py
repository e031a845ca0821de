"""Tests on runs of consecutive values. `follows` says whether a row comes straight after the one before it."""

import numpy as np

from solarlake.quality.flags.rounding import explaining_resolution
from solarlake.warehouse.arrays import Floats, Integers, Mask, ranges, spans
from solarlake.warehouse.ingest.rows import Rows

#: Below this a sensor is in the dark, where constant values are normal. W/m².
_DARK_W_M2 = 5.0
#: Rounding to 0.1 W/m², or to 0.01 MJ/m² a day, moves a straight line's steps by up to this.
_ROUNDING_W_M2 = 0.12
#: Larger values, which may be infinite, count as this.
_BEYOND_ANY_W_M2 = 1e12
#: Rounding cannot hide a change of more steps of the resolution than this, even with the weather's help.
_MOST_HIDDEN_STEPS = 2
#: Diffuse and direct follow the sun's height less than global does.
_SHARE_OF_SUNS_CHANGE = 0.3


def _mask_of(size: int, rows: Integers) -> Mask:
    mask = np.zeros(size, dtype=bool)
    mask[rows] = True
    return mask


def lasting(rows: Integers, hours: Floats, follows: Mask, at_least_h: float) -> Mask:
    """Return a mask of those `rows` (ascending row numbers) that lie in an unbroken run of `at_least_h` hours or
    more.
    """
    begins = ~follows[rows] | (np.diff(rows, prepend=-2) > 1)
    run = np.cumsum(begins) - 1
    return _mask_of(len(hours), rows[np.bincount(run, hours[rows])[run] >= at_least_h - 1e-6])


def stuck_and_interpolated(rows: Rows, variable: str, follows: Mask) -> tuple[Mask, Mask]:
    """Return two masks: the rows in runs of one value, and the rows inside runs along one sloping line.

    A run needs six values. A stuck run must also last half an hour, or an hour if its value is a whole number; a
    sloping one must last an hour. Diffuse light is flat under a clear sky, so it needs eight values, and twice as
    long to count as stuck. A run that coarse rounding explains is neither.
    """
    value, hours = np.clip(rows.values[variable], 0, _BEYOND_ANY_W_M2), rows.hours
    count, time_factor = (8, 2) if variable == "dhi" else (6, 1)
    lit = value > _DARK_W_M2
    step = value[1:] - value[:-1]  # from each row to the next
    joined = follows[1:] & lit[1:] & lit[:-1]

    flat = step == 0
    begin, end = spans(joined & flat)
    length = end - begin + 1
    coarse = value[begin] % 1 == 0  # whole numbers repeat by chance
    keep = (length >= count) & (length * hours[begin] >= np.where(coarse, 1, 0.5) * time_factor - 1e-6)
    begin, length = begin[keep], length[keep]
    resolution = explaining_resolution(rows, value, begin, length)
    keep = ~(_change_with_sun(rows, variable, begin, length) * value[begin] < _MOST_HIDDEN_STEPS * resolution)
    stuck = _mask_of(len(value), ranges(begin[keep], length[keep]))

    begin, end = spans(joined[1:] & joined[:-1] & ~flat[1:] & (np.abs(step[1:] - step[:-1]) <= _ROUNDING_W_M2))
    length = end - begin + 2
    keep = (length >= count) & (length * hours[begin] >= 1 - 1e-6)
    begin, length = begin[keep], length[keep]
    # A smooth curve also bends little from one step to the next, but its slope wanders over the run.
    steps, firsts = step[ranges(begin, length - 1)], np.cumsum(length - 1) - (length - 1)
    low, high = np.minimum.reduceat(steps, firsts), np.maximum.reduceat(steps, firsts)
    straight = (high - low <= 1e-6) | ((high - low <= _ROUNDING_W_M2) & (np.abs(low) > 4 * _ROUNDING_W_M2))
    begin, length = begin[straight], length[straight]
    keep = ~(explaining_resolution(rows, value, begin, length) > _ROUNDING_W_M2)
    return stuck, _mask_of(len(value), ranges(begin[keep] + 1, length[keep] - 2))  # its ends were measured


def _change_with_sun(rows: Rows, variable: str, begin: Integers, length: Integers) -> Floats:
    """Return the share by which the sun alone would change a variable over each run; NaN if it sets meanwhile."""
    toa, firsts = rows.toa_w_m2[ranges(begin, length)], np.cumsum(length) - length
    low, high = np.minimum.reduceat(toa, firsts), np.maximum.reduceat(toa, firsts)
    change = 1 - low / np.where(low > 0, high, np.nan)
    return np.asarray(change * (_SHARE_OF_SUNS_CHANGE if variable in ("dhi", "dni") else 1))
