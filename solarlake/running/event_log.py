"""Makes Dagster's log of events quicker to write, for a run in this process."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Any

from dagster import DagsterInstance
from sqlalchemy import Connection, Engine, StaticPool, create_engine

_INDEX = "index"  # the database of all runs' assets. Each run's own is named by its id.
_BUSY_S = 30


@contextmanager
def kept_open(instance: DagsterInstance) -> Iterator[None]:
    """Keep the log's SQLite databases open, which takes two thirds off what its bookkeeping costs a run.

    Left to itself, Dagster opens one, compiles its SQL and waits for the disk, a thousand times a run. Here each event
    is still committed at once, for Dagster's pages to show, but a power cut can lose the last. A log that is not in
    SQLite is left alone.
    """
    log: Any = instance.event_log_storage
    if not hasattr(log, "conn_string_for_shard"):
        yield
        return
    engines: dict[str, Engine] = {}
    open_anew, one_at_a_time = log.run_connection, threading.Lock()

    def engine_of(name: str) -> Engine:
        if name not in engines:
            with open_anew(name):  # which makes its tables, if it is new
                pass
            options = {"timeout": _BUSY_S, "check_same_thread": False}
            engines[name] = create_engine(log.conn_string_for_shard(name), poolclass=StaticPool, connect_args=options)
            with engines[name].connect() as connection:
                connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        return engines[name]

    @contextmanager
    def run_connection(run_id: str) -> Iterator[Connection]:
        with one_at_a_time, engine_of(run_id).begin() as connection:
            yield connection

    def index_connection() -> AbstractContextManager[Connection]:
        return run_connection(_INDEX)

    log.run_connection, log.index_connection = run_connection, index_connection
    log.has_table, log.has_secondary_index = cache(log.has_table), cache(log.has_secondary_index)
    try:
        yield
    finally:
        del log.run_connection, log.index_connection, log.has_table, log.has_secondary_index
        for engine in engines.values():
            engine.dispose()
