"""Irradiance on a tilted plane, against hand calculations and measurements."""

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.solar import planes, sun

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


@pytest.mark.parametrize(("kt", "even"), [(0.39, 1), (0.41, 0.44), (0.73, 0.44), (0.84, 0.275), (1.2, 0)])
def test_puris_sky_by_hand(kt, even):
    light = light_at(60.0, 180.0, dni=kt * 1366.1 - 200)  # rb = 2, v = 0.75
    assert planes.SKY_MODELS["puri"](60, 180, light) == pytest.approx(75 * even + 200 * (1 - even))


@pytest.mark.parametrize(
    ("tilt", "azimuth", "diffuse"),
    [
        (45, 0, 100),
        (60, 180, 130),
        (60, 0, 45),
        (90, 90, 55),
        (np.degrees(np.arccos(-0.2)), 90, 55 - 4.37 + 0.313),
    ],  # cos i = −0.1
)
def test_doe2s_sky_by_hand(tilt, azimuth, diffuse):
    assert planes.SKY_MODELS["doe2"](tilt, azimuth, light_at(60.0, 180.0)) == pytest.approx(diffuse)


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
