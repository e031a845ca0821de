"""Raw values at their stations, on UTC and on the station's day, a bounded number of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, ranges, runs_of, spans
from solarlake.warehouse.ingest.clock_shifts import with_clocks_mended
from solarlake.warehouse.ingest.reading import scan_raw
from solarlake.warehouse.ingest.rows import numbers
from solarlake.warehouse.series import DEVIATIONS, VARIABLES
from solarlake.warehouse.solar import sun
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.store import Store

#: Values are worked on in slices of about this many rows, which bounds the memory.
SLICE_ROWS = 600_000

_MARGIN = timedelta(days=2)  # a row's solar day is not known until it is loaded
_CELL = ["cell_latitude", "cell_longitude"]
_EPOCH = datetime(1970, 1, 1)
_DAY_US = 86_400_000_000

_MS_PER_DEGREE = 240_000  # mean solar time gains four minutes for each degree east


@dataclass(frozen=True)
class Slice:
    """Some of the rows of `placements`, whose column `placement` numbers them from 0."""

    placements: pl.DataFrame
    wanted: pl.DataFrame
    is_interval: bool  # the rows are shorter than a day: all of them, or none
    days: tuple[datetime, datetime] | None = None

    def own(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the loaded rows without the margin, whose days belong to the neighbouring slices."""
        if self.days is None:
            return rows
        date, (begin, end) = numbers(rows["date"]), ((day - _EPOCH).days for day in self.days)
        inside = (date >= begin) & (date < end)
        first, after = spans(inside)
        return rows[first[0] : after[0]] if len(first) == 1 else rows.filter(inside).rechunk()  # one run needs no copy


def sliced(placements: pl.DataFrame) -> Iterator[Slice]:
    """Split the placements' rows into slices, and yield at least one.

    Days and longer make one slice, and shorter intervals another. Dated intervals that number more than
    `SLICE_ROWS` are split into spans of days of about that many rows.
    """
    placements = placements.with_row_index("placement")
    is_interval, is_dated = pl.col("step") == "interval", pl.col("kind") == "dated"
    dense, long = placements.filter(is_interval & is_dated), placements.filter(~is_interval)
    periods = list(pairwise(_slice_boundaries(dense))) if dense["rows"].sum() > SLICE_ROWS else []
    short = placements.filter(is_interval & ~is_dated if periods else is_interval)
    if long.height or placements.is_empty():
        yield Slice(placements, long, is_interval=False)
    if short.height:
        yield Slice(placements, short, is_interval=True)
    for begin, end in periods:
        wanted = dense.filter(pl.col("first") < end + _MARGIN, pl.col("last") > begin - _MARGIN)
        if wanted.height:
            yield Slice(placements, wanted, is_interval=True, days=(begin, end))


def load(store: Store, some: Slice) -> pl.DataFrame:
    """`placement`, `start`, `end`, `date` and the values, in order of placement and then as in the file.

    A span of days comes with a margin, in which an interval may overlap one of its own.
    """
    wanted = some.wanted
    keys = ["series", *_CELL] if wanted["cell_latitude"].count() else ["series"]
    held = ",".join(set(wanted["variables"])).split(",")
    measures = [name for name in (*VARIABLES, *WEATHER) if name in held]
    measures += [] if some.is_interval else [*DEVIATIONS, "years"]
    raw = scan_raw(store, wanted)
    if some.days:
        raw = raw.filter(pl.col("start").is_between(some.days[0] - _MARGIN, some.days[1] + _MARGIN))
    rows = _with_date(
        _on_utc(_at_placements(raw.select(*keys, "start", "end", *measures).collect().rechunk(), keys, wanted), some),
        some,
    )
    if not some.is_interval:
        return rows
    return with_clocks_mended(rows, some.placements, store.settings.correct, lambda moved: _with_date(moved, some))


def _slice_boundaries(dense: pl.DataFrame) -> list[datetime]:
    """Return midnights about `SLICE_ROWS` rows apart, taking each series' rows as evenly spread over its days."""
    first, last = (dense[name].dt.epoch("d").to_numpy() for name in ("first", "last"))
    origin, last = first.min() - 2, last + 1
    change = np.zeros(last.max() - origin + 3)
    rate = dense["rows"].to_numpy() / (last - first)
    np.add.at(change, first - origin, rate)
    np.add.at(change, last - origin, -rate)
    filled = np.cumsum(np.cumsum(change)) // SLICE_ROWS
    days = np.unique([0, *np.flatnonzero(np.diff(filled) > 0), len(change)]) + origin
    return [_EPOCH + timedelta(days=int(day)) for day in days]


def _at_placements(rows: pl.DataFrame, keys: list[str], placements: pl.DataFrame) -> pl.DataFrame:
    """Replace `keys` by `placement`, repeating a series' rows for each of its placements.

    This is a join, made on runs of rows for speed: most series are one run, and have one station.
    """
    begin, length = runs_of(
        *((rows[key].fill_null(0) if rows[key].has_nulls() else rows[key]).to_numpy() for key in keys)
    )
    runs = (
        rows.select(keys)[begin]
        .with_columns(begin=begin, length=length)
        .join(placements.select(*keys, "placement"), on=keys, nulls_equal=True)
        .sort("placement", "begin")
    )
    rows, length = rows.drop(keys), runs["length"].to_numpy()
    if not np.array_equal(runs["begin"].to_numpy(), begin):
        rows = rows[ranges(runs["begin"].to_numpy(), length)]
    return rows.with_columns(placement=np.repeat(runs["placement"].to_numpy(), length))


def _on_utc(rows: pl.DataFrame, some: Slice) -> pl.DataFrame:
    """Put solar clocks on UTC."""
    placement = rows["placement"].to_numpy()
    longitude, solar = (some.placements[name].to_numpy() for name in ("longitude", "solar_clock"))
    start, end = (numbers(rows[name]) for name in ("start", "end"))
    if some.is_interval and some.wanted["solar_clock"].any():
        start, end = (
            np.where(solar[placement], _rounded_to_us(sun.solar_to_utc(each / 1e6, longitude[placement])), each)
            for each in (start, end)
        )
        rows = rows.with_columns(start=start.view("datetime64[us]"), end=end.view("datetime64[us]"))
    return rows


def _with_date(rows: pl.DataFrame, some: Slice) -> pl.DataFrame:
    """Add `date`: the mean solar day of each row's middle.

    A provider's own day thus keeps its date. A month or a year takes the date of its first day.
    """
    placement, start, end = (numbers(rows[name]) for name in ("placement", "start", "end"))
    longitude = some.placements["longitude"].to_numpy()
    ahead_us = (longitude.clip(-179.9, 179.9) * _MS_PER_DEGREE).astype(np.int64) * 1000
    runs, length = runs_of(placement)
    middle = ((start + end) >> 1) + np.repeat(ahead_us[placement[runs]], length)
    rows = rows.with_columns(date=pl.Series((middle // _DAY_US).astype(np.int32)).cast(pl.Date))
    if not some.is_interval and some.wanted["step"].is_in(["month", "year"]).any():
        period_start = (pl.col("start") + pl.duration(days=1)).dt.date().dt.truncate("1mo")
        is_period = pl.col("end") - pl.col("start") > timedelta(days=2)
        rows = rows.with_columns(date=pl.when(is_period).then(period_start).otherwise("date"))
    return rows


def _rounded_to_us(seconds: Floats) -> Integers:
    """Round to whole seconds, and return them in microseconds."""
    return np.round(seconds).astype(np.int64) * 1_000_000
