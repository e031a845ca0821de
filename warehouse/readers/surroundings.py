"""A site's horizon and obstacles, from the files that `tilt` is given."""

from pathlib import Path

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.text import to_utf8
from solarlake.warehouse.readers import pvgis

#: An obstacle counts as flat while its corners' spread out of their plane is within this share of that along it.
_MOST_THICKNESS = 0.05


def read_horizon(path: Path, declination_deg: float) -> Floats:
    """Return rows of true azimuth and elevation, in degrees, from PVGIS's horizon or from a table.

        azimuth_deg,elevation_deg
        135,8.5

    A table's bearings are turned by the magnetic declination; PVGIS's are already true.
    """
    document = Document(path.name, to_utf8(path.read_bytes()), None)
    table = document.table(having("azimuth_deg", "elevation_deg"))
    if table is None:
        reading = pvgis.read_json(document) or pvgis.read_csv(document)
        if reading is None or reading.horizon is None:
            raise Refused("it is not PVGIS's horizon, an elevation model, or a table of azimuth_deg and elevation_deg.")
        return reading.horizon[1].to_numpy()
    points = pl.DataFrame({name: table.numbers(name) for name in ("azimuth_deg", "elevation_deg")}).to_numpy()
    if not len(points) or not (np.abs(points) <= [360, 90]).all():
        raise Refused("every row needs an azimuth from 0 to 360 and an elevation up to 90. Mend it.")
    return np.asarray(points + np.array([declination_deg, 0]))


def read_obstacles(path: Path, declination_deg: float) -> list[Floats]:
    """Return each obstacle's corners, in metres east, north and up from the receiver's centre.

        obstacle,bearing_deg,distance_m,height_m
        wall,150,12,4

    A row is a corner. Bearings are turned by the magnetic declination; `east_m` and `north_m` may stand instead.
    """
    document = Document(path.name, to_utf8(path.read_bytes()), None)
    surveyed, mapped = ("bearing_deg", "distance_m", "height_m"), ("east_m", "north_m", "height_m")
    table = document.table(having("obstacle", *surveyed)) or document.table(having("obstacle", *mapped))
    if table is None:
        raise Refused("it needs the columns obstacle, height_m, and bearing_deg and distance_m or east_m and north_m.")
    first, second, up = (table.numbers(name).to_numpy() for name in (surveyed if "bearing_deg" in table else mapped))
    if "bearing_deg" in table:
        bearing = np.radians(first + declination_deg)
        first, second = second * np.sin(bearing), second * np.cos(bearing)
    corners, names = np.column_stack([first, second, up]), table.text("obstacle").fill_null("")
    polygons = []
    for name in names.unique(maintain_order=True):
        polygon = corners[(names == name).to_numpy()]
        if len(polygon) < 3 or np.isnan(polygon).any():
            raise Refused(f"obstacle {name!r} needs three corners or more, in order, each with three numbers.")
        length, _, thickness = np.linalg.svd(polygon - polygon.mean(axis=0))[1]
        if thickness > _MOST_THICKNESS * length:
            raise Refused(f"obstacle {name!r} is not flat. Give each of its faces as an obstacle of its own.")
        polygons.append(polygon)
    return polygons
