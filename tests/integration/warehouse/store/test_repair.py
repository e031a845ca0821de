"""A lost input, or a rebuild that is cut short, harms nothing that is intact."""

import json
import os
import shutil
import signal

import pytest

import solarlake
from solarlake.assets import ingest
from solarlake.warehouse.store import keys
from solarlake.warehouse.store.files import sha256_of
from solarlake.warehouse.store.home import Home
from support.builders import STATIONS, daily_table


@pytest.fixture(scope="module")
def filled(new_lake):
    lake = new_lake()
    lake.write("stations.csv", STATIONS)
    lake.write("a.csv", daily_table([5, 6]))
    lake.run(lake.files)
    return lake


@pytest.fixture
def lake(filled, tmp_path):
    return filled.copy_to(tmp_path)


def kept(lake, original):
    return Home(lake.home).kept(sha256_of(original))


def named(report):
    return [(each.path.rpartition("/")[2], each.status) for each in report.problems]


def test_lost_inputs_keep_their_values_and_are_named_until_they_are_back(filled, lake, command, monkeypatch):
    series, stations = filled.files / "a.csv", filled.files / "stations.csv"
    kept(lake, series).write_bytes(b"rot")
    kept(lake, stations).unlink()
    assert sorted(named(lake.run())) == [("a.csv", "lost"), ("stations.csv", "lost")]

    ended = command("rebuild", "--home", lake.home)
    assert ended.status == 3
    assert "a.csv: Its kept copy is damaged. The tables still have what was read from it" in ended.err
    assert "stations.csv: Its kept copy is missing." in ended.err
    assert lake.tables() == filled.tables()

    monkeypatch.setattr(keys, "_code", lambda: "the next release")
    assert len(lake.run(lake.write("b.csv", daily_table([4, 3], "2021-07-01"))).problems) == 2
    assert lake.rows("SELECT round(ghi_kwh_m2, 3) FROM daily ORDER BY date") == [(5,), (6,), (4,), (3,)]
    assert command("run", "--home", lake.home).status == 3

    before = lake.tables()
    assert not lake.run(series, stations).problems
    assert lake.tables() == before
    assert command("verify", "--home", lake.home).status == 0


def test_decay_is_found_by_a_rebuild_and_values_that_are_gone_too_come_back_with_the_file(filled, lake, command):
    copy = kept(lake, filled.files / "a.csv")
    lake.run()
    times = copy.stat()
    copy.write_bytes(copy.read_bytes().replace(b"5", b"7"))
    os.utime(copy, ns=(times.st_atime_ns, times.st_mtime_ns))
    for part in json.loads((lake.home / "store/manifest.json").read_text())["tables"]["_raw"]["parts"]:
        (lake.home / "store/parquet" / part["file"]).write_bytes(b"rot")

    ended = command("rebuild", "--home", lake.home)
    assert (ended.status, "The tables have nothing from it." in ended.err) == (3, True)
    assert lake.value("SELECT count(*) FROM daily") == 0
    shutil.copy(filled.files / "a.csv", copy)
    assert not lake.run().problems
    assert lake.tables() == filled.tables()


def test_a_lost_input_can_be_forgotten(filled, lake):
    kept(lake, filled.files / "a.csv").unlink()
    assert not solarlake.forget("a.csv", home=lake.home).problems
    assert lake.value("SELECT count(*) FROM daily") == 0


def test_an_interrupted_rebuild_leaves_a_working_home(filled, lake, command, monkeypatch):
    def seen():
        return command("status", "--home", lake.home), lake.tables(), sorted((lake.home / "site").rglob("*"))

    before = seen()
    with monkeypatch.context() as patch:
        patch.setattr(ingest, "publish", lambda *_: signal.raise_signal(signal.SIGINT))
        ended = command("rebuild", "--home", lake.home)
    assert (ended.status, ended.err.startswith("Error: Interrupted. Nothing is lost")) == (1, True)
    assert seen() == before
    assert lake.run().changed
    assert lake.tables() == filled.tables()
