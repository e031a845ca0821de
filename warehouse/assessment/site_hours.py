"""The table `site_hourly`: each site's best hourly series."""

from collections.abc import Callable

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Integers
from solarlake.warehouse.assessment.filling import ADAPTED, CORRECTED, MEASURED, SATELLITE, Record, named, spread
from solarlake.warehouse.assessment.filling_hours import Sources, best_hours
from solarlake.warehouse.assessment.ground import COMPONENTS, sound_days
from solarlake.warehouse.assessment.hours_grid import HOUR_S, Grid
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform


@python_table(
    "site_hourly",
    scope="per_station",
    reads=["_ground_hours", "_ground_days", "_adapted_hours", "_adaptations", "stations"],
)
def site_hourly(inputs: Inputs) -> pl.DataFrame:
    """One row per site and UTC hour, nights included: sound ground values, filled gaps, and the adapted satellite.

    An hour that nothing can fill has no row. In every row, ghi = dhi + dni × cos_zenith.

    Columns:
    station_id, start_utc (key)
    end_utc
    date: The site's mean solar day.
    ghi_w_m2, dhi_w_m2, dni_w_m2
    origin (VARCHAR): That of global: measured, corrected, filled, adapted or satellite. A night has its day's.
    dhi_modelled (BOOLEAN): True if neither a sensor nor global's own source gave diffuse. Where one did, diffuse is
        still what closes the other two.
    dni_modelled (BOOLEAN): True if neither a sensor nor global's own source gave direct normal.
    dni_origin (VARCHAR): That of direct normal: as origin, or modelled if our model split it from global. What follows
        from measured global and diffuse counts as measured.
    cos_zenith (0 to 1.0001): The cosine of the solar zenith angle, averaged over the hour with a clear sky's beam as
        its weight.
    """
    ground, satellite = inputs.read("_ground_hours"), inputs.read("_adapted_hours")
    with_hours = pl.concat([ground["station_id"], satellite["station_id"]]).unique().sort().to_list()
    places = inputs.store.read("stations", with_hours).select("station_id", "latitude", "longitude").drop_nulls()
    tables = (
        ground,
        sound_days(inputs.store.read("_ground_days", with_hours)),
        satellite,
        inputs.store.read("_adaptations", with_hours),
    )
    ground_of, days_of, satellite_of, adaptations_of = map(by_station, tables)
    frames = [pl.DataFrame(schema=inputs.schema)]
    for station, latitude, longitude in places.sort("station_id").rows():
        origins = satellite_origins(adaptations_of(station))
        hours = hours_of_site(ground_of(station), days_of(station), satellite_of(station), origins, latitude, longitude)
        frames.append(conform(hours.with_columns(station_id=pl.lit(station)), inputs.schema))
    return pl.concat(frames)


def hours_of_site(
    ground: pl.DataFrame,
    ground_days: pl.DataFrame,
    satellite: pl.DataFrame,
    origins: tuple[int, int],
    latitude: float,
    longitude: float,
) -> pl.DataFrame:
    """One site's rows of `site_hourly`, from its `_ground_hours`, `sound_days` and `_adapted_hours`."""
    days = pl.concat([ground["date"], satellite["date"]]).to_physical().to_numpy()
    grid = Grid.of_days(int(days.min()), int(days.max()), latitude, longitude)
    size = len(grid.hour)

    def at(rows: pl.DataFrame) -> Integers:
        return np.asarray(rows["start_utc"].dt.epoch("s").to_numpy() // HOUR_S - grid.hour[0])

    def ground_origin(column: str) -> Integers:
        return np.where(spread(ground[column], at(ground), size) == 1, CORRECTED, MEASURED)

    in_wh = ground_days.select((1000 * pl.col(f"{name}_kwh_m2")).alias(f"{name}_wh_m2") for name in COMPONENTS)
    hours = best_hours(
        Sources(
            grid,
            Record.of(ground, "w_m2", at(ground), size),
            Record.of(in_wh, "wh_m2", ground_days["date"].to_physical().to_numpy() - grid.day[0], size // 24),
            Record.of(satellite, "w_m2", at(satellite), size),
            ground_origin("corrected"),
            ground_origin("dni_corrected"),
            *origins,
        )
    )
    rows = grid.frame().with_columns(
        *(pl.Series(f"{name}_w_m2", getattr(hours.values, name)) for name in COMPONENTS),
        end_utc=pl.col("start_utc") + pl.duration(hours=1),
        origin=named(hours.origin),
        dhi_modelled=pl.Series(hours.dhi_modelled),
        dni_modelled=pl.Series(hours.dni_modelled),
        dni_origin=named(hours.dni_origin),
        cos_zenith=pl.Series(grid.beam_cos_zenith),
    )
    return rows.filter(pl.col("ghi_w_m2").is_not_nan())


def satellite_origins(adaptations: pl.DataFrame) -> tuple[int, int]:
    """The origins of a site's satellite global and direct normal, from its rows of `_adaptations`."""
    adapted = adaptations.filter(pl.col("is_adapted") | (pl.col("method") != "none"))["variable"]
    return ADAPTED if "ghi" in adapted else SATELLITE, ADAPTED if "dni" in adapted else SATELLITE


def by_station(rows: pl.DataFrame) -> Callable[[str], pl.DataFrame]:
    """Looks up a station's rows, of which there may be none."""
    parts, none = rows.partition_by("station_id", as_dict=True), rows.clear()
    return lambda station: parts.get((station,), none)
