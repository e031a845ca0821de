"""One value for each interval and variable, where files overlap: the later file wins."""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, runs_of
from solarlake.warehouse.ingest.rows import numbers
from solarlake.warehouse.series import VARIABLES
from solarlake.warehouse.solar.weather_units import WEATHER

_MERGED = (*VARIABLES, *WEATHER)
#: An interval gives way once later ones cover this much of it. Less is a clock's jitter.
_OVERLAP_SHARE = 0.05
_VARIABLE_OF_DEVIATION = {"ghi_sd": "ghi", "dhi_sd": "dhi", "dni_sd": "dni"}
#: Values closer than this, as a share, are one value that has come through two conversions of units.
_SAME_WITHIN = 1e-6

#: One row for each value of placement `earlier` that `placement` replaced: with a different value for the same
#: interval, or `by_other_step`. It is `covered` if a still later file gives that interval a value too.
_REPLACEMENTS = pl.Schema(
    {
        "date": pl.Date(),
        "placement": pl.UInt32(),
        "earlier": pl.UInt32(),
        "by_other_step": pl.Boolean(),
        "covered": pl.Boolean(),
    }
)


def merged(rows: pl.DataFrame, streams: Integers, is_interval: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return rows in order of stream, day and time, one for each interval; and the `_REPLACEMENTS` made.

    `streams` has each placement's, and ascends. `placement` orders the files. It becomes the latest that gives
    the row a value. Where any overlap, `others` lists the other placements that give it one, `<variable>_by` is
    the placement that gives each, and `<variable>_superseded` is added if intervals of two steps meet.
    """
    replacements = [pl.DataFrame(schema=_REPLACEMENTS)]
    placement = rows["placement"].to_numpy()
    runs = runs_of(placement)[0][1:]
    begin = numbers(rows["start" if is_interval else "date"])
    end = numbers(rows["end"]) if is_interval else begin + 1
    clash = begin[1:] < end[:-1]
    clash[runs - 1] &= streams[placement[runs]] == streams[placement[runs - 1]]
    if not clash.any():
        return rows, replacements[0]
    variables = [name for name in _MERGED if name in rows]
    rows = rows.with_columns(
        *(pl.col("placement").alias(f"{name}_by") for name in variables),
        stream=streams[placement],
        others=pl.lit(None, pl.List(pl.UInt32)),
    )
    keys = ["stream", "start", "end"] if is_interval else ["stream", "date"]
    rows = rows.sort(*keys, "placement", maintain_order=True)
    replacements += [_changed_values(rows, keys, name) for name in variables]
    rows = _one_per_interval(rows, keys)
    if is_interval:
        rows, superseded = _with_superseded(rows)
        replacements += superseded
        # A long interval may start before short ones that belong to the day before its own.
        rows = rows.sort("stream", "date", maintain_order=True)
    return rows.rechunk(), pl.concat(each.cast(_REPLACEMENTS) for each in replacements)


def _same_interval(keys: list[str], shift: int) -> pl.Expr:
    """Whether a sorted row has the `keys` of the row before it (`shift` 1) or after it (-1)."""
    return pl.all_horizontal(pl.col(key) == pl.col(key).shift(shift) for key in keys).fill_null(False)


def _changed_values(rows: pl.DataFrame, keys: list[str], variable: str) -> pl.DataFrame:
    """Return a replacement for each value that differs from the one that its interval had from the file before."""
    value = pl.col(variable)
    differs = (value != value.shift()) & ~value.is_close(value.shift(), rel_tol=_SAME_WITHIN)
    return (
        rows.select(*{*keys, "date"}, "placement", variable)
        .drop_nulls(variable)
        .with_columns(earlier=pl.col("placement").shift(), by_other_step=False, covered=_same_interval(keys, -1))
        .filter(_same_interval(keys, 1) & differs)
        .select(_REPLACEMENTS.names())
    )


def _one_per_interval(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    """Collapse sorted rows with equal `keys` into one, which takes each variable from the latest file that has it."""
    repeated = rows.select(_same_interval(keys, 1) | _same_interval(keys, -1)).to_series()
    if not repeated.any():
        return rows
    variables = [name for name in _MERGED if name in rows]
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
            pl.exclude(*keys, *values, *deviations, *(f"{name}_by" for name in variables)).last(),
            *givers,
        )
        .with_columns(others=given_by.list.set_difference(pl.concat_list("placement")))
    )
    return pl.concat([rows.filter(~repeated), winners.select(rows.columns)]).sort(keys)


def _with_superseded(rows: pl.DataFrame) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Mark values that a later file covers with other intervals, as when hours replace minutes, and list them."""
    stream = pl.col("stream")
    overlapping = rows.select(stream.filter((stream == stream.shift()) & (pl.col("start") < pl.col("end").shift())))
    if overlapping.is_empty():
        return rows, []
    replacements = []
    columns = {name: np.zeros(rows.height, dtype=bool) for name in _MERGED if name in rows}
    involved = rows.with_row_index("row").filter(stream.is_in(overlapping["stream"].unique().implode()))
    for of_stream in involved.partition_by("stream"):
        for name, superseded in columns.items():
            some = of_stream.drop_nulls(name)
            start, end = (numbers(some[edge]) / 1e6 for edge in ("start", "end"))
            winner = _covering_rank(start, end, some[f"{name}_by"].to_numpy().astype(np.int64))
            superseded[some["row"].to_numpy()] = winner >= 0
            lost = some.select("date", placement=winner, earlier=f"{name}_by", by_other_step=True, covered=False)
            replacements.append(lost.filter(winner >= 0))
    return rows.with_columns(pl.Series(f"{name}_superseded", mask) for name, mask in columns.items()), replacements


def _covering_rank(start: Floats, end: Floats, rank: Integers) -> Integers:
    """For an interval that higher ranks cover by more than `_OVERLAP_SHARE`, return the first one's rank; else -1.

    Ranks are taken from the highest down, so an interval that has itself given way displaces nothing.
    """
    winner = np.full(len(start), -1, dtype=np.int64)
    for current in np.unique(rank)[-2::-1]:
        own = rank == current
        later = (rank > current) & (winner < 0) & (end > start[own].min()) & (start < end[own].max())
        if later.any():
            # `covered` is the time that later intervals have covered up to each of their edges.
            edges = np.maximum.accumulate(np.column_stack([start[later], end[later]]).ravel())
            covered = np.concatenate([[0], np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0))])
            overlap = np.interp(end[own], edges, covered) - np.interp(start[own], edges, covered)
            jitter = _OVERLAP_SHARE * (end[own] - start[own])
            first = np.searchsorted(edges[1::2], start[own] + jitter, side="right").clip(max=later.sum() - 1)
            winner[own] = np.where(overlap > jitter, rank[later][first], -1)
    return winner
