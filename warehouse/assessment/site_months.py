"""Each site's dated months: those that the ground measured, and those of the series that a satellite lengthens."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from solarlake.warehouse.assessment import budget
from solarlake.warehouse.assessment.ground import FAULT_SETTINGS, FAULT_TABLES, predecessors, site_members, with_factors
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.solar.beam import seasonal_weights
from solarlake.warehouse.solar.recommended import SENSOR_PCT

VARIABLES = ("ghi", "dni")
MONTH = ["station_id", "variable", "first_day"]
#: The WMO's rule: a month is void with this many days missing, or with this many in a row.
_TOO_MANY_MISSING, _TOO_LONG_A_GAP = 11, 5
#: The share of a finding's size that counts as doubt. A failed closure does not say which of two sensors is wrong.
_UNTREATED = {"shading": 1.0, "closure": 0.5**0.5}


def sensor_pct(inputs: Inputs, station: str) -> pl.Expr:
    """The uncertainty of a ground row's sensor, from its `variable`, its `source`, and the class of its `station`."""
    stated = {each.id: each.sensor for each in inputs.settings.station if each.sensor}
    usual = {name: PROVIDERS[name].sensor for name in GROUND}
    sensor = pl.coalesce(
        pl.col(station).replace_strict(stated, default=None, return_dtype=pl.String),
        pl.col("source").replace_strict(usual, default=None, return_dtype=pl.String),
    )
    of_ghi, of_dni = (
        sensor.replace_strict(sizes, default=None, return_dtype=pl.Float64)
        for sizes in (SENSOR_PCT, budget.PYRHELIOMETER_PCT)
    )
    return pl.when(pl.col("variable") == "ghi").then(of_ghi).otherwise(of_dni)


def months_of_days(days: pl.DataFrame, latitudes: Mapping[str, float], *others: pl.Expr) -> pl.DataFrame:
    """Mean days by month, as in the table `monthly`: missing days are as clear as the rest, and have their own sun.

    `days` has station_id, variable, date and value, in order of date at each station. `others` are further aggregates.
    A month that breaks the WMO's rule is not `valid`, and one whose days hold too little of its sun has no row.
    """
    days = days.drop_nulls("value")
    stations = sorted(days["station_id"].unique())
    by_station = [seasonal_weights(latitudes[each]) for each in stations]
    weights = np.array([[each[name] for name in VARIABLES] for each in by_station]).reshape(-1, 366)
    row = 2 * pl.col("station_id").cast(pl.Enum(stations)).to_physical().cast(pl.Int64) + (pl.col("variable") == "dni")
    days = days.with_columns(row=row, first_day=pl.col("date").dt.month_start(), day=pl.col("date").dt.day())
    months = (
        days.with_columns(
            weight=weights[days["row"].to_numpy(), days["date"].dt.ordinal_day().to_numpy() - 1],
            gap=pl.col("day") - 1 - pl.col("day").shift(fill_value=0).over("row", "first_day"),
        )
        .group_by("row", "first_day")
        .agg(
            pl.col("station_id", "variable").first(),
            pl.col("value", "weight").mean(),
            pl.col("day", "gap").max(),
            *others,
            days=pl.len().cast(pl.Int32),
        )
        .with_columns(length=pl.col("first_day").dt.month_end().dt.day().cast(pl.Int32))
    )
    so_far = np.pad(weights.cumsum(axis=1), ((0, 0), (1, 0)))
    at, first, length = months.select("row", pl.col("first_day").dt.ordinal_day() - 1, "length").to_numpy().T
    whole = pl.Series((so_far[at, first + length] - so_far[at, first]) / length)
    missing, longest_gap = pl.col("length") - pl.col("days"), pl.max_horizontal("gap", pl.col("length") - pl.col("day"))
    return (
        months.with_columns(whole=whole)
        .with_columns(
            scale=pl.when(missing > 0, pl.col("whole") > 1e-9).then(pl.col("whole") / pl.col("weight")).otherwise(1.0)
        )
        .filter(pl.col("scale") < 2)
        .with_columns(
            value=pl.col("value") * pl.col("scale"),
            valid=(missing < _TOO_MANY_MISSING) & (longest_gap < _TOO_LONG_A_GAP),
            missing_share=missing / pl.col("length"),
        )
    )


def _best(*candidates: pl.DataFrame) -> pl.DataFrame:
    """One row for each month: a valid one before any other, and then the one that comes first."""
    rows = pl.concat(candidates, how="diagonal_relaxed").sort("valid", descending=True, maintain_order=True)
    return rows.unique([*MONTH, "as_measured"], keep="first", maintain_order=True)


def _long(days: pl.DataFrame) -> pl.DataFrame:
    """Days that have factors, with a row for each variable that has a value."""
    return pl.concat(
        days.drop_nulls(f"{name}_kwh_m2").select(
            *DATASET,
            "measured_at",
            "date",
            "coverage",
            variable=pl.lit(name),
            value=f"{name}_kwh_m2",
            factor=f"{name}_factor",
            doubt_pct=f"{name}_doubt_pct",
        )
        for name in VARIABLES
    )


def _both_ways(days: pl.DataFrame, latitudes: Mapping[str, float]) -> pl.DataFrame:
    """The months of `_long` days, corrected and as measured."""
    others = pl.col("measured_at", "source", "product").last(), pl.col("doubt_pct", "coverage").mean()
    corrected = days.with_columns(pl.col("value") * pl.col("factor"))
    return pl.concat(
        months_of_days(each, latitudes, *others).with_columns(as_measured=each is days) for each in (corrected, days)
    )


def _dated_months(monthly: pl.DataFrame) -> pl.DataFrame:
    """Rows of the table `monthly`, one for each variable that has a value."""
    return (
        monthly.select(*DATASET, first_day=pl.date("year", "month", 1), ghi="ghi_kwh_m2_day", dni="dni_kwh_m2_day")
        .unpivot(VARIABLES, index=[*DATASET, "first_day"])
        .drop_nulls("value")
    )


def _other_months(inputs: Inputs, members: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    """As days with factors: the ground's months that are not `known`, such as a provider's own; the best of each."""
    monthly = inputs.store.read("monthly", members["measured_at"].to_list()).filter(pl.col("source").is_in(GROUND))
    rank = pl.col("source").replace_strict({name: -each.reference_rank for name, each in PROVIDERS.items()})
    months = (
        _dated_months(monthly)
        .join(members.rename({"station_id": "site"}), left_on="station_id", right_on="measured_at")
        .join(known, left_on=["site", *MONTH[1:]], right_on=MONTH, how="anti")
        .sort("age", rank, "source", "product")
        .unique(["site", *MONTH[1:]], keep="first")
        .sort("site", *MONTH[1:])
    )
    days = months.with_columns(date=pl.date_ranges("first_day", pl.col("first_day").dt.month_end())).explode("date")
    frames = list(with_factors(inputs, days))
    if not frames:
        return pl.DataFrame()
    values = {f"{name}_kwh_m2": pl.when(variable=name).then("value") for name in VARIABLES}
    return _long(
        pl.concat(frames).with_columns(**values, coverage=1.0, measured_at="station_id", station_id="site").sort("date")
    )


def _with_untreated(months: pl.DataFrame, findings: pl.DataFrame) -> pl.DataFrame:
    """Add to each month's doubt the findings that lie in it, and that nothing has put right."""
    treated = pl.col("treatment").str.contains("corrected|excluded|left out")
    untreated = findings.filter(pl.col("kind").is_in(list(_UNTREATED)), ~treated).select(
        *("source", "product", "kind", "start_date", "end_date"),
        measured_at="station_id",
        size=pl.col("size_pct").abs() * pl.col("kind").replace_strict(_UNTREATED, default=0.0),
    )
    month = ["measured_at", "source", "product", "first_day"]
    first, last = pl.col("first_day"), pl.col("first_day").dt.month_end()
    shared = (pl.min_horizontal(last, "end_date") - pl.max_horizontal(first, "start_date")).dt.total_days() + 1
    doubts = (
        months.select(month)
        .unique()
        .join(untreated, on=month[:3])
        .group_by(month)
        .agg(untreated_pct=((pl.col("size") * shared.clip(0) / last.dt.day()) ** 2).sort().sum().sqrt())
    )
    return months.join(doubts, on=month, how="left").with_columns(
        doubt_pct=budget.in_quadrature("doubt_pct", "untreated_pct")
    )


@python_table(
    "_ground_months",
    scope="per_station",
    reads=["_ground_days", "monthly", "_months_of_days", "findings", *FAULT_TABLES],
    settings=[*FAULT_SETTINGS, "station"],
    related=predecessors,
)
def ground_months(inputs: Inputs) -> pl.DataFrame:
    """Two rows per site, variable and month that the ground measured: corrected, and as measured. No month is twice.

    Columns:
    station_id, variable (key)
    first_day (DATE, key)
    as_measured (BOOLEAN, key)
    measured_at (VARCHAR)
    source, product
    value (0 or more): The mean day, kWh/m².
    days (INTEGER)
    valid (BOOLEAN): False if it has too many gaps, and serves only to bridge.
    missing_share (0 to 1): The share that was weighted for: whole days, and gaps within days.
    sensor_pct, doubt_pct (0 or more): The standard uncertainty from the sensor's class, and from faults.
    """
    members, latitudes = site_members(inputs), _latitudes(inputs)
    measurers = members["measured_at"].to_list()
    of_days = _both_ways(_long(inputs.read("_ground_days").sort("station_id", "date")), latitudes)
    unfair = inputs.store.read("_months_of_days", measurers).filter(void_because="unfair")
    of_days = of_days.join(
        unfair.rename({"station_id": "measured_at"}), on=["measured_at", "source", "product", *MONTH[1:]], how="anti"
    )
    others = _other_months(inputs, members, of_days.filter("valid", "as_measured"))
    months = _best(of_days, _both_ways(others, latitudes)) if others.height else of_days
    months = _with_untreated(months, inputs.store.read("findings", measurers))
    months = months.with_columns(
        pl.col("value").clip(0),
        missing_share=1 - (1 - pl.col("missing_share")) * pl.col("coverage").fill_null(1),
        sensor_pct=sensor_pct(inputs, "measured_at"),
    )
    return conform(months, inputs.schema).with_columns(pl.col(pl.Float64).round(9)).sort(*MONTH, "as_measured")


@python_table(
    "_adapted_months",
    scope="per_station",
    reads=["_adaptations", "site_daily", "_ground_months", "monthly", "stations"],
)
def adapted_months(inputs: Inputs) -> pl.DataFrame:
    """Two rows per site, variable and month, where a satellite was adapted to that variable's measurements.

    One is the month of the site's series. The other, as measured, is the ground's own or else the satellite's own.

    Columns:
    station_id, variable (key)
    first_day (DATE, key)
    as_measured (BOOLEAN, key)
    value (0 or more): The mean day, kWh/m².
    days (INTEGER)
    valid (BOOLEAN)
    missing_share (0 to 1): The share that was filled, or is missing.
    """
    adapted = inputs.read("_adaptations").filter("is_adapted")
    if adapted.is_empty():
        return pl.DataFrame(schema=inputs.schema)
    sites, pair = adapted["station_id"].unique().to_list(), MONTH[:2]
    ground = inputs.store.read("_ground_months", sites).join(adapted, on=pair, how="semi")
    satellite = (
        _dated_months(inputs.store.read("monthly", sites))
        .join(adapted, on=[*DATASET, "variable"])
        .with_columns(days=pl.col("first_day").dt.month_end().dt.day(), valid=True, missing_share=0.0, as_measured=True)
    )
    moved = satellite.with_columns(pl.col("value") * (1 + pl.col("change_pct").fill_null(0) / 100), as_measured=False)
    # DNI that our own model split from global would bring that model's bias into a record that needs none.
    series = (
        inputs.store.read("site_daily", sites)
        .with_columns(ghi="ghi_kwh_m2", dni=pl.when(pl.col("dni_origin") != "modelled").then("dni_kwh_m2"))
        .unpivot(VARIABLES, index=["station_id", "date", "filled_share", "dni_origin"])
        .join(adapted.filter(pl.col("step") != "month"), on=pair, how="semi")
        .sort(*pair, "date")
    )
    filled = pl.when(variable="dni", dni_origin="filled").then(pl.when(filled_share=0).then(1.0))
    of_series = months_of_days(
        series, _latitudes(inputs), filled.fill_null(pl.col("filled_share")).mean().alias("fill")
    )
    of_series = of_series.with_columns(
        missing_share=1 - (1 - pl.col("missing_share")) * (1 - pl.col("fill").fill_null(0)), as_measured=False
    )
    months = _best(*(conform(each, inputs.schema) for each in (of_series, ground, moved, satellite)))
    months = months.with_columns(pl.col("value").clip(0), pl.col("missing_share").clip(0, 1))
    return months.with_columns(pl.col(pl.Float64).round(9)).sort(*MONTH, "as_measured")


def _latitudes(inputs: Inputs) -> dict[str, float]:
    return dict(inputs.read("stations").select("station_id", pl.col("latitude").fill_null(0)).rows())
