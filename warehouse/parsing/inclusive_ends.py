"""Intervals written from their first moment to their last, such as 12:00 to 12:09 for ten minutes.

Taken as written they are one tick of the clock too short, and a total spread over them is too high a mean.
"""

from collections.abc import Sequence

import polars as pl

from solarlake.warehouse.errors import Refused

_SECOND_US, _MINUTE_US, _DAY_US = 1_000_000, 60_000_000, 86_400_000_000
#: Each tick in microseconds, with its name, and what a round length is a multiple of.
_TICKS = {
    1: ("microsecond", _SECOND_US),
    1000: ("millisecond", _SECOND_US),
    _SECOND_US: ("second", _MINUTE_US),
    _MINUTE_US: ("minute", 5 * _MINUTE_US),
}


def with_whole_lengths(frame: pl.DataFrame, dataset: Sequence[str], has_totals: bool, notes: list[str]) -> pl.DataFrame:
    """Add the missing tick to the `length` of such intervals, and say so in `notes`.

    `frame` has each row's starting `stamp`, its `offset` in minutes, and the columns named in `dataset`. Rows of one
    length lack a tick if the nearest two are just that far apart; or, where none are neighbours, if it makes their
    length round and their spacing a multiple of it. For 12:01 to 12:10, the tick is added at the start.
    """
    stamp, length, gap, tick = pl.col("stamp"), pl.col("length").dt.total_microseconds(), pl.col("gap"), pl.col("tick")
    alike = [*dataset, "length"]
    start = stamp.dt.epoch("us") - pl.col("offset").fill_null(0).cast(pl.Int64) * _MINUTE_US
    rows = frame.with_columns(gap=(start.shift(-1) - start - length).over(dataset, order_by=start))
    rows = rows.with_columns(pl.when(gap >= 0).then(gap).min().over(alike))
    if (rows["gap"] == 0).all(ignore_nulls=False):
        return frame

    def lacks(size: int, round_us: int) -> pl.Expr:
        whole = length + size
        return (gap == size) | ((whole % round_us == 0) & ((gap - size) % whole == 0).fill_null(True))

    is_date = stamp == stamp.dt.truncate("1d")
    is_one_day = (length == 0) & (gap % _DAY_US == 0).fill_null(True)
    ends_its_month = (stamp.dt.day() == 1) & ((length + _DAY_US // 2) // _DAY_US + 1 == stamp.dt.days_in_month())
    ends_its_month &= (length + _DAY_US // 24) % _DAY_US <= _DAY_US // 12  # at midnight, but for daylight saving
    found = [pl.when(lacks(size, round_us)).then(size) for size, (_, round_us) in _TICKS.items()]
    found.append(pl.when((is_date & (is_one_day | ends_its_month)).all().over(alike)).then(_DAY_US))
    rows = rows.with_columns(tick=pl.when(length >= 0).then(pl.coalesce(found)).cast(pl.Int64))
    # One minute in every two, or four in every ten, may be just what was measured.
    is_doubtful = (tick == length) | ((tick == _MINUTE_US) & (gap > tick) & (length < 29 * _MINUTE_US)).fill_null(False)
    if has_totals and rows.select(is_doubtful.any()).item():
        raise Refused(
            "its intervals do not meet, and `end` may be the last minute or second inside each, so its totals could "
            "be misread. Write `end` as the moment when the interval is over, or give means in W/m²."
        )
    rows = rows.with_columns(pl.when(~is_doubtful).then(tick))
    for size in rows["tick"].drop_nulls().unique().sort():
        name = _TICKS[size][0] if size in _TICKS else "day"
        notes.append(
            f"Its `start` and `end` are taken as the first and last {name} inside an interval, "
            f"which lasts one {name} more than their difference."
        )
    added, grid = pl.duration(microseconds=tick.fill_null(0)), pl.min_horizontal(length + tick, _DAY_US)
    starts_late = ((stamp.dt.epoch("us") % grid == tick) & (length > 0)).fill_null(False)
    return rows.with_columns(
        stamp=pl.when(starts_late).then(stamp - added).otherwise(stamp), length=pl.col("length") + added
    ).drop("gap", "tick")
