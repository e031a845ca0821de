"""One value for each interval and variable, where files overlap: the later file wins."""

import numpy as np
import polars as pl

from warehouse.solar.arrays import Floats, Mask
from warehouse.sources.series import VARIABLES

#: An interval gives way once later ones cover this much of it. Less is a clock's jitter.
_OVERLAP_SHARE = 0.05
_WITH_VARIABLE = {"ghi_sd": "ghi", "dhi_sd": "dhi", "dni_sd": "dni"}


def merged(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows in order of `stream` and time, one for each interval, with `<variable>_superseded`.

    `rank` orders the files. It becomes the rank of the latest file that gives the row a value, and
    `other_ranks` lists the other files that give it one.
    """
    slot = pl.when("is_interval").then("start").otherwise(pl.col("date").cast(pl.Datetime("us")))
    rows = rows.with_columns(slot=slot, span=pl.when("is_interval").then("hours").otherwise(0.0))
    stream, before = pl.col("stream"), pl.col("stream").shift()
    ascending = ((stream > before) | ((stream == before) & (pl.col("slot") > pl.col("slot").shift()))).all()
    rows = rows.with_columns(other_ranks=pl.lit(None, pl.List(pl.UInt32)))
    if not rows.select(ascending).item():
        rows = _one_per_interval(rows.sort("stream", "slot", "span", "rank", maintain_order=True))
    return _with_superseded(rows.drop("slot", "span"))


def _one_per_interval(rows: pl.DataFrame) -> pl.DataFrame:
    keys = ["stream", "slot", "span"]
    like = [pl.all_horizontal(pl.col(key) == pl.col(key).shift(by) for key in keys).fill_null(False) for by in (1, -1)]
    repeated = rows.select(like[0] | like[1]).to_series()
    if not repeated.any():
        return rows
    values = [*VARIABLES, "years"]
    givers = [pl.col("rank").filter(pl.col(name).is_not_null()).last().alias(f"{name}_rank") for name in VARIABLES]
    ranks = pl.concat_list(f"{name}_rank" for name in VARIABLES).list.drop_nulls().list.unique().list.sort()
    winners = (
        rows.filter(repeated)
        .group_by(keys)
        .agg(
            pl.col(values).drop_nulls().last(),
            *(pl.col(sd).filter(pl.col(name).is_not_null()).last() for sd, name in _WITH_VARIABLE.items()),
            pl.exclude(*keys, *values, *_WITH_VARIABLE).last(),
            *givers,
        )
        .with_columns(other_ranks=ranks.list.set_difference(pl.concat_list("rank")))
    )
    return pl.concat([rows.filter(~repeated), winners.select(rows.columns)]).sort(keys)


def _with_superseded(rows: pl.DataFrame) -> pl.DataFrame:
    """Mark values that a later file covers with other intervals, as when hours replace minutes."""
    rows = rows.with_columns(pl.lit(None, pl.Boolean).alias(f"{name}_superseded") for name in VARIABLES)
    follows = pl.col("is_interval") & (pl.col("stream") == pl.col("stream").shift())
    overlapping = rows.select("stream", "date", "is_interval", "start", "end").filter(
        follows & (pl.col("start") < pl.col("end").shift())
    )
    if overlapping.is_empty():
        return rows
    columns = {name: np.zeros(rows.height, dtype=bool) for name in VARIABLES}
    involved = rows.with_row_index("row").filter(pl.col("stream").is_in(overlapping["stream"].unique().implode()))
    for of_stream in involved.partition_by("stream"):
        for name, superseded in columns.items():
            some = of_stream.drop_nulls(name)
            start, end = (some[edge].to_physical().to_numpy() / 1e6 for edge in ("start", "end"))
            superseded[some["row"].to_numpy()] = _covered_by_later(start, end, some["rank"].to_numpy())
    return rows.with_columns(
        pl.Series(f"{name}_superseded", mask).replace(False, None) for name, mask in columns.items()
    )


def _covered_by_later(start: Floats, end: Floats, rank: Floats) -> Mask:
    lost = np.zeros(len(start), dtype=bool)
    for current in np.unique(rank)[-2::-1]:
        own = rank == current
        later = (rank > current) & ~lost & (end > start[own].min()) & (start < end[own].max())
        if later.any():
            edges = np.maximum.accumulate(np.column_stack([start[later], end[later]]).ravel())
            covered = np.concatenate([[0], np.cumsum(np.diff(edges) * (np.arange(len(edges) - 1) % 2 == 0))])
            overlap = np.interp(end[own], edges, covered) - np.interp(start[own], edges, covered)
            lost[own] = overlap > _OVERLAP_SHARE * (end[own] - start[own])
    return lost
