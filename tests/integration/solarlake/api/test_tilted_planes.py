"""Tilted planes, shade and the spectrum, against publications and closed forms."""

import json
import shutil

import numpy as np
import pytest

import solarlake
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.shade import Surroundings, receiver_points
from support.constants import MADRID_MJ, SETTINGS

MADRID = {"latitude": 40.45, "ghi": MADRID_MJ, "unit": "mj_m2_day"}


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
