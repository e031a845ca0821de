"""The dashboards and Dagster, on loopback, and the watch on the inbox: started and stopped together."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import BinaryIO

import httpx

from solarlake.assets.automation import WATCHED_BY_SERVICE
from solarlake.running.instance import open_instance, path_for_dagster, prepare_instance
from solarlake.service.runner import Runner, stop_family
from solarlake.service.summaries import Summary
from solarlake.service.watch import Watch
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store.home import Home

HOST = "127.0.0.1"
LOG_BYTES = 10_000_000
_START_S, _STOP_S = 180, 20


class _Pages(SimpleHTTPRequestHandler):
    def send_head(self) -> BinaryIO | None:
        # A web page elsewhere can point its own name at this machine. It cannot send ours.
        if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
            self.send_error(HTTPStatus.FORBIDDEN, "Open this at 127.0.0.1 or localhost")
        elif not os.path.exists(os.path.join(self.directory, "index.html")):  # noqa: PTH110, PTH118
            self.send_error(HTTPStatus.SERVICE_UNAVAILABLE, "The first run has not ended yet. Reload in a minute")
        else:
            return super().send_head()
        return None

    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, format: str, *args: object) -> None:
        pass


def _free_port(port: int, option: str) -> int:
    try:
        with socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise SolarlakeError(f"Port {port} cannot be used ({error.strerror}). Choose another with {option}.") from None


def serve(
    home: Home,
    port: int,
    dagster_port: int,
    on_ready: Callable[[str, str], None],
    on_run: Callable[[Summary], None],
    on_warning: Callable[[str], None],
) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP. Port 0 is any free one.

    `on_ready` gets the two addresses, before the first run. The other two are called from threads of the watch.
    """
    prepare_instance(home, check_every_run=True)
    home.inbox.mkdir(exist_ok=True)
    stop, log = threading.Event(), home.dagster / "service.log"
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    pages = ThreadingHTTPServer((HOST, _free_port(port, "--port")), partial(_Pages, directory=str(home.site)))
    dagster_port = _free_port(dagster_port, "--dagster-port")
    command = [sys.executable, "-m", "dagster", "dev", "-m", "solarlake.definitions", "--log-level", "warning"]
    models = home.models_stamp()
    with pages, log.open("ab") as output, path_for_dagster(home) as folder, open_instance(home) as instance:
        environment = os.environ | {"DAGSTER_HOME": str(folder), "SOLARLAKE_HOME": str(home.root)}
        runner = Runner(home, output)
        watch = Watch(home, instance, runner, on_run, on_warning)
        threading.Thread(target=pages.serve_forever, daemon=True).start()
        dagster = subprocess.Popen(
            [*command, "-h", HOST, "-p", str(dagster_port)],
            cwd=home.dagster,
            env=environment | {WATCHED_BY_SERVICE: "1"},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
        try:
            deadline, ready = time.monotonic() + _START_S, False
            while not stop.wait(0.3):
                _turn_over(log)
                if dagster.poll() is not None and not stop.wait(1):
                    raise SolarlakeError(f"Dagster stopped by itself. See {log}.")
                if not ready and (ready := _answers(dagster_port)):
                    on_ready(f"http://{HOST}:{pages.server_port}/", f"http://{HOST}:{dagster_port}/")
                    threading.Thread(target=watch.keep, args=[stop], daemon=True).start()
                if ready and models != (models := home.models_stamp()):
                    threading.Thread(target=_reload_definitions, args=[dagster_port], daemon=True).start()
                if not ready and time.monotonic() > deadline:
                    raise SolarlakeError(f"Dagster did not start in {_START_S} s. See {log}.")
        finally:
            stop.set()
            pages.shutdown()
            runner.stop()
            stop_family(dagster, _STOP_S)


def _reload_definitions(port: int) -> None:
    """Have Dagster show the analysts' tables as they now are. If this fails, runs still make them."""
    with suppress(httpx.HTTPError):
        query = {"query": "mutation { reloadWorkspace { __typename } }"}
        httpx.post(f"http://{HOST}:{port}/graphql", json=query, timeout=_START_S, trust_env=False)


def _turn_over(log: Path) -> None:
    """Copy a long log aside, and empty it. Dagster appends, so it goes on from the top."""
    with suppress(OSError):
        if log.stat().st_size > LOG_BYTES:
            with suppress(OSError):  # on a full disk, emptying it matters more
                shutil.copyfile(log, log.with_suffix(".old.log"))
            os.truncate(log, 0)


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0
