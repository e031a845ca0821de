"""The data that is the same in every home: published Kd–Kt curves, and clear-sky spectra."""

import json
from pathlib import Path

import numpy as np
import polars as pl

from solarlake.dashboards import figures
from solarlake.dashboards.data.encoding import columns, script, write_file
from solarlake.warehouse.derive.tables.kd_kt import CURVE_KT
from solarlake.warehouse.solar import spectrum
from solarlake.warehouse.solar.correlations import CORRELATIONS
from solarlake.warehouse.solar.sky import Sky

_ELEVATIONS_DEG = (20, 40, 60)
#: The inputs that the page Site can sweep, and their values. The second of each is used while another is swept.
_SWEEPS = {"zenith_deg": (20, 48, 70, 80), "water_cm": (0.5, 1.42, 3, 5), "aod": (0.02, 0.1, 0.3, 0.8)}


def write_published(path: Path) -> None:
    parts = {
        "kt": json.dumps(np.round(CURVE_KT, 2).tolist()),
        "curves": json.dumps(_curves()),
        # Frutos Rayego (doctoral thesis, Universidad de Sevilla, 1987)
        "sevilla": columns(pl.read_csv(Path(__file__).parent / "sevilla_gamma.csv")),
        "spectra": f"{{{','.join(f'{json.dumps(name)}:{_sweep(name)}' for name in _SWEEPS)}}}",
    }
    write_file(path, script(path.stem, parts))


def _curves() -> list[dict[str, object]]:
    return [
        {"scale": each.scale, "model": each.name, "citation": each.citation, "elevation_deg": elevation}
        | {"kd": each.kd(Sky.steady(CURVE_KT, elevation or 45)).round(4).tolist()}
        for each in CORRELATIONS
        if not each.needs_series
        for elevation in (_ELEVATIONS_DEG if each.scale == "hour" else [None])
    ]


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
    return f'{{"figure":{figures.spectrum_figure(spectra).to_json()},"totals":{columns(totals)}}}'
