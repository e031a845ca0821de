"""Tilted planes, shade and the spectrum, against publications and closed forms."""

import json
import shutil
from datetime import UTC, datetime

import numpy as np
import openpyxl
import polars as pl
import pytest
from solarlake.warehouse.solar import planes, spectrum, sun
from solarlake.warehouse.solar.shade import Surroundings, receiver_points

import solarlake
from test_samples import SETTINGS
from test_study import MADRID_MJ

MADRID = {"latitude": 40.45, "ghi": MADRID_MJ, "unit": "mj_m2_day"}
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
PLANES = {
    "gti_40_south": (40, 180),
    "gti_90_north": (90, 0),
    "gti_90_east": (90, 90),
    "gti_90_south": (90, 180),
    "gti_90_west": (90, 270),
}


def light_at(zenith, azimuth, dhi=100.0, dni=683.05):
    zenith, azimuth = np.atleast_1d(zenith), np.atleast_1d(azimuth)
    return planes.Light(
        zenith, azimuth, dhi + dni * np.cos(np.radians(zenith)), np.array([dhi]), np.array([dni]), np.array([1366.1])
    )


def test_the_beam_ratio_of_a_january_morning():
    omega, declination, phi = np.radians([-37.5, 23.45 * np.sin(2 * np.pi * 289 / 365), 43])
    zenith = np.degrees(
        np.arccos(np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(omega))
    )
    assert planes.beam_ratio(30, 180, light_at(zenith, sun.azimuth_deg(omega, declination, 43))) == pytest.approx(
        2.30, abs=0.01
    )


def test_our_own_sky_models_by_hand():
    light = light_at(60.0, 180.0)  # square on to a 60° plane: rb = 2, v = 0.75, A = 0.5
    expected = {
        "circumsolar": 200,
        "le_quere": 100,
        "temps_coulson": 75 * 1.125 * (1 + 0.75**1.5),
        "willmott": 100 + 50 * 0.71054,
    }
    assert {name: planes.SKY_MODELS[name](60, 180, light).item() for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "errors"), [("isotropic", [5.6, 29.3, 16.1, 14.2, 20.1]), ("perez", [4.1, 13.1, 6.3, 10.9, 10.3])]
)
def test_the_nrel_five_plane_month(samples, model, errors):
    data = pl.read_csv(samples / "measured/nrel_srrl_five_planes_201407.csv")
    light = planes.Light(*data["zenith", "azimuth", "ghi_w_m2", "dhi_w_m2", "dni_w_m2"].to_numpy().T, np.array(1322.0))
    found = []
    for column, plane in PLANES.items():
        error = sum(planes.on_plane(model, *plane, light, data["albedo"].to_numpy())) - data[column].to_numpy()
        found.append(100 * np.sqrt(np.mean(error**2)) / data[column].mean())
    assert found == pytest.approx(errors, abs=0.15)


def test_models_are_ranked_against_measured_planes(lake, samples):
    shutil.copy(SETTINGS, lake.home / "solarlake.toml")
    lake.run(samples / "measured/nrel_srrl_five_planes_201407.csv")
    scores = lake.query("FROM plane_scores WHERE tilt_deg = 40")
    errors = dict(scores["model", "rmse_pct"].rows())
    assert (lake.value("SELECT count(*) FROM plane_scores"), errors["perez"] < errors["isotropic"] < 7) == (
        5 * len(planes.SKY_MODELS),
        True,
    )


def test_planes_and_trackers(demo):
    flat = solarlake.tilt(**MADRID, tilt_deg=0, model="isotropic")
    assert flat.monthly["gti_kwh_m2"][0] == pytest.approx(7.3 / 3.6 * 31)
    best = solarlake.tilt(station_id="study:madrid", home=demo.home)
    others = [solarlake.tilt(**MADRID, tilt_deg=best.tilt_deg + change).gti_kwh_m2 for change in (-2, 2)]
    assert (30 <= best.tilt_deg <= 38, best.gti_kwh_m2 > max(others)) == (True, True)  # PVGIS gives 37°
    row = demo.query("FROM best_tilt WHERE station_id = 'study:madrid'").row(0, named=True)
    assert (row["tilt_deg"], row["gain_pct"]) == pytest.approx((best.tilt_deg, best.gain_pct), abs=1)
    one, two = (solarlake.tilt(**MADRID, tracking=kind) for kind in ("one-axis", "two-axis"))
    assert best.gti_kwh_m2 < one.gti_kwh_m2 < two.gti_kwh_m2
    assert two.monthly["beam_kwh_m2"].sum() == pytest.approx(
        solarlake.estimate_dni(40.45, MADRID_MJ, unit="mj_m2_day", method="recommended").dni_kwh_m2, rel=0.02
    )
    wall = solarlake.tilt(**MADRID, tilt_deg=90, albedo="snow", model="allen")
    assert wall.monthly["reflected_kwh_m2"].sum() == pytest.approx(0.65 / 2 * flat.ghi_kwh_m2)
    assert solarlake.tilt(latitude=-40.45, ghi=MADRID_MJ[6:] + MADRID_MJ[:6], unit="mj_m2_day").azimuth_deg == 0


def test_a_uniform_horizon(lake):
    found = solarlake.tilt(
        **MADRID, tilt_deg=0, horizon=lake.write("h.csv", "azimuth_deg,elevation_deg\n0,20\n180,20\n")
    )
    assert found.diffuse_loss_pct == pytest.approx(100 * np.sin(np.radians(20)) ** 2, abs=0.02)
    phi, declination, height = np.radians([40.45, 23.31, 20])
    hours = (
        24
        / np.pi
        * np.arccos((np.sin(height) - np.sin(phi) * np.sin(declination)) / (np.cos(phi) * np.cos(declination)))
    )
    assert found.monthly["sun_h"][5] / 30 == pytest.approx(hours, abs=0.1)


def test_an_endless_wall(lake, command):
    corners = "obstacle,east_m,north_m,height_m\n" + "".join(
        f"wall,{e},-10,{h}\n" for e, h in ((-1e5, 0), (1e5, 0), (1e5, 10), (-1e5, 10))
    )
    call = (
        "tilt",
        "--lat",
        40.45,
        "--ghi",
        *MADRID_MJ,
        "--unit",
        "mj_m2_day",
        "--tilt",
        0,
        "--obstacles",
        lake.write("wall.csv", corners),
    )
    found = json.loads(command(*call, "--json", "--diagram", lake.files / "paths.html").out)
    assert found["diffuse_loss_pct"] == pytest.approx(100 * (1 - np.cos(np.radians(45))) / 2, abs=0.05)
    assert [found["monthly"][month]["beam_loss_pct"] for month in (11, 5)] == [100, 0]
    assert "scatterpolar" in (lake.files / "paths.html").read_text()
    # With the sun 45° high in the south, the shadow's edge runs through the middle of a flat receiver.
    wall = np.array([[-1e5, -10, 0], [1e5, -10, 0], [1e5, -10, 10], [-1e5, -10, 10]])
    assert Surroundings(None, [wall], receiver_points(2, 2, 0, 180)).hidden(np.array([180.0]), np.array([45.0])) == 0.5


def test_compass_bearings_are_turned_by_the_declination(lake):
    peak = lake.write("h.csv", "azimuth_deg,elevation_deg\n170,0\n180,40\n190,0\n")
    found = solarlake.tilt(**MADRID, longitude=-123.0, azimuth_deg=180, horizon=peak, magnetic=True)
    assert found.azimuth_deg == pytest.approx(193.3, abs=1)  # a compass points 13° east in northern California
    assert np.argmax(found.skyline_deg) == pytest.approx(193, abs=1)


def test_the_spectrum_is_nrels(samples):
    nrel = pl.read_csv(samples / "spectra/spectrl2_example_spectra.csv")
    air = {
        "pressure_hpa": 1013,
        "exponent": 1.14,
        "ozone": 0.344,
        "aod": 0.1,
        "water_cm": 1.42,
        "albedo": 0.2,
        "air_mass": 1.4899536,
    }
    ours = spectrum.clear_sky(zenith_deg=47.912086, incidence_deg=47.912086, tilt_deg=0, day=75, **air)
    for part, theirs in {
        "direct": nrel["specdir"] * np.cos(np.radians(47.912086)),
        "diffuse": nrel["specdif"],
        "total": nrel["specglo"],
    }.items():
        theirs = theirs.to_numpy() / 1000
        assert ours[f"{part}_w_m2_nm"][theirs > 1e-3] == pytest.approx(theirs[theirs > 1e-3], rel=0.01), part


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
