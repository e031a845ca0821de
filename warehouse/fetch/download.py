"""Downloads what the [[fetch]] blocks ask for into the inbox."""

from collections.abc import Sequence
from contextlib import closing

from filelock import FileLock, Timeout

from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.fetch.api import Api
from solarlake.warehouse.fetch.client import Client
from solarlake.warehouse.fetch.connection import Connection
from solarlake.warehouse.fetch.dated import DatedFetch
from solarlake.warehouse.fetch.earlier_files import EarlierFiles
from solarlake.warehouse.fetch.jobs import DatedJob, SnapshotJob, jobs_of, positions_in
from solarlake.warehouse.fetch.ledger import Ledger
from solarlake.warehouse.fetch.quota import Quota
from solarlake.warehouse.fetch.snapshots import fetch_snapshot
from solarlake.warehouse.fetch.summary import Fetched, Summary, listed
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.settings import Fetch
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store


def fetch(home: Home, blocks: Sequence[Fetch], again: bool = False) -> Fetched:
    """Download what is due, or with `again` all that the blocks cover, and return what came of it.

    A wrong block, a failing provider or a failing request is an entry in `errors`, and stops no other.
    """
    store, fetched = Store(home), Fetched()
    if not (jobs := _jobs(store, blocks, fetched)):
        return fetched
    home.store.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(home.store / "fetch.lock", timeout=0):
            earlier = EarlierFiles(store)
            ledger = Ledger(home, earlier)
            # AEMET goes first: its radiation file is served for one day only.
            for source in sorted({job.source for job in jobs}):
                _fetch_from(source, [job for job in jobs if job.source == source], ledger, earlier, fetched, again)
    except Timeout:
        raise SolarlakeError(f"Another download into {home.root} is under way. Wait for it to end.") from None
    return fetched


def _jobs(store: Store, blocks: Sequence[Fetch], fetched: Fetched) -> list[SnapshotJob | DatedJob]:
    """Return the blocks' jobs, each once. What cannot be a job is added to the errors."""
    jobs, positions = [], positions_in(store) if blocks else {}
    for block in blocks:
        try:
            found, unplaced = jobs_of(block, positions)
        except WrongCall as error:
            fetched.errors.append(str(error))
            continue
        jobs += found
        if unplaced:
            fetched.errors.append(
                f"{block.source}: no position is known for {listed(unplaced)}. Add a [[station]] with its id, latitude "
                "and longitude to solarlake.toml, or run a station list that has it, and fetch again."
            )
    return list(dict.fromkeys(jobs))


def _fetch_from(
    source: str,
    jobs: list[SnapshotJob | DatedJob],
    ledger: Ledger,
    earlier: EarlierFiles,
    fetched: Fetched,
    again: bool,
) -> None:
    api: Api = PROVIDERS[source].load_api()
    summary = Summary(source)
    with closing(Client(source, api.url, Quota(api.limits, ledger.usage(source), ledger.save))) as client:
        connection = Connection(api, client)
        snapshots = [job for job in jobs if isinstance(job, SnapshotJob)]
        for job in sorted(snapshots, key=lambda job: job.snapshot.renewed != "always"):
            fetch_snapshot(job, connection, ledger, earlier, fetched, again)
        dated = DatedFetch(connection, ledger, earlier, summary, fetched, again)
        dated.run([job for job in jobs if isinstance(job, DatedJob)])
    summary.write_to(fetched)
