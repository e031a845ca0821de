"""An elevation model in any coordinate system, read a tile at a time."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.windows import Window

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.solar.earth import RADIUS_KM
from solarlake.warehouse.terrain import kernel

#: Shadows are sought this far, in metres and in cells, whichever is less.
_REACH_M, _REACH_CELLS = 25_000.0, 1500
_HEIGHTS_M = (-500, 9000)  # beyond these, a value marks a hole
#: The horizon is sampled at every cell up to this many away; beyond, each step is 8 % farther than the last.
_NEAR_CELLS, _STEP_GROWTH = 12, 1.08


class Elevation:
    """An open GeoTIFF or ESRI ASCII grid of heights in metres. Use it in a `with` block.

    `crs` overrides the file's coordinate system. Raises SolarlakeError if the file cannot be read or placed.

    Attributes:
        latitudes, longitudes: The lowest and highest of each, in degrees.
        cell_m: The side of a square as large as the central cell.
        steps: The distances, in cells, at which the horizon is sampled.
        margin: How many cells around a tile can shade it.
    """

    def __init__(self, path: Path, crs: str | None = None) -> None:
        try:
            with rasterio.Env(), warnings.catch_warnings():  # the environment registers the drivers
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                self.raster = rasterio.DatasetReader(str(path), driver=["GTiff", "AAIGrid"])
        except rasterio.errors.RasterioError:
            raise SolarlakeError(f"{path} is not a GeoTIFF or an ESRI ASCII grid. Convert it to one.") from None
        if self.raster.transform.is_identity:
            raise SolarlakeError(f"{path} does not say where it lies. Export it again, georeferenced.")
        if not (crs or self.raster.crs):
            raise SolarlakeError(f"{path} states no coordinate system. Give it, as in --crs EPSG:25830.")
        try:
            self.crs = pyproj.CRS(crs or self.raster.crs.to_wkt())
            self._degrees = pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError:
            raise WrongCall(f"The coordinate system of {path} is unknown. Give one such as --crs EPSG:25830.") from None
        height, width = self.raster.shape
        outline = self.degrees(*np.meshgrid(np.linspace(0, height, 30), np.linspace(0, width, 30)))
        if not (np.abs(outline[0]) < 89.9).all() or not np.ptp(outline[1]) < 180:
            raise SolarlakeError(
                f"In {self.crs.name}, {path} lies off the Earth, or over a pole or the date line. Check --crs."
            )
        self.latitudes, self.longitudes = ((float(each.min()), float(each.max())) for each in outline)
        central_cells_per_m = self.geometry(Window(width // 2, height // 2, 1, 1))[2].reshape(2, 2)
        self.cell_m = float(1 / np.sqrt(abs(np.linalg.det(central_cells_per_m))))
        reach = min(_REACH_M / self.cell_m, _REACH_CELLS, np.hypot(height, width))
        # Every cell near by; farther off, where a cell spans a smaller angle, ever fewer.
        far_steps = np.arange(max(0, np.log(reach / _NEAR_CELLS) / np.log(_STEP_GROWTH)))
        self.steps = np.append(np.arange(1.0, _NEAR_CELLS), _NEAR_CELLS * _STEP_GROWTH**far_steps)
        self.margin = int(self.steps[-1]) + 2

    def __enter__(self) -> "Elevation":
        return self

    def __exit__(self, *_: object) -> None:
        self.raster.close()

    def degrees(self, rows: Floats, columns: Floats) -> tuple[Floats, Floats]:
        """Return the latitude and longitude of positions in the raster. A cell's centre is at + 0.5."""
        a, b, c, d, e, f = self.raster.transform[:6]
        longitude, latitude = self._degrees.transform(a * columns + b * rows + c, d * columns + e * rows + f)
        return np.asarray(latitude), np.asarray(longitude)

    def tiles(self, size: int) -> Iterator[Window]:
        """Cover the raster with windows of at most `size` cells a side."""
        height, width = self.raster.shape
        for top in range(0, height, size):
            yield from (
                Window(left, top, min(size, width - left), min(size, height - top)) for left in range(0, width, size)
            )

    def geometry(self, tile: Window) -> tuple[Floats, Floats, Floats]:
        """Return each cell's latitude, longitude and `cells_per_m`.

        The last axis of `cells_per_m` is: columns per metre east, columns per metre north, rows per metre east, and
        rows per metre north. It allows for the projection's scale and its turn from true north.
        """
        rows, columns = np.mgrid[0 : tile.height + 1, 0 : tile.width + 1] + 0.5
        latitude, longitude = self.degrees(rows + tile.row_off, columns + tile.col_off)
        metres = np.radians(1) * RADIUS_KM * 1000
        scales = (metres * np.cos(np.radians(latitude[:-1, :-1])), metres)
        # Metres east (a, b) and north (c, d) to the next column and the next row. The result is this matrix's inverse.
        (a, b), (c, d) = (
            ((each[:-1, 1:] - each[:-1, :-1]) * m, (each[1:, :-1] - each[:-1, :-1]) * m)
            for each, m in zip((longitude, latitude), scales, strict=True)
        )
        return latitude[:-1, :-1], longitude[:-1, :-1], np.stack([d, -b, -c, a], axis=-1) / (a * d - b * c)[..., None]

    def heights(self, tile: Window) -> Floats:
        """Return the heights in metres of the tile and its margin; NaN in holes and beyond the edge."""
        margin, (height, width) = self.margin, self.raster.shape
        wide = Window(tile.col_off - margin, tile.row_off - margin, tile.width + 2 * margin, tile.height + 2 * margin)
        inside = wide.intersection(Window(0, 0, width, height))
        try:
            found = self.raster.read(1, window=inside, masked=True).astype(float).filled(np.nan)
        except rasterio.errors.RasterioError:
            raise SolarlakeError(f"{self.raster.name} is truncated or damaged. Download it again.") from None
        found = found * self.raster.scales[0] + self.raster.offsets[0]
        top, left = inside.row_off - wide.row_off, inside.col_off - wide.col_off
        padded = np.full((wide.height, wide.width), np.nan)
        padded[top : top + inside.height, left : left + inside.width] = np.where(
            (found > _HEIGHTS_M[0]) & (found < _HEIGHTS_M[1]), found, np.nan
        )
        return padded

    def skyline(self, latitude: float, longitude: float) -> Floats:
        """Return the horizon from the ground at a place: rows of azimuth and elevation, every degree."""
        row, column = self.raster.index(*self._degrees.transform(longitude, latitude, direction="INVERSE"))
        on_it = 0 <= row < self.raster.height and 0 <= column < self.raster.width
        cell = Window(int(column), int(row), 1, 1)
        if not on_it or np.isnan((heights := self.heights(cell))[self.margin, self.margin]):
            raise SolarlakeError(f"{self.raster.name} has no height at {latitude}, {longitude}. West is negative.")
        tangents = np.empty(360)
        kernel.horizon(
            heights, self.margin, self.margin, self.geometry(cell)[2][0, 0], self.steps, np.nanmax(heights), tangents
        )
        return np.column_stack([np.arange(360.0), np.degrees(np.arctan(tangents))])
