"""Runs that rounding alone explains. Steady light, coarsely rounded, repeats one value or climbs by equal steps."""

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers
from solarlake.warehouse.ingest.rows import Rows

#: The resolution is sought among this many values on each side of a run, and steadiness among the nearest of them.
_AROUND, _NEAREST = 30, 6
_COARSEST_W_M2 = 60.0  # a whole kWh/m² a day is 42
#: Light is steady if most steps are within this many units of the resolution of the run's own.
_STEADY_UNITS = 2.1
#: A change of units may round values again, which moves them off the grid by up to this share of a unit.
_OFF_GRID = 0.1


def explaining_resolution(rows: Rows, value: Floats, begin: Integers, length: Integers) -> Floats:
    """Return the resolution in W/m² of the values around each run, if the light there is steady enough to explain it.

    Otherwise it is NaN. Intervals look no further than their own day, since no more is sure to be in their slice.
    """
    last, reach = begin + length - 1, np.arange(_AROUND + 1)
    ends = np.column_stack([begin, last])
    # For each run, and each of its two ends, the rows outwards from that end.
    at = np.stack([begin[:, None] - reach, last[:, None] + reach], axis=1)
    inside = at.clip(0, len(rows) - 1)
    stream = rows.placements["stream"].to_numpy()
    belongs = (at == inside) & (stream[rows.placement[inside]] == stream[rows.placement[ends]][..., None])
    around = value[inside]
    if rows.is_interval:
        belongs &= rows.date[inside] == rows.date[ends][..., None]
    else:
        around = around * rows.hours[inside] / 24  # it is the total that was rounded, on days of 23 hours too
    around = np.where(belongs & (around > 0), around, np.nan)

    resolution = _resolution(around.reshape(len(begin), 2 * len(reach)))
    slope = (value[last] - value[begin]) / (length - 1)
    steps = np.diff(around[..., : _NEAREST + 1]) * np.array([[-1], [1]])
    departure = np.abs(steps - slope[:, None, None])
    small = (departure <= _STEADY_UNITS * resolution[:, None, None]).sum(axis=(1, 2))
    return np.where(2 * small > (~np.isnan(steps)).sum(axis=(1, 2)), resolution, np.nan)


def _resolution(values: Floats) -> Floats:
    """Return the spacing of the grid on which each row's values lie, or NaN if they show none."""
    gaps = np.diff(np.sort(values))
    found = np.full(len(values), np.nan)
    # Where the light climbs fast no two values are adjacent, but two gaps may still differ by one unit.
    for spacings in (np.diff(np.sort(gaps)), gaps):
        unit = np.fmin.reduce(np.where(spacings > 1e-6, spacings, np.nan), axis=1)
        units = gaps / unit[:, None]
        on_grid = ~(np.abs(units - np.round(units)) > _OFF_GRID).any(axis=1)
        found = np.fmax(found, np.where(on_grid & (unit <= _COARSEST_W_M2), unit, np.nan))
    return found
