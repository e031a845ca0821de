"""What a position alone says of a place: whether it is in Spain or the dust belt, its turbidity and its altitude.

Latitudes are in degrees north and longitudes in degrees east. A longitude may be NaN, for unknown.
"""

import json
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from solarlake.warehouse.arrays import Floats

_OUTLINES = Path(__file__).parents[1] / "geodata" / "outlines.json"
#: The outline is simplified and positions are rounded, so a station on a pier or a cape may fall this far outside it.
_COAST_KM = 3.0
_KM_PER_DEGREE = 111.2
#: South, north, west and east of the deserts whose dust Linke's turbidity often misses, and the lands downwind. The
#: limits are ours: the Sahara and the Sahel; Arabia to the Ganges; and from the Caspian to the Gobi.
_DUST_BELT = ((5, 36, -26, 35), (5, 38, 35, 90), (34, 47, 50, 120))
#: pvlib's maps start at 90° N, 180° W, and hold one byte for each cell.
_CELLS_PER_DEGREE = 12
_BLOCK = 135  # cells a side that are read at once
_TURBIDITY_STEP = 0.05
_ALTITUDE_STEP_M, _LOWEST_ALTITUDE_M, _NO_ALTITUDE = 28.0, -450.0, 255


def in_spain(latitude: Floats, longitude: Floats) -> NDArray[np.bool_]:
    """Return whether each place is within Spain's outline or 3 km of it. The islands, Ceuta and Melilla count."""
    return np.array([_in_spain(*place) for place in zip(latitude.tolist(), longitude.tolist(), strict=True)], bool)


@lru_cache(maxsize=10_000)
def _in_spain(latitude: float, longitude: float) -> bool:
    km_per_degree = _KM_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])
    start, end = ((corners - (longitude, latitude)) * km_per_degree for corners in _spanish_edges())
    edge = end - start
    # A place is inside if a line from it to the east crosses the outline an odd number of times.
    level = (start[:, 1] > 0) != (end[:, 1] > 0)
    crossings = start[level, 0] - start[level, 1] * edge[level, 0] / edge[level, 1] > 0
    along = np.clip(-(start * edge).sum(axis=1) / np.maximum((edge**2).sum(axis=1), 1e-12), 0, 1)
    return bool(crossings.sum() % 2 or np.hypot(*(start + along[:, None] * edge).T).min() <= _COAST_KM)


@cache
def _spanish_edges() -> tuple[Floats, Floats]:
    """The start and the end of each edge of the outline, as rows of longitude and latitude."""
    rings = [np.array(ring).T for ring in json.loads(_OUTLINES.read_text(encoding="utf-8"))["border"]]
    return np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])


def in_dust_belt(latitude: Floats, longitude: Floats) -> NDArray[np.bool_]:
    """Return whether each place is in the belt of deserts from the Sahara to the Gobi; with no longitude, may be."""
    boxes = [
        (latitude >= south) & (latitude <= north) & ~(longitude < west) & ~(longitude > east)
        for south, north, west, east in _DUST_BELT
    ]
    return np.asarray(np.any(boxes, axis=0))


def linke_turbidity(latitude: Floats, longitude: Floats) -> Floats:
    """Return the mean of the twelve monthly Linke turbidities in pvlib's map (SoDa, Remund et al., 2003)."""
    return _mapped("LinkeTurbidities.h5", "LinkeTurbidity", latitude, longitude) * _TURBIDITY_STEP


def altitude_m(latitude: Floats, longitude: Floats) -> Floats:
    """Return the altitude in pvlib's map (Mapzen), whose cells are about 9 km wide. It is 0 at sea."""
    stored = _mapped("Altitude.h5", "Altitude", latitude, longitude)
    return np.where(stored == _NO_ALTITUDE, 0.0, stored * _ALTITUDE_STEP_M + _LOWEST_ALTITUDE_M)


def _mapped(file: str, name: str, latitude: Floats, longitude: Floats) -> Floats:
    """Return the mean of what one of pvlib's maps stores for each place, or NaN with no position.

    pvlib's own look-ups open the file and inflate a block of it for every place, which is slow for a network.
    """
    values, known = np.full(latitude.shape, np.nan), np.isfinite(latitude + longitude)
    rows = np.clip((90 - latitude[known]) * _CELLS_PER_DEGREE, 0, 180 * _CELLS_PER_DEGREE - 1).astype(int)
    columns = np.clip((180 + longitude[known]) * _CELLS_PER_DEGREE, 0, 360 * _CELLS_PER_DEGREE - 1).astype(int)
    values[known] = [
        _block(file, name, row // _BLOCK, column // _BLOCK)[row % _BLOCK, column % _BLOCK].mean()
        for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
    ]
    return values


@lru_cache(maxsize=256)
def _block(file: str, name: str, row: int, column: int) -> NDArray[np.uint8]:
    import h5py

    pvlib = find_spec("pvlib")  # found, not imported: that takes a second
    assert pvlib is not None
    with h5py.File(Path(str(pvlib.origin)).parent / "data" / file) as maps:
        return np.asarray(maps[name][row * _BLOCK : (row + 1) * _BLOCK, column * _BLOCK : (column + 1) * _BLOCK])
