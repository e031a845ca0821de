"""What a file holds: in a few numbers, or as one frame."""

from collections.abc import Iterable
from typing import TypedDict

import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.series import HOURS, IRRADIANCES, VALUES, Reading, Series

_FRAME: dict[str, pl.DataType] = {
    **dict.fromkeys(("station_id", "source", "product", "kind", "step", "clock"), pl.String()),
    **dict.fromkeys(("start", "end"), pl.Datetime("us")),
    "month": pl.Int32(),
    **dict.fromkeys(("hours", *(f"{name}_w_m2" for name in IRRADIANCES), "sunshine_h"), pl.Float64()),
    **dict.fromkeys(("tilt_deg", "azimuth_deg", "latitude", "longitude"), pl.Float64()),
}

#: No irradiance is this large in any unit.
_LEAST_FILL = 1e12


class Total(TypedDict):
    """`total` is in kWh/m², or hours of sunshine. Identical repeats count once.

    A fill value, such as 9.97e36 or infinity, is among the `values` but adds nothing to the `total`.
    """

    format: str
    station_id: str | None
    variable: str
    values: int
    total: float


def totals(reading: Reading) -> list[Total]:
    """Return the count and total of the values for each station, source, variable and plane."""
    found: dict[tuple[object, ...], Total] = {}
    for series in reading.series:
        for variable in series.variables:
            key = (series.station_id, series.source, variable, series.tilt_deg, series.azimuth_deg)
            empty = Total(format=reading.format, station_id=series.station_id, variable=variable, values=0, total=0)
            entry = found.setdefault(key, empty)
            count, total = _count_and_total(series, variable)
            entry["values"] += count
            entry["total"] = round(entry["total"] + total, 6)
    return list(found.values())


def _count_and_total(series: Series, variable: str) -> tuple[int, float]:
    keys = [name for name in ("start", "end", "cell_latitude", "cell_longitude") if name in series.frame]
    rows = series.frame.select(*keys, variable).drop_nulls(variable).unique(maintain_order=True)
    amount = pl.col(variable) if variable == "sunshine" else pl.col(variable) * HOURS / 1000
    return rows.height, rows.select(amount.filter(pl.col(variable).abs() < _LEAST_FILL).sum()).item()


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
