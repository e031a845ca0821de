"""Fetches the files that have no period: station lists, AEMET's day of radiation, and the aerosol depth."""

from datetime import date

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.api import Request
from solarlake.warehouse.fetch.connection import Connection
from solarlake.warehouse.fetch.earlier_files import EarlierFiles
from solarlake.warehouse.fetch.failures import FetchError, GiveUp, NoData, QuotaSpent
from solarlake.warehouse.fetch.jobs import SnapshotJob
from solarlake.warehouse.fetch.ledger import Ledger
from solarlake.warehouse.fetch.summary import Fetched


def fetch_snapshot(
    job: SnapshotJob, connection: Connection, ledger: Ledger, earlier: EarlierFiles, fetched: Fetched, again: bool
) -> None:
    """Download the file if it is due, keep it if it has changed, and say in `fetched` how that went."""
    snapshot, target, today = job.snapshot, job.target, clock.today()
    stem = f"{job.source}/{job.data}" + (f"_{target.label}" if target else "")
    subject = f"{job.source} {job.data}" + (f" for {target.name}" if target else "")
    path = f"{stem}.{snapshot.suffix}"
    current_since = {"always": date.max, "monthly": today.replace(day=1), "never": date.min}[snapshot.renewed]
    if not again and path in ledger.snapshots and ledger.snapshots[path] >= current_since:
        if target:
            fetched.notes.append(f"{subject}: nothing is due.")
        return

    request = Request(job.data, (target,) if target else (), rows=snapshot.rows)
    try:
        content, reading = connection.download(request, snapshot.suffix)
    except QuotaSpent as failure:
        fetched.notes.append(f"{subject}: still to fetch. {connection.words(failure)}")
    except NoData as failure:
        fetched.warnings.append(f"{subject}: nothing came. {connection.words(failure)}".strip())
    except (FetchError, GiveUp) as failure:
        fetched.errors.append(f"{subject}: failed. {connection.words(failure)}")
    else:
        if snapshot.renewed != "always":
            ledger.snapshots[path] = today
        elif reading.series:
            path = f"{stem}_{reading.series[0].frame['start'][0]:%Y-%m-%d}.{snapshot.suffix}"
        else:
            fetched.warnings.append(f"{subject}: its file has no values.")
            return
        if earlier.content(path) == content:
            fetched.notes.append(f"{subject}: no change in {path}.")
        else:
            earlier.add(path, content)
            fetched.files.append(path)
            fetched.notes.append(f"{subject}: came, as {path}.")
        ledger.save()
