"""What the modules that work on NumPy arrays share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

#: Days in each month of the 365-day year that normals and annual totals refer to.
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def runs_of(*columns: NDArray[Any]) -> tuple[Integers, Integers]:
    """The first row and the length of each run in which none of the columns changes."""
    changed = np.zeros(len(columns[0]), dtype=bool)
    changed[:1] = True
    for column in columns:
        changed[1:] |= column[1:] != column[:-1]
    begin = np.flatnonzero(changed)
    return begin, np.diff(begin, append=len(changed))


def ranges(begin: Integers, length: Integers) -> Integers:
    """Concatenate `arange(begin, begin + length)` for each pair: [3, 10] and [2, 3] give [3, 4, 10, 11, 12]."""
    return np.asarray(np.arange(length.sum()) + np.repeat(begin - (np.cumsum(length) - length), length))


def spans(mask: Mask) -> tuple[Integers, Integers]:
    """Return the first index of each run of true values, and the index just past its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]
