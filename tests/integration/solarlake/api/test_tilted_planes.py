"""Tilted planes, shade and the spectrum, against publications and closed forms."""

import json
import shutil

import numpy as np
import pytest

import solarlake
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.solar import planes
from solarlake.warehouse.solar.shade import Surroundings, receiver_points
from support.builders import STATIONS, clear_sky, interval_table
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


def test_a_clear_sky_needs_only_a_latitude(command):
    flat = solarlake.tilt(clear_sky=True, latitude=40, altitude_m=630, tilt_deg=0, model="isotropic")
    # At 94 kPa, KB is 0.624 and KD 0.125, of June's extraterrestrial of 11.62 kWh/m² a day.
    june = flat.monthly["beam_kwh_m2", "diffuse_kwh_m2"].row(5)
    assert june == pytest.approx((0.624 * 11.62 * 30, 0.125 * 11.62 * 30), rel=0.005)
    said = command("tilt", "--clear-sky", "--lat", 40, "--turbidity", 0.5, "--vapour-pressure", 2).out
    assert "at 0 m, with a vapour pressure of 2 kPa and a turbidity of 0.5" in said


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"clear_sky": True}, "either a station or a latitude"),
        ({"clear_sky": True, **MADRID}, "no values of global"),
        ({"turbidity": 1, **MADRID}, "describe a clear sky"),
        ({"clear_sky": True, "latitude": 91}, "latitude must be"),
        ({"clear_sky": True, "latitude": 40, "turbidity": 3}, "1 for clean air"),
        ({"clear_sky": True, "latitude": 40, "vapour_pressure_kpa": 12}, "in kPa"),
    ],
)
def test_wrong_calls_for_a_clear_sky(call, message):
    with pytest.raises(WrongCall, match=message):
        solarlake.tilt(**call)


def test_doe2s_best_tilt_is_found_beside_its_jump():
    best = solarlake.tilt(clear_sky=True, latitude=50, model="doe2")
    others = (solarlake.tilt(clear_sky=True, latitude=50, model="doe2", tilt_deg=tilt) for tilt in range(40, 52))
    assert best.gti_kwh_m2 == pytest.approx(max(other.gti_kwh_m2 for other in others), abs=1e-6)


def test_a_station_with_clear_days_and_then_a_parked_tracker(lake):
    sky = clear_sky("2021-05-01", 9)
    sky *= np.random.default_rng(1).normal(1, 0.004, sky.shape)
    day = sky.index.day
    sky.loc[day == 8, "ghi"] *= 0.3  # dull, so nothing is flagged, between two sunny days with the tracker parked
    sky.loc[day >= 7, "dni"], sky.loc[day >= 7, "dhi"] = 0, sky.loc[day >= 7, "ghi"]
    sky["plane"] = sky["ghi"] * np.where(day == 8, 0.8, 1)
    (lake.home / "solarlake.toml").write_text(
        """[[layout]]
        files = "sky.csv"
        station = "mad"
        time = "start"
        clock = "UTC"
        label = "start"
        unit = "W/m2"
        columns = { ghi = "ghi_w_m2", dhi = "dhi_w_m2", dni = "dni_w_m2" }
        planes = [{ column = "plane_w_m2", tilt_deg = 1, azimuth_deg = 180 }]
        """
    )
    lake.run(lake.write("stations.csv", STATIONS), lake.write("sky.csv", interval_table(sky)))

    # Six days have the sun above 5° for 13 hours, of six intervals each. The dull day would add 80 more.
    assert lake.value("SELECT max(n) FROM plane_scores") == pytest.approx(6 * 13 * 6, abs=35)
    assert lake.rows("SELECT month, days, dni_rmse_pct < 5 FROM clear_day_fits") == [(5, 6, True)]
    at_station = solarlake.tilt(clear_sky=True, station_id="mad", altitude_m=600, home=lake.home)
    assert at_station.gti_kwh_m2 == solarlake.tilt(clear_sky=True, latitude=40.45, altitude_m=600).gti_kwh_m2
    with pytest.raises(SolarlakeError, match="not a station with a position"):
        solarlake.tilt(clear_sky=True, station_id="nowhere", home=lake.home)
