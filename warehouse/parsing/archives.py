"""Opens zip and gzip wrappers and workbooks, in memory: no member is ever written to disk."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.long_lines import BLOCK_BYTES, checked_blocks

MAX_BYTES = 2 * 1024**3
MAX_DEPTH = 2
MAX_MEMBERS = 50_000
TOO_LARGE = "it is larger than 2 GB once unpacked. Split it into smaller files."

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, NotImplementedError)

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
        with gzip.open(io.BytesIO(data)) as stream:
            # If it could unpack to more than the limit, measure it before holding any of it in memory.
            if len(data) * _DEFLATE_RATIO > self.bytes_left:
                self._check_size(stream)  # type: ignore[arg-type]
            plain = _content(stream)  # type: ignore[arg-type]
        self.bytes_left -= len(plain)
        return plain

    def _check_size(self, stream: IO[bytes]) -> None:
        size = 0
        for block in _blocks(stream):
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
                name = f"{inner}/{entry.filename}"
                try:
                    content = _member_content(archive, entry)
                except Refused as refusal:
                    yield Member(name, refusal=str(refusal))
                else:
                    yield from self.members(name, content, depth + 1)


def _member_content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    # Python unpacks bzip2 and LZMA with no bound on a single read.
    if entry.file_size > max(entry.compress_size * _DEFLATE_RATIO, 16 * BLOCK_BYTES):
        raise Refused("it is packed more than a thousand to one, so this is no table. Unpack it, and check it.")
    with archive.open(entry) as stream:
        return _content(stream)


def _blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield a member from its start. Unless it is itself wrapped, the limit on a line applies as it comes."""
    stream.seek(0)
    if not is_wrapped(stream.read(8)):
        return checked_blocks(stream)
    stream.seek(0)
    return iter(lambda: stream.read(BLOCK_BYTES), b"")


def _content(stream: IO[bytes]) -> bytes:
    content = io.BytesIO()
    content.writelines(_blocks(stream))
    return content.getvalue()
