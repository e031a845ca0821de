"""Flags on values, and the gate."""

import shutil

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest
from pvanalytics.quality import gaps, irradiance

from support.builders import STATIONS, clear_sky, daily_table, interval_table, varied
from support.constants import SETTINGS


def spoiled():
    """Ten-minute values, with one fault a day."""
    sky = clear_sky("2021-06-01", 12)
    sky *= np.random.default_rng(1).normal(1, 0.004, sky.shape)
    faults = {}

    def put(day, first, last, name, variable, value, count=None):
        when = slice(f"2021-06-{day:02} {first}", f"2021-06-{day:02} {last}")
        sky.loc[when, variable] = value(sky.loc[when]) if callable(value) else value
        faults[day] = (name, variable, count or len(sky.loc[when]))

    put(2, "12:00", "12:00", "impossible", "ghi", 2500.0)
    put(3, "12:00", "12:00", "rare", "dni", 1290.0)
    put(4, "09:00", "10:20", "stuck", "ghi", 700.5)
    put(
        5,
        "09:00",
        "11:00",
        "interpolated",
        "ghi",
        lambda s: np.linspace(s["ghi"].iloc[0], s["ghi"].iloc[-1], len(s)),
        11,
    )
    put(6, "10:00", "10:30", "daytime_zero", "ghi", 0.0)
    put(7, "12:00", "15:00", "tracker_off", "dni", 0.0)
    put(8, "12:00", "15:00", "tracker_off", "dhi", lambda s: s["ghi"])
    put(9, "10:00", "11:00", "closure", "dni", lambda s: s["dni"] * 0.85)
    put(10, "12:00", "12:10", "diffuse_ratio", "ghi", lambda s: s["dhi"] * 0.8)
    return sky, faults


SKY, FAULTS = spoiled()


@pytest.fixture(scope="module")
def flagged(new_lake):
    lake = new_lake()
    lake.write("stations.csv", STATIONS)
    lake.write("sky.csv", interval_table(SKY))
    days = varied(40)
    days[3], days[6], days[8], days[10:17], days[20:28] = 13, 11.2, 0, [5.5] * 7, np.linspace(4, 7.5, 8)
    lake.write("days.csv", daily_table(days, station="siar:J09"))
    lake.write(
        "sun.csv",
        "station,date,sunshine_h\n" + "".join(f"mad,2021-12-0{d},{h}\n" for d, h in enumerate([8, 9.4, 11, 0, 3], 1)),
    )
    assert not lake.run(lake.files).problems
    return lake


@pytest.mark.parametrize(("day", "fault"), FAULTS.items())
def test_each_fault_gets_its_flag(flagged, day, fault):
    name, variable, count = fault
    sql = f"SELECT day(start_utc), count(*) FROM observations WHERE step = 'interval' AND ? IN {variable}_flags GROUP BY 1"
    assert dict(flagged.rows(sql, name))[day] == count


def test_sound_values_pass_and_night_is_not_tested(flagged):
    rows = flagged.query(
        "FROM observations WHERE step = 'interval' AND day(start_utc) IN (1, 11, 12) ORDER BY start_utc"
    )
    assert rows.select(pl.col("ghi_flags", "dhi_flags", "dni_flags").list.len().sum()).row(0) == (0, 0, 0)
    assert rows["ghi_passed"][0].to_list() == ["impossible", "rare"]
    assert {"closure", "stuck", "diffuse_ratio", "daytime_zero"} < set(rows["ghi_passed"][72])


def test_flagged_values_stay_stored_and_leave_the_statistics(flagged):
    assert flagged.value("SELECT max(ghi_w_m2) FROM observations") == 2500
    days = {
        row["date"].day: row
        for row in flagged.query("FROM daily WHERE station_id = 'mad' AND month(date) = 6").to_dicts()
    }
    assert days[2]["ghi_kwh_m2"] == pytest.approx(days[1]["ghi_kwh_m2"], rel=0.005)
    assert (days[7]["dni_kwh_m2"], days[7]["coverage"]) == (None, 1)  # a stopped tracker does not cost the global


def test_daily_values_and_sunshine(flagged):
    sql = "SELECT day(start_utc), ghi_flags[1] FROM observations WHERE station_id = 'siar:J09' AND ghi_flags <> []"
    expected = (
        {4: "impossible", 7: "rare", 9: "rare"}
        | dict.fromkeys(range(11, 18), "stuck")
        | dict.fromkeys(range(22, 28), "interpolated")
    )
    assert dict(flagged.rows(sql)) == expected
    assert flagged.rows("SELECT sunshine_h FROM observations WHERE sunshine_flags <> []") == [
        (11,)
    ]  # the day has 9.3 h


def test_an_excluded_period_leaves_every_table_and_comes_back(lake):
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table(varied(61))))
    before = lake.tables()
    lake.configure('[[exclude]]\nstation = "mad"\nstart = 2021-06-10\nend = 2021-06-20\nreason = "dirty dome"')
    lake.run()
    assert lake.value("SELECT count(*) FROM observations WHERE 'excluded' IN ghi_flags") == 11
    assert lake.value("SELECT count(*) FROM daily") == 50
    assert lake.rows("SELECT month FROM monthly_normals") == [(7,)]
    lake.configure('[[exclude]]\nstation = "madrid"')
    for report in (lake.run(), lake.run()):  # the second has nothing to do
        assert not report.problems
        assert ["'madrid', which is no station" in sentence for sentence in report.warnings] == [True]
    assert lake.tables() == before


def test_flags_agree_with_pvanalytics_on_the_dtu_year(lake, samples):
    shutil.copy(SETTINGS, lake.home / "solarlake.toml")
    lake.run(*samples.glob("measured/dtu_*"))
    rows = lake.query("FROM observations WHERE ghi_w_m2 + dhi_w_m2 + dni_w_m2 IS NOT NULL ORDER BY start_utc")
    middle = pd.DatetimeIndex(rows["start_utc"].to_numpy(), tz="UTC") + pd.Timedelta(seconds=30)
    zenith = pvlib.solarposition.ephemeris(middle, 55.7906, 12.5251)["zenith"]
    ghi, dhi, dni = (pd.Series(rows[f"{name}_w_m2"].to_numpy(), middle) for name in ("ghi", "dhi", "dni"))

    def ours(variable, name, column="flags"):
        return rows[f"{variable}_{column}"].list.contains(name).to_numpy()

    for name, limits in (("impossible", "physical"), ("rare", "extreme")):
        passed = irradiance.check_irradiance_limits_qcrad(
            zenith, pvlib.irradiance.get_extra_radiation(middle), ghi, dhi, dni, limits
        )
        for variable, theirs in zip(("ghi", "dhi", "dni"), passed, strict=True):
            assert (ours(variable, name) == theirs).sum() <= 20, (name, variable)  # minutes at sunrise, of 525,776
    passed = irradiance.check_irradiance_consistency_qcrad(zenith, ghi, dhi, dni, outside_domain=True)
    for name, theirs in zip(("closure", "diffuse_ratio"), passed, strict=True):
        failed = ours("ghi", name) | ours("dhi", name) | ours("dni", name)
        assert failed.sum() > 100
        assert (failed == theirs)[failed | ours("dhi", name, "passed")].sum() <= 0.02 * failed.sum(), name
    june = (middle.month == 6) & (middle.day < 8) & (ghi > 5)
    assert (ours("ghi", "stuck")[june] == gaps.stale_values_diff(ghi[june], window=30, mark="all")).all()
    assert (
        lake.value("SELECT max(share) FROM (SELECT sum(flagged) / sum(n) AS share FROM flag_counts GROUP BY variable)")
        < 0.05
    )
    assert lake.rows("FROM findings") == []
