"""The data of the page Site: sun paths and the terrain map."""

import json
from types import ModuleType

import numpy as np
import polars as pl

from solarlake.dashboards.data.encoding import columns, script, write_file
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.shade import Surroundings
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.terrain import home_maps

READS = ["horizons", "best_tilt"]


def write_site_data(store: Store) -> None:
    terrain = home_maps.summary(store)
    parts = {
        "tilted": json.dumps(store.read("best_tilt")["station_id"].unique().sort().to_list()),
        "shade": f"{{{','.join(_shade(store))}}}",
        "terrain": _figures().terrain_figure(terrain).to_json() if terrain else "null",
        "areas": json.dumps(terrain["best_areas"] if terrain else []),
    }
    write_file(store.home.site / "data" / "site.js", script("site", parts))


def _figures() -> ModuleType:
    """Most runs draw no figure here, and need not import Plotly."""
    from solarlake.dashboards import figures

    return figures


def _shade(store: Store) -> list[str]:
    """For each station that has a horizon: its diagram, and its hours of sun by month."""
    horizons, entries = store.read("horizons").join(store.read("stations"), on="station_id"), []
    for (station,), rows in horizons.partition_by("station_id", as_dict=True).items():
        around, latitude = Surroundings(rows["azimuth_deg", "elevation_deg"].to_numpy()), rows["latitude"][0]
        light = planes.mean_days(latitude, np.ones(12), np.ones(12))
        up = light.zenith < 90
        hours = {"open_h": up, "sun_h": up * (1 - around.hidden(light.azimuth, 90 - light.zenith))}
        table = pl.DataFrame({"month": range(1, 13)} | {name: share.mean(axis=1) * 24 for name, share in hours.items()})
        figure = _figures().sun_path_figure(latitude, around.skyline().tolist()).to_json()
        entries.append(f'{json.dumps(station)}:{{"figure":{figure},"hours":{columns(table)}}}')
    return entries
