"""Crashes, full disks and damage lose nothing."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest

import solarlake
from solarlake.warehouse.store import catalogue
from support.builders import STATIONS, clear_sky, daily_table, interval_table, siar_export, varied
from support.lake import Lake

DISK_FULL = "Error: The disk is full or failing. Nothing is lost: free some space, and run again.\n"


@pytest.fixture(scope="module")
def states(new_lake):
    """A home with new files in its inbox; its tables; and those that an undisturbed run gives."""
    lake = new_lake()
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table(varied(61))))
    (lake.home / "inbox/fix.csv").write_text(daily_table(varied(40, 5), "2021-06-20"))
    (lake.home / "inbox/siar.csv").write_bytes(siar_export(varied(35, 20)))
    done = lake.copy_to(lake.files / "done")
    done.run()
    return lake, lake.tables(), done.tables()


def assert_recovers(lake, states):
    """The last good tables are still there, and the next run ends as an undisturbed one."""
    _, before, after = states
    assert lake.tables() == before
    lake.run()
    assert lake.tables() == after


def test_a_run_cut_at_any_step_is_readable_and_is_finished_by_the_next(states, tmp_path, monkeypatch):
    """Every change to a home is a rename or a deletion. A copy taken just before one is what a kill there leaves."""
    start, before, after = states
    lake, copies, one_at_a_time = start.copy_to(tmp_path / "running"), [], threading.RLock()

    def copying(real):
        def step(path, *arguments, **options):
            with one_at_a_time:
                if str(path).startswith(str(lake.home)) and os.path.exists(path):  # noqa: PTH110
                    copies.append(tmp_path / str(len(copies)))
                    shutil.copytree(lake.home, copies[-1] / "home", copy_function=os.link)
                return real(path, *arguments, **options)

        return step

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copying(os.replace))
        patch.setattr(os, "unlink", copying(os.unlink))
        lake.run()
    assert len(copies) > 100
    for copy in copies:
        assert Lake(copy).value("SELECT count(*) FROM daily") in (len(before["daily"]), len(after["daily"]))
        named = json.loads((copy / "home/store/manifest.json").read_text())["tables"].values()
        assert all((copy / "home/store/parquet" / part["file"]).exists() for table in named for part in table["parts"])
    for copy in [*copies[:: len(copies) // 8], copies[-2]]:
        crashed = Lake(copy)
        assert crashed.tables() in (before, after)
        crashed.run()
        assert crashed.tables() == after


@pytest.mark.parametrize("commits", [1, 5])
def test_kill_9(states, tmp_path, commits):
    lake = states[0].copy_to(tmp_path)
    manifest, seen = lake.home / "store/manifest.json", set()
    process = subprocess.Popen([sys.executable, "-m", "solarlake", "run", "--home", lake.home])
    while len(seen) <= commits and process.poll() is None:
        seen.add(manifest.stat().st_mtime_ns)
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert_recovers(lake, states)


@pytest.mark.parametrize("room", [1, 30, 75])
def test_a_full_disk(states, tmp_path, monkeypatch, command, room):
    lake, writes = states[0].copy_to(tmp_path), iter(range(10**6))

    def fsync(_):
        if next(writes) >= room:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        ended = command("run", "--home", lake.home)
    assert (ended.status, ended.err) == (1, DISK_FULL)
    assert_recovers(lake, states)


@pytest.mark.parametrize("kilobytes", [20, 2000])
def test_writes_that_the_system_refuses(states, tmp_path, kilobytes):
    """A limit on a file's size makes real writes fail, in the libraries too."""
    lake = states[0].copy_to(tmp_path)
    limited = f"import resource, solarlake.cli; resource.setrlimit(resource.RLIMIT_FSIZE, [{kilobytes}000] * 2); solarlake.cli.main()"
    shutil.rmtree(lake.home / "dagster")
    ended = subprocess.run([sys.executable, "-c", limited, "run", "--home", lake.home], capture_output=True, text=True)
    assert (ended.returncode, "Traceback" in ended.stderr) == (1, False)
    assert ended.stderr.endswith(DISK_FULL)
    assert_recovers(lake, states)


def test_damage_is_found_and_a_rebuild_needs_only_the_record(states, tmp_path, command):
    lake = states[0].copy_to(tmp_path)
    lake.run()
    assert command("verify", "--home", lake.home).status == 0
    next((lake.home / "store/parquet").iterdir()).write_bytes(b"rot")
    ended = command("verify", "--home", lake.home)
    assert (ended.status, "Run `solarlake rebuild`" in ended.err) == (1, True)

    for name in ("store/parquet", "inbox", "site"):
        shutil.rmtree(lake.home / name)
    (lake.home / "warehouse.duckdb").unlink()
    assert command("rebuild", "--home", lake.home).status == 0
    assert lake.tables() == states[2]
    next((lake.home / "store/inputs").glob("*/*")).write_bytes(b"rot")
    assert "kept copy of" in command("verify", "--home", lake.home).err
    assert command("rebuild", "--home", lake.home).status == 3
    assert lake.tables() == states[2]


def test_files_no_longer_needed_are_cleared_once_no_catalogue_reads_them(lake, monkeypatch):
    def unnamed():
        tables = json.loads((lake.home / "store/manifest.json").read_text())["tables"].values()
        return {path.name for path in (lake.home / "store/parquet").iterdir()} - {
            part["file"] for t in tables for part in t["parts"]
        }

    monkeypatch.setattr(catalogue, "MAX_COPIED_ROWS", 1)
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    lake.run(lake.write("b.csv", daily_table([4, 3])))
    retired = unnamed()
    assert retired
    tomorrow = time.time() + catalogue.GRACE_S + 60
    monkeypatch.setattr("solarlake.warehouse.store.store.time.time", lambda: tomorrow)
    lake.run(lake.write("c.csv", daily_table([7, 2])))
    assert not retired & unnamed()


def test_until_publishes_what_is_current_and_slices_change_nothing(lake, new_lake, monkeypatch):
    files = [lake.write("stations.csv", STATIONS), lake.write("sky.csv", interval_table(clear_sky("2021-06-01", 31)))]
    solarlake.run(files, until="monthly", home=lake.home)
    assert lake.value("SELECT count(*) FROM monthly") == 1
    assert "annual_dni" not in lake.tables()
    assert lake.run().changed
    monkeypatch.setattr("solarlake.warehouse.ingest.slices.SLICE_ROWS", 1000)
    sliced = new_lake()
    sliced.run(*files)
    assert sliced.tables() == lake.tables()
