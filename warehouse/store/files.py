"""Writing files so that a crash leaves the old one or the new one, never half of either."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def sha256_of(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Force a file, or a folder's list of names, to the disk."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """Yield an unused path in `folder`, and afterwards remove any file left there."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def swap_in(finished: Path, target: Path) -> None:
    """Rename `finished` to `target`, forcing first its content and then its new name to the disk."""
    flush(finished)
    finished.replace(target)
    flush(target.parent)


def write_atomically(target: Path, data: bytes) -> None:
    with scratch_file(target.parent) as aside:
        aside.write_bytes(data)
        swap_in(aside, target)
