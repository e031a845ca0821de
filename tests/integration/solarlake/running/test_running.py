"""Real processes on loopback: Dagster's history, and a Dask cluster."""

import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

from solarlake.study import synthetic_site
from solarlake.warehouse import workers
from support import altered_reading
from support.builders import STATIONS, clear_sky, interval_table, siar_export, varied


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
    synthetic_site.generate().write(lake.files)
    local = new_lake()
    local.run(lake.files)
    for table in ("findings", "sensor_levels", "adaptation_scores", "site_hourly", "long_term"):
        assert local.value(f"SELECT count(*) FROM {table}") > 0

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
