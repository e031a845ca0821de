"""A process that stays ready to run the job, so that a run under the service imports nothing.

It is a process of its own so that a crash costs the service only that run, and a large run's memory is given back.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import traceback
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import psutil

from solarlake.warehouse.errors import Interrupted, SolarlakeError, storage_trouble
from solarlake.warehouse.memory import tune_memory
from solarlake.warehouse.store.home import Home

SENSOR_TAG = "dagster/sensor_name"
_PROGRAM = "from solarlake.service.runner import answer_calls; answer_calls()"
_MOST_IDLE_BYTES = 1_200_000_000
_STOP_S = 10


@dataclass(frozen=True)
class Outcome:
    """How a run ended. `changed` is False if there was nothing to do, and `busy` True if another was under way."""

    changed: bool = True
    busy: bool = False
    error: str | None = None
    warnings: tuple[str, ...] = ()


class Runner:
    """The service's end of that process. Tracebacks go to `log`."""

    def __init__(self, home: Home, log: IO[bytes]) -> None:
        self._home, self._log, self._is_stopped = home, log, False
        self._process = self._start()

    def run(self) -> Outcome:
        """Take in the files that have settled, and run the job if anything is new."""
        if self._process.poll() is not None:
            self._restart()
        process = self._process
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(b"run\n")
            process.stdin.flush()
            outcome: Outcome = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._restart()
            return Outcome(error="The run's process ended, as happens when memory runs out. Nothing is lost.")
        with suppress(psutil.Error):
            if psutil.Process(process.pid).memory_info().rss > _MOST_IDLE_BYTES:
                self._restart()
        return outcome

    def stop(self) -> None:
        """Any thread may call this. A run that is cut short loses nothing."""
        self._is_stopped = True
        stop_family(self._process, _STOP_S)

    def _start(self) -> subprocess.Popen[bytes]:
        command, pipe = [sys.executable, "-P", "-c", _PROGRAM, str(self._home.root)], subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._log)

    def _restart(self) -> None:
        if not self._is_stopped:
            with suppress(OSError), self._process:
                stop_family(self._process, _STOP_S)
            self._process = self._start()


def stop_family(process: subprocess.Popen[bytes], patience_s: float) -> None:
    """Interrupt a process, and then end whatever is left of it and its descendants."""
    family = []
    with suppress(psutil.Error):
        family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(signal.SIGINT)
    with suppress(subprocess.TimeoutExpired):
        process.wait(patience_s)
    process.kill()
    for descendant in psutil.wait_procs(family, timeout=3)[1]:
        with suppress(psutil.Error):
            descendant.kill()
    process.wait()


# What follows runs in the other process.


def answer_calls() -> None:
    """Run the job for each line on standard input, until that closes."""
    tune_memory()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a service started in the background ignores it
    answers, home = os.fdopen(os.dup(1), "wb"), Home(Path(sys.argv[1]))
    os.dup2(2, 1)  # what a library prints must not be taken for an answer
    with suppress(KeyboardInterrupt):
        from solarlake.running.warm_up import warm_up

        warm_up(home)
        gc.freeze()
        while sys.stdin.readline():
            answers.write(pickle.dumps(_run(home)))
            answers.flush()
            gc.collect()
            warm_up(home)


def _run(home: Home) -> Outcome:
    from solarlake.api.homes import refresh
    from solarlake.assets.automation import inbox
    from solarlake.warehouse.store.intake import take_in
    from solarlake.warehouse.store.store import Busy, writing

    try:
        with writing(home) as store:
            offered = take_in(store, settle_s=store.settings.settle_seconds)
            report = refresh(store, offered, tags={SENSOR_TAG: inbox.name})
    except Busy:
        return Outcome(changed=False, busy=True)
    except Interrupted:
        raise KeyboardInterrupt from None
    except SolarlakeError as error:
        return Outcome(error=str(error))
    except Exception as error:
        traceback.print_exc()
        return Outcome(error=storage_trouble(error) or f"{type(error).__name__}. See dagster/service.log.")
    return Outcome(report.changed, warnings=report.warnings)
