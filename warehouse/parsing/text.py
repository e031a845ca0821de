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
_WEB_PAGE = re.compile(
    rb"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?"
    rb"<(!doctype\s+html|html|head|body|title|table|h1)[\s>]"
)
#: No-break, narrow and thin spaces; and the zero-width space that copying from a page brings along.
_ODD_SPACES = {"\u00a0": b" ", "\u202f": b" ", "\u2009": b" ", "\u200b": b""}
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xc2[\xa0-\xbf]|^\xef\xbb\xbf")
#: Byte A0 is Windows' no-break space and DOS's á. These are places where Spanish has no á.
_NOT_PLAIN = re.compile(r"[^a-z0-9]")
_NO_BREAK_SPACE = re.compile(rb"[a\d]\xa0|\xa0[A-Z\d(]|[eo]\xa0(?![a-z])|\xa0(?:de|del|la|el)[ \xa0]")
_CONTROL = re.compile(rb"\x00+|[\x01-\x08\x0e-\x19\x1b-\x1f]")
_SPANISH_CHARACTERS = "áéíóúñüçàèòïÁÉÍÓÚÑÜÇÀÈÒºª°²"

_BYTES_PER_CONTROL = 50  # text has at most one control character in this many bytes


def to_utf8(data: bytes) -> bytes:
    """Return the text as UTF-8 with LF line ends and no byte-order mark. Refuse what can hold no table."""
    for magic, what in _NOT_TEXT.items():
        if data.startswith(magic):
            raise Refused(f"it is {what}, not a table of data. {_EXPORT}")
    text = _recode(data).removeprefix(codecs.BOM_UTF8)
    if not text or text.isspace():
        raise Refused("the file is empty. Download or export it again.")
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > len(sample) / _BYTES_PER_CONTROL:
        raise Refused(f"it is binary, not text. {_EXPORT}")
    if _WEB_PAGE.match(sample):
        raise Refused(
            "this is a web page, not a table of data. Open it in a browser: if it shows an error or a login, "
            "download the data again; if it shows a table, save that as CSV."
        )
    if b"\r" in text:
        text = _with_plain_line_ends(text)
    if b"\0" in text:
        text = _without_nuls(text)
    if not text.isascii():
        for space, plain in _ODD_SPACES.items():
            text = text.replace(space.encode(), plain)
    return text.removesuffix(b"\x1a")


def _without_nuls(text: bytes) -> bytes:
    """Remove the zero bytes that a logger leaves when it loses power.

    Between lines they are padding. Within a line they may stand where digits were, so a mark is left that makes the
    cell unreadable.
    """
    text = re.sub(rb"(?m)^\0+|(?<!\0)\0$", b"", text)
    if not text.strip():
        raise Refused("the file is empty but for zero bytes. Download or copy it again.")
    return re.sub(rb"\0+", "\ufffd".encode(), text)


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
        if _UTF8_LETTER.search(data):
            return _with_stray_bytes_recoded(data)
        return data.decode(_code_page(data), errors="replace").encode()
    return data


def _with_stray_bytes_recoded(data: bytes) -> bytes:
    """Mend UTF-8 in which a part was typed or pasted in a code page."""
    text, stray = data.decode(errors="surrogateescape"), re.compile("[\udc80-\udcff]+")
    page = _code_page("".join(stray.findall(text)).encode(errors="surrogateescape"))
    return stray.sub(lambda run: run[0].encode(errors="surrogateescape").decode(page, errors="replace"), text).encode()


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
    sample = data[: 1 << 22]
    counts = np.bincount(np.frombuffer(sample, np.uint8), minlength=256)
    may_be_dos = counts[0xA0] > 0 and not _NO_BREAK_SPACE.search(sample)
    counts[0xA0] = 0  # it is at home in both, and only breaks a tie
    windows, dos = (counts[list(_SPANISH_CHARACTERS.encode(page))].sum() for page in ("cp1252", "cp850"))
    return "cp850" if dos > windows or (dos == windows and may_be_dos) else "cp1252"


@lru_cache(maxsize=4096)
def fold(name: str) -> str:
    """A header without case, accents, spaces or punctuation: `Radiación (MJ/m²)` is `radiacionmjm2`."""
    if name.isascii() and name.isalnum():
        return name.lower()
    if "Ã" in name or "Â" in name:  # UTF-8 that a spreadsheet took for cp1252
        name = name.encode("cp1252", errors="ignore").decode(errors="ignore")
    return _NOT_PLAIN.sub("", unicodedata.normalize("NFKD", name).lower())
