"""Runs independent tasks: here, or on a Dask cluster. Either way the tasks are the same functions.

A task reads the committed store and writes new Parquet parts, which are named by their content. Running
one twice does no harm, so a worker may die at any point. Only the caller changes the manifest.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.progress import track
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

Task = TypeVar("Task")
Result = TypeVar("Result")

#: More at once would mostly take memory. A third keeps two cores busy while one waits for the disk.
_THREADS = 3


def run_each(
    store: Store,
    work: Callable[[Store, Task], Result],
    tasks: Sequence[Task],
    description: str,
    at_once: int = _THREADS,
) -> Iterator[Result]:
    """The results, in order.

    `at_once` sets how many run together here, for tasks that take much memory or start a process of their own.
    """
    if store.settings.dask_scheduler and tasks:
        store.commit()
        yield from track(_on_cluster(store, work, tasks), description, len(tasks))
    elif len(tasks) < 2:
        yield from track(map(partial(work, store), tasks), description, len(tasks))
    else:
        with ThreadPoolExecutor(at_once) as pool:
            futures = [pool.submit(work, store, task) for task in tasks]
            try:
                yield from track((future.result() for future in futures), description, len(tasks))
            finally:
                for future in futures:
                    future.cancel()


def _on_cluster(store: Store, work: Callable[[Store, Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
    address = store.settings.dask_scheduler
    try:
        from distributed import Client, KilledWorker

        client = Client(address, timeout=15, set_as_default=False)
    except ImportError:
        raise SolarlakeError("dask_scheduler is set, but Dask is not installed. Install the extra `dask`.") from None
    except (OSError, ValueError):
        raise SolarlakeError(f"No Dask scheduler answers at {address}. Start it, or remove dask_scheduler.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise SolarlakeError(f"The Dask scheduler at {address} has no workers. Start one.") from None
        checked = partial(_with_same_code, key_of(), work, store)
        for future in client.map(checked, tasks, pure=False):
            try:
                yield future.result()
            except KilledWorker:  # not for a file: readers run in a process of their own, there as here
                raise SolarlakeError(
                    f"The workers of {address} keep dying. Nothing is lost: see their logs, or give them more memory."
                ) from None


def _with_same_code(code: str, work: Callable[[Store, Task], Result], store: Store, task: Task) -> Result:
    if key_of() != code or not store.home.manifest.exists():
        raise SolarlakeError(f"A Dask worker has another version of solarlake, or cannot see {store.home.root}.")
    return work(store, task)


def grouped(sizes: Mapping[str, float], limit: float) -> list[list[str]]:
    """Split the items, in order, into groups whose sizes add up to at most `limit`.

    An item larger than that is a group by itself. With no items, the result is one empty group.
    """
    groups: list[list[str]] = [[]]
    filled = 0.0
    for item, size in sizes.items():
        if groups[-1] and filled + size > limit:
            groups.append([])
            filled = 0.0
        groups[-1].append(item)
        filled += size
    return groups
