"""The checks on derived tables."""

from datetime import date

import pytest

import solarlake
from support.builders import STATIONS, daily_table


def test_a_failed_check_on_a_table_leaves_the_last_good_catalogue(lake):
    lake.configure("[gate]\nmax_daily_ghi_kwh_m2 = 7")
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    with pytest.raises(solarlake.SolarlakeError, match=r"such as mad\. The last good catalogue stays"):
        lake.run(bright := lake.write("b.csv", daily_table([8], "2021-06-03")))
    assert lake.value("SELECT max(date) FROM daily") == date(2021, 6, 2)
    assert solarlake.forget(bright, home=lake.home).changed
