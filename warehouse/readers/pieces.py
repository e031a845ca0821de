"""Reads a long station file a piece at a time, each under a copy of the header.

Text takes several times the memory of the values in it. Steps, date orders and daylight saving are told from
the rows around, so pieces count only if each reads by itself and they join up in time. Otherwise the file is
read whole.
"""

import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Piece
from solarlake.warehouse.parsing.long_lines import BLOCK_BYTES, checked_blocks, opens_as_json
from solarlake.warehouse.parsing.text import to_utf8
from solarlake.warehouse.parsing.unreadable import combined
from solarlake.warehouse.series import Reading, Series
from solarlake.warehouse.settings import Layout

#: Pieces are about this long, so a file under one and a half times it is read whole.
PIECE_BYTES = 20_000_000
#: The formats that are a header and then rows to the end.
_DIVISIBLE = ("plain-series", "toa5", "layout", "campbell-array", "midc")


class _Indivisible(Exception):
    """The pieces might not mean what the whole does."""


def check_limits(name: str, stream: BinaryIO, layout: Layout | None, read: Callable[[Document], Reading]) -> None:
    """Refuse a long file that has too long a line, or no known header at its top, without holding it in memory."""
    size = stream.seek(0, io.SEEK_END)
    if size <= BLOCK_BYTES:
        return
    blocks = checked_blocks(stream)
    opening = next(blocks)
    for _ in blocks:
        pass
    if size > 5 * PIECE_BYTES and not opens_as_json(opening):
        text = to_utf8(opening)
        try:
            read(Document(name, text[: text.rfind(b"\n") + 1], layout))
        except Refused as refusal:
            if str(refusal).startswith(("its format is not recognised", "the file is empty")):
                raise
        except (ValueError, LookupError, pl.exceptions.PolarsError):
            return  # a reader knew it, and may make sense of the whole


def in_pieces(
    name: str, stream: BinaryIO, layout: Layout | None, read: Callable[[Document], Reading]
) -> Reading | None:
    """Read the file in pieces with `read`, and return them as one reading. Return None if it must be read whole."""
    size = stream.seek(0, io.SEEK_END)
    if round(size / PIECE_BYTES) < 2:
        return None
    stream.seek(0)
    if opens_as_json(stream.read(BLOCK_BYTES)):
        return None
    stream.seek(0)
    try:
        readings = list(_readings(name, stream, size, layout, read))
        found: dict[tuple[object, ...], list[Series]] = {}
        for series in (series for reading in readings for series in reading.series):
            found.setdefault(tuple(value for key, value in vars(series).items() if key != "frame"), []).append(series)
        notes = combined(note for reading in readings for note in reading.notes)
        return Reading(readings[0].format, [_joined(pieces) for pieces in found.values()], notes=notes)
    except _Indivisible:
        return None


def _readings(
    name: str, stream: BinaryIO, size: int, layout: Layout | None, read: Callable[[Document], Reading]
) -> Iterator[Reading]:
    """Yield each piece's reading. Raise `_Indivisible` if a cut is unsafe, or a piece's format or header differs."""
    header, piece, first_format = b"", Piece(), None
    while block := stream.read(size // round(size / PIECE_BYTES) + 1):
        data = b"".join([header, block, stream.readline()])
        if b"\0" in data[:400] or (b'"' in data and _count(data, '"') % 2):  # UTF-16, or cut inside a quotation
            raise _Indivisible
        document = Document(name, to_utf8(data), layout, replace(piece, is_last=stream.tell() >= size))
        reading = read(document)
        if first_format is None:
            first_format = reading.format
            header = b"".join(line + b"\n" for line in data.split(b"\n", document.header_lines)[:-1])
        same_header = header.count(b"\n") == document.header_lines and b"\r" not in header.replace(b"\r\n", b"")
        if reading.format not in _DIVISIBLE or reading.format != first_format or not same_header:
            raise _Indivisible
        piece = Piece(piece.left_out + _count(document.text, "\n") - document.header_lines, document.opening())
        yield reading


def _count(text: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _joined(pieces: list[Series]) -> Series:
    """Join one series' pieces. They must follow each other in time, or all run backwards, with one step at each
    seam.
    """
    frames = [piece.frame for piece in pieces]
    spans = [frame.select(first=pl.min("start"), last=pl.max("start")).row(0) for frame in frames]
    forwards = all(last < first for (_, last), (first, _) in pairwise(spans))
    if not forwards and not all(first > last for (first, _), (_, last) in pairwise(spans)):
        raise _Indivisible
    if pieces[0].step == "interval" and any(
        _interval_length(one, -1) != _interval_length(other, 0) for one, other in pairwise(frames)
    ):
        raise _Indivisible
    return replace(pieces[0], frame=pl.concat(frames, how="diagonal_relaxed", rechunk=False))


def _interval_length(frame: pl.DataFrame, row: int) -> object:
    return frame["end"][row] - frame["start"][row]
