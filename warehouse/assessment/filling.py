"""Ways to fill a gap, on arrays of hours or of days. NaN is a missing value."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.assessment.ground import COMPONENTS

#: Where a value comes from. Arrays hold the index.
ORIGINS = ("measured", "corrected", "filled", "adapted", "satellite", "modelled")
MEASURED, CORRECTED, FILLED, ADAPTED, SATELLITE, MODELLED = range(len(ORIGINS))

_WINDOW_DAYS = 31
#: Fewer paired days than this in the window give a ratio that is more weather than bias.
_LEAST_PAIRED_DAYS = 5
_RATIO_LIMITS = (0.5, 2.0)


@dataclass(frozen=True)
class Record:
    """One source's components, at each step of a grid."""

    ghi: Floats
    dhi: Floats
    dni: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, unit: str, at: Integers, size: int) -> Self:
        """From the columns `<component>_<unit>`, whose rows lie `at` these steps."""
        return cls(*(spread(rows[f"{name}_{unit}"], at, size) for name in COMPONENTS))


def spread(column: pl.Series, at: Integers, size: int) -> Floats:
    """The column's values `at` these steps of a grid, and NaN elsewhere. Those off the grid are dropped."""
    values, inside = np.full(size, np.nan), (at >= 0) & (at < size)
    values[at[inside]] = column.cast(pl.Float64).to_numpy()[inside]
    return values


def named(origin: Integers) -> pl.Series:
    return pl.Series(ORIGINS).gather(origin)


def known(values: Floats) -> Mask:
    return np.asarray(~np.isnan(values))


def first_known(*choices: Floats | float) -> Floats:
    """At each step, the first choice that is not NaN."""
    best = np.asarray(choices[0])
    for other in choices[1:]:
        best = np.where(np.isnan(best), other, best)
    return best


def divided(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.full(np.shape(top), otherwise, float), where=bottom > 0))


def across_one_step(values: Floats) -> Floats:
    """The mean of the step before and the step after, where both are known."""
    between = np.full(len(values), np.nan)
    between[1:-1] = (values[:-2] + values[2:]) / 2
    return between


def ratio_around(ground: Floats, satellite: Floats) -> Floats:
    """For each of consecutive days, the ground's total over the satellite's, on the paired days of the 31 around it.

    NaN where there are too few of them, and before the first or after the last: there is no gap there to fill.
    """
    paired = known(ground) & known(satellite)
    if not paired.any():
        return np.full(len(paired), np.nan)

    def around(values: Floats) -> Floats:
        half = _WINDOW_DAYS // 2
        return np.convolve(np.where(paired, values, 0), np.ones(_WINDOW_DAYS))[half:-half]

    enough = around(np.ones(len(paired))) >= _LEAST_PAIRED_DAYS
    ratio = divided(around(ground), around(satellite)).clip(*_RATIO_LIMITS)
    return np.where(enough & inside_record(known(ground)), ratio, np.nan)


def inside_record(has_value: Mask) -> Mask:
    """The steps from the first with a value to the last."""
    return np.asarray(np.maximum.accumulate(has_value) & np.maximum.accumulate(has_value[::-1])[::-1])


def to_totals(shape: Floats, group: Integers, totals: Floats, ceiling: Floats) -> Floats:
    """Scale each group's values so that they add up to its total. A group whose total is NaN stays as it is.

    What would pass the `ceiling` goes to the group's other values, by the room that they have under theirs. So a
    total is missed only if it is more than the sum of the ceilings.
    """

    def summed(values: Floats) -> Floats:
        return np.bincount(group, values, len(totals)).astype(float)

    scaled = np.minimum(shape * divided(totals, summed(shape), 0)[group], ceiling)
    room = ceiling - scaled
    taken = divided(totals - summed(scaled), summed(room), 0).clip(0, 1)
    return np.where(known(totals)[group], scaled + room * taken[group], shape)
