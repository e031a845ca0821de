"""Elevation rasters to give to the terrain maps, and the reading of their results."""

import numpy as np
import rasterio
from rasterio.transform import Affine

ROW, COLUMN = np.mgrid[0:60, 0:70]
UTM = ("EPSG:25830", Affine(50, 0, 498_250, 0, -50, 4_479_200))  # 40.45° N on the zone's central meridian
GEOGRAPHIC = ("EPSG:4326", Affine(0.001, 0, -3.76, 0, -0.001, 40.48))
HILLS = 600 + 300 * np.sin(ROW / 6) * np.cos(COLUMN / 9)


def write(path, heights, place=UTM, driver="GTiff"):
    crs, transform = place
    with rasterio.open(
        path, "w", driver, *heights.shape[::-1], 1, crs=crs, transform=transform, dtype="float64", nodata=-9999
    ) as file:
        file.write(heights.astype(float), 1)
    return path


def bands(folder, name):
    with rasterio.open(folder / f"{name}.tif") as file:
        return file.read()
