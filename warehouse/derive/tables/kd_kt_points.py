"""A station's measured points at each scale, as Kd–Kt models need them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.derive.datasets import DATASET, by_dataset
from solarlake.warehouse.derive.engine import Inputs
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar.beam import normal_over_horizontal
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.stats.folds import folds_of
from solarlake.warehouse.stats.gamma_laws import KT_BAND

READS = ["hourly", "daily", "monthly", "stations", "_counts"]

#: Hours are judged with the sun above 5° and global above 20 W/m². Below, ratios are mostly sensor error.
LOWEST_COS_ZENITH, LOWEST_GHI_W_M2 = float(np.cos(np.radians(85))), 20.0


@dataclass(frozen=True)
class Points:
    """`sky` may have more rows than are `usable`: models look at the hours around."""

    dataset: dict[str, Any]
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


def hour_points(dataset: dict[str, Any], station: dict[str, Any], hours: pl.DataFrame) -> Points:
    sky, ghi, cosine = hourly_sky(hours, station), pl.col("ghi_w_m2"), pl.col("cos_zenith")
    rows = hours.with_columns(
        kd=pl.coalesce("dhi_w_m2", ghi - pl.col("dni_w_m2") * cosine) / ghi,
        dni=pl.coalesce("dni_w_m2", (ghi - pl.col("dhi_w_m2")).clip(0) / cosine),
    )
    usable = rows.select((cosine > LOWEST_COS_ZENITH) & (ghi > LOWEST_GHI_W_M2) & (pl.col("kd") > 0)).to_series()
    mask = usable.fill_null(False).to_numpy()
    kd, dni = rows["kd"].to_numpy()[mask], rows["dni"].to_numpy()[mask]
    return Points(dataset, "hour", sky, mask, kd, dni, (sky.kt * sky.normal_w_m2)[mask], _months(rows)[mask])


def points(inputs: Inputs) -> Iterator[Points]:
    """For every ground dataset that has diffuse or direct beside global, at each scale that it reaches."""
    split = pl.any_horizontal(pl.col("^d[hn]i_.*$").is_not_null()).any().over(DATASET)
    hours = inputs.read("hourly").filter(split)
    for dataset, station, rows in by_dataset(inputs, hours):
        yield hour_points(dataset, station, rows)

    # Where only the beam is measured, a day's diffuse comes from its hours.
    from_beam = (
        hours.drop_nulls("dni_w_m2")
        .group_by(*DATASET, "date")
        .agg(beam=(pl.col("dni_w_m2") * pl.col("cos_zenith")).sum() / 1000, seen=pl.col("ghi_w_m2").sum() / 1000)
    )
    ghi = pl.col("ghi_kwh_m2")
    days = (
        inputs.scan("daily")
        .filter(pl.col("source").is_in(GROUND), pl.col("dhi_kwh_m2").is_not_null() | pl.col("dni_kwh_m2").is_not_null())
        .collect()
        .join(from_beam, on=[*DATASET, "date"], how="left", maintain_order="left")
        .with_columns(
            dhi=pl.coalesce(
                "dhi_kwh_m2", pl.when(pl.col("seen") > 0.9 * ghi).then(ghi * (1 - pl.col("beam") / pl.col("seen")))
            )
        )
        .select(*DATASET, "date", "dhi", "day_length_h", ghi=ghi, dni="dni_kwh_m2", toa="toa_kwh_m2")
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
    months = pl.concat([own_months.select(days.columns), of_days]).filter(
        pl.struct(*DATASET, month).is_first_distinct()
    )
    for scale, frame in (("day", days), ("dekad", _averaged(days, [month, dekad], fewest=8)), ("month", months)):
        for dataset, station, rows in by_dataset(inputs, frame.sort(*DATASET, "date")):
            yield _long_points(dataset, scale, station, rows)
    yield from _counted_points(inputs.read("_counts"))


def _averaged(days: pl.DataFrame, period: list[pl.Expr], fewest: int) -> pl.DataFrame:
    """Means over the days that have both global and diffuse."""
    whole_dni = pl.when(pl.col("dni").count() == pl.len()).then(pl.col("dni").mean())
    return (
        days.drop_nulls(["ghi", "dhi"])
        .group_by(*DATASET, *(key.alias(f"key{n}") for n, key in enumerate(period)), maintain_order=True)
        .agg(
            pl.col("ghi", "dhi", "toa", "day_length_h").mean(),
            pl.col("date").mean().dt.date(),
            dni=whole_dni,
            n=pl.len(),
        )
        .filter(pl.col("n") >= fewest)
        .select(days.columns)
    )


def _long_points(dataset: dict[str, Any], scale: str, station: dict[str, Any], rows: pl.DataFrame) -> Points:
    rows = rows.filter(pl.col("toa") > 0.5, pl.col("ghi") > 0, pl.col("dhi") > 0)
    ghi, dhi, dni, toa, length = rows["ghi", "dhi", "dni", "toa", "day_length_h"].to_numpy().T
    sky = Sky(ghi / toa, station["latitude"], sunset_deg=7.5 * length)
    whole = ghi * normal_over_horizontal(station["latitude"], rows["date"].dt.ordinal_day().to_numpy())
    dni = np.where(np.isnan(dni), whole * np.maximum(1 - dhi / ghi, 0), dni)
    return Points(dataset, scale, sky, np.ones(len(ghi), bool), dhi / ghi, dni, whole, _months(rows))


def _counted_points(counts: pl.DataFrame) -> Iterator[Points]:
    """Published counts by cell. They have no dates, so they can be fitted but not scored."""
    for key, cells in counts.partition_by(DATASET, as_dict=True).items():
        kt, kdo, elevation = np.repeat(
            cells["kt_upper", "kdo_upper", "elevation_deg"].to_numpy(), cells["count"], axis=0
        ).T
        kt, kdo = kt - KT_BAND / 2, kdo - KT_BAND / 2
        sky = replace(Sky.steady(kt, 0), cos_zenith=np.sin(np.radians(elevation)))
        whole, dataset = kt * sky.normal_w_m2, dict(zip(DATASET, key, strict=True))
        yield Points(dataset, "hour", sky, kt > 0, kdo / kt, whole * (1 - kdo / kt), whole, np.zeros(len(kt), np.int64))


def _months(rows: pl.DataFrame) -> Integers:
    return rows["date"].to_numpy().astype("datetime64[M]").astype(np.int64)
