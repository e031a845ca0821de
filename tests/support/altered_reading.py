"""Stand-ins for `read_some`. Files are read in another process, which a test's own patches do not reach."""

import errno
import os
import signal
from pathlib import Path
from unittest.mock import patch

import polars as pl

from solarlake.warehouse.ingest import raw_tables, reading
from solarlake.warehouse.readers import pieces, recognition


def in_small_pieces(*arguments):
    with patch.object(pieces, "PIECE_BYTES", 30_000), patch.object(raw_tables, "_PART_ROWS", 500):
        return raw_tables.read_some(*arguments)


def with_faults(store, *arguments):
    """The reader fails on a file in the way that its first line names. Each attempt is noted in the home."""

    def read(document, real=recognition._read):
        fault = bytes(document.text).split(b"\n")[0].decode()
        if fault in FAULTS:
            with (store.home.root / "attempts").open("a") as attempts:
                print(fault, file=attempts)
            FAULTS[fault]()
        return real(document)

    with patch.object(recognition, "_read", read):
        return raw_tables.read_some(store, *arguments)


def install_faults():
    """For a Dask worker, and for as long as it lives."""
    reading.read_some = with_faults


def _raise(error):
    raise error


def _limit_memory():
    """To 200 MB more than the process has."""
    import resource

    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)


FAULTS = {
    "abort": os.abort,
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "panic": lambda: _raise(pl.exceptions.PanicException("index out of bounds")),
    "recursion": lambda: _raise(RecursionError("too deep")),
    "python memory": lambda: (_limit_memory(), bytearray(4 * 10**9)),
    "polars memory": lambda: (_limit_memory(), pl.int_range(10**9, eager=True)),
    "full disk": lambda: _raise(OSError(errno.ENOSPC, "No space left on device")),
    "ctrl-c": lambda: os.kill(os.getpid(), signal.SIGINT),
    "terminate": lambda: os.kill(os.getpid(), signal.SIGTERM),
}
