"""Bytes in any usual encoding to UTF-8 text with plain line ends."""

import codecs
import re
import unicodedata
from functools import lru_cache

import numpy as np

from solarlake.warehouse.errors import Refused

MAX_LINE_BYTES = 1024**2

_NOT_TEXT = {
    b"\x89PNG": "a picture (PNG)",
    b"\xff\xd8\xff": "a picture (JPEG)",
    b"GIF8": "a picture (GIF)",
    b"II*\x00": "a picture (TIFF)",
    b"MM\x00*": "a picture (TIFF)",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"\x89HDF": "an HDF or NetCDF file",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
}
_EXPORT = "Give the data as CSV, JSON or a workbook."
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SPANISH_CHARACTERS = "áéíóúñüçàèòïÁÉÍÓÚÑÜÇÀÈÒºª°²"

_BYTES_PER_CONTROL = 50  # text has at most one control character in this many bytes


def to_utf8(data: bytes) -> bytes:
    """Return the text as UTF-8 with LF line ends and no byte-order mark. Refuse an empty or binary file."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise Refused(f"it is {what}, not a table of data. {_EXPORT}")
    text = _recode(data).removeprefix(codecs.BOM_UTF8)
    if not text or text.isspace():
        raise Refused("the file is empty. Download or export it again.")
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > len(sample) / _BYTES_PER_CONTROL:
        raise Refused(f"it is binary, not text. {_EXPORT}")
    if b"\r" in text:
        text = _with_plain_line_ends(text)
    return text.removesuffix(b"\x1a")


def _with_plain_line_ends(text: bytes) -> bytes:
    """Turn CRLF and CR into LF. Where every CR precedes an LF, deleting the CRs is several times as quick."""
    codes = np.frombuffer(text, np.uint8)
    if (codes.take(np.flatnonzero(codes == 13) + 1, mode="clip") == 10).all():
        return text.replace(b"\r", b"")
    return text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def check_line_length(text: bytes) -> None:
    start = 0
    while len(text) - start > MAX_LINE_BYTES:
        end = text.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            raise line_too_long(text.count(b"\n", 0, start) + 1)
        start = end + 1


def line_too_long(line: int) -> Refused:
    return Refused(f"line {line} is longer than 1 MB, so this is no table. {_EXPORT}")


def _recode(data: bytes) -> bytes:
    if wide := _utf16_encoding(data):
        if len(data) % 2:
            raise Refused("it is truncated: the UTF-16 text ends in half a character. Download it again.")
        return data.decode(wide, errors="replace").encode()
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace").encode()
    return data


def _utf16_encoding(data: bytes) -> str | None:
    """Return the UTF-16 codec that a byte-order mark or alternate zero bytes point to, or None."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return name
    return None


def _code_page(data: bytes) -> str:
    """Return Windows' or DOS's code page, whichever turns more of the high bytes into letters used in Spain."""
    counts = np.bincount(np.frombuffer(data[: 1 << 22], np.uint8), minlength=256)
    return max(("cp1252", "cp850"), key=lambda page: counts[list(_SPANISH_CHARACTERS.encode(page))].sum())


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A header without case, accents, spaces or punctuation: `Radiación (MJ/m²)` is `radiacionmjm2`."""
    if "Ã" in name or "Â" in name:  # UTF-8 that a spreadsheet took for cp1252
        name = name.encode("cp1252", errors="ignore").decode(errors="ignore")
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", name).lower())
