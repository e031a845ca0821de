"""The data of the page Site: sun paths, the clear-sky spectrum, and the terrain map."""

import json

import numpy as np
import polars as pl

from solarlake.dashboards import figures
from solarlake.dashboards.data.encoding import columns, script, write_file
from solarlake.warehouse.solar import planes, spectrum
from solarlake.warehouse.solar.shade import Surroundings
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.terrain import home_maps

READS = ["horizons", "best_tilt"]
#: The inputs that the page can sweep, and their values. The second of each is used while another is swept.
_SWEEPS = {"zenith_deg": (20, 48, 70, 80), "water_cm": (0.5, 1.42, 3, 5), "aod": (0.02, 0.1, 0.3, 0.8)}


def write_site_data(store: Store) -> None:
    terrain = home_maps.summary(store)
    parts = {
        "tilted": json.dumps(store.read("best_tilt")["station_id"].unique().sort().to_list()),
        "shade": f"{{{','.join(_shade(store))}}}",
        "spectra": f"{{{','.join(_sweep(name) for name in _SWEEPS)}}}",
        "terrain": figures.terrain_figure(terrain).to_json() if terrain else "null",
        "areas": json.dumps(terrain["best_areas"] if terrain else []),
    }
    write_file(store.home.site / "data" / "site.js", script("site", parts))


def _sweep(name: str) -> str:
    spectra = {}
    for value in _SWEEPS[name]:
        inputs = {each: float(values[1]) for each, values in _SWEEPS.items()} | {name: value}
        rest = {
            "incidence_deg": inputs["zenith_deg"],
            "tilt_deg": 0,
            "pressure_hpa": 1013,
            "ozone": 0.34,
            "albedo": 0.2,
        }
        spectra[f"{name} {value}"] = pl.DataFrame(
            spectrum.clear_sky(day=94, exponent=spectrum.ANGSTROM_EXPONENT["rural"], **inputs, **rest)
        )
    totals = pl.DataFrame(
        {"spectrum": label} | spectrum.band_totals(*f["wavelength_nm", "total_w_m2_nm"].to_numpy().T)
        for label, f in spectra.items()
    )
    return f'"{name}":{{"figure":{figures.spectrum_figure(spectra).to_json()},"totals":{columns(totals)}}}'


def _shade(store: Store) -> list[str]:
    """For each station that has a horizon: its diagram, and its hours of sun by month."""
    horizons, entries = store.read("horizons").join(store.read("stations"), on="station_id"), []
    for (station,), rows in horizons.partition_by("station_id", as_dict=True).items():
        around, latitude = Surroundings(rows["azimuth_deg", "elevation_deg"].to_numpy()), rows["latitude"][0]
        light = planes.mean_days(latitude, np.ones(12), np.ones(12))
        up = light.zenith < 90
        hours = {"open_h": up, "sun_h": up * (1 - around.hidden(light.azimuth, 90 - light.zenith))}
        table = pl.DataFrame({"month": range(1, 13)} | {name: share.mean(axis=1) * 24 for name, share in hours.items()})
        figure = figures.sun_path_figure(latitude, around.skyline().tolist()).to_json()
        entries.append(f'{json.dumps(station)}:{{"figure":{figure},"hours":{columns(table)}}}')
    return entries
