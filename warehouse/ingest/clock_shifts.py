"""Puts right the clocks that a `[[correct]]` with `shift_minutes` says were wrong."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

import polars as pl

from solarlake.warehouse.settings import Correction


def with_clocks_mended(
    rows: pl.DataFrame,
    placements: pl.DataFrame,
    corrections: Sequence[Correction],
    with_date: Callable[[pl.DataFrame], pl.DataFrame],
) -> pl.DataFrame:
    """Move back the intervals whose `date`, as stamped, is in a period whose clock was ahead.

    `with_date` gives rows their `date` again. A clock that is set right at a period's edge repeats some time. The
    moved rows that fall there, around midnight, give way to those that were stamped on that day.
    """
    shifts = []
    for each in corrections:
        if each.shift_minutes and each.station in placements["station_id"]:
            dated = placements.filter(station_id=each.station, kind="dated")
            own = [
                row[0]
                for row in dated["placement", "station_id", "source", "product"].rows()
                if each.concerns(*row[1:])
            ]
            during = pl.col("date").is_between(each.start or date.min, each.end or date.max)
            shifts.append(
                pl.when(pl.col("placement").is_in(own) & during).then(round(each.shift_minutes * 60)).otherwise(0)
            )
    if not shifts:
        return rows
    ahead_s = pl.sum_horizontal(shifts)
    stamped = rows.with_columns(ahead_s=ahead_s)
    days = stamped.select("placement", "date").unique().with_columns(days_own_s=ahead_s)
    moved = with_date(stamped.with_columns(pl.col("start", "end") - pl.col("ahead_s") * timedelta(seconds=1)))
    joined = moved.join(days, on=["placement", "date"], how="left", maintain_order="left")
    return joined.filter((pl.col("ahead_s") == pl.col("days_own_s")).fill_null(True)).select(rows.columns).rechunk()
