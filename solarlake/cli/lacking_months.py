"""Which stations have no annual DNI, and which months they lack."""

import calendar

import polars as pl

from solarlake.warehouse.derive.tables.seasons import MOST_BRIDGED_MONTHS
from solarlake.warehouse.store.store import Store

_STATIONS_SHOWN = 8


def lacking_months_lines(store: Store) -> list[str]:
    """A heading, and a line for each station with irradiation but no annual DNI. Those nearest to one come first."""
    if not store.manifest.tables.keys() >= {"annual_dni", "monthly_normals", "daily"}:
        return []
    irradiation = pl.any_horizontal(pl.col("^(ghi|dni)_kwh_m2(_day)?$").is_not_null())
    with_data = pl.concat(
        store.scan(name).filter(irradiation).select("station_id") for name in ("daily", "monthly_normals")
    )
    months = pl.col("month")
    best = (
        store.scan("monthly_normals")
        .group_by("station_id", "source", "product")
        .agg(
            ghi=months.filter(pl.col("ghi_kwh_m2_day").is_not_null()),
            dni=months.filter(pl.col("dni_kwh_m2_day").is_not_null()),
        )
        .with_columns(months=pl.when(pl.col("dni").list.len() > pl.col("ghi").list.len()).then("dni").otherwise("ghi"))
        .sort(pl.col("months").list.len(), "source", "product")
        .unique("station_id", keep="last")
    )
    lacking = (
        with_data.unique()
        .join(store.scan("annual_dni"), on="station_id", how="anti")
        .join(best, on="station_id", how="left")
        .select("station_id", pl.col("months").fill_null([]))
        .sort(-pl.col("months").list.len().cast(pl.Int32), "station_id")
        .collect()
    )
    if lacking.is_empty():
        return []
    lines = [
        f"No annual DNI, which needs {12 - MOST_BRIDGED_MONTHS} calendar months with a valid mean: {lacking.height}"
    ]
    lines += [f"  {station} lacks {_names(held)}" for station, held in lacking.head(_STATIONS_SHOWN).rows()]
    return lines + [f"  … and {lacking.height - _STATIONS_SHOWN} more stations."] * (lacking.height > _STATIONS_SHOWN)


def _names(held: list[int]) -> str:
    if not held:
        return "every month"
    return ", ".join(calendar.month_name[month] for month in range(1, 13) if month not in held)
