"""What a file holds: in a few numbers, or as one frame."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import pairwise
from typing import NotRequired, TypedDict

import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.series import HOURS, IRRADIANCES, VALUES, Reading, Series, possible_weather
from solarlake.warehouse.solar.weather_units import POSSIBLE, WEATHER

_FRAME: dict[str, pl.DataType] = {
    **dict.fromkeys(("station_id", "source", "product", "kind", "step", "clock"), pl.String()),
    **dict.fromkeys(("start", "end"), pl.Datetime("us")),
    "month": pl.Int32(),
    **dict.fromkeys(("hours", *(f"{name}_w_m2" for name in IRRADIANCES), "sunshine_h"), pl.Float64()),
    **dict.fromkeys(("tilt_deg", "azimuth_deg", "latitude", "longitude", *WEATHER), pl.Float64()),
}

#: No irradiance is this large in any unit.
_LEAST_FILL = 1e12
#: Repeats are sought among about this many rows at a time, which bounds the memory.
_SPAN_ROWS = 200_000


class Total(TypedDict):
    """`total` is in kWh/m², or hours of sunshine. Identical repeats count once.

    A fill value, such as 9.97e36 or infinity, is among the `values` but adds nothing to the `total`.
    Weather holds no energy, so its `total` is 0. It has the `mean` of its `values`, which are the possible ones.
    """

    format: str
    station_id: str | None
    variable: str
    values: int
    total: float
    mean: NotRequired[float]


def totals(reading: Reading) -> list[Total]:
    """Return the count and total of the values for each station, source, variable and plane; then the weather."""
    found: dict[tuple[object, ...], Total] = {}
    for series in reading.series:
        for variable in series.variables:
            key = (series.station_id, series.source, variable, series.tilt_deg, series.azimuth_deg)
            empty = Total(format=reading.format, station_id=series.station_id, variable=variable, values=0, total=0)
            entry = found.setdefault(key, empty)
            count, total = _count_and_total(series, variable)
            entry["values"] += count
            entry["total"] = round(entry["total"] + total, 6)
    return [*found.values(), *_weather_means(reading)]


def _weather_means(reading: Reading) -> list[Total]:
    found: dict[tuple[str | None, str, str], tuple[int, float]] = {}
    for series in reading.series:
        for variable in series.weather:
            key, value = (series.station_id, series.source, variable), possible_weather(variable)
            for rows in _distinct_rows(series, variable):
                count, total = rows.select(count=value.count(), total=value.sum()).row(0)
                earlier_count, earlier_total = found.get(key, (0, 0.0))
                found[key] = (earlier_count + count, earlier_total + total)
    return [
        Total(format=reading.format, station_id=at, variable=name, values=count, total=0, mean=round(total / count, 6))
        for (at, _, name), (count, total) in found.items()
        if count
    ]


def weather_notes(reading: Reading) -> list[str]:
    """Return a sentence for each variable of the weather that has impossible values, and one if none has dates."""
    dated = [series for series in reading.series if series.kind == "dated"]
    notes = []
    for variable, (low, high) in POSSIBLE.items():
        frames = [series.frame for series in dated if variable in series.frame]
        if count := sum(
            each[variable].count() - each.select(possible_weather(variable).count()).item() for each in frames
        ):
            values = "value" if count == 1 else "values"
            notes.append(f"Left out {count:,} impossible {values} of {variable}, outside {low:g} to {high:g}.")
    if reading.series and not dated and not any(series.variables for series in reading.series):
        notes.append("Its weather belongs to no year, so none of it is published.")
    return notes


def _count_and_total(series: Series, variable: str) -> tuple[int, float]:
    amount = pl.col(variable) if variable == "sunshine" else pl.col(variable) * HOURS / 1000
    count, total = 0, 0.0
    for rows in _distinct_rows(series, variable):
        count += rows.height
        total += rows.select(amount.filter(pl.col(variable).abs() < _LEAST_FILL).sum()).item()
    return count, total


def _distinct_rows(series: Series, variable: str) -> Iterator[pl.DataFrame]:
    """Yield the rows that have a value, without identical repeats, a span of time at a time."""
    keys = [name for name in ("start", "end", "cell_latitude", "cell_longitude") if name in series.frame]
    frame, start = series.frame.select(*keys, variable), pl.col("start")
    cuts = frame["start"].gather_every(_SPAN_ROWS, _SPAN_ROWS).unique().sort()
    for begin, end in pairwise([datetime.min, *cuts, datetime.max]):
        yield frame.filter(pl.col(variable).is_not_null(), start >= begin, start < end).unique(maintain_order=True)


def as_frame(series: Iterable[Series]) -> pl.DataFrame:
    """Return all the values in one frame. Those that belong to no year have null `start` and `end`."""
    frames = [pl.DataFrame(schema=_FRAME)]
    for each in series:
        dated, point = each.kind == "dated", each.point
        constants = {name: getattr(each, name) for name in _FRAME if hasattr(each, name)}
        constants["clock"] = "solar" if each.solar_clock else "utc"
        frame = conform(each.frame, VALUES).with_columns(
            **{name: pl.lit(value) for name, value in constants.items()},
            **{f"{name}_w_m2": name for name in IRRADIANCES},
            sunshine_h="sunshine",
            latitude=pl.lit(point.latitude) if point else "cell_latitude",
            longitude=pl.lit(point.longitude) if point else "cell_longitude",
            start=pl.when(dated).then("start"),
            end=pl.when(dated).then("end"),
            month=pl.when(each.kind != "long_term").then(pl.col("start").dt.month()),
            hours=HOURS,
        )
        frames.append(conform(frame, _FRAME))
    return pl.concat(frames)
