"""What runs, corrections and `forget` do to a home."""

import hashlib
import json
import random
import shutil
import subprocess
import sys

import duckdb
import pytest

import solarlake
from solarlake.warehouse.derive import engine
from solarlake.warehouse.store import catalogue
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import writing
from support.builders import STATIONS, clear_sky, daily_table, interval_table, siar_export, varied

GHI = "SELECT ghi_kwh_m2 FROM daily ORDER BY date"


def ghi(lake):
    return pytest.approx(lake.query(GHI)["ghi_kwh_m2"].to_list())


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "seen.json"}


def test_files_wait_for_their_station_and_then_go_on(lake):
    report = lake.run(lake.write("linares.csv", siar_export([18, 21.6])))
    assert [(b.station_id, b.status) for b in report.batches] == [("siar:J09", "waiting")]
    assert "station list" in report.batches[0].message
    assert ghi(lake) == []
    assert not lake.run(lake.write("stations.csv", STATIONS)).problems
    assert ghi(lake) == [5, 6]


def test_a_correction_wins_and_forgetting_it_brings_the_old_values_back(lake):
    lake.run(lake.write("stations.csv", STATIONS), old := lake.write("old.csv", daily_table([5, 6.2, 7])))
    fix = lake.home / "inbox" / "fix.csv"
    fix.write_text(daily_table([None, 4]))
    lake.run()
    assert ghi(lake) == [5, 4, 7]
    traced = lake.query("SELECT sha256 FROM observations ORDER BY start_utc")["sha256"].to_list()
    assert traced == [hashlib.sha256(path.read_bytes()).hexdigest() for path in (old, fix, old)]

    before = snapshot(lake.home)
    assert not lake.run(old).changed  # the old file, given again, does not undo the correction
    assert snapshot(lake.home) == before

    solarlake.forget("fix.csv", home=lake.home)
    lake.run(fix)
    assert fix.exists()
    assert ghi(lake) == [5, 6.2, 7]
    lake.run(shutil.copy(fix, lake.files))
    assert ghi(lake) == [5, 4, 7]


def test_a_file_changed_back_wins_again(lake):
    lake.write("stations.csv", STATIONS)
    for values in ([5], [6], [5]):
        lake.write("data.csv", daily_table(values))
        lake.run(lake.files)
        assert ghi(lake) == values


def test_variables_from_two_files_meet_and_later_hours_replace_minutes(lake):
    sky = clear_sky("2021-06-01", 1)
    hourly = sky[["ghi"]].resample("1h").mean() * 0.98
    lake.write("0.csv", STATIONS)
    lake.write("1.csv", interval_table(sky[["ghi"]]))
    lake.write("2.csv", interval_table(sky[["dni"]]))
    lake.write("3.csv", interval_table(hourly))
    lake.run(lake.files)
    expected = (hourly["ghi"].sum() / 1000, sky["dni"].sum() / 6000)
    assert lake.rows("SELECT ghi_kwh_m2, dni_kwh_m2 FROM daily") == [pytest.approx(expected, rel=1e-4)]
    sql = "SELECT count(*), count(other_sha256) FROM observations WHERE 'superseded' IN ghi_flags"
    assert lake.rows(sql) == [(144, 144)]


def test_any_sequence_ends_as_a_rebuild_does(lake, new_lake):
    chance = random.Random(4)
    files = [lake.write("stations.csv", STATIONS)]
    for n in range(5):
        files.append(lake.write(f"d{n}.csv", daily_table(varied(45, 5 + n / 4), f"2021-0{5 + n % 2}-0{n + 1}")))
    files.append(lake.write("siar.csv", siar_export(varied(40, 20))))
    held = []
    for _ in range(9):
        file = chance.choice(files)
        if file in held:
            solarlake.forget(file, home=lake.home)
            held.remove(file)
        else:
            lake.run(file)
            held.append(file)
    lake.run(*(file for file in files if file not in held))
    fresh = new_lake()
    fresh.run(*held, *files)
    assert len(lake.tables()["daily"]) > 100
    assert lake.tables(without=["batches"]) == fresh.tables(without=["batches"])


def test_only_the_touched_station_is_derived_again(lake, monkeypatch):
    lake.run(lake.write("stations.csv", STATIONS), lake.write("siar.csv", siar_export([18, 21.6])))
    before = json.loads((lake.home / "store/manifest.json").read_text())["tables"]
    lake.run(lake.write("mad.csv", daily_table([5, 6])))
    after = json.loads((lake.home / "store/manifest.json").read_text())["tables"]
    for name in ("_raw", "_values", "daily"):
        assert after[name]["parts"][:-1] == before[name]["parts"]


def test_a_table_whose_inputs_came_out_as_before_is_not_made_again(demo, tmp_path, monkeypatch):
    lake, built = demo.copy_to(tmp_path), []
    monkeypatch.setattr(engine, "_build", lambda *call, real=engine._build: built.append(call[0].name) or real(*call))
    lake.run(lake.write("month.csv", daily_table(varied(30), station="study:madrid")))
    assert {"daily", "monthly", "site_daily"} <= set(built)
    assert not {"map_grid", "best_tilt", "dni_profile"} & set(built)  # one month gives no new annual figure

    lake.run(lake.write("stations.csv", STATIONS))  # these have no data, so no table gets a row

    incremental = lake.tables()
    with writing(Home(lake.home)) as store:
        store.outdate_everything()
        store.commit()
    lake.run()
    assert "map_grid" in built
    assert lake.tables() == incremental


def test_a_moved_home_works_and_large_tables_are_read_from_it(lake, tmp_path, monkeypatch):
    monkeypatch.setattr(catalogue, "MAX_COPIED_ROWS", 1)
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    moved = lake.copy_to(tmp_path / "it's [moved]")
    shutil.rmtree(lake.home)
    shutil.rmtree(lake.files)
    assert ghi(moved) == [5, 6]

    moved.run()
    with duckdb.connect(str(moved.home / "warehouse.duckdb"), read_only=True) as analyst:
        moved.run(moved.write("b.csv", daily_table([4, 3])))
        assert [row[0] for row in analyst.sql(GHI).fetchall()] == pytest.approx([5, 6])
        assert ghi(moved) == [4, 3]


def test_a_second_writer_is_told_so(lake):
    with writing(Home(lake.home)):
        other = subprocess.run(
            [sys.executable, "-m", "solarlake", "run", "--home", lake.home], capture_output=True, text=True
        )
    assert other.returncode == 1
    assert other.stderr.startswith("Error: Another solarlake is writing")


def test_a_newer_format_is_refused_untouched(lake):
    (lake.home / "store").mkdir()
    (lake.home / "store/manifest.json").write_text('{"format_version": 999}')
    with pytest.raises(solarlake.SolarlakeError, match="Upgrade solarlake"):
        lake.run()
    assert [path.name for path in lake.home.rglob("*")] == ["store", "manifest.json"]


def test_linares_from_siars_own_files(lake, samples):
    assert not lake.run(*sorted(samples.glob("siar/J*.csv")), samples / "siar/api_info_estaciones.json").problems
    sql = "SELECT count(*), sum(ghi_w_m2) * 0.024 FROM observations WHERE station_id = ? AND year(start_utc) = ?"
    assert lake.rows(sql, "siar:J09", 2005) == [(354, pytest.approx(1889.844, abs=1e-3))]
    assert lake.rows(sql, "siar:J17", 2022) == [(335, pytest.approx(1637.064, abs=1e-3))]
    assert lake.value("SELECT count(DISTINCT year) FROM monthly") == 26
    annual = dict(lake.rows("SELECT station_id, dni_kwh_m2 FROM annual_dni WHERE method = 'classic'"))
    assert annual.keys() == {"siar:J09", "siar:J17"}
    assert lake.value("SELECT count(*) FROM stations WHERE under_cover") == 15


def test_a_home_of_format_1_opens(lake):
    """Written out by hand, as the first release stores it. This test must never need changing."""
    texts = {
        "stations": STATIONS,
        "old": daily_table([5, 6]),
        "fix": daily_table([4]),
        "wrong": daily_table([3, 3]),
        "dull": daily_table([0.05], "2021-06-03"),
    }
    hashes = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
    for name, sha256 in hashes.items():
        (lake.home / "store/inputs" / sha256[:2]).mkdir(parents=True, exist_ok=True)
        (lake.home / "store/inputs" / sha256[:2] / sha256).write_text(texts[name])
    steps = [*(("add", name) for name in texts), ("forget", "wrong"), ("rename", "old"), ("release", "dull")]
    journal = [
        {"action": action, "sha256": hashes[name], "path": f"inbox/{name}.csv", "at": "2026-12-21T00:00:00Z"}
        for action, name in steps
    ]
    journal[-1] |= {"station_id": "mad", "reason": "an eclipse"}
    manifest = {"format_version": 1, "journal": journal, "tables": {}, "marks": {}, "pinned": {}}
    (lake.home / "store/manifest.json").write_text(json.dumps(manifest))
    lake.run()
    assert ghi(lake) == [4, 6]
    assert lake.rows("SELECT path FROM batches WHERE release_reason = 'an eclipse'") == [("inbox/dull.csv",)]
