"""The spectrum as users ask for it."""

import json
from datetime import UTC, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest

import solarlake
from solarlake.warehouse.solar import spectrum

CIUDAD_REAL = (
    "spectrum",
    "--lat",
    38.9861,
    "--lon",
    -3.92726,
    "--time",
    "2021-10-18T12:40Z",
    "--altitude",
    642,
    "--water",
    3.22,
    "--aod",
    0.2,
    "--albedo",
    0.1136,
    "--zone",
    "urban",
)


def test_ciudad_real_its_sweep_and_its_export(command, tmp_path):
    at_500 = next(row for row in json.loads(command(*CIUDAD_REAL, "--json").out) if row["wavelength_nm"] == 500)
    assert at_500 == pytest.approx(
        {"wavelength_nm": 500, "direct_w_m2_nm": 0.735, "diffuse_w_m2_nm": 0.311, "total_w_m2_nm": 1.046}, rel=0.01
    )
    swept = pl.DataFrame(
        json.loads(command(*CIUDAD_REAL, "--sweep", "aod=0.1,0.5", "--json", "--out", tmp_path / "s.xlsx").out)
    )
    clear, hazy = swept.filter(wavelength_nm=500)["direct_w_m2_nm"]
    assert np.log(clear / hazy) == pytest.approx(0.4 / np.cos(np.radians(49.8)), rel=0.02)  # Beer's law
    assert openpyxl.load_workbook(tmp_path / "s.xlsx")["inputs"]["A2"].value == 38.9861
    assert sum(spectrum.band_totals(*spectrum.astm_g173()).values()) == pytest.approx(1000.4, abs=0.1)
    assert spectrum.ozone_atm_cm(38.9861, -3.92726, 291) == pytest.approx(0.297, abs=0.001)
    assert solarlake.spectrum(39, -4, datetime(2021, 1, 1, tzinfo=UTC))["total_w_m2_nm"].sum() == 0
