"""Folds for scoring a fit on data that it did not see."""

import numpy as np
from solarlake.warehouse.arrays import Integers, Mask

_FOLDS = 6


def folds_of(group: Integers) -> list[Mask]:
    rank = np.unique(group, return_inverse=True)[1]
    count = min(_FOLDS, int(rank.max(initial=-1)) + 1)
    return [(rank + rank // 12) % count == fold for fold in range(count)] if count > 1 else []
