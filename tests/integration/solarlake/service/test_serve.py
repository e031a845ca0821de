"""`serve`, as a real process on loopback."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta

import httpx
import psutil
import pytest
from dagster import DagsterInstance

import solarlake
from support.builders import STATIONS, daily_table, varied
from support.lake import Lake
from support.stand_ins import server

#: Appends what it is told to a file, and then fails.
NOTIFY = json.dumps([sys.executable, "-c", "import sys; open('told', 'a').write(sys.stdin.read()); sys.exit(7)"])


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(solarlake.SolarlakeError, OSError):
            if found := condition():
                return found
        time.sleep(0.2)
    pytest.fail("it did not happen in time")


@dataclass
class Service:
    process: psutil.Popen
    web: httpx.Client
    lines: list[str] = field(default_factory=list)

    def line_with(self, text):
        return until(lambda: next((line for line in self.lines if text in line), None))

    def address(self, name):
        return self.line_with(f"{name}: http").split()[1]

    def graphql(self, query):
        return self.web.post(f"{self.address('Dagster')}graphql", json={"query": query}, timeout=60).text


@contextmanager
def serving(lake):
    """It must end cleanly when told to, and leave no process behind."""
    call = [sys.executable, "-m", "solarlake", "serve", "--port", "0", "--dagster-port", "0", "--home", lake.home]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with psutil.Popen(call, **output) as process, httpx.Client(trust_env=False) as web:
        service = Service(process, web)
        reader = threading.Thread(target=service.lines.extend, args=[map(str.rstrip, process.stdout)])
        reader.start()
        try:
            yield service
        finally:
            family = process.children(recursive=True)
            process.send_signal(signal.SIGTERM)
            status = process.wait(90)
            reader.join()
            print("\n".join(service.lines))
    assert status == 0
    assert [p for p in family if p.is_running() and p.status() != "zombie"] == []


def told(lake):
    return [json.loads(line) for line in (lake.home / "told").read_text().splitlines()]


def test_a_file_dropped_into_a_running_service_reaches_sql_and_the_dashboard(tmp_path):
    lake = Lake(tmp_path / "home [v2]")
    (lake.home / "dagster/history").mkdir(parents=True)
    (lake.home / "dagster/dagster.yaml").write_text("telemetry: [")
    (lake.home / "dagster/history/runs.db").write_text("rot" * 999)
    lake.configure("settle_seconds = 3")
    with serving(lake) as service:
        web, pages, dagster = service.web, service.address("Dashboards"), service.address("Dagster")
        assert web.get(f"{dagster}server_info", timeout=60).status_code == 200
        assert '"telemetryEnabled": false' in web.get(dagster, timeout=60).text
        service.line_with("history of runs starts anew")
        with (lake.home / "dagster/service.log").open("a") as log:
            log.write("x" * 11_000_000)
        (lake.home / "inbox/stations.csv").write_text(STATIONS)
        with (lake.home / "inbox/slow.csv").open("w") as growing:
            for line in daily_table(varied(30)).splitlines(keepends=True):
                print(line, end="", file=growing, flush=True)
                time.sleep(0.25)
        assert service.line_with("slow.csv").endswith("Z inbox: 1 file (inbox/slow.csv); 1 published")
        assert "Madrid" in web.get(f"{pages}data/stations.js").text
        assert lake.rows("SELECT rows FROM batches WHERE path = 'inbox/slow.csv'") == [(30,)]  # once, and whole
        (lake.home / "models").mkdir()
        (lake.home / "models/days.sql").write_text("SELECT count(*) FROM daily")
        assert until(lambda: lake.rows("FROM days")) == [(30,)]
        until(lambda: '["days"]' in service.graphql("{ assetNodes { assetKey { path } } }"))
        assert "dagster/sensor_name" in service.graphql("{ runsOrError { ... on Runs { results { tags { key } } } } }")
        assert web.get(pages, headers={"Host": "evil.example"}).status_code == 403
        family = [service.process, *service.process.children(recursive=True)]
        listening = [c.laddr.ip for p in family if p.is_running() for c in p.net_connections() if c.status == "LISTEN"]
        assert set(listening) == {"127.0.0.1"}

        # What needs a person is told once, and neither the command's failure nor the runner's death harms anything.
        lake.configure(f"settle_seconds = 0.5\nnotify = {NOTIFY}")
        next(p for p in service.process.children() if "service.runner" in " ".join(p.cmdline())).kill()
        (lake.home / "inbox/in_mj.csv").write_text(daily_table(varied(30, 22)))
        assert service.line_with("(inbox/in_mj.csv)").endswith("1 blocked")
        service.line_with("`notify` in solarlake.toml ended with status 7")
        (lake.home / "inbox/again.csv").write_text(daily_table([value + 0.5 for value in varied(30)]))
        assert service.line_with("(inbox/again.csv)").endswith("1 published; 30 values replaced")
        lake.configure("settle_seconds = -1")
        service.line_with("inbox: failed: ")
        blocked, failed = until(lambda: len(told(lake)) > 1 and told(lake))[-2:]
        assert [(each["path"], each["status"]) for each in blocked["problems"]] == [("inbox/in_mj.csv", "blocked")]
        assert "settle_seconds" in failed["error"]
    sizes = [(lake.home / f"dagster/service.{end}").stat().st_size for end in ("log", "old.log")]
    assert [size > 10**7 for size in sizes] == [False, True]


def test_the_schedule_fires_by_itself_and_a_sensor_that_is_off_starts_nothing(tmp_path, monkeypatch):
    lake = Lake(tmp_path)
    start = date.today() - timedelta(days=30)
    fetch = f'[[fetch]]\nsource = "nasa-power"\nstations = ["mad", "nowhere"]\nstart = {start}'
    lake.configure(f'settle_seconds = 0\n[[station]]\nid = "mad"\nlatitude = 40.4\nlongitude = -3.5\n{fetch}')
    with server.serving() as providers, ExitStack() as stack:
        providers.clock.seconds = time.time()
        for name, value in providers.environment.items():
            monkeypatch.setenv(name, value)
        with serving(lake) as service:
            service.address("Dagster")
            instance = stack.enter_context(DagsterInstance.from_config(str(lake.home / "dagster")))
            until(lambda: len(instance.all_instigator_state()) == 2)

        # The service is now made to have been down for a day, so that the schedule is overdue when it comes back.
        states, yesterday = (
            {each.instigator_name: each for each in instance.all_instigator_state()},
            time.time() - 86400,
        )
        since = states["daily"].instigator_data._replace(start_timestamp=yesterday, last_iteration_timestamp=yesterday)
        instance.update_instigator_state(states["daily"].with_data(since))
        instance.update_instigator_state(states["inbox"].with_status(type(states["inbox"].status).STOPPED))
        with serving(lake) as service:
            assert "1 published" in service.line_with("Z schedule: ")
            assert "position" in service.line_with("nowhere")
    assert not [line for line in service.lines if "Z inbox: " in line]
    assert lake.value("SELECT count(*) FROM daily WHERE source = 'nasa-power'") in (25, 26, 27)  # five days late
