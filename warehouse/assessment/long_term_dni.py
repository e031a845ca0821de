"""Long-term DNI from the best record of global, by the recommended model and by the station's own ratio to it."""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.assessment import budget
from solarlake.warehouse.assessment.long_term_records import RECORD, sensors
from solarlake.warehouse.frames import conform
from solarlake.warehouse.solar import recommended
from solarlake.warehouse.solar.beam import seasonal_weights

_FEWEST_RATIO_MONTHS = 3
#: A ratio of measured to modelled DNI outside these tells of a broken tracker, not of the air.
_CREDIBLE_RATIOS = 0.5, 1.6


def _site(rows: pl.DataFrame) -> recommended.Site:
    return recommended.Site(*(rows[name].to_numpy() for name in ("latitude", "longitude", "altitude_m", "aod_550")))


def _split(rows: pl.DataFrame, ghi: Floats) -> Floats:
    """Mean days of DNI from those of global, both as (row, month)."""
    return np.nan_to_num(recommended.split(_site(rows), ghi).dni_kwh_m2) if rows.height else ghi


def _mean_days(rows: pl.DataFrame, column: str) -> Floats:
    """A lone annual total is shared among the months as the sun's is."""
    days, lone = np.array(rows[column].to_numpy(), float), rows[column].is_null().to_numpy()
    if lone.any():
        sun = np.array([seasonal_weights(each)["ghi"][:365] for each in rows.filter(lone)["latitude"]])
        shares = np.add.reduceat(sun, np.cumsum(MONTH_DAYS) - MONTH_DAYS, axis=1) / sun.sum(axis=1, keepdims=True)
        days[lone] = rows.filter(lone)["p50_kwh_m2"].to_numpy()[:, None] * shares / MONTH_DAYS
    return days


def modelled(ghi_records: pl.DataFrame, atmospheres: pl.DataFrame, ground_months: pl.DataFrame) -> pl.DataFrame:
    """A record of DNI for each of `ghi_records`, of which a station has one.

    Each part of the global's budget grows by the model's leverage. Where the station measured both for some months,
    the result is scaled by its own ratio, and the pyrheliometer and that ratio take the place of pyranometer and model.
    """
    place = atmospheres.select("station_id", "latitude", "longitude", "altitude_m", "aod_550")
    rows = ghi_records.join(place, on="station_id").sort("station_id")
    if rows.is_empty():
        return pl.DataFrame(schema=RECORD)
    ghi, as_measured = _mean_days(rows, "mean_days"), _mean_days(rows, "uncorrected_days")
    dni, differs = _split(rows, ghi), (ghi != as_measured).any(axis=1)
    uncorrected = dni @ MONTH_DAYS
    uncorrected[differs] = _split(rows.filter(differs), as_measured[differs]) @ MONTH_DAYS
    rows = rows.with_columns(
        is_lone=pl.col("mean_days").is_null(),
        mean_days=pl.Series(dni),
        p50_kwh_m2=dni @ MONTH_DAYS,
        uncorrected_kwh_m2=uncorrected,
        leverage=pl.Series(recommended.leverage(_site(rows), ghi)).fill_nan(budget.USUAL_LEVERAGE).clip(1, 4),
        model_pct=recommended.model_pct(_site(rows)),
    )
    rows = rows.join(_own_ratios(rows, ghi, ground_months), on="station_id", how="left")
    grown = pl.col(*(name for name in budget.PART_COLUMNS if name != "model_pct"), "own_spread_pct")
    ratio, has_ratio = pl.col("ratio").fill_null(1), pl.col("ratio").is_not_null()
    model_pct = budget.in_quadrature("model_pct", pl.col("is_lone") * budget.NO_MONTHS_PCT)
    rows = rows.with_columns(grown * pl.col("leverage"), ratio_months="paired_months").with_columns(
        pl.col("p50_kwh_m2", "uncorrected_kwh_m2") * ratio,
        variable=pl.lit("dni"),
        basis=pl.when(basis="satellite").then("basis").otherwise(pl.lit("modelled")),
        mean_days=pl.when(~pl.col("is_lone")).then(pl.col("mean_days") * ratio),
        sensor_pct=pl.coalesce("pyrheliometer_pct", "sensor_pct"),
        faults_pct=budget.in_quadrature("faults_pct", "dni_faults_pct"),
        model_pct=pl.when(has_ratio)
        .then(budget.ratio_pct(model_pct, pl.col("ratio_months"), pl.col("calendar_months")))
        .otherwise(model_pct),
    )
    return conform(rows.filter(pl.col("p50_kwh_m2") > 0), RECORD)


def _own_ratios(rows: pl.DataFrame, ghi: Floats, ground_months: pl.DataFrame) -> pl.DataFrame:
    """Measured over modelled DNI, in the months for which each station measured both global and DNI."""
    used = ground_months.filter("valid", ~pl.col("as_measured"))
    pairs = (
        used.filter(variable="dni")
        .join(
            used.filter(variable="ghi").select("station_id", "first_day", ghi="value"), on=["station_id", "first_day"]
        )
        .join(rows.with_row_index().filter("is_dated").select("station_id", "index"), on="station_id")
        .sort("index", "first_day")
        .group_by("index", month=pl.col("first_day").dt.month() - 1)
        .agg(pl.col("ghi", "value").mean(), months=pl.len())
    )
    paired, at = np.unique(pairs["index"].to_numpy(), return_inverse=True)
    month = pairs["month"].to_numpy()
    their_ghi, their_dni, months = ghi[paired], np.zeros((len(paired), 12)), np.zeros((len(paired), 12))
    their_ghi[at, month], their_dni[at, month], months[at, month] = pairs["ghi"], pairs["value"], pairs["months"]
    weight = months * MONTH_DAYS
    by_model = (_split(rows[paired], their_ghi) * weight).sum(axis=1)
    ratios = pl.DataFrame(
        {
            "station_id": rows["station_id"].gather(paired),
            "ratio": (their_dni * weight).sum(axis=1) / np.maximum(by_model, 1e-9),
            "paired_months": months.sum(axis=1),
            "calendar_months": (months > 0).sum(axis=1),
        }
    )
    doubts = sensors(ground_months).filter(variable="dni")
    return ratios.filter(
        pl.col("paired_months") >= _FEWEST_RATIO_MONTHS, pl.col("ratio").is_between(*_CREDIBLE_RATIOS)
    ).join(doubts.select("station_id", pyrheliometer_pct="sensor_pct", dni_faults_pct="faults_pct"), on="station_id")
