"""Which stations there are, and which series belong to each."""

import polars as pl

from solarlake.warehouse.declarations import declare
from solarlake.warehouse.ingest.aerosols import with_aerosol
from solarlake.warehouse.ingest.attach import attach, near
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.series import PLACES, USER_TABLE
from solarlake.warehouse.settings import Settings
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

STATIONS = declare(
    "stations",
    """One row per station that a list, a file or the settings name, and per satellite point near none.

    Columns:
    station_id (key)
    name (VARCHAR): The station's name, else its id.
    network
    latitude, longitude, altitude_m (null)
    period_start (DATE, null): When the station began, as its list says.
    period_end (DATE, null): When the station ended, as its list says.
    under_cover (BOOLEAN): True under plastic or net. Such a station is left out of maps and comparisons.
    continues (VARCHAR, null): The station that this one replaced, whose record comes first in its site's series.
    auto_correct (BOOLEAN): False if faults that solarlake finds are not to be corrected in its site's series.
    aod_550 (null)
    utc_offset (DOUBLE, null): The hours by which its standard time is ahead of UTC, if stated. Typical years use it.
    """,
)
HORIZONS = declare(
    "horizons",
    """One row per station and point of its skyline, from the nearest PVGIS horizon.

    Columns:
    station_id, azimuth_deg (key)
    elevation_deg: Height of the skyline above the horizontal, degrees.
    sha256
    """,
)
#: A station's network, by the prefix of its id.
_NETWORKS = {name: provider.label for name, provider in PROVIDERS.items() if provider.station_list}


def build_stations(store: Store) -> None:
    """Bring `stations`, `horizons` and `_placements` up to date.

    A placement is a series at a station. Its latitude is null while the station's is unknown.
    """
    settings, upstream = store.settings, store.keys(["_files"])
    key = key_of(upstream, settings.station, settings.attach_km)
    if store.is_current("_placements", key):
        return
    files = store.read("_files")
    series = store.read("_series").join(files, on="file", validate="m:1")
    series = series.with_columns(pl.col("is_weather").fill_null(False))  # null if kept from an earlier release
    named = series.filter(pl.col("station_id").is_not_null())
    stations = _merge(store.read("_places").join(files, on="file"), named, settings)
    stations, attached = attach(store, stations, series.filter(pl.col("station_id").is_null()))
    stations = with_aerosol(stations, store.read("_aerosols").join(files, on="file"), settings.attach_km)

    positions = stations.select("station_id", "latitude", "longitude")
    placements = (
        pl.concat([named, attached], how="diagonal")
        .drop("latitude", "longitude", "altitude_m", "cell_deg")
        .join(positions, on="station_id", how="left", validate="m:1")
        .sort("station_id", "order", "member", "series")
    )
    store.put_by_station("stations", stations, upstream)
    store.put_by_station("_counts", _counts(store, files), upstream)
    store.put("horizons", key, _horizons(store, stations, files), upstream)
    store.put("_placements", key, placements, upstream)


def _counts(store: Store, files: pl.DataFrame) -> pl.DataFrame:
    """Counted Kd–Kt points, from each station's latest file of them. They need no position."""
    cells = (
        store.read("_cells").join(files, on="file").filter(pl.col("order") == pl.col("order").max().over("station_id"))
    )
    columns = ["station_id", "elevation_deg", "kt_upper", "kdo_upper", "count"]
    return cells.select(columns).sort(columns).with_columns(source=pl.lit("station"), product=pl.lit("counts"))


def _horizons(store: Store, stations: pl.DataFrame, files: pl.DataFrame) -> pl.DataFrame:
    skylines = store.read("_horizons").join(files, on="file")
    reach = near(stations.drop_nulls("latitude"), skylines, store.settings.attach_km)
    best = pl.struct("distance_km", -pl.col("order"), "member").rank("dense").over("station_id") == 1
    attached = skylines.join(reach, on=["latitude", "longitude"]).filter(best)
    return attached.select("station_id", "azimuth_deg", "elevation_deg", "sha256").sort("station_id", "azimuth_deg")


def _merge(places: pl.DataFrame, named: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Each fact from the highest authority that states it; between equals, from the later file."""
    configured = pl.DataFrame(
        [each.model_dump() | {"station_id": each.id} for each in settings.station], schema=PLACES
    ).with_columns(authority=pl.lit(USER_TABLE + 1, pl.Int64))
    mentioned = named.select("station_id").unique()
    return (
        pl.concat([mentioned, places, configured], how="diagonal")
        .sort("authority", "order", "member", maintain_order=True)
        .group_by("station_id")
        .agg(pl.col(PLACES.names()[1:]).drop_nulls().last())
        .with_columns(
            pl.col("name").fill_null(pl.col("station_id")),
            pl.col("network").fill_null(
                pl.col("station_id").str.extract("^(.*?):").replace_strict(_NETWORKS, default="other")
            ),
            pl.col("under_cover").fill_null(False),
            pl.col("auto_correct").fill_null(True),
        )
        .sort("station_id")
    )


def series_with_position(store: Store) -> pl.DataFrame:
    """The placements that have a position. `staged` names each; `key` changes whenever its rows would."""
    placements = store.read("_placements").drop_nulls("latitude")
    readings = store.table("_raw").owner_keys
    shifts = [each for each in store.settings.correct if each.shift_minutes]
    clocks = {each.station: key_of([other for other in shifts if other.station == each.station]) for each in shifts}
    key = pl.concat_str(
        pl.col("file").replace_strict(readings, default=""),
        "latitude",
        "longitude",
        pl.col("station_id").replace_strict(clocks, default=""),
        separator=" ",
    )
    staged = pl.concat_str("series", "station_id", separator=" ")
    return placements.with_columns(staged=staged, key=key)
