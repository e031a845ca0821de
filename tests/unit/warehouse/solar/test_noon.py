import numpy as np
import pytest

from solarlake.warehouse.solar.noon import clear_days
from support.builders import clear_sky


@pytest.mark.parametrize("place", [(40.45, -3.73), (-33.9, 151.2)])
@pytest.mark.parametrize(("minutes", "late"), [(10, 0), (60, 30), (60, -420), (30, 5)])
def test_clear_days_show_how_late_the_stamps_are_and_cloudy_ones_do_not_count(place, minutes, late):
    sky = clear_sky("2021-03-01", 6, minutes, place)
    start = sky.index.as_unit("s").astype("int64").to_numpy() + 60.0 * late
    solar_hour = (sky.index.hour + place[1] / 15) % 24
    ghi = np.where((sky.index.day <= 3) & (solar_hour > 13), 0.3, 1) * sky["ghi"].to_numpy()
    found = clear_days(start, start + 60 * minutes, ghi, *place)
    assert 2 <= len(found.day) <= 3
    assert found.late_minutes == pytest.approx(late, abs=1)
