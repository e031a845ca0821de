"""Annual irradiation between the stations, on a grid over Spain."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.solar import earth
from solarlake.warehouse.stats.kriging import krige

GEODATA = Path(__file__).parents[2] / "geodata"
FEWEST_STATIONS = 8

_PLACE = ["latitude", "longitude", "altitude_m"]
_REGION = pl.when(pl.col("latitude") < 32).then(pl.lit("canaries")).otherwise(pl.lit("mainland")).alias("region")
_COAST_KM = 25.0  # a station farther than this from the grid is abroad
_LAYERS = {"recommended": "dni", "classic": "dni", "reported": "dni", "ghi": "ghi"}


@python_table("map_grid", scope="across_stations", reads=["long_term", "annual_dni", "stations"])
def map_grid(inputs: Inputs) -> pl.DataFrame:
    """Modelled: one row per map and point, every 0.1° over Spain, kriged from ground stations under open sky.

    A map needs eight stations in its region. Synthetic ones are left out.

    Columns:
    variable (key): dni or ghi.
    method (key): What the stations' values are: recommended (the P50 of long_term, unless it rests on a satellite
        alone), classic or reported (measured).
    network (key): The network whose stations were used, or all.
    region (VARCHAR, key): mainland (with the Balearics) or canaries. Each is kriged by itself.
    latitude, longitude (key)
    altitude_m
    on_land (BOOLEAN): False for the points just off the coast or the border, which only serve to draw up to it.
    kwh_m2: Annual irradiation, kWh/m².
    sd_kwh_m2 (0 or more): Its standard error as a prediction of a station's value there, without the method's own
        error.
    nearest_km (0 or more): Distance to the nearest station used.
    loo_rmse_pct: The map's error at each station left out in turn: root mean square, in per cent of their mean.
    stations (BIGINT, 8 or more): Stations used.
    trend (VARCHAR): The covariates of the trend.
    """
    grid = pl.read_csv(GEODATA / "grid.csv").with_columns(_REGION, pl.col("altitude_m").cast(pl.Float64))
    maps = [conform(each, inputs.schema) for each in _maps(_stations(inputs, grid), grid)]
    return pl.concat([pl.DataFrame(schema=inputs.schema), *maps])


def _stations(inputs: Inputs, grid: pl.DataFrame) -> pl.DataFrame:
    """Those in Spain, a column for each layer. One that states no altitude takes the grid's."""
    dni, method = pl.col("dni_kwh_m2"), pl.col("method")
    methods = {name: dni.filter(method == name).mean() for name in ("classic", "reported")}
    answers = inputs.read("long_term").filter(pl.col("basis") != "satellite", variable="dni")
    stations = (
        inputs.read("annual_dni")
        .filter(pl.col("source").is_in(GROUND))
        .sort("station_id", "source", "product")
        .group_by("station_id")
        .agg(**methods, ghi=pl.col("ghi_kwh_m2").filter(method == "classic").mean())
        .join(answers.select("station_id", recommended="p50_kwh_m2"), on="station_id", how="full", coalesce=True)
        .join(inputs.read("stations").filter(~pl.col("under_cover"), ~IS_SYNTHETIC), on="station_id")
        .sort("station_id")
    )
    distance, nearest = _nearest(grid, stations)
    height = pl.col("altitude_m").fill_null(grid["altitude_m"].gather(nearest))
    return stations.with_columns(height, _REGION).filter(distance <= _COAST_KM)


def _nearest(known: pl.DataFrame, places: pl.DataFrame) -> tuple[pl.Series, pl.Series]:
    distance, at = earth.nearest(*(frame["latitude", "longitude"].to_numpy() for frame in (known, places)))
    return pl.Series(distance), pl.Series(at)


def _alike(stations: pl.DataFrame, layers: list[str]) -> list[list[str]]:
    """Group the layers that have values at the same stations: kriging them together shares most of the work."""
    groups: dict[tuple[bool, ...], list[str]] = {}
    for layer in layers:
        groups.setdefault(tuple(stations[layer].is_null()), []).append(layer)
    return list(groups.values())


def _maps(stations: pl.DataFrame, grid: pl.DataFrame) -> Iterator[pl.DataFrame]:
    for (region,), here in stations.partition_by("region", as_dict=True).items():
        networks = {str(name): rows for (name,), rows in here.partition_by("network", as_dict=True).items()}
        targets = grid.filter(region=region)
        for network, rows in ({"all": here} | (networks if len(networks) > 1 else {})).items():
            for layers in _alike(rows, list(_LAYERS) if network == "all" else ["recommended", "ghi"]):
                used = rows.drop_nulls(layers)
                if used.height < FEWEST_STATIONS:
                    continue
                values, reach = used.select(layers).to_numpy(), _nearest(used, targets)[0].round(1)
                surfaces = krige(used.select(_PLACE).to_numpy(), values, targets.select(_PLACE).to_numpy())
                for layer, surface, own in zip(layers, surfaces, values.T, strict=True):
                    yield targets.with_columns(
                        variable=pl.lit(_LAYERS[layer]),
                        method=pl.lit("reported" if layer == "ghi" else layer),
                        network=pl.lit(network),
                        kwh_m2=surface.value.round(1),
                        sd_kwh_m2=surface.sd.round(1),
                        nearest_km=reach,
                        loo_rmse_pct=round(
                            100 * float(np.sqrt(np.mean((surface.left_out - own) ** 2)) / own.mean()), 3
                        ),
                        stations=used.height,
                        trend=pl.lit(surface.trend),
                    )
