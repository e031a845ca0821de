"""Tests on runs of consecutive values. Rows are in order of stream and time, and have `follows`."""

import numpy as np
import polars as pl

from warehouse.solar.arrays import Integers, Mask

#: Below this a sensor is in the dark, where constant values are normal. W/m².
_DARK = 5.0
#: Rounding to 0.1 W/m², or to 0.01 MJ/m² a day, moves a straight line's steps by up to this.
_ROUNDING = 0.12


def spans(mask: Mask) -> tuple[Integers, Integers]:
    """Where each run of true values begins, and where it has ended."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def _marked(size: int, begin: Integers, end: Integers) -> pl.Series:
    change = np.zeros(size + 1, dtype=np.int8)
    change[begin] += 1
    change[end] -= 1
    return pl.Series(np.cumsum(change[:-1], dtype=np.int8) > 0)


def lasting(rows: pl.DataFrame, condition: pl.Expr, hours: float) -> pl.Series:
    """Where `condition` holds without a break for `hours` or more."""
    holds = rows.select(condition.fill_null(False)).to_series().to_numpy()
    if not holds.any():
        return pl.Series(holds)
    run = (~(pl.col("follows") & pl.col("holds").shift(fill_value=False))).cum_sum()
    at = np.flatnonzero(holds)
    some = rows.select("follows", "hours")[at].with_columns(holds=pl.Series(np.diff(at, append=-1) == 1))
    result = np.zeros(rows.height, dtype=bool)
    result[at] = some.select(pl.col("hours").sum().over(run) >= hours - 1e-6).to_series().to_numpy()
    return pl.Series(result)


def stuck_and_interpolated(rows: pl.DataFrame, variable: str) -> tuple[pl.Series, pl.Series]:
    """Runs of one value, and runs along one sloping line.

    A run needs six values. Diffuse light is flat under a clear sky, so it needs eight, and twice as long.
    """
    value, hours = rows[variable].to_numpy(), rows["hours"].to_numpy()
    count, patience = (8, 2) if variable == "dhi" else (6, 1)
    lit = value > _DARK
    step = np.diff(value, prepend=np.nan)
    step[~(rows["follows"].to_numpy() & lit & np.roll(lit, 1))] = np.nan

    begin, end = spans(step == 0)
    begin = begin - 1  # a run's first value has no step yet
    coarse = value[begin] % 1 == 0  # whole numbers repeat by chance
    keep = (end - begin >= count) & ((end - begin) * hours[begin] >= np.where(coarse, 1, 0.5) * patience - 1e-6)
    stuck = _marked(len(value), begin[keep], end[keep])

    begin, end = spans((np.abs(np.diff(step, prepend=np.nan)) <= _ROUNDING) & (step != 0))
    begin = begin - 2
    keep = (end - begin >= count) & ((end - begin) * hours[begin] >= 1 - 1e-6)
    begin, end = begin[keep], end[keep]
    # A smooth curve also bends little from one step to the next, but its slope wanders over the run.
    bounds, padded = np.column_stack([begin + 1, end]).ravel(), np.append(step, np.nan)
    low, high = (reduce.reduceat(padded, bounds)[::2] for reduce in (np.minimum, np.maximum))
    straight = (high - low <= 1e-6) | ((high - low <= _ROUNDING) & (np.abs(low) > 4 * _ROUNDING))
    return stuck, _marked(len(value), begin[straight] + 1, end[straight] - 1)  # its two ends were measured
