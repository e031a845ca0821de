"""The table `site_daily`: each site's best daily series."""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers
from solarlake.warehouse.assessment.filling import (
    CORRECTED,
    FILLED,
    MEASURED,
    MODELLED,
    ORIGINS,
    Record,
    known,
    named,
    spread,
)
from solarlake.warehouse.assessment.filling_days import Calendar, best_days
from solarlake.warehouse.assessment.ground import COMPONENTS, sound_days
from solarlake.warehouse.assessment.site_hours import by_station, satellite_origins
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.solar.recommended import SITE_COLUMNS, Site

#: Hours that add up to a measured day within this, in kWh/m², were made to.
_ROUNDING_KWH_M2 = 1e-6
#: A day is labelled by what gave at least this share of it, as `daily` keeps a day with this coverage.
_MOST_OF_DAY = 0.9
_OF_GROUND = [ORIGINS[MEASURED], ORIGINS[CORRECTED]]


@python_table(
    "site_daily",
    scope="per_station",
    reads=["site_hourly", "_ground_days", "_adapted_days", "_adaptations", "_atmospheres", "stations"],
)
def site_daily(inputs: Inputs) -> pl.DataFrame:
    """One row per site and day: sound ground values, filled gaps, and the adapted satellite.

    A day that has all its hours in site_hourly is their sum. A day that nothing can fill has no row.

    Columns:
    station_id, date (key)
    ghi_kwh_m2, dhi_kwh_m2, dni_kwh_m2
    origin (VARCHAR): That of global: measured, corrected, filled, adapted or satellite.
    dhi_modelled (BOOLEAN): True if neither a sensor nor global's own source gave diffuse.
    dni_modelled (BOOLEAN): The same for direct normal.
    dni_origin (VARCHAR): That of direct normal: as origin, or modelled if our model split it from global. What follows
        from measured global and diffuse counts as measured.
    toa_kwh_m2
    filled_share (0 to 1): The share of the day's global that fills a gap.
    """
    tables = sound_days(inputs.read("_ground_days")), inputs.read("_adapted_days"), summed(inputs.scan("site_hourly"))
    ground_of, satellite_of, sums_of = map(by_station, tables)
    adaptations_of, atmosphere_of = (by_station(inputs.read(name)) for name in ("_adaptations", "_atmospheres"))
    places = inputs.read("stations").drop_nulls("latitude").sort("station_id")
    frames = [pl.DataFrame(schema=inputs.schema)]
    for place in places.partition_by("station_id"):
        station = place["station_id"][0]
        own = ground_of(station), satellite_of(station), sums_of(station)
        if any(rows.height for rows in own):
            # A station with no data of its own, which continues another, has no atmosphere.
            facts = atmosphere_of(station) if atmosphere_of(station).height else place
            site = Site(*(facts[name].cast(pl.Float64).to_numpy() for name in SITE_COLUMNS))
            days = days_of_site(*own, satellite_origins(adaptations_of(station)), site)
            frames.append(conform(days.with_columns(station_id=pl.lit(station)), inputs.schema))
    return pl.concat(frames)


def days_of_site(
    ground: pl.DataFrame, satellite: pl.DataFrame, sums: pl.DataFrame, origins: tuple[int, int], site: Site
) -> pl.DataFrame:
    """One site's rows of `site_daily`, from its `sound_days`, its `_adapted_days`, and its hours as `summed`."""
    dates = pl.concat([rows["date"] for rows in (ground, satellite, sums)]).to_physical().to_numpy()
    calendar = Calendar(np.arange(dates.min(), dates.max() + 1), site)
    size = len(calendar.day)

    def at(rows: pl.DataFrame) -> Integers:
        return np.asarray(rows["date"].to_physical().to_numpy() - calendar.day[0])

    def of_ground(column: str) -> Floats:
        return spread(ground[column], at(ground), size)

    measured, modelled = (Record.of(rows, "kwh_m2", at(rows), size) for rows in (ground, satellite))
    days = best_days(calendar, measured, modelled)
    ground_origin = np.where(of_ground("ghi_factor") == 1, MEASURED, CORRECTED)
    origin = np.select([known(measured.ghi), days.is_filled], [ground_origin, FILLED], origins[0])
    dni_origin = np.select(
        [known(measured.dni), days.dni_is_ground, days.dni_is_filled, days.dni_is_satellite],
        [np.where(of_ground("dni_factor") == 1, MEASURED, CORRECTED), origin, FILLED, origins[1]],
        MODELLED,
    )
    from_satellite = origin == origins[0]
    rows = pl.DataFrame(
        {
            "date": pl.Series(calendar.day).cast(pl.Date),
            **{f"{name}_kwh_m2": getattr(days.values, name) for name in COMPONENTS},
            "origin": named(origin),
            "dhi_modelled": ~(known(measured.dhi) | from_satellite & known(modelled.dhi)),
            "dni_modelled": ~(known(measured.dni) | from_satellite & known(modelled.dni)),
            "dni_origin": named(dni_origin),
            "toa_kwh_m2": calendar.toa_kwh_m2,
            "filled_share": np.where(known(measured.ghi), 1 - of_ground("coverage"), days.is_filled),
        }
    )
    return (_with_sums(rows.fill_nan(None), sums) if sums.height else rows).filter(pl.col("ghi_kwh_m2").is_not_nan())


def summed(hours: pl.LazyFrame) -> pl.DataFrame:
    """The days that have all their hours in `site_hourly`, with `site_daily`'s columns but for toa."""

    def share(hours: pl.Expr, of: str = "ghi_w_m2") -> pl.Expr:
        weight = pl.col(of) + 1e-9  # a day with no light goes by the count of its hours
        return (weight * hours).sum() / weight.sum()

    def origin(column: str) -> pl.Expr:
        label = pl.col(column)
        return (
            pl.when(share(label.is_in(_OF_GROUND)) >= _MOST_OF_DAY)
            .then(pl.when((label == ORIGINS[CORRECTED]).any()).then(pl.lit("corrected")).otherwise(pl.lit("measured")))
            .when(share(label == "adapted") >= _MOST_OF_DAY)
            .then(pl.lit("adapted"))
            .when(share(label == "satellite") >= _MOST_OF_DAY)
            .then(pl.lit("satellite"))
            .when(share(label == "modelled") >= 0.5)
            .then(pl.lit("modelled"))
            .otherwise(pl.lit("filled"))
        )

    days = hours.group_by("station_id", "date").agg(
        *((pl.col(f"{name}_w_m2").sum() / 1000).alias(f"{name}_kwh_m2") for name in COMPONENTS),
        *((share(pl.col(name)) > 1 - _MOST_OF_DAY).alias(name) for name in ("dhi_modelled", "dni_modelled")),
        origin=origin("origin"),
        dni_origin=origin("dni_origin"),
        filled_share=share(pl.col("origin") == "filled").clip(0, 1),
        hours=pl.len(),
    )
    # The streaming engine adds in an order that varies, and tables must equal their replay to the last digit.
    return days.filter(hours=24).drop("hours").collect(engine="in-memory")


def _with_sums(days: pl.DataFrame, sums: pl.DataFrame) -> pl.DataFrame:
    """Put the sums of hours in the place of days. Where they come to what was measured, the day is as measured."""

    def of_hours(name: str) -> pl.Expr:
        return pl.col(f"{name}_of_hours")

    def as_measured(component: str, origin: str) -> pl.Expr:
        total = f"{component}_kwh_m2"
        return pl.col(origin).is_in(_OF_GROUND) & ((pl.col(total) - of_hours(total)).abs() < _ROUNDING_KWH_M2)

    def chosen(name: str, day_stands: pl.Expr) -> pl.Expr:
        return pl.when(day_stands).then(name).otherwise(pl.coalesce(of_hours(name), name))

    both = days.join(sums, on="date", how="left", suffix="_of_hours", maintain_order="left")
    # Measured hours that add up to no measured day have had a gap filled, however small.
    has_gap = of_hours("origin").is_in(_OF_GROUND) & (of_hours("filled_share") > 0)
    both = both.with_columns(origin_of_hours=pl.when(has_gap).then(pl.lit("filled")).otherwise(of_hours("origin")))
    ghi_stands = as_measured("ghi", "origin")
    return both.with_columns(
        *(chosen(name, ghi_stands) for name in ("ghi_kwh_m2", "origin", "filled_share")),
        chosen("dni_modelled", as_measured("dni", "dni_origin")),
        chosen("dni_origin", as_measured("dni", "dni_origin") | as_measured("dhi", "dni_origin")),
        *(pl.coalesce(of_hours(name), name).alias(name) for name in ("dhi_kwh_m2", "dni_kwh_m2")),
        dhi_modelled=pl.col("dhi_modelled") & of_hours("dhi_modelled").fill_null(True),
    ).select(days.columns)
