"""Calls a function in another process, so that this one outlives whatever becomes of it.

Native code that runs out of memory aborts its process, or the system kills it, and no `except` can catch that.
A pool of processes would say only that some worker died. Here the function says where it has got to, with
`report_position`, so that a death can be traced to one input.
"""

import atexit
import errno
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, TypeVar

from solarlake.warehouse.errors import Interrupted, SolarlakeError
from solarlake.warehouse.readers.recognition import OUT_OF_MEMORY, reader_failure, warm_up

Result = TypeVar("Result")

_PROGRAM = "from solarlake.warehouse.isolation import answer_calls; answer_calls()"
#: Has glibc reuse NumPy's temporaries, as the command line does for its own process.
_MALLOC = {
    "MALLOC_TRIM_THRESHOLD_": str(192 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_ARENA_MAX": "2",
}
#: The signals by which a person or a service manager stops a run. They say nothing about the input.
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")


class Died(Exception):
    """The function crashed, or its process ended. `position` is the last that it reported."""

    def __init__(self, position: Any, refusal: str) -> None:
        super().__init__(refusal)
        self.position, self.refusal = position, refusal


class _Process:
    """A process that answers calls, one at a time. It ends when this one does, however that ends."""

    def __init__(self, one_thread: bool) -> None:
        self.one_thread, self.parent = one_thread, os.getpid()
        environment = _MALLOC | dict(os.environ) | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        environment["OPENBLAS_NUM_THREADS"] = "1"
        if one_thread:
            environment["POLARS_MAX_THREADS"] = "1"
        pipe = subprocess.PIPE
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment
        )

    def call(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> Any:
        assert self.child.stdin
        assert self.child.stdout
        position = None
        try:
            pickle.dump((function, arguments), self.child.stdin)
            self.child.stdin.flush()
            kind, content = pickle.load(self.child.stdout)
            while kind == "position":
                position = content
                kind, content = pickle.load(self.child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            kind, content = "crash", _refusal_for(self.child.wait())
        if kind == "result":
            return content
        if kind == "error":
            raise content
        if position is None:
            raise SolarlakeError(
                "The process that reads files failed before it reached any. Nothing is lost: "
                "see that this machine has memory to spare, and run again."
            )
        raise Died(position, content)

    def stop(self) -> None:
        with suppress(OSError), self.child:
            self.child.kill()


_idle: list[_Process] = []


def start_early(count: int, one_thread: bool) -> None:
    """Have so many processes ready for `call`. Their imports take about a second."""
    _idle.extend([_take(one_thread) for _ in range(count)])


def call(function: Callable[..., Result], *arguments: object, one_thread: bool = False) -> Result:
    """Return `function(*arguments)`, worked out in another process. Several threads may call at once.

    With `one_thread`, Polars uses a single thread there, which is quicker for small frames.

    Raises:
        Died: The function crashed, or its process ended, after it had reported a position.
        SolarlakeError: The process was told to stop, or could not start.
        OSError: The disk failed. This, ImportError and SolarlakeError are raised as the function raised them.
    """
    process = _take(one_thread)
    try:
        result: Result = process.call(function, arguments)
    except BaseException:
        process.stop()
        raise
    _idle.append(process)
    return result


@atexit.register
def stop_idle() -> None:
    """End the processes that wait for a call, and so give back their memory."""
    with suppress(IndexError):
        while process := _idle.pop():
            if process.parent == os.getpid():
                process.stop()


def _take(one_thread: bool) -> _Process:
    with suppress(IndexError):
        while process := _idle.pop():
            if process.parent != os.getpid():  # inherited through a fork
                continue
            if process.one_thread == one_thread and process.child.poll() is None:
                return process
            process.stop()
    return _Process(one_thread)


def _refusal_for(exit_status: int) -> str:
    """What to say of the input that a process was reading when it ended."""
    name = next((each.name for each in signal.Signals if each == -exit_status), f"exit status {exit_status}")
    if name in _STOP_SIGNALS:
        raise Interrupted
    return (
        f"reading it ended the reader's process ({name}), as happens when memory runs out. Export it again, in "
        "smaller files; or, with more memory, try it again with `solarlake rebuild`."
    )


# What follows runs in the other process.

_answers: IO[bytes] | None = None


def report_position(position: object) -> None:
    """Tell the caller what the function is about to work on."""
    _send("position", position)


def _send(kind: str, content: object) -> None:
    if _answers is not None:
        _answers.write(pickle.dumps((kind, content)))
        _answers.flush()


def answer_calls() -> None:
    """Until standard input closes."""
    global _answers
    _answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not be taken for an answer
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # short of memory, Linux kills this before the run
    gc.set_threshold(200_000, 20, 50)
    warm_up()
    import_module("pyarrow.parquet")  # writing a part needs it, and this is the time to spare
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            _send("result", function(*arguments))
        except KeyboardInterrupt:
            raise
        except (SolarlakeError, ImportError) as error:
            _send("error", error)
        except OSError as error:
            if error.errno in (None, errno.ENOMEM):  # not from the disk
                _send("crash", OUT_OF_MEMORY if error.errno else reader_failure(error))
            else:
                _send("error", error)
        except BaseException as error:  # Polars' panics are no Exception
            _send("crash", reader_failure(error))
