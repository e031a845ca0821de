"""Writes an elevation model's irradiation as GeoTIFFs, a tile at a time, and sums it up."""

import calendar
import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from scipy import ndimage
from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.progress import track
from solarlake.warehouse.store.files import scratch_file, write_atomically
from solarlake.warehouse.terrain import climate as lattices
from solarlake.warehouse.terrain import kernel
from solarlake.warehouse.terrain.elevation import Elevation

_PARTS = {"direct": slice(0, 12), "diffuse": slice(12, 24), "global": slice(24, 36)}
_SHAPES = {"slope": (36, "degrees"), "aspect": (37, "degrees clockwise from north"), "sky_view": (38, "share")}
_SUMMED_CELLS, _DRAWN_CELLS = 4000, 300  # along the longer side; a larger raster is thinned to this


def write_maps(dem: Elevation, climate: lattices.Climate, out: Path, albedo: float, tile_cells: int) -> dict[str, Any]:
    """Each file is written aside, and takes its name only when all are whole. Returns the summary."""
    latitudes, longitudes = (lattices.lattice(ends, lattices.SKY_STEP_DEG) for ends in (dem.latitudes, dem.longitudes))
    nodes = np.meshgrid(latitudes, longitudes, indexing="ij")
    sky = climate(nodes[0].ravel(), nodes[1].ravel()).reshape(len(latitudes), len(longitudes), 24)
    sky[..., :12] *= MONTH_DAYS
    sun_latitudes = lattices.lattice(dem.latitudes, lattices.SUN_STEP_DEG)
    suns = lattices.suns(sun_latitudes)

    names = [f"{part}_{span}" for part in _PARTS for span in ("monthly", "annual")] + list(_SHAPES)
    with ExitStack() as scratch:
        asides = {name: scratch.enter_context(scratch_file(out)) for name in names}
        with rasterio.Env(GDAL_CACHEMAX=256), ExitStack() as opened:
            files = {name: opened.enter_context(_create(dem, path, name)) for name, path in asides.items()}
            tiles = list(dem.tiles(tile_cells))
            for tile in track(tiles, "Casting shadows", len(tiles)):
                latitude, longitude, cells_per_m = dem.geometry(tile)
                months = _between(
                    sky,
                    (latitude - latitudes[0]) / lattices.SKY_STEP_DEG,
                    (longitude - longitudes[0]) / lattices.SKY_STEP_DEG,
                )
                sun_at = np.round((latitude - sun_latitudes[0]) / lattices.SUN_STEP_DEG)
                bands: Any = np.empty((kernel.BANDS, tile.height, tile.width), np.float32)
                kernel.irradiate(
                    dem.heights(tile), dem.margin, cells_per_m, dem.steps, sun_at, suns, months, albedo, bands
                )
                for part, own in _PARTS.items():
                    files[f"{part}_monthly"].write(bands[own], window=tile)
                    files[f"{part}_annual"].write(bands[own].sum(axis=0), 1, window=tile)
                for name, (band, _) in _SHAPES.items():
                    files[name].write(bands[band], 1, window=tile)
        summary = _summary(dem, asides["global_annual"]) | {"files": [f"{name}.tif" for name in names]}
        for name, aside in asides.items():
            aside.replace(out / f"{name}.tif")
    write_atomically(out / "summary.json", json.dumps(summary).encode())
    return summary


def _between(nodes: Floats, row: Floats, column: Floats) -> Floats:
    i, j = row.astype(int), column.astype(int)
    down, right = (row - i)[..., None], (column - j)[..., None]
    upper, lower = (nodes[at, j] * (1 - right) + nodes[at, j + 1] * right for at in (i, i + 1))
    return np.asarray(upper * (1 - down) + lower * down)


def _create(dem: Elevation, path: Path, name: str) -> Any:
    monthly, (height, width) = name.endswith("monthly"), dem.raster.shape
    layout = {
        "tiled": True,
        "compress": "deflate",
        "zlevel": 1,
        "predictor": 3,
        "interleave": "band",
        "bigtiff": "if_safer",
    }
    place = {"crs": dem.crs.to_wkt(), "transform": dem.raster.transform, "nodata": np.nan, "dtype": "float32"}
    file = rasterio.open(
        path, "w", "GTiff", width, height, 12 if monthly else 1, num_threads="all_cpus", **layout, **place
    )
    file.descriptions = list(calendar.month_name)[1:] if monthly else [name]
    file.units = [_SHAPES[name][1] if name in _SHAPES else "kWh/m2"] * file.count
    return file


def _summary(dem: Elevation, annual_global: Path) -> dict[str, Any]:
    """The histogram, a small copy of the map, and the largest contiguous areas among the best tenth."""
    with rasterio.open(annual_global) as file:
        thinning = -(-max(file.shape) // _SUMMED_CELLS)
        values = file.read(1, out_shape=tuple(-(-side // thinning) for side in file.shape))
    known = values[np.isfinite(values)]
    if not known.size:
        raise SolarlakeError(f"{dem.raster.name} has no heights: every cell is a hole. Check its no-data value.")
    cell_km = dem.cell_m * thinning / 1000
    labels = ndimage.label(values >= np.quantile(known, 0.9))[0]
    sizes, areas = np.bincount(labels.ravel())[1:], []
    for label in np.argsort(-sizes, kind="stable")[:10] + 1:
        rows, columns = np.nonzero(labels == label)
        middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()  # a cell that is in the area
        latitude, longitude = dem.degrees((rows[middle] + 0.5) * thinning, (columns[middle] + 0.5) * thinning)
        place = {
            "latitude": latitude,
            "longitude": longitude,
            "x_km": columns[middle] * cell_km,
            "y_km": -rows[middle] * cell_km,
        }
        found = {"area_km2": len(rows) * cell_km**2, "global_kwh_m2": values[rows, columns].mean(), **place}
        areas.append({name: round(float(value), 4) for name, value in found.items()})
    counts, edges = np.histogram(known.astype(float), bins=40)
    skip = -(-max(values.shape) // _DRAWN_CELLS)
    small = np.round(values[::skip, ::skip].astype(float))
    return {
        "cell_m": round(dem.cell_m, 2),
        "holes_pct": round(100 * (1 - known.size / values.size), 2),
        "global_kwh_m2": {
            name: round(float(reduce(known)), 1)
            for name, reduce in (("min", np.min), ("mean", np.mean), ("max", np.max))
        },
        "histogram": {"edges_kwh_m2": edges.round(1).tolist(), "share": (counts / known.size).round(5).tolist()},
        "best_areas": areas,
        "preview": {"cell_km": cell_km * skip, "kwh_m2": np.ma.masked_invalid(small).tolist()},
    }
