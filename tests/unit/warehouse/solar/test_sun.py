import numpy as np
import pandas as pd
import pvlib
import pytest

from solarlake.warehouse.solar import sun


def seconds(times):
    return times.as_unit("s").asi8.astype(float)


@pytest.mark.parametrize("place", [(40.45, -3.73), (-33.9, 151.2), (78.2, 15.6), (0.3, 32.5)])
def test_short_intervals_agree_with_spa(place):
    times = pd.date_range("1985-01-01", "2030-01-01", periods=3000, tz="UTC").round("s")
    spa = pvlib.solarposition.spa_python(times, *place)
    ours = sun.over(seconds(times) - 1, seconds(times) + 1, *place)
    up = (spa["zenith"] < 89).to_numpy() & (spa["zenith"] > 3).to_numpy()
    assert np.degrees(np.arccos(ours.cos_zenith[up])) == pytest.approx(spa["zenith"][up].to_numpy(), abs=0.01)
    azimuth = sun.azimuth_deg(ours.hour_angle, ours.declination, place[0])
    assert np.abs((azimuth - spa["azimuth"] + 180) % 360 - 180)[up].max() < 0.1


@pytest.mark.parametrize(("place", "day"), [((40.45, -3.73), "2021-03-10"), ((78.2, 15.6), "2021-06-20")])
def test_an_hour_is_the_mean_of_its_minutes_through_sunrise_and_midnight(place, day):
    minutes = pd.date_range(day, periods=1440, freq="1min", tz="UTC") + pd.Timedelta(seconds=30)
    cosine = np.cos(np.radians(pvlib.solarposition.spa_python(minutes, *place)["zenith"])).clip(0)
    start = seconds(minutes)[::60] - 30
    expected = cosine.to_numpy().reshape(24, 60).mean(axis=1)
    assert sun.over(start, start + 3600, *place).cos_zenith == pytest.approx(expected, abs=2e-4)


def test_a_june_day_at_43_north():
    day = np.array([(pd.Timestamp("2001-06-11") - pd.Timestamp(0)).days], float)
    assert sun.over_days(day, 43.0, 0.0).toa_w_m2 * 0.0864 == pytest.approx(41.8, abs=0.1)  # Duffie and Beckman


def test_solar_noon_is_when_the_sun_is_due_south():
    noons = seconds(pd.date_range("2021-01-01 12:00", periods=12, freq="30D"))
    utc = pd.to_datetime(sun.solar_to_utc(noons, -6.74), unit="s", utc=True)
    assert pvlib.solarposition.spa_python(utc, 37.1, -6.74)["azimuth"].to_numpy() == pytest.approx(180, abs=0.02)
