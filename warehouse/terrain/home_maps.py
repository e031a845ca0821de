"""The maps of the elevation model that a home's settings name. Importing this needs no extra."""

import json
from importlib.util import find_spec
from typing import Any

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store


def require_extra() -> None:
    """Raise SolarlakeError unless the packages of the extra `terrain` are installed."""
    if not (find_spec("rasterio") and find_spec("numba")):
        raise SolarlakeError("Elevation models need the extra `terrain`. In the checkout: pip install '.[terrain]'")


def stamp(store: Store) -> object:
    """Return the elevation model's size and time of change, or None if the home has no such file."""
    wanted = store.settings.terrain
    if wanted is None or not (path := store.home.root / wanted.dem).is_file():
        return None
    return path.stat().st_size, path.stat().st_mtime_ns


def update(store: Store) -> None:
    """Write the home's terrain/ again if the settings, the elevation model or the stations' climate changed."""
    wanted, out = store.settings.terrain, store.home.root / "terrain"
    if wanted is None:
        store.manifest.marks.pop("terrain", None)
        return
    if stamp(store) is None:
        raise SolarlakeError(
            f"The elevation model {wanted.dem} does not exist. Mend dem under [terrain] in solarlake.toml."
        )
    require_extra()
    from solarlake.warehouse.terrain import climate, elevation, maps

    stations = climate.Stations.of(store.read("monthly_dni"), store.read("stations"))
    key = key_of(wanted, stamp(store), stations.places.tobytes(), stations.kt_and_kd.tobytes())
    if store.manifest.marks.get("terrain") != key or not (out / "summary.json").exists():
        with elevation.Elevation(store.home.root / wanted.dem, wanted.crs) as dem:
            maps.write_maps(dem, stations, out, wanted.albedo, tile_cells=512)
        store.manifest.marks["terrain"] = key


def summary(store: Store) -> dict[str, Any] | None:
    """Return the summary of the home's maps, as `maps.write_maps` gave it, or None if there are none."""
    path = store.home.root / "terrain" / "summary.json"
    return dict(json.loads(path.read_bytes())) if "terrain" in store.manifest.marks and path.exists() else None
