"""One value for each interval and variable, where files overlap: the later file wins."""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask, runs_of
from solarlake.warehouse.ingest.rows import numbers
from solarlake.warehouse.series import VARIABLES

#: An interval gives way once later ones cover this much of it. Less is a clock's jitter.
_OVERLAP_SHARE = 0.05
_VARIABLE_OF_DEVIATION = {"ghi_sd": "ghi", "dhi_sd": "dhi", "dni_sd": "dni"}


def merged(rows: pl.DataFrame, streams: Integers, is_interval: bool) -> pl.DataFrame:
    """Rows in order of stream, day and time, one for each interval. `streams` has each placement's, and ascends.

    `placement` orders the files. It becomes the latest that gives the row a value. Where any overlap,
    `others` lists the other placements that give it one, and `<variable>_superseded` is added.
    """
    placement = rows["placement"].to_numpy()
    runs = runs_of(placement)[0][1:]
    begin = numbers(rows["start" if is_interval else "date"])
    end = numbers(rows["end"]) if is_interval else begin + 1
    clash = begin[1:] < end[:-1]
    clash[runs - 1] &= streams[placement[runs]] == streams[placement[runs - 1]]
    if not clash.any():
        return rows
    rows = rows.with_columns(stream=streams[placement], others=pl.lit(None, pl.List(pl.UInt32)))
    keys = ["stream", "start", "end"] if is_interval else ["stream", "date"]
    rows = _one_per_interval(rows.sort(*keys, "placement", maintain_order=True), keys)
    if is_interval:
        # A long interval may start before short ones that belong to the day before its own.
        rows = _with_superseded(rows).sort("stream", "date", maintain_order=True)
    return rows.rechunk()


def _one_per_interval(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Collapse sorted rows with equal `keys` into one, which takes each variable from the latest file that has it."""
    like = [pl.all_horizontal(pl.col(key) == pl.col(key).shift(by) for key in keys).fill_null(False) for by in (1, -1)]
    repeated = rows.select(like[0] | like[1]).to_series()
    if not repeated.any():
        return rows
    variables = [name for name in VARIABLES if name in rows]
    deviations = {sd: name for sd, name in _VARIABLE_OF_DEVIATION.items() if sd in rows and name in rows}
    values = [name for name in (*variables, "years") if name in rows]
    givers = [pl.col("placement").filter(pl.col(name).is_not_null()).last().alias(f"{name}_by") for name in variables]
    given_by = pl.concat_list(f"{name}_by" for name in variables).list.drop_nulls().list.unique().list.sort()
    winners = (
        rows.filter(repeated)
        .group_by(keys)
        .agg(
            pl.col(values).drop_nulls().last(),
            *(pl.col(sd).filter(pl.col(name).is_not_null()).last() for sd, name in deviations.items()),
            pl.exclude(*keys, *values, *deviations).last(),
            *givers,
        )
        .with_columns(others=given_by.list.set_difference(pl.concat_list("placement")))
    )
    return pl.concat([rows.filter(~repeated), winners.select(rows.columns)]).sort(keys)


def _with_superseded(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark values that a later file covers with other intervals, as when hours replace minutes."""
    stream = pl.col("stream")
    overlapping = rows.select(stream.filter((stream == stream.shift()) & (pl.col("start") < pl.col("end").shift())))
    if overlapping.is_empty():
        return rows
    columns = {name: np.zeros(rows.height, dtype=bool) for name in VARIABLES if name in rows}
    involved = rows.with_row_index("row").filter(stream.is_in(overlapping["stream"].unique().implode()))
    for of_stream in involved.partition_by("stream"):
        for name, superseded in columns.items():
            some = of_stream.drop_nulls(name)
            start, end = (numbers(some[edge]) / 1e6 for edge in ("start", "end"))
            superseded[some["row"].to_numpy()] = _covered_by_later(start, end, some["placement"].to_numpy())
    return rows.with_columns(pl.Series(f"{name}_superseded", mask) for name, mask in columns.items())


def _covered_by_later(start: Floats, end: Floats, rank: Floats) -> Mask:
    """Return a mask of the intervals that those of a higher `rank` cover by more than `_OVERLAP_SHARE`.

    Ranks are taken from the highest down, so an interval that has itself given way displaces nothing.
    """
    lost = np.zeros(len(start), dtype=bool)
    for current in np.unique(rank)[-2::-1]:
        own = rank == current
        later = (rank > current) & ~lost & (end > start[own].min()) & (start < end[own].max())
        if later.any():
            # `covered` is the time that later intervals have covered up to each of their edges.
            edges = np.maximum.accumulate(np.column_stack([start[later], end[later]]).ravel())
            covered = np.concatenate([[0], np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0))])
            overlap = np.interp(end[own], edges, covered) - np.interp(start[own], edges, covered)
            lost[own] = overlap > _OVERLAP_SHARE * (end[own] - start[own])
    return lost
