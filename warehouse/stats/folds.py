"""Folds for scoring a fit on data that it did not see."""

import numpy as np

from solarlake.warehouse.arrays import Integers, Mask

_FOLDS = 6


def folds_of(group: Integers) -> list[Mask]:
    """Deal rows into up to six folds, keeping together the rows that share a `group` (a month or a year).

    Groups are dealt in order, skipping a fold after every twelve, so that a fold does not get the same calendar
    months every year. Returns a mask for each fold, or none if there are fewer than two groups.
    """
    rank = np.unique(group, return_inverse=True)[1]
    count = min(_FOLDS, int(rank.max(initial=-1)) + 1)
    return [(rank + rank // 12) % count == fold for fold in range(count)] if count > 1 else []
