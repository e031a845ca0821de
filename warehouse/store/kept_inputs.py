"""Copies files into the store under their hashes, and remembers sizes and times so as not to read them again."""

import hashlib
import json
import os
import stat
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.archives import MAX_BYTES, TOO_LARGE
from solarlake.warehouse.progress import track
from solarlake.warehouse.store.files import flush, scratch_file, sha256_of, write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import UNKEPT

#: A file changed this recently could change again without its time stamp showing it.
_SETTLED_NS = 2 * 10**9
_THREADS = 4  # more than the cores of a small machine, as each spends time waiting for the disk
_BLOCK_BYTES = 1 << 19

#: A file's hash; or a stand-in, and the reason why it could not be kept.
Kept = tuple[str, str | None]
#: A file's entry in seen.json: its size, modification time and change time, and then its hash.
_Remembered = list[int | str]

#: Copies that this process has made and not yet read, with their times. They need no second hashing.
_fresh: dict[Path, int] = {}


def keep(home: Home, names: Mapping[Path, str]) -> dict[Path, Kept]:
    """Copy new and changed files into the store, and return each file's hash, or why it could not be kept.

    `names` gives each file's name in the journal. A file whose size and times are as remembered is not read.
    A kept copy that is missing or damaged is made again.
    """
    memory = home.store / "seen.json"
    seen = _recall(memory)
    lost = unsound(home, {str(seen[name][3]) for name in names.values() if name in seen})
    found: dict[Path, Kept] = {}
    new: dict[Path, _Remembered | None] = {}
    for path, name in names.items():
        try:
            stamp, settled = _size_and_times(path)
        except Refused as refusal:
            found[path] = _unkept(name, refusal)
            continue
        known = seen.get(name, [])
        if known[:3] == stamp and known[3] not in lost:
            found[path] = str(known[3]), None
        else:
            new[path] = stamp if settled else None

    def copied(path: Path) -> Kept:
        try:
            return _copy(home, path), None
        except Refused as refusal:
            return _unkept(names[path], refusal)

    with ThreadPoolExecutor(_THREADS) as pool:
        found |= zip(new, track(pool.map(copied, new), "Keeping files", len(new)), strict=True)
    to_remember = {names[path]: [*stamp, found[path][0]] for path, stamp in new.items() if stamp and not found[path][1]}
    if to_remember:
        write_atomically(memory, json.dumps(seen | to_remember).encode())
    return found


def short(sha256: str) -> str:
    """What the internal tables call a file."""
    return sha256[-12:]


def unsound(home: Home, hashes: Iterable[str], to_be_read: Collection[str] = ()) -> set[str]:
    """Those of `hashes` whose kept copy is missing or damaged.

    A copy is hashed if its size or time has changed since it was last found sound. Decay shows in neither, so
    those in `to_be_read` are hashed anyway, unless this process has just made them.
    """
    memory, inputs = home.store / "sound.json", str(home.store / "inputs")
    remembered = _recall(memory)
    sound, lost, doubtful = dict(remembered), set(), []
    for sha256 in hashes:
        try:
            status = os.stat(f"{inputs}/{sha256[:2]}/{sha256}")  # noqa: PTH116  (a Path costs more than the call)
        except OSError:
            lost.add(sha256)
            continue
        sound[sha256] = [status.st_size, status.st_mtime_ns]
        if sha256 in to_be_read:
            if _fresh.pop(home.kept(sha256), None) != status.st_mtime_ns:
                doubtful.append(sha256)
        elif sound[sha256] != remembered.get(sha256) and _fresh.get(home.kept(sha256)) != status.st_mtime_ns:
            doubtful.append(sha256)
    with ThreadPoolExecutor(_THREADS) as pool:
        verdicts = pool.map(has_its_hash, map(home.kept, doubtful))
        lost |= {sha256 for sha256, is_sound in zip(doubtful, verdicts, strict=True) if not is_sound}
    sound = {sha256: stamp for sha256, stamp in sound.items() if sha256 not in lost}
    if sound != remembered:
        with suppress(OSError):  # this only saves time, and the home may be read-only
            write_atomically(memory, json.dumps(sound).encode())
    return lost


def has_its_hash(path: Path) -> bool:
    """Whether a file that is named by its SHA-256 is there, and still has it."""
    try:
        return sha256_of(path) == path.stem
    except OSError:
        return False


def _recall(memory: Path) -> dict[str, _Remembered]:
    try:
        return dict(json.loads(memory.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _size_and_times(path: Path) -> tuple[_Remembered, bool]:
    """The file's size and times, and whether they can be trusted to show its next change."""
    try:
        status = path.stat()
    except OSError as error:
        raise _unreadable(error) from None
    if not stat.S_ISREG(status.st_mode):
        raise Refused("it is not an ordinary file. Save its content to one.")
    if status.st_size > MAX_BYTES:
        raise Refused(TOO_LARGE)
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns], time.time_ns() - status.st_mtime_ns > _SETTLED_NS


def _copy(home: Home, path: Path) -> str:
    """Copy a file into the store and return its hash, taken of the bytes written: the original may still be growing."""
    digest = hashlib.sha256()
    with scratch_file(home.scratch) as aside:
        with aside.open("wb") as copy:
            for block in _blocks(path):
                digest.update(block)
                copy.write(block)
        target = home.kept(digest.hexdigest())
        if not has_its_hash(target):
            flush(aside)
            target.parent.mkdir(parents=True, exist_ok=True)
            aside.replace(target)
            _fresh[target] = target.stat().st_mtime_ns
    return digest.hexdigest()


def _blocks(path: Path) -> Iterator[bytes]:
    """Yield a file's bytes. A failure to read refuses this file alone, while a failure to write stops the run."""
    try:
        with path.open("rb", buffering=0) as stream:
            while block := stream.read(_BLOCK_BYTES):
                yield block
    except OSError as error:
        raise _unreadable(error) from None


def _unreadable(error: OSError) -> Refused:
    return Refused(f"it cannot be read ({error.strerror}). Check it and its permissions.")


def _unkept(name: str, refusal: Refused) -> Kept:
    """Return a stand-in for the hash of a file that could not be kept, and the reason."""
    return UNKEPT + hashlib.sha256(f"{name}{refusal}".encode()).hexdigest()[:32], str(refusal)
