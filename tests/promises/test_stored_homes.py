"""What users stored with a release opens, whole, in every later one. Each home was written by `make_home.py`."""

import tarfile
from datetime import date
from pathlib import Path

import pytest
from make_home import invented_day_kwh_m2

import solarlake

HOMES = sorted((Path(__file__).parent / "homes").glob("*.tar.xz"))
#: What a user put in, as opposed to what a later release may derive better.
STORED = {
    "observations": "station_id, source, step, start_utc, end_utc, ghi_w_m2, ghi_flags, sha256",
    "daily": "station_id, date, round(ghi_kwh_m2, 9)",
    "stations": "station_id, name, latitude, longitude",
    "batches": "path, sha256, station_id, status, rows, release_reason, ingest_order",
}


@pytest.fixture(params=HOMES, ids=lambda path: path.name)
def old(request, lake):
    with tarfile.open(request.param) as packed:
        packed.extractall(lake.home, filter="data")
    return lake


def stored(lake):
    return {table: lake.rows(f"SELECT {columns} FROM {table} ORDER BY ALL") for table, columns in STORED.items()}


def day(lake, when):
    return (
        lake.query("SELECT ghi_kwh_m2 FROM daily WHERE station_id = 'field' AND date = ?", when).to_series().to_list()
    )


def test_it_can_be_read_before_any_run(old, command):
    assert day(old, date(2021, 6, 1)) == pytest.approx([4.0])
    assert "1 blocked, 1 rejected" in command("status", "--home", old.home).out
    assert command("verify", "--home", old.home).status == 0


@pytest.mark.parametrize("how", ["run", "rebuild"])
def test_every_value_and_decision_outlasts_an_upgrade(old, command, how):
    before = stored(old)
    assert command(how, "--home", old.home).status == 0
    assert stored(old) == before
    assert day(old, date(2021, 6, 2)) == pytest.approx([invented_day_kwh_m2(date(2021, 6, 2))])  # forgotten
    assert day(old, date(2022, 6, 3)) == pytest.approx([0.15])  # released
    assert day(old, date(2021, 3, 11)) == []  # excluded
    assert old.value("SELECT count(*) FROM observations") == 365 + 1 + 24
    dagster_settings = (old.home / "dagster/dagster.yaml").read_text()
    assert ("_core" in dagster_settings, "telemetry:\n  enabled: false" in dagster_settings) == (False, True)


def test_a_file_that_it_held_can_still_be_forgotten(old):
    solarlake.forget("2_correction.csv", home=old.home)
    assert day(old, date(2021, 6, 1)) == pytest.approx([invented_day_kwh_m2(date(2021, 6, 1))])
