"""Every record that could give a station's long-term answer, in one shape, so that the best can be chosen.

A record is a whole year of one variable: twelve mean days, or a lone annual total.
"""

from collections.abc import Mapping

import polars as pl

from solarlake.warehouse.arrays import MONTH_DAYS
from solarlake.warehouse.assessment import budget
from solarlake.warehouse.assessment.site_months import VARIABLES, sensor_pct
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs
from solarlake.warehouse.derive.tables.seasons import with_bridges
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND

ANSWER = ["station_id", "variable"]
_TWELVE = pl.Array(pl.Float64, 12)
RECORD: dict[str, pl.DataType] = {
    **dict.fromkeys([*ANSWER, "basis", "source", "product"], pl.String()),
    "is_dated": pl.Boolean(),  # made of the site's own dated months
    "mean_days": _TWELVE,  # kWh/m²; null for a lone annual total
    "uncorrected_days": _TWELVE,
    "years_stated": pl.Boolean(),
    **dict.fromkeys(["first_year", "last_year", "whole_years", "bridged_months", "ratio_months"], pl.Int32()),
    **dict.fromkeys(["p50_kwh_m2", "uncorrected_kwh_m2", "years", "own_spread_pct", "leverage"], pl.Float64()),
    **dict.fromkeys(["filled_share", *budget.PART_COLUMNS], pl.Float64()),
}
#: Taken for normals, a typical year or an annual figure that do not say how many years they stand on.
UNSTATED_YEARS = 5

DAYS_IN_MONTH = pl.col("month").replace_strict(dict(enumerate(MONTH_DAYS.tolist(), 1)), return_dtype=pl.Float64)
_ENERGY = pl.col("value") * DAYS_IN_MONTH
_YEAR, _MONTH = pl.col("first_day").dt.year(), pl.col("first_day").dt.month().cast(pl.Int32)
_LEVERAGE = budget.by_variable({"ghi": 1.0, "dni": budget.USUAL_LEVERAGE})


def _summed(whole_years: pl.DataFrame, record: list[str]) -> pl.DataFrame:
    """One row for each record's twelve, in which a bridged month counts as one year."""
    years = pl.when(pl.col("years").is_not_null().any().over(record)).then(pl.col("years").fill_null(1).clip(1))
    return (
        whole_years.sort(*record, "month")
        .with_columns(years=years, energy=_ENERGY)
        .group_by(record, maintain_order=True)
        .agg(
            form=pl.col("basis").first(),
            mean_days="value",
            p50_kwh_m2=pl.col("energy").sum(),
            years=pl.when(pl.col("years").count() > 0).then(budget.effective_years(pl.col("energy"), pl.col("years"))),
            bridged_months=pl.col("bridged").sum(),
            # Two bridged months may lean on the same neighbours, so their errors are added in full.
            bridging_pct=(pl.col("energy") * pl.col("bridge_pct")).sum() / pl.col("energy").sum(),
        )
        .with_columns(pl.col("mean_days").cast(_TWELVE), pl.col("bridging_pct") * _LEVERAGE)
    )


def _spreads(months: pl.DataFrame, record: list[str]) -> pl.DataFrame:
    """From valid dated months: each record's first and last year, its whole years, and their spread."""
    total = pl.col("total").filter(pl.col("months") == 12)
    return (
        months.with_columns(year=_YEAR, month=_MONTH)
        .group_by(*record, "year", maintain_order=True)
        .agg(total=_ENERGY.sum(), months=pl.len())
        .group_by(record)
        .agg(
            first_year=pl.col("year").min(),
            last_year=pl.col("year").max(),
            whole_years=total.len(),
            own_spread_pct=(100 * total.std() / total.mean()).fill_nan(None),
        )
    )


def _of_months(months: pl.DataFrame, latitudes: Mapping[str, float]) -> pl.DataFrame:
    """The records in rows such as those of `_ground_months`."""
    record = ["station_id", "as_measured", "variable"]
    normals = (
        months.filter("valid")
        .group_by(*record, month=_MONTH)
        .agg(pl.col("value").mean(), years=pl.len().cast(pl.Int32))
        .with_columns(basis=pl.lit("months"))
    )
    both = _summed(with_bridges(normals, months.filter(~pl.col("valid")), latitudes, record), record)
    uncorrected = both.filter("as_measured").select(
        *ANSWER, uncorrected_days="mean_days", uncorrected_kwh_m2="p50_kwh_m2"
    )
    used = months.filter("valid", ~pl.col("as_measured"))
    return (
        both.filter(~pl.col("as_measured"))
        .join(uncorrected, on=ANSWER, how="left")
        .join(_spreads(used, ANSWER), on=ANSWER)
        .join(used.group_by(ANSWER).agg(filled_share=_by_energy("missing_share")), on=ANSWER)
        .with_columns(
            is_dated=True, years_stated=True, filling_pct=budget.by_variable(budget.FILLED_PCT) * pl.col("filled_share")
        )
    )


def _by_energy(column: str) -> pl.Expr:
    return ((pl.col(column) * pl.col("value")).sum() / pl.col("value").sum()).fill_nan(0)


def sensors(ground_months: pl.DataFrame) -> pl.DataFrame:
    """For each station and variable: the dataset with most months, and the mean doubts. A sensor errs all one way."""
    used = ground_months.filter(~pl.col("as_measured"))
    most = (
        used.group_by(*ANSWER, "source", "product").len().sort("len", "source", "product").unique(ANSWER, keep="last")
    )
    doubts = used.group_by(ANSWER).agg(sensor_pct=_by_energy("sensor_pct"), faults_pct=_by_energy("doubt_pct"))
    return doubts.join(most.drop("len"), on=ANSWER)


def _as_reported(inputs: Inputs, stations: pl.DataFrame) -> pl.DataFrame:
    """Each dataset's own year: any satellite's, and the ground's where it has no dates by which to correct it."""
    record, is_ground = [*DATASET, "variable"], pl.col("source").is_in(GROUND)
    normals = _summed(inputs.read("_whole_years").filter(pl.col("variable").is_in(VARIABLES)), record)
    normals = normals.filter(~(is_ground & (pl.col("form") == "months")), pl.col("p50_kwh_m2") > 0)
    annual = inputs.read("_annual").filter(pl.col("variable").is_in(VARIABLES), basis="provider")
    dated = (
        inputs.scan("monthly")
        .filter(~is_ground)
        .select(*DATASET, first_day=pl.date("year", "month", 1), ghi="ghi_kwh_m2_day", dni="dni_kwh_m2_day")
        .unpivot(VARIABLES, index=[*DATASET, "first_day"])
        .drop_nulls("value")
        .sort(*record, "first_day")
        .collect()
    )
    # A station's period is that of its normals of global. Its DNI may have been measured for far less.
    period = (pl.col("period_end") - pl.col("period_start")).dt.total_days() / 365.25
    years = pl.coalesce("years", "annual_years", pl.when(is_ground, variable="ghi", form="provider").then(period))
    total = pl.coalesce("annual", "p50_kwh_m2")
    is_high = pl.col("altitude_m").fill_null(0) > budget.HIGH_SITE_M
    satellite_pct = budget.by_variable(budget.SATELLITE_PCT) * pl.when(is_high).then(budget.HIGH_SITE_TIMES).otherwise(
        1
    )
    return (
        normals.join(annual.select(*record, annual="value", annual_years="years"), on=record, how="full", coalesce=True)
        .join(_spreads(dated, record).with_columns(form=pl.lit("months")), on=[*record, "form"], how="left")
        .join(stations.select("station_id", "period_start", "period_end", "altitude_m"), on="station_id")
        .with_columns(
            basis=pl.when(is_ground).then(pl.lit("measured")).otherwise(pl.lit("satellite")),
            is_dated=False,
            mean_days=pl.col("mean_days") * (total / pl.col("p50_kwh_m2")),
            p50_kwh_m2=total,
            years=years.fill_null(UNSTATED_YEARS).clip(1),
            years_stated=years.is_not_null(),
            sensor_pct=pl.when(is_ground).then(sensor_pct(inputs, "station_id")),
            satellite_pct=pl.when(~is_ground).then(satellite_pct),
        )
    )


def records(inputs: Inputs) -> pl.DataFrame:
    """All the records that need no model, with the columns of `RECORD`."""
    stations, ground = inputs.read("stations"), inputs.read("_ground_months")
    latitudes, doubts = dict(stations.select("station_id", "latitude").rows()), sensors(ground)
    measured = _of_months(ground, latitudes).join(doubts, on=ANSWER).with_columns(basis=pl.lit("measured"))
    adapted = (
        _of_months(inputs.read("_adapted_months"), latitudes)
        .join(inputs.read("_adaptations").select(*DATASET, "variable", "method_pct"), on=ANSWER)
        .join(doubts.drop("source", "product"), on=ANSWER)
        .with_columns(
            basis=pl.lit("adapted"), adaptation_pct=pl.coalesce("method_pct", budget.by_variable(budget.ADAPTATION_PCT))
        )
    )
    covered = stations.filter("under_cover")["station_id"].implode()
    under_cover = pl.col("station_id").is_in(covered) & (pl.col("basis") != "satellite")
    return (
        pl.concat(conform(each, RECORD) for each in (adapted, measured, _as_reported(inputs, stations)))
        .filter(pl.col("p50_kwh_m2") > 0)
        .with_columns(
            pl.col("years").round(2),
            uncorrected_days=pl.coalesce("uncorrected_days", "mean_days"),
            uncorrected_kwh_m2=pl.coalesce("uncorrected_kwh_m2", "p50_kwh_m2"),
            leverage=_LEVERAGE,
            cover_pct=pl.when(under_cover).then(budget.COVER_PCT * _LEVERAGE),
        )
    )
