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

_MONTHLY_BANDS = {
    "direct": slice(kernel.DIRECT, kernel.DIRECT + 12),
    "diffuse": slice(kernel.DIFFUSE, kernel.DIFFUSE + 12),
    "global": slice(kernel.GLOBAL, kernel.GLOBAL + 12),
}
#: The kernel's band, and its unit.
_TERRAIN_BANDS = {
    "slope": (kernel.SLOPE, "degrees"),
    "aspect": (kernel.ASPECT, "degrees clockwise from north"),
    "sky_view": (kernel.SKY_VIEW, "share"),
}
#: The most cells along the longer side for the summary, and for its preview. A larger raster is thinned.
_SUMMED_CELLS, _DRAWN_CELLS = 4000, 300
_BEST_QUANTILE, _AREAS_LISTED = 0.9, 10
_HISTOGRAM_BINS = 40


def write_maps(dem: Elevation, climate: lattices.Climate, out: Path, albedo: float, tile_cells: int) -> dict[str, Any]:
    """Write the GeoTIFFs and summary.json into the folder `out`, and return the summary.

    `climate` gives the global and the diffuse fraction at each place, and `albedo` is the ground's reflectance. The
    raster is worked in tiles of `tile_cells` a side. Each file is written under a scratch name, and takes its own
    only when all are whole.
    """
    latitudes, longitudes = (lattices.lattice(ends, lattices.SKY_STEP_DEG) for ends in (dem.latitudes, dem.longitudes))
    nodes = np.meshgrid(latitudes, longitudes, indexing="ij")
    sky = climate(nodes[0].ravel(), nodes[1].ravel()).reshape(len(latitudes), len(longitudes), 24)
    sky[..., :12] *= MONTH_DAYS
    sun_latitudes = lattices.lattice(dem.latitudes, lattices.SUN_STEP_DEG)
    suns = lattices.sun_table(sun_latitudes)

    names = [f"{part}_{span}" for part in _MONTHLY_BANDS for span in ("monthly", "annual")] + list(_TERRAIN_BANDS)
    with ExitStack() as scratch:
        scratch_paths = {name: scratch.enter_context(scratch_file(out)) for name in names}
        with rasterio.Env(GDAL_CACHEMAX=256), ExitStack() as opened:
            files = {
                name: opened.enter_context(_create_geotiff(dem, path, name)) for name, path in scratch_paths.items()
            }
            tiles = list(dem.tiles(tile_cells))
            for tile in track(tiles, "Casting shadows", len(tiles)):
                latitude, longitude, cells_per_m = dem.geometry(tile)
                months = _bilinear(
                    sky,
                    (latitude - latitudes[0]) / lattices.SKY_STEP_DEG,
                    (longitude - longitudes[0]) / lattices.SKY_STEP_DEG,
                )
                sun_at = np.round((latitude - sun_latitudes[0]) / lattices.SUN_STEP_DEG)
                bands: Any = np.empty((kernel.BANDS, tile.height, tile.width), np.float32)
                kernel.irradiate(
                    dem.heights(tile), dem.margin, cells_per_m, dem.steps, sun_at, suns, months, albedo, bands
                )
                for part, own in _MONTHLY_BANDS.items():
                    files[f"{part}_monthly"].write(bands[own], window=tile)
                    files[f"{part}_annual"].write(bands[own].sum(axis=0), 1, window=tile)
                for name, (band, _) in _TERRAIN_BANDS.items():
                    files[name].write(bands[band], 1, window=tile)
        summary = _summary(dem, scratch_paths["global_annual"]) | {"files": [f"{name}.tif" for name in names]}
        for name, aside in scratch_paths.items():
            aside.replace(out / f"{name}.tif")
    write_atomically(out / "summary.json", json.dumps(summary).encode())
    return summary


def _bilinear(nodes: Floats, row: Floats, column: Floats) -> Floats:
    """Interpolate `nodes` (row, column, value) at fractional rows and columns."""
    i, j = row.astype(int), column.astype(int)
    down, right = (row - i)[..., None], (column - j)[..., None]
    upper, lower = (nodes[at, j] * (1 - right) + nodes[at, j + 1] * right for at in (i, i + 1))
    return np.asarray(upper * (1 - down) + lower * down)


def _create_geotiff(dem: Elevation, path: Path, name: str) -> Any:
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
    file.units = [_TERRAIN_BANDS[name][1] if name in _TERRAIN_BANDS else "kWh/m2"] * file.count
    return file


def _best_areas(dem: Elevation, values: Floats, lowest_kwh_m2: float, thinning: int) -> list[dict[str, float]]:
    """Describe the largest contiguous areas that get at least `lowest_kwh_m2`, the largest first.

    `values` is the annual global, with one cell for every `thinning` of the elevation model's along each side.
    """
    cell_km = dem.cell_m * thinning / 1000
    labels = ndimage.label(values >= lowest_kwh_m2)[0]
    sizes, areas = np.bincount(labels.ravel())[1:], []
    for label in np.argsort(-sizes, kind="stable")[:_AREAS_LISTED] + 1:
        rows, columns = np.nonzero(labels == label)
        middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()  # a cell that is in the area
        latitude, longitude = dem.degrees((rows[middle] + 0.5) * thinning, (columns[middle] + 0.5) * thinning)
        area = {
            "area_km2": len(rows) * cell_km**2,
            "global_kwh_m2": values[rows, columns].mean(),
            "latitude": latitude,
            "longitude": longitude,
            "x_km": columns[middle] * cell_km,
            "y_km": -rows[middle] * cell_km,
        }
        areas.append({name: round(float(value), 4) for name, value in area.items()})
    return areas


def _summary(dem: Elevation, annual_global: Path) -> dict[str, Any]:
    """The histogram, a small copy of the map, and the largest contiguous areas among the best tenth."""
    with rasterio.open(annual_global) as file:
        thinning = -(-max(file.shape) // _SUMMED_CELLS)
        values = file.read(1, out_shape=tuple(-(-side // thinning) for side in file.shape))
    known = values[np.isfinite(values)]
    if not known.size:
        raise SolarlakeError(f"{dem.raster.name} has no heights: every cell is a hole. Check its no-data value.")
    cell_km = dem.cell_m * thinning / 1000
    areas = _best_areas(dem, values, np.quantile(known, _BEST_QUANTILE), thinning)
    counts, edges = np.histogram(known.astype(float), bins=_HISTOGRAM_BINS)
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
