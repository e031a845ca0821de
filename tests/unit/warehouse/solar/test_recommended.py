"""The recommended split of monthly global, and its interval."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from solarlake.warehouse.solar import classic, geography, recommended
from solarlake.warehouse.solar.recommended import Site


def global_at(latitude, kt):
    return classic.mean_days(np.array([latitude], float), np.zeros((1, 12))).toa_kwh_m2 * kt


def test_the_interval_is_the_one_worked_by_hand():
    """Model 5, sensor 2 × 2 and years 6 / √4 give √50. An unknown spread is 3 × 2, which gives √(41 + 36 / 9)."""
    twice = np.ones(2)
    spread = recommended.uncertainty(5 * twice, 2 * twice, 2 * twice, np.array([4.0, 9.0]), np.array([6.0, np.nan]))
    assert spread.mean_pct == pytest.approx([7.0711, 6.7082], abs=1e-4)
    levels = {name: values[0] for name, values in spread.levels(2000 * twice).items()}
    assert (levels["p90_kwh_m2"], levels["p10_kwh_m2"]) == pytest.approx((1818.8, 2181.2), abs=0.1)
    assert levels["p90_one_year_kwh_m2"] == pytest.approx(1762.3, abs=0.1)  # 2000 (1 − 1.2816 √86 / 100)


def test_the_aerosol_line_and_its_leverage_are_those_worked_by_hand():
    """The share is 0.0988 + 0.9758 × 0.6 − 0.389 × 0.3 = 0.5676, and L = 1 + 1.01 × 0.5855 / 0.5676."""
    site, ghi = Site.at(25, aod_550=0.3), global_at(25, 0.6)
    days = recommended.split(site, ghi)
    assert days.kd == pytest.approx(0.4324, abs=1e-4)
    assert recommended.leverage(site, ghi) == pytest.approx([2.042], abs=1e-3)
    hour_angle = np.radians((np.arange(288) + 0.5) * 1.25 - 180)
    zenith = pvlib.solarposition.solar_zenith_analytical(np.radians(25), hour_angle, classic.DECLINATION[:, None])
    assert (days.dni_w_m2 * np.cos(zenith)).mean(axis=-1) * 0.024 == pytest.approx(0.5676 * ghi, rel=1e-3)


def test_the_maps_are_read_as_pvlib_reads_them():
    latitude, longitude = np.random.default_rng(1).uniform((-60, -180), (70, 180), (8, 2)).T
    times = pd.date_range("2021-01-01", periods=12, freq="MS")
    places = list(zip(latitude, longitude, strict=True))
    expected = [pvlib.clearsky.lookup_linke_turbidity(times, *at, interp_turbidity=False).mean() for at in places]
    assert geography.linke_turbidity(latitude, longitude) == pytest.approx(expected)
    assert geography.altitude_m(latitude, longitude).tolist() == [pvlib.location.lookup_altitude(*at) for at in places]


SPAIN = {
    "Madrid": (40.45, -3.72),
    "Cádiz": (36.53, -6.30),
    "Tarifa": (36.01, -5.60),
    "Santander": (43.49, -3.80),
    "Mahón": (39.89, 4.27),
    "Izaña": (28.31, -16.50),
    "Ceuta": (35.89, -5.32),
    "Melilla": (35.29, -2.94),
}
CLEAN_ABROAD = {"Toulouse": (43.6, 1.4), "Évora": (38.57, -7.91), "Faro": (37.02, -7.93), "Denver": (39.7, -105.0)}
DUSTY = {
    "In Salah": (27.2, 2.5),
    "Ouarzazate": (30.9, -6.9),
    "Ghardaïa": (32.5, 3.7),
    "Ouargla": (31.95, 5.3),
    "Tangier": (35.77, -5.80),
    "Jodhpur": (26.3, 73.0),
    "Dunhuang": (40.1, 94.7),
}


@pytest.mark.parametrize(
    ("places", "model", "pct"),
    [(SPAIN, "iqbal_extended", 5), (CLEAN_ABROAD, "turbidity", 7.5), (DUSTY, "turbidity", 10)],
)
def test_the_narrow_interval_is_for_spain_alone_and_dust_widens_it(places, model, pct):
    sites = {name: Site.at(*place) for name, place in places.items()}
    found = {name: (recommended.monthly_model(site)[0], recommended.model_pct(site)[0]) for name, site in sites.items()}
    assert found == dict.fromkeys(places, (model, pct))


def test_a_latitude_alone_is_never_taken_for_spain_and_a_known_aerosol_decides():
    sites = [Site.at(40.45), Site.at(55), Site.at(27.2, 2.5, aod_550=0.35), Site.at(13, 2, aod_550=0.8)]
    assert [recommended.model_pct(site)[0] for site in sites] == [15, 10, 5, 8]
    assert [recommended.model_pct(Site.at(27.2, 2.5, aod_550=depth), "hour")[0] for depth in (0.2, 0.3)] == [4.5, 15]


@pytest.mark.parametrize("latitude", [-90, -78, 0, 66.4, 68.9, 90])
@pytest.mark.parametrize("kt", [0, 0.3, 1.2])
@pytest.mark.parametrize("aod_550", [None, 0, 2])
def test_any_place_and_sky_gives_a_possible_split(latitude, kt, aod_550):
    site, ghi = Site.at(latitude, 180, aod_550=aod_550), global_at(latitude, kt)
    days = recommended.split(site, ghi)
    assert ((days.kd >= 0) & (days.kd <= 1)).all()
    assert ((days.dni_w_m2 >= 0) & (days.dni_w_m2 < 1413)).all()
    assert np.isfinite(recommended.leverage(site, ghi)).all()
