"""Raw values at their stations: on UTC, on the station's day, and with the sun of each interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl

from warehouse.solar import sun
from warehouse.solar.arrays import Floats
from warehouse.sources.series import VALUES
from warehouse.store.store import Store

#: Values are worked on in slices of about this many rows, which bounds the memory.
SLICE_ROWS = 300_000

_MARGIN = timedelta(days=2)  # a row's solar day is not known until it is loaded
_CELL = ["cell_latitude", "cell_longitude"]
_MEASURES = [name for name in VALUES if name not in ("start", "end", *_CELL)]
_CARRIED = ["placement", "latitude", "longitude", "solar_clock", "is_interval"]


@dataclass(frozen=True)
class Slice:
    """Some of the rows of `placements`, whose column `placement` numbers them."""

    placements: pl.DataFrame
    wanted: pl.DataFrame
    days: tuple[datetime, datetime] | None = None


def sliced(placements: pl.DataFrame) -> Iterator[Slice]:
    """Long records of short intervals come a span of days at a time."""
    dense = placements.filter(step="interval", kind="dated")
    if dense["rows"].sum() <= SLICE_ROWS:
        yield Slice(placements, placements)
        return
    rest = placements.join(dense, on="placement", how="anti", maintain_order="left")
    if rest.height:
        yield Slice(placements, rest)
    for begin, end in pairwise(_cuts(dense)):
        yield Slice(
            placements, dense.filter(pl.col("first") < end + _MARGIN, pl.col("last") > begin - _MARGIN), (begin, end)
        )


def load(store: Store, some: Slice) -> pl.DataFrame:
    """Each row gains `date`, `hours`, `toa_w_m2`, `normal_w_m2`, `sunlit` and `hour_angle`, and the whole
    day's `day_toa_w_m2` and `day_sunlit`.
    """
    placements = some.wanted.with_columns(is_interval=pl.col("step") == "interval")
    if some.days is None:
        return _with_sun(_load(store, placements))
    begin, end = some.days
    rows = _load(store, placements, pl.col("start").is_between(begin - _MARGIN, end + _MARGIN))
    return _with_sun(rows.filter(pl.col("date").is_between(begin.date(), end.date(), closed="left")))


def _cuts(dense: pl.DataFrame) -> list[datetime]:
    """Midnights that part the rows about evenly, taking each series as evenly spread."""
    first, last = (dense[name].dt.epoch("d").to_numpy() for name in ("first", "last"))
    origin, last = first.min() - 2, last + 1
    change = np.zeros(last.max() - origin + 3)
    rate = dense["rows"].to_numpy() / (last - first)
    np.add.at(change, first - origin, rate)
    np.add.at(change, last - origin, -rate)
    filled = np.cumsum(np.cumsum(change)) // SLICE_ROWS
    days = np.unique([0, *np.flatnonzero(np.diff(filled) > 0), len(change)]) + origin
    return [datetime(1970, 1, 1) + timedelta(days=int(day)) for day in days]


def _load(store: Store, placements: pl.DataFrame, only: pl.Expr | None = None) -> pl.DataFrame:
    raw = store.scan("_raw", placements["file"].unique().to_list())
    raw = raw.filter(pl.col("series").is_in(placements["series"].unique().implode()), True if only is None else only)
    keys = ["series", *_CELL] if placements["cell_latitude"].count() else ["series"]
    rows = raw.select(*keys, "start", "end", *_MEASURES).collect()
    rows = rows.join(placements.select(*keys, *_CARRIED), on=keys, nulls_equal=True, maintain_order="left").drop(keys)
    if placements["solar_clock"].any():
        longitude = rows["longitude"].to_numpy()
        rows = rows.with_columns(
            pl.when(pl.col("solar_clock") & pl.col("is_interval"))
            .then(_instants(sun.solar_to_utc(_seconds(rows[name]), longitude)))
            .otherwise(name)
            .alias(name)
            for name in ("start", "end")
        )
    start, end = pl.col("start").dt.epoch("ms"), pl.col("end").dt.epoch("ms")
    # The mean solar day of an interval's middle. A provider's own day falls on its own date by this rule.
    solar_ms = (start + end) // 2 + (pl.col("longitude").clip(-179.9, 179.9) * 240_000).cast(pl.Int64)
    day = (solar_ms // 86_400_000).cast(pl.Int32).cast(pl.Date)
    hours = (end - start) / 3.6e6
    period_start = (pl.col("start") + pl.duration(days=1)).dt.date().dt.truncate("1mo")
    date = (
        day
        if placements["step"].is_in(["interval", "day"]).all()
        else pl.when(hours > 48).then(period_start).otherwise(day)
    )
    return rows.with_columns(date=date, hours=hours)


def _with_sun(rows: pl.DataFrame) -> pl.DataFrame:
    """A day, month or year gets the mean over its days; a shorter interval its own sun."""
    run = rows.select(
        pl.col("placement").ne_missing(pl.col("placement").shift()) | (pl.col("date") != pl.col("date").shift())
    ).to_series()
    days = rows.select("date", "hours", "latitude", "longitude").filter(run)
    count = np.maximum(np.round(days["hours"].to_numpy() / 24), 1).astype(np.int64)
    firsts = np.cumsum(count) - count
    day, latitude, longitude = (
        np.repeat(days[name].to_physical().to_numpy(), count) for name in ("date", "latitude", "longitude")
    )
    daily = sun.over_days((day + np.arange(count.sum()) - np.repeat(firsts, count)).astype(float), latitude, longitude)
    of_row = run.cum_sum().to_numpy().astype(np.intp) - 1
    toa, normal, sunlit = (
        (np.add.reduceat(values, firsts) / count)[of_row]
        for values in (daily.toa_w_m2, daily.normal_w_m2, daily.sunlit)
    )
    columns = {"day_toa_w_m2": toa, "day_sunlit": sunlit, "normal_w_m2": normal}
    columns |= {"toa_w_m2": toa.copy(), "sunlit": sunlit.copy(), "hour_angle": np.zeros(rows.height)}

    short = rows["is_interval"]
    if short.any():
        some, at = (rows, slice(None)) if short.all() else (rows.filter(short), short.to_numpy())
        start, end = _seconds(some["start"]), _seconds(some["end"])
        own = sun.over(start, end, some["latitude"].to_numpy(), some["longitude"].to_numpy())
        columns["toa_w_m2"][at], columns["sunlit"][at] = own.toa_w_m2, own.sunlit
        columns["hour_angle"][at] = own.hour_angle
    return rows.drop("latitude", "longitude", "solar_clock").hstack(pl.DataFrame(columns))


def _seconds(instants: pl.Series) -> Floats:
    return np.asarray(instants.to_physical().to_numpy() / 1e6)


def _instants(seconds: Floats) -> pl.Series:
    return pl.Series(np.round(seconds).astype(np.int64) * 1_000_000).cast(pl.Datetime("us"))
