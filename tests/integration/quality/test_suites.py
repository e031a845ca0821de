"""The checks on derived tables."""

from datetime import date

import polars as pl
import pytest

import solarlake
from solarlake.assets.tables import DERIVED
from solarlake.quality.suites.table_suites import check_table
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import writing
from support.builders import STATIONS, clear_sky, daily_table, interval_table


def test_a_failed_check_on_a_table_leaves_the_last_good_catalogue(lake):
    lake.configure("[gate]\nmax_daily_ghi_kwh_m2 = 7")
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    with pytest.raises(solarlake.SolarlakeError, match=r"such as mad\. The last good catalogue stays"):
        lake.run(bright := lake.write("b.csv", daily_table([8], "2021-06-03")))
    assert lake.value("SELECT max(date) FROM daily") == date(2021, 6, 2)
    assert solarlake.forget(bright, home=lake.home).changed


def test_every_derived_table_has_a_suite(demo):
    assert set(demo.query("SELECT suite FROM expectations WHERE rule = 'one_row_each'")["suite"]) == set(DERIVED)


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        ({"date": date(2021, 6, 1)}, "one_row_each"),
        ({"coverage": None}, "none_missing"),
        ({"dni_kwh_m2": -0.1}, "dni_kwh_m2_min"),
        ({"kt": float("nan")}, "kt_min"),
        ({"sunshine_h": 30.0}, "sunshine_h_max"),
        ({"ghi_kwh_m2": 12.0}, "ghi_kwh_m2_ceiling"),  # 11.6 reaches the top of Madrid's atmosphere in June
    ],
)
def test_one_bad_row_fails_its_rule_and_no_other(three_days, spoil, rule):
    with writing(Home(three_days.home)) as store:
        rows = store.read("daily")
        bad = rows[1].with_columns(pl.lit(value, rows.schema[name]).alias(name) for name, value in spoil.items())
        store.put("daily", "spoiled", pl.concat([rows[0], bad, rows[2]]))
        assert [(each.rule.name, each.example) for each in check_table(store, DERIVED["daily"].declaration)] == [
            (rule, "mad")
        ]


@pytest.fixture(scope="module")
def three_days(new_lake):
    lake = new_lake()
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6, 7])))
    return lake


def test_a_day_above_the_extraterrestrial_is_void_and_stops_nothing(lake):
    """Each of its intervals is within BSRN's limits, which allow for the edges of clouds."""
    sky = clear_sky("2021-06-01", 5)[["ghi"]]
    sky.loc["2021-06-03"] *= 1.42
    assert not lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", interval_table(sky))).problems
    assert lake.value("SELECT sum(flagged) FROM flag_counts") == 0
    assert lake.rows("SELECT day(date) FROM daily ORDER BY date") == [(1,), (2,), (4,), (5,)]
