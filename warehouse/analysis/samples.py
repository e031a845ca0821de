"""A station's measured points at each scale, as Kd–Kt models need them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from solarlake.warehouse.models import Inputs
from solarlake.warehouse.solar.arrays import Floats, Integers, Mask
from solarlake.warehouse.solar.beam import normal_over_horizontal
from solarlake.warehouse.solar.gamma_laws import KT_BAND
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.sources.series import GROUND

STREAM = ["station_id", "source", "product"]
STREAM_SCHEMA: dict[str, pl.DataType] = dict.fromkeys(STREAM, pl.String())
READS = ["hourly", "daily", "monthly", "stations", "_counts"]

#: Hours are judged with the sun above 5° and global above 20 W/m². Below, ratios are mostly sensor error.
LOWEST_COS_ZENITH, LOWEST_GHI_W_M2 = float(np.cos(np.radians(85))), 20.0
_FOLDS = 6


@dataclass(frozen=True)
class Points:
    """`sky` may have more rows than are `usable`: models look at the hours around."""

    stream: dict[str, Any]
    scale: str
    sky: Sky
    usable: Mask
    kd: Floats  # this and the rest are of the usable rows only
    dni: Floats  # measured, or from the measured diffuse
    dni_at_no_diffuse: Floats  # a model's DNI is this times 1 − Kd
    month: Integers

    @property
    def kt(self) -> Floats:
        return self.sky.kt[self.usable]

    def folds(self) -> list[Mask]:
        """Whole months to hold out in turn, each fold taking them from all through the record."""
        return folds_of(self.month)


def folds_of(group: Integers) -> list[Mask]:
    rank = np.unique(group, return_inverse=True)[1]
    count = min(_FOLDS, int(rank.max(initial=-1)) + 1)
    return [(rank + rank // 12) % count == fold for fold in range(count)] if count > 1 else []


def streams(inputs: Inputs, frame: pl.DataFrame) -> Iterator[tuple[dict[str, Any], dict[str, Any], pl.DataFrame]]:
    """Each stream's keys, its station's row, and its own rows."""
    stations = inputs.read("stations").rows_by_key("station_id", named=True, unique=True)
    for key, rows in frame.partition_by(STREAM, as_dict=True).items():
        yield dict(zip(STREAM, key, strict=True)), stations[key[0]], rows


def hourly_sky(hours: pl.DataFrame, station: dict[str, Any]) -> Sky:
    toa, ghi = pl.col("toa_w_m2"), pl.col("ghi_w_m2")
    columns = hours.select(
        kt=(ghi / toa).clip(1e-3, 1.2),
        cos_zenith="cos_zenith",
        normal_w_m2=toa / pl.col("cos_zenith"),
        day_of_year=pl.col("date").dt.ordinal_day().cast(pl.Float64),
        solar_hour="solar_hour",
        day_kt=(ghi.sum() / toa.sum()).over("date").clip(0, 1),
        follows=(pl.col("start_utc").diff().dt.total_minutes() < 65).fill_null(False),
        kt_sd=pl.col("ghi_sd_w_m2") / toa,
    )
    arrays = {column.name: column.to_numpy() for column in columns}
    return Sky(latitude=station["latitude"], altitude_m=station["altitude_m"] or 0.0, **arrays)


def hour_points(stream: dict[str, Any], station: dict[str, Any], hours: pl.DataFrame) -> Points:
    sky, ghi, cosine = hourly_sky(hours, station), pl.col("ghi_w_m2"), pl.col("cos_zenith")
    rows = hours.with_columns(
        kd=pl.coalesce("dhi_w_m2", ghi - pl.col("dni_w_m2") * cosine) / ghi,
        dni=pl.coalesce("dni_w_m2", (ghi - pl.col("dhi_w_m2")).clip(0) / cosine),
    )
    usable = rows.select((cosine > LOWEST_COS_ZENITH) & (ghi > LOWEST_GHI_W_M2) & (pl.col("kd") > 0)).to_series()
    mask = usable.fill_null(False).to_numpy()
    kd, dni = rows["kd"].to_numpy()[mask], rows["dni"].to_numpy()[mask]
    return Points(stream, "hour", sky, mask, kd, dni, (sky.kt * sky.normal_w_m2)[mask], _months(rows)[mask])


def points(inputs: Inputs) -> Iterator[Points]:
    """For every ground stream that has diffuse or direct beside global, at each scale that it reaches."""
    split = pl.any_horizontal(pl.col("^d[hn]i_.*$").is_not_null()).any().over(STREAM)
    hours = inputs.read("hourly").filter(split)
    for stream, station, rows in streams(inputs, hours):
        yield hour_points(stream, station, rows)

    # Where only the beam is measured, a day's diffuse comes from its hours.
    from_beam = (
        hours.drop_nulls("dni_w_m2")
        .group_by(*STREAM, "date")
        .agg(beam=(pl.col("dni_w_m2") * pl.col("cos_zenith")).sum() / 1000, seen=pl.col("ghi_w_m2").sum() / 1000)
    )
    ghi = pl.col("ghi_kwh_m2")
    days = (
        inputs.scan("daily")
        .filter(pl.col("source").is_in(GROUND), pl.col("dhi_kwh_m2").is_not_null() | pl.col("dni_kwh_m2").is_not_null())
        .collect()
        .join(from_beam, on=[*STREAM, "date"], how="left", maintain_order="left")
        .with_columns(
            dhi=pl.coalesce(
                "dhi_kwh_m2", pl.when(pl.col("seen") > 0.9 * ghi).then(ghi * (1 - pl.col("beam") / pl.col("seen")))
            )
        )
        .select(*STREAM, "date", "dhi", "day_length_h", ghi=ghi, dni="dni_kwh_m2", toa="toa_kwh_m2")
    )
    own_months = (
        inputs.read("monthly")
        .filter(pl.col("source").is_in(GROUND), pl.col("basis") == "own")
        .filter(pl.col("dhi_kwh_m2_day").is_not_null() | pl.col("dni_kwh_m2_day").is_not_null())
        .rename(lambda name: name.removesuffix("_kwh_m2_day"))
        .with_columns(date=pl.date("year", "month", 15))
    )
    month, dekad = pl.col("date").dt.truncate("1mo"), ((pl.col("date").dt.day() - 1) // 10).clip(0, 2)
    of_days = _averaged(days, [month], fewest=20)
    months = pl.concat([own_months.select(days.columns), of_days]).filter(pl.struct(*STREAM, month).is_first_distinct())
    for scale, frame in (("day", days), ("dekad", _averaged(days, [month, dekad], fewest=8)), ("month", months)):
        for stream, station, rows in streams(inputs, frame.sort(*STREAM, "date")):
            yield _long_points(stream, scale, station, rows)
    yield from _counted_points(inputs.read("_counts"))


def _averaged(days: pl.DataFrame, period: list[pl.Expr], fewest: int) -> pl.DataFrame:
    """Means over the days that have both global and diffuse."""
    whole_dni = pl.when(pl.col("dni").count() == pl.len()).then(pl.col("dni").mean())
    return (
        days.drop_nulls(["ghi", "dhi"])
        .group_by(*STREAM, *(key.alias(f"key{n}") for n, key in enumerate(period)), maintain_order=True)
        .agg(
            pl.col("ghi", "dhi", "toa", "day_length_h").mean(),
            pl.col("date").mean().dt.date(),
            dni=whole_dni,
            n=pl.len(),
        )
        .filter(pl.col("n") >= fewest)
        .select(days.columns)
    )


def _long_points(stream: dict[str, Any], scale: str, station: dict[str, Any], rows: pl.DataFrame) -> Points:
    rows = rows.filter(pl.col("toa") > 0.5, pl.col("ghi") > 0, pl.col("dhi") > 0)
    ghi, dhi, dni, toa, length = rows["ghi", "dhi", "dni", "toa", "day_length_h"].to_numpy().T
    sky = Sky(ghi / toa, station["latitude"], sunset_deg=7.5 * length)
    whole = ghi * normal_over_horizontal(station["latitude"], rows["date"].dt.ordinal_day().to_numpy())
    dni = np.where(np.isnan(dni), whole * np.maximum(1 - dhi / ghi, 0), dni)
    return Points(stream, scale, sky, np.ones(len(ghi), bool), dhi / ghi, dni, whole, _months(rows))


def _counted_points(counts: pl.DataFrame) -> Iterator[Points]:
    """Published counts by cell. They have no dates, so they can be fitted but not scored."""
    for key, cells in counts.partition_by(STREAM, as_dict=True).items():
        kt, kdo, elevation = np.repeat(
            cells["kt_upper", "kdo_upper", "elevation_deg"].to_numpy(), cells["count"], axis=0
        ).T
        kt, kdo = kt - KT_BAND / 2, kdo - KT_BAND / 2
        sky = replace(Sky.steady(kt, 0), cos_zenith=np.sin(np.radians(elevation)))
        whole, stream = kt * sky.normal_w_m2, dict(zip(STREAM, key, strict=True))
        yield Points(stream, "hour", sky, kt > 0, kdo / kt, whole * (1 - kdo / kt), whole, np.zeros(len(kt), np.int64))


def _months(rows: pl.DataFrame) -> Integers:
    return rows["date"].to_numpy().astype("datetime64[M]").astype(np.int64)
