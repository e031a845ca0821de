"""Every kind of finding's remedy, pasted into one home."""

import tomllib
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from faults import spoil
from seasonal_losses import winter_shade
from solarlake.assets.derive import _ongoing_faults
from solarlake.warehouse.solar import sun
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store
from support.builders import interval_table
from weather import Region, intervals

FIRST, N = date(2012, 1, 1), np.arange(3530)
ODD = 'el "niño" \\ 2'
STEP = np.where(N > 2600, 0.88, 1)
GAINS = {
    **dict.fromkeys([ODD, "replaced", "listed"], STEP),
    "silent": np.where(N > 2600, np.nan, np.where(N > 1900, 0.88, 1)),
    "drift": 1 - 0.03 * np.clip(N - 1500, 0, None) / 365,
    "winters": winter_shade(N + 15340.0, 0.3),
}
FINE = {"clock_shift": -30, "shading": 20, "tracker": 0, "closure": 7}
SETTINGS = """
[[station]]
id = "drift"
continues = "replaced"
"""


@pytest.fixture(scope="module")
def homes(new_lake, tmp_path_factory):
    lake, rng, places = new_lake(), np.random.default_rng(3), {}
    days = pl.date_range(FIRST, FIRST + timedelta(days=len(N) - 1), eager=True)
    for n, (station, gain) in enumerate(GAINS.items()):
        region, toa = Region(rng, 15340, len(N)), sun.over_days(N + 15340.0, 40.0, 5.0 * n).toa_w_m2 * 0.024
        for source, kt in (("station", region.station() * gain), ("cams", region.satellite())):
            table = pl.DataFrame({"station": station, "source": source, "date": days, "ghi_kwh_m2": kt * toa})
            lake.write(f"{n}-{source}.csv", table.drop_nans().write_csv(float_precision=3))
        places[station] = (40, 5 * n)
    for n, (fault, size) in enumerate(FINE.items()):
        sky = intervals(rng, "2021-03-01", 200, 10, 38.0, -20.0 - 5 * n)
        lake.write(f"{fault}.csv", interval_table(spoil(sky, fault, size, date(2021, 5, 1), date(2021, 8, 1)), fault))
        places[fault] = (38, -20 - 5 * n)
    rows = [(station, *place, "2021-08-31" if station == "listed" else None) for station, place in places.items()]
    listed = pl.DataFrame(rows, schema=["station", "latitude", "longitude", "period_end"], orient="row")
    lake.write("stations.csv", listed.write_csv())
    lake.configure(SETTINGS)
    assert not lake.run(lake.files).problems
    mended = lake.copy_to(tmp_path_factory.mktemp("mended"))
    mended.configure("\n".join([SETTINGS, *lake.query("SELECT remedy FROM findings")["remedy"]]))
    assert not mended.run().problems
    return lake, mended


def largest(lake, station):
    sql = "FROM findings WHERE station_id = ? ORDER BY abs(size_pct) DESC"
    return lake.query(sql, station).row(0, named=True)


def test_a_remedy_undoes_the_fault(homes):
    (step,), (drift,), (clock,) = (
        tomllib.loads(largest(homes[0], station)["remedy"])["correct"] for station in (ODD, "drift", "clock_shift")
    )
    assert (step["station"], step["factor"]) == (ODD, pytest.approx(1 / 0.88, abs=0.03))
    assert drift.get("end_factor", drift["factor"]) == pytest.approx(1 / GAINS["drift"][-1], abs=0.06)
    assert (clock["shift_minutes"], "end" in clock) == (pytest.approx(-30, abs=3), True)


def test_each_spoiled_winter_is_excluded(homes):
    loss = largest(homes[0], "winters")
    assert (loss["kind"], loss["ongoing"], loss["treatment"]) == ("seasonal_loss", True, "left out")
    blocks = tomllib.loads(loss["remedy"])["exclude"]
    assert len(blocks) >= 4
    assert all(each["start"].month >= 8 and each["end"].month <= 4 for each in blocks)


def test_pasted_remedies_settle_the_findings(homes):
    assert homes[1].rows("SELECT station_id, kind, start_date, end_date FROM findings WHERE NOT settled") == []
    for station in (ODD, "drift", "clock_shift"):
        assert largest(homes[1], station)["treatment"] == "corrected by you"


def test_only_stations_that_still_measure_need_a_visit(homes, command):
    before, after = (command("status", "--home", lake.home).out for lake in homes)
    visits, closed = before.split("Need a visit")[1].split("Faults that have")[0].split("no longer measuring")
    assert all(f"  {station}: " in visits for station in (ODD, "drift", "winters"))
    assert all(f"  {station}: " in closed for station in ("replaced", "listed", "silent"))
    assert "Need a visit" not in after
    assert "1 period(s) excluded: closure of +" in after
    checks = [_ongoing_faults(Store(Home(lake.home))) for lake in homes]
    assert [(each.passed, each.severity.value) for each in checks] == [(False, "WARN"), (True, "WARN")]
