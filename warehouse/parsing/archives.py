"""Opens zip and gzip wrappers and workbooks, in memory: no member is ever written to disk."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from solarlake.warehouse.errors import Refused

MAX_BYTES = 2 * 1024**3
MAX_DEPTH = 2
MAX_MEMBERS = 50_000
TOO_LARGE = "it is larger than 2 GB once unpacked. Split it into smaller files."

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)

_DEFLATE_RATIO = 1100  # deflate packs at most about 1,030 to 1
_ENCRYPTED = 1  # a zip entry's flag bit


@dataclass(frozen=True)
class Member:
    """A plain file, or the reason why it could not be had. `inner` is its path inside archives."""

    inner: str
    data: bytes = b""
    refusal: str | None = None
    is_workbook: bool = False


def is_litter(name: str) -> bool:
    """Return whether a name is a hidden file's, an office lock's or an unfinished download's.

    Such files are inputs only when named one by one.
    """
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    hidden = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in parts)
    return hidden or name.lower().endswith((".part", ".crdownload", ".tmp", "thumbs.db", "desktop.ini"))


def is_wrapped(opening: bytes) -> bool:
    """Return whether a file with these first bytes is an archive or a workbook."""
    return opening.startswith((_GZIP, *_ZIP, _OLD_WORKBOOK))


def unpack(data: bytes) -> Iterator[Member]:
    """Yield each plain file or workbook inside `data`, or `data` itself if it is no archive."""
    return _Unpacker().members("", data, 0)


class _Unpacker:
    """Counts what a whole file unpacks to, so that nested archives share one limit."""

    def __init__(self) -> None:
        self.bytes_left = MAX_BYTES

    def members(self, inner: str, data: bytes, depth: int) -> Iterator[Member]:
        try:
            if data.startswith(_GZIP):
                self._check_depth(depth)
                yield from self.members(inner, self._gunzip(data), depth + 1)
            elif data.startswith(_ZIP):
                yield from self._unzip(inner, data, depth)
            else:
                yield Member(inner, data, is_workbook=data.startswith(_OLD_WORKBOOK))
        except Refused as refusal:
            yield Member(inner, refusal=str(refusal))
        except _DAMAGE as error:
            cause = f"the archive is damaged or truncated ({error}). Download it again."
            yield Member(inner, refusal=cause)

    def _check_depth(self, depth: int) -> None:
        if depth >= MAX_DEPTH:
            raise Refused(f"it has archives nested more than {MAX_DEPTH} deep. Unpack the outer one.")

    def _gunzip(self, data: bytes) -> bytes:
        # If it could unpack to more than the limit, measure it before holding any of it in memory.
        if len(data) * _DEFLATE_RATIO > self.bytes_left:
            with gzip.open(io.BytesIO(data)) as stream:
                self._check_size(stream)  # type: ignore[arg-type]
        plain = gzip.decompress(data)
        self.bytes_left -= len(plain)
        return plain

    def _check_size(self, stream: IO[bytes]) -> None:
        size = 0
        while block := stream.read(1 << 22):
            size += len(block)
            if size > self.bytes_left:
                raise Refused(TOO_LARGE)

    def _unzip(self, inner: str, data: bytes, depth: int) -> Iterator[Member]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [e for e in archive.infolist() if not e.is_dir() and not is_litter(e.filename)]
            size = sum(entry.file_size for entry in archive.infolist())
            if size > self.bytes_left:
                raise Refused(TOO_LARGE)
            self.bytes_left -= size
            if _WORKBOOK_PARTS & set(archive.namelist()):
                yield Member(inner, data, is_workbook=True)
                return
            self._check_depth(depth)
            if not entries:
                raise Refused("the archive is empty. Download it again.")
            if len(entries) > MAX_MEMBERS:
                raise Refused(f"the archive has more than {MAX_MEMBERS:,} files. Unpack it first.")
            if any(entry.flag_bits & _ENCRYPTED for entry in entries):
                raise Refused("the archive has a password. Unpack it first.")
            for entry in sorted(entries, key=lambda entry: entry.filename):
                with archive.open(entry) as stream:
                    content = stream.read(entry.file_size + 1)
                yield from self.members(f"{inner}/{entry.filename}", content, depth + 1)
