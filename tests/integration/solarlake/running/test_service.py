"""Real processes on loopback: `serve`, and a Dask cluster."""

import signal
import socket
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import httpx
import psutil
import pytest

import solarlake
from solarlake.warehouse import workers
from support import altered_reading
from support.builders import STATIONS, clear_sky, daily_table, interval_table, siar_export, varied
from support.lake import Lake


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(solarlake.SolarlakeError, OSError):
            if found := condition():
                return found
        time.sleep(0.5)
    pytest.fail("it did not happen in time")


def test_a_file_dropped_into_a_running_service_reaches_sql_and_the_dashboard(tmp_path):
    lake = Lake(tmp_path / "home [v2]")
    (lake.home / "dagster/history").mkdir(parents=True)
    (lake.home / "dagster/dagster.yaml").write_text("telemetry: [")
    (lake.home / "dagster/history/runs.db").write_text("rot" * 999)
    lake.configure("settle_seconds = 6")
    call = [sys.executable, "-m", "solarlake", "serve", "--port", "0", "--dagster-port", "0", "--home", lake.home]
    with psutil.Popen(call, stdout=subprocess.PIPE, text=True) as service, httpx.Client(trust_env=False) as web:
        try:
            pages, dagster = (service.stdout.readline().split()[1] for _ in range(2))
            assert web.get(f"{dagster}server_info", timeout=60).status_code == 200
            assert '"telemetryEnabled": false' in web.get(dagster, timeout=60).text
            with (lake.home / "dagster/service.log").open("a") as log:
                log.write("x" * 11_000_000)
            (lake.home / "inbox/stations.csv").write_text(STATIONS)
            with (lake.home / "inbox/slow.csv").open("w") as growing:
                for line in daily_table(varied(30)).splitlines(keepends=True):
                    print(line, end="", file=growing, flush=True)
                    time.sleep(0.5)
            until(lambda: "Madrid" in web.get(f"{pages}data/stations.js").text)
            assert lake.rows("SELECT rows FROM batches WHERE path = 'inbox/slow.csv'") == [(30,)]  # once, and whole
            (lake.home / "models").mkdir()
            (lake.home / "models/days.sql").write_text("SELECT count(*) FROM daily")
            assert until(lambda: lake.rows("FROM days")) == [(30,)]
            query = {"query": "{ assetNodes { assetKey { path } } }"}
            until(lambda: '["days"]' in web.post(f"{dagster}graphql", json=query, timeout=60).text)
            assert web.get(pages, headers={"Host": "evil.example"}).status_code == 403
            family = [service, *service.children(recursive=True)]
            listening = [
                c.laddr.ip for p in family if p.is_running() for c in p.net_connections() if c.status == "LISTEN"
            ]
            assert set(listening) == {"127.0.0.1"}
        finally:
            service.send_signal(signal.SIGTERM)
            status = service.wait(60)
    assert status == 0
    assert [(lake.home / f"dagster/service.{end}").stat().st_size > 10**7 for end in ("log", "old.log")] == [
        False,
        True,
    ]
    assert [p for p in family if p.is_running() and p.status() != "zombie"] == []


def test_only_the_latest_runs_stay_in_the_history(lake):
    program = """
import sys, solarlake, solarlake.assets.history
solarlake.assets.history.KEPT_RUNS = 1
for _ in range(4):
    solarlake.run(until="stations", home=sys.argv[1])
"""
    subprocess.run([sys.executable, "-c", program, lake.home], check=True)
    history = lake.home / "dagster/history"
    with closing(sqlite3.connect(history / "runs.db")) as db:
        kept = db.execute("SELECT id, run_id FROM runs ORDER BY id").fetchall()
    assert [number for number, _ in kept] == [3, 4]  # the last, and the one that had ended when it began
    assert {path.stem for path in (history / "runs").glob("*.db")} == {"index", *(run for _, run in kept)}


def test_a_dask_cluster_gives_the_local_tables_though_a_worker_is_killed(lake, new_lake, monkeypatch):
    from distributed import Client

    monkeypatch.setattr("solarlake.warehouse.ingest.reading._TASK_BYTES", 1)
    monkeypatch.setattr("solarlake.warehouse.ingest.reading.read_some", altered_reading.with_faults)
    monkeypatch.setenv("PYTHONPATH", ":".join(sys.path))
    lake.write("fatal.csv", "abort\n")
    lake.write("stations.csv", STATIONS)
    lake.write("sky.csv", interval_table(clear_sky("2021-06-01", 31)))
    for year in range(2010, 2022):
        lake.write(f"{year}.csv", siar_export(varied(60, 20), f"{year}-06-01"))
    local = new_lake()
    local.run(lake.files)

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*words):
            process = subprocess.Popen([*dask, *words, *quiet], stderr=subprocess.DEVNULL, cwd=lake.home)
            stack.callback(lambda: (process.kill(), process.wait()))
            return process

        start("scheduler", "--port", str(port))
        victim, _ = (start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2))
        client = stack.enter_context(Client(address, timeout=60, set_as_default=False))
        client.wait_for_workers(2, timeout=60)
        client.run(altered_reading.install_faults)

        def killing(*arguments, real=workers._on_cluster):
            for result in real(*arguments):
                victim.kill()  # after the first file, while it holds others
                yield result

        monkeypatch.setattr(workers, "_on_cluster", killing)
        lake.configure(f'dask_scheduler = "{address}"')
        (problem,) = lake.run(lake.files).problems
        assert (problem.path.endswith("fatal.csv"), "SIGABRT" in problem.message) == (True, True)
        assert victim.wait() == -signal.SIGKILL
    assert lake.tables() == local.tables()
