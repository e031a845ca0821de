"""Takes files into the store, and withdraws them. Inputs are only ever read."""

import os
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.parsing.archives import is_litter
from solarlake.warehouse.store.files import flush, sha256_of
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import Event, Held, Holdings
from solarlake.warehouse.store.kept_inputs import keep
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store


def take_in(store: Store, paths: Iterable[Path] = (), settle_s: float = 0) -> set[str]:
    """Keep and journal whatever is new in the inbox and at `paths`. Returns the hashes of all found.

    A file in the inbox that changed in the last `settle_s` seconds may still be growing, and is left.
    """
    home = store.home
    offered = {path: False for path in files_in(home, home.inbox) if not settle_s or has_settled(path, settle_s)}
    for path in paths:
        if not path.exists():
            raise SolarlakeError(f"{path} does not exist. Check the path.")
        path = Path(os.path.abspath(path))  # noqa: PTH100  (a link's own name can matter)
        offered |= dict.fromkeys(files_in(home, path), False) if path.is_dir() else {path: True}

    holdings = Holdings(store.manifest.journal)
    found, length = set(), len(store.manifest.journal)
    names = {path: _journal_name(home, path) for path in offered}
    kept = keep(home, names)
    for path, named in offered.items():
        name, (sha256, refusal) = names[path], kept[path]
        if sha256 in holdings.forgotten and not (named and not path.is_relative_to(home.inbox)):
            continue
        found.add(sha256)
        held, before = holdings.held.get(sha256), holdings.at_path.get(name)
        if held is None or before != sha256:
            # Known content at a new path is only a new name. Back at a path that held another, it wins again.
            renamed = held is not None and before is None
            event = Event(action="rename" if renamed else "add", sha256=sha256, path=name, at=_now(), refusal=refusal)
            holdings.apply(event)
            store.manifest.journal.append(event)
    if len(store.manifest.journal) > length:
        for folder in {home.kept(event.sha256).parent for event in store.manifest.journal[length:]}:
            if folder.is_dir():
                flush(folder)
        store.commit()
    return found


def forget(store: Store, file: str) -> Held:
    """Withdraw a file's values. Its content stays kept, and the journal says that it was forgotten."""
    held = find_held(store, file)
    store.manifest.journal.append(Event(action="forget", sha256=held.sha256, path=held.paths[0], at=_now()))
    store.commit()
    return held


def release(store: Store, file: str, station_id: str | None, reason: str) -> None:
    """Let a file's blocked batches, or one station's, through the gate."""
    if not reason.strip():
        raise WrongCall("Give the reason for the release. It is kept with the batch.")
    held = find_held(store, file)
    blocked = store.read("batches").filter(sha256=held.sha256, status="blocked")["station_id"]
    if blocked.is_empty() or (station_id and station_id not in blocked):
        whose = f" for station {station_id}" if station_id else ""
        raise SolarlakeError(f"{file} has no blocked batch{whose}. `solarlake status` lists those that are.")
    store.manifest.journal += [
        Event(action="release", sha256=held.sha256, path=held.paths[0], at=_now(), station_id=each, reason=reason)
        for each in ([station_id] if station_id else blocked.unique().sort())
    ]
    store.commit()


def find_held(store: Store, file: str) -> Held:
    """The held file with this content, else this path or name, else this beginning of a hash."""
    holdings, path = Holdings(store.manifest.journal), Path(file)
    if path.is_file() and (sha256 := sha256_of(path)) in holdings.held:
        return holdings.held[sha256]
    if path.is_file() and sha256_of(path) in holdings.forgotten:
        raise SolarlakeError(f"{file} is already forgotten.")
    names = {file, _journal_name(store.home, path.absolute())}
    everything = sorted(holdings.held.values(), key=lambda held: -held.order)
    if at_path := [held for held in everything if names.intersection(held.paths)]:
        return at_path[0]
    matches = [
        held
        for held in everything
        if any(PurePosixPath(each).name == file for each in held.paths)
        or (len(file) >= 8 and held.sha256.startswith(file))
    ]
    if not matches:
        raise SolarlakeError(f"No held file is {file}. Give a path or hash from the table `batches`.")
    if len({held.paths[0] for held in matches}) > 1:
        choices = "".join(f"\n  {held.sha256[:12]}  {held.paths[0]}" for held in matches)
        raise SolarlakeError(f"Several held files are named {file}. Give one's path or hash:{choices}")
    return matches[0]


def files_in(home: Home, folder: Path) -> Iterator[Path]:
    """The files under a folder, in the order of their names, leaving out litter and the home's own."""
    own = {home.store, home.site, home.dagster, home.catalogue, home.settings, home.models, home.root / "terrain"}
    for parent, folders, files in os.walk(folder):
        here = Path(parent)
        inside = here.resolve() == home.root

        def wanted(name: str, inside: bool = inside) -> bool:
            return not is_litter(name) and name != home.settings.name and not (inside and home.root / name in own)

        folders[:] = sorted(filter(wanted, folders))
        yield from (here / name for name in sorted(filter(wanted, files)))


def has_settled(path: Path, seconds: float) -> tuple[int, float] | None:
    """The file's size and time, if it has not changed for so long. A copy may carry an old time; its ctime is true."""
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_size, status.st_ctime) if time.time() - status.st_ctime >= seconds else None


def settled_state(home: Home, settle_s: float) -> str:
    """A key that changes when the settings, the analysts' SQL or the inbox have changed, and stopped growing."""
    paths = [home.settings, *home.model_files(), *files_in(home, home.inbox)]
    return key_of([(str(path), stamp) for path in paths if (stamp := has_settled(path, settle_s))])


def _journal_name(home: Home, path: Path) -> str:
    name = path.as_posix()
    inbox = f"{home.inbox.as_posix()}/"
    name = f"inbox/{name.removeprefix(inbox)}" if name.startswith(inbox) else name
    return name.encode(errors="replace").decode()


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)
