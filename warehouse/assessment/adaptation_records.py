"""A site's satellite and ground records at each step, as the arrays that site adaptation works on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.assessment.ground import site_members, with_factors
from solarlake.warehouse.derive.engine import Inputs
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.solar.recommended import SENSOR_PCT
from solarlake.warehouse.solar.sun import SOLAR_CONSTANT_W_M2
from solarlake.warehouse.stats.adaptation import Transfer
from solarlake.warehouse.stats.adaptation_inputs import Record, at

STEPS = ("hour", "day", "month")
VARIABLES = ("ghi", "dni")
#: The share of a month's days that must be measured for it to be set beside a satellite's month.
_WHOLE_MONTH = 0.8
_DAY = pl.col("date").cast(pl.Int64)
_HOUR = pl.col("start_utc").dt.epoch("s") // 3600
_FIRST_OF_MONTH = pl.date("year", "month", 1)


def satellite_rows(inputs: Inputs, step: str, chosen: pl.DataFrame | None = None) -> pl.DataFrame:
    """The satellites' rows at one step, in order, with the columns of a `Record`; of the `chosen` datasets if given."""
    if step == "hour":
        rows = inputs.scan("_satellite_hours").with_columns(
            time=_HOUR, toa="toa_w_m2", normal="normal_w_m2", ghi="ghi_w_m2", dni="dni_w_m2"
        )
    else:
        table, unit = ("daily", "kwh_m2") if step == "day" else ("monthly", "kwh_m2_day")
        rows = inputs.scan(table).filter(~pl.col("source").is_in(GROUND))
        rows = rows if step == "day" else rows.with_columns(date=_FIRST_OF_MONTH)
        # The Earth's distance from the sun changes the normal irradiance by 3.3 % either way.
        normal_kw_m2 = SOLAR_CONSTANT_W_M2 / 1000 * (1 + 0.033 * (pl.col("date").dt.ordinal_day() / 58.1).cos())
        rows = rows.with_columns(
            **{name: f"{name}_{unit}" for name in ("toa", *VARIABLES)},
            time=_DAY,
            normal=normal_kw_m2 * pl.col("day_length_h"),
            cos_zenith=pl.col(f"toa_{unit}") / 24 / normal_kw_m2,
        )
    dataset = ["station_id", "source", "product"]
    if chosen is not None:
        rows = rows.join(chosen.lazy().select(dataset), on=dataset, how="semi")
    return rows.filter(pl.any_horizontal(pl.col(*VARIABLES).is_not_null())).sort(*dataset, "time").collect()


def record_of(step: str, rows: pl.DataFrame) -> Record:
    values = (rows[name].cast(pl.Float64).to_numpy() for name in ("toa", "normal", "cos_zenith", *VARIABLES))
    return Record(step, rows["time"].to_numpy(), rows["date"].cast(pl.Int64).to_numpy(), *values)


@dataclass(frozen=True)
class Ground:
    """One site's measurements by step: `time`, and for each variable its corrected value and its `_pct`."""

    rows: Mapping[str, pl.DataFrame]

    def beside(self, record: Record, variable: str) -> tuple[Floats, Floats]:
        """The value measured at each row of the record, or NaN, and its standard uncertainty in per cent."""
        rows = self.rows.get(record.step)
        if rows is None:
            return np.full(len(record.time), np.nan), np.full(len(record.time), np.nan)
        time = rows["time"].to_numpy()
        value, pct = (at(time, rows[name].to_numpy(), record.time) for name in (variable, f"{variable}_pct"))
        return (value * record.toa if record.step == "month" else value), pct


def grounds(inputs: Inputs, sites: list[str]) -> dict[str, Ground]:
    """The measurements of each of these sites. Months are shares of the extraterrestrial, since days may be missing."""
    classes = {each.id: each.sensor for each in inputs.settings.station if each.sensor}
    sensor_pct = pl.coalesce(
        pl.col("measured_at").replace_strict(classes, default=None, return_dtype=pl.String),
        pl.col("source").replace_strict({name: each.sensor for name, each in PROVIDERS.items()}),
    ).replace_strict(SENSOR_PCT, return_dtype=pl.Float64)
    doubts = {f"{name}_pct": (sensor_pct**2 + pl.col(f"{name}_doubt_pct") ** 2).sqrt() for name in VARIABLES}
    pct = pl.col(*doubts)

    def corrected(rows: pl.DataFrame, unit: str) -> pl.DataFrame:
        values = {name: pl.col(f"{name}_{unit}") * pl.col(f"{name}_factor") for name in VARIABLES}
        return rows.select("station_id", "date", toa=f"toa_{unit}", **values, **doubts)

    days = corrected(inputs.store.read("_ground_days", sites), "kwh_m2")
    hours = (
        inputs.store.read("_ground_hours", sites)
        .select("station_id", "date", time=_HOUR, ghi="ghi_w_m2", dni="dni_w_m2")
        .join(days.select("station_id", "date", pct), on=["station_id", "date"], how="left")
        .sort("station_id", "time")
        # The hours of a day too broken for a total have the doubt of the days around them.
        .with_columns(pct.forward_fill().backward_fill().over("station_id").fill_null(SENSOR_PCT["B"]))
    )

    def clearness(name: str) -> pl.Expr:
        is_whole = pl.col(name).count() >= _WHOLE_MONTH * pl.col("date").first().dt.days_in_month()
        return pl.when(is_whole).then(pl.col(name).sum() / pl.col("toa").filter(pl.col(name).is_not_null()).sum())

    months = days.group_by("station_id", time=pl.col("date").dt.month_start().cast(pl.Int64)).agg(
        *map(clearness, VARIABLES), pct.mean()
    )
    members = site_members(inputs).filter(pl.col("station_id").is_in(sites))
    own = inputs.store.scan("monthly", members["measured_at"].to_list())
    own = own.filter(pl.col("source").is_in(GROUND), basis="own").with_columns(date=pl.date("year", "month", 15))
    if frames := list(with_factors(inputs, own.collect())):
        stated = pl.concat(frames).rename({"station_id": "measured_at"}).join(members, on="measured_at")
        stated = corrected(stated.sort("age", "source", "product"), "kwh_m2_day").select(
            "station_id",
            pl.col("date").dt.month_start().cast(pl.Int64).alias("time"),
            pl.col(*VARIABLES) / pl.col("toa"),
            pct,
        )
        months = pl.concat([stated, months]).unique(["station_id", "time"], keep="first", maintain_order=True)

    by_step = {
        step: rows.sort("station_id", "time").partition_by("station_id", as_dict=True)
        for step, rows in zip(STEPS, (hours, days.with_columns(time=_DAY), months), strict=True)
    }
    return {site: Ground({step: rows[site,] for step, rows in by_step.items() if (site,) in rows}) for site in sites}


@dataclass(frozen=True)
class Fitted:
    """A transfer, and the step at which it was fitted."""

    step: str
    transfer: Transfer


def adapted(records: Mapping[str, Record], fits: Mapping[str, Fitted], step: str) -> dict[str, Floats]:
    """Global and direct normal of one satellite's record at `step`, adapted.

    Hours follow their day where the fit is by the day. Otherwise a fit at another step gives its one ratio.
    Direct normal with no fit of its own follows global.
    """
    record, values = records[step], dict[str, Floats]()
    by_day = step == "hour" and "day" in records and any(each.step == "day" for each in fits.values())
    days = adapted(records, fits, "day") if by_day else {}
    for name in VARIABLES:
        if name not in fits:
            values[name] = record.ghi if name == "ghi" else record.dni_following(values["ghi"])
            continue
        satellite = record.of_ghi() if name == "ghi" else record.of_dni(values["ghi"])
        transfer = fits[name].transfer
        if fits[name].step == step:
            values[name] = transfer.apply(satellite)
        elif fits[name].step == "day" and by_day and len(transfer.knots_from):
            before = getattr(records["day"], name)
            factor = at(records["day"].day, days[name] / np.where(before > 0, before, np.nan), record.day)
            values[name] = np.minimum(satellite.value * np.nan_to_num(factor, nan=transfer.ratio), satellite.limit)
        else:
            values[name] = Transfer(transfer.ratio).apply(satellite)
        if name == "dni" and not np.array_equal(values["ghi"], record.ghi, equal_nan=True):
            values[name] = np.minimum(values[name], satellite.limit)
    return values
