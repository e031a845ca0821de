"""One record for each source. Settings, readers, the gate, SQL, downloads and the dashboards all ask here.

Functions are named as `module:name` and imported when they are needed, so that anything may import this file.
"""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

#: A pyranometer's class in ISO 9060, a silicon cell, or no sensor at all.
SensorClass = Literal["A", "B", "C", "silicon", "satellite"]


@dataclass(frozen=True, kw_only=True)
class Provider:
    """Everything that solarlake knows of one source."""

    #: The value of the column `source`.
    name: str
    label: str
    credit: str
    #: On every chart. Ours are Okabe and Ito's, and Tol's, which colour-blind readers can tell apart.
    colour: str
    #: True if it measures on the ground; false if it is a satellite database or another model.
    is_ground: bool = False
    #: Where two sources are compared, the one of higher rank is the reference. Satellites have 0.
    reference_rank: int = 0
    #: Its usual sensor, which sets the uncertainty of its values.
    sensor: SensorClass = "satellite"
    #: Its readers, in `warehouse/readers/`. Each returns None for a file that is not its own.
    #: A form that several makers write is listed once, and its reader gives each file its maker's source.
    readers: tuple[str, ...] = ()
    #: Its `Api`, in `warehouse/fetch/`, if it can be downloaded.
    api: str | None = None
    #: How old its latest downloaded value may be: its usual delay, and some days' grace.
    stale_after_days: int | None = None
    #: For a network whose data files hold no position: the file that does.
    station_list: str | None = None

    def load_readers(self) -> list[Any]:
        return [resolve_name(f"solarlake.warehouse.readers.{reader}") for reader in self.readers]

    def load_api(self) -> Any:
        return resolve_name(f"solarlake.warehouse.fetch.{self.api}")


#: Readers are tried in this order, so the providers' own formats come before plain tables.
_RECORDS = (
    Provider(
        name="siar",
        label="SIAR",
        credit="SIAR (MAPA)",
        colour="#009E73",
        is_ground=True,
        reference_rank=1,
        sensor="silicon",
        readers=(
            "siar:read_web_export",
            "siar:read_inforiego",
            "siar:read_api",
            "siar:read_api_stations",
            "siar:read_web_stations",
            "siar:read_inforiego_stations",
        ),
        api="siar:API",
        stale_after_days=5,
        station_list="SIAR's station list",
    ),
    Provider(
        name="aemet",
        label="AEMET",
        credit="© AEMET",
        colour="#D55E00",
        is_ground=True,
        reference_rank=3,
        sensor="A",
        readers=(
            "aemet:read_envelope",
            "aemet:read_radiation_day",
            "aemet:read_climate",
            "aemet:read_statistics",
            "aemet:read_inventory",
        ),
        api="aemet:API",
        stale_after_days=10,
        station_list="AEMET's inventory",
    ),
    Provider(name="nasa-sse", label="NASA SSE", credit="NASA SSE", colour="#56B4E9", readers=("nasa:read_sse",)),
    Provider(
        name="nasa-power",
        label="NASA POWER",
        credit="NASA POWER",
        colour="#0072B2",
        readers=("nasa:read_power_csv", "nasa:read_power_json"),
        api="satellite:POWER",
        stale_after_days=200,
    ),
    Provider(
        name="pvgis",
        label="PVGIS",
        credit="PVGIS © European Union",
        colour="#E69F00",
        readers=("pvgis:read_csv", "pvgis:read_json", "pvgis:read_epw"),
        api="satellite:PVGIS",
        stale_after_days=1200,
    ),
    Provider(
        name="cams",
        label="CAMS",
        credit="Copernicus CAMS",
        colour="#999933",
        readers=("soda:read_cams",),
        api="satellite:CAMS",
        stale_after_days=10,
    ),
    Provider(
        name="helioclim",
        label="HelioClim",
        credit="HelioClim (MINES ParisTech)",
        colour="#CC79A7",
        readers=("soda:read_helioclim",),
    ),
    Provider(name="nsrdb", label="NSRDB", credit="NREL's NSRDB", colour="#332288", readers=("weather_files:read_sam",)),
    Provider(
        name="solargis", label="Solargis", credit="© Solargis", colour="#AA4499", readers=("vendors:read_solargis",)
    ),
    Provider(name="solcast", label="Solcast", credit="© Solcast", colour="#882255", readers=("vendors:read_solcast",)),
    Provider(
        name="solaranywhere",
        label="SolarAnywhere",
        credit="SolarAnywhere (Clean Power Research)",
        colour="#44AA99",
        readers=("tmy3:read_solaranywhere", "tmy3:read_tmy3"),
    ),
    Provider(
        name="open-meteo",
        label="Open-Meteo",
        credit="Open-Meteo.com",
        colour="#6699CC",
        readers=("vendors:read_open_meteo",),
    ),
    Provider(
        name="other-model",
        label="Other model",
        credit="the model's maker",
        colour="#997700",
        readers=("weather_files:read_pvsyst", "weather_files:read_epw"),
    ),
    Provider(
        name="station",
        label="Station",
        credit="the station's operator",
        colour="#222222",
        is_ground=True,
        reference_rank=2,
        sensor="B",
        readers=(
            "networks:read_surfrad",
            "networks:read_bsrn",
            "networks:read_pangaea",
            "plain:read_stations",
            "plain:read_counts",
            "plain:read_series",
        ),
    ),
)

PROVIDERS = {provider.name: provider for provider in _RECORDS}
SOURCES = tuple(PROVIDERS)
GROUND = tuple(provider.name for provider in _RECORDS if provider.is_ground)
FETCHABLE = tuple(provider.name for provider in _RECORDS if provider.api)
