"""One plain file as readers see it: its opening lines, its JSON, or the table under a header."""

import csv
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, takewhile
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import joined_files
from solarlake.warehouse.parsing.cells import Cells, read_cells
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.text import check_line_length, fold
from solarlake.warehouse.settings import Layout

HEAD_LINES = 150
SEPARATORS = (";", "\t", ",", "|", " ")
NO_LAYOUT = Layout(files="*")

Wanted = Callable[[list[str]], bool]
_NUMBER_CELL = re.compile(r"[\s\"]*[-+]?\d[\d.,]*[\s\"]*")

_HEAD_BYTES = 1 << 17
_DATA_LINES_SEARCHED = 8  # for a header, before the search ends
_DATA_DIGIT_EXCESS = 8  # a line is data if its digits outnumber its letters by more than this


def having(*names: str) -> Wanted:
    """Return a test that accepts a header with all these columns, in any spelling."""
    folded = {fold(name) for name in names}
    return folded.issubset


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0
    separator: str
    cells: list[str]
    names: list[str]


@dataclass(frozen=True)
class Piece:
    """What part of a long file a document is."""

    left_out: int = 0  # lines between its header and its first row
    opening: Sequence[list[str]] = ()  # the rows of names and units, from the first piece
    is_last: bool = True


class Document:
    """One file's UTF-8 text, with its layout and the notes that reading it leaves for the user."""

    def __init__(self, path: str, text: bytes, layout: Layout | None, piece: Piece | None = None) -> None:
        self._piece = piece or Piece()
        # Of the table, once one has been read: how many lines come before its rows, its separator and its names.
        self.header_lines, self._separator = 0, ","
        self._header: list[str] = []
        self.name = PurePosixPath(path).name
        self.text = text
        self.layout = layout or NO_LAYOUT
        self.notes: list[str] = []
        if self.json is None:
            check_line_length(text)

    @cached_property
    def json(self) -> Any:
        """The parsed content, or None if this is not JSON. Objects, one to a line, come as a list."""
        if not re.match(rb'\s*(\{\s*["}]|\[\s*[\[{\]])', self.text[:2000]):
            return None
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError) as error:
            if isinstance(error, json.JSONDecodeError) and error.msg == "Extra data" and error.doc[error.pos] == "{":
                return _json_objects(error.doc)
            raise Refused(f"its JSON is truncated or damaged ({error}). Download it again.") from None

    @cached_property
    def head(self) -> list[str]:
        """The opening lines."""
        if self.json is not None:
            return []
        return self.text[:_HEAD_BYTES].decode(errors="replace").split("\n", HEAD_LINES)[:HEAD_LINES]

    @cached_property
    def prose(self) -> str:
        """The opening lines in lower case, without the quotes and separators that a spreadsheet adds."""
        lines = "\n".join(line.strip(",;| \t") for line in self.head).lower().replace('"', "")
        return lines.replace("\t", " ").replace(";", " ").replace("|", " ")

    def stated(self, label: str) -> float | None:
        """The number that follows a label (a pattern, in lower case) on one of the opening lines."""
        match = re.search(rf"{label}[ :,=]*([-+]?\d+(?:[.,]\d+)?)", self.prose)
        return float(match[1].replace(",", ".")) if match else None

    @cached_property
    def headers(self) -> list[Header]:
        """Every way to read an opening line as a header. The search ends a few lines into the data."""
        found, data_lines, wordless_lines = [], 0, 0
        for number, line in enumerate(self.head):
            letters = len(re.findall(r"[^\W\d]", line))
            if len(re.findall(r"\d", line)) > letters + _DATA_DIGIT_EXCESS:
                data_lines += 1
                if data_lines > _DATA_LINES_SEARCHED:
                    break
            if not letters and (wordless_lines := wordless_lines + bool(line.strip(",;| \t"))) > 1:
                continue  # the first such line may number the columns, but the rest are their values
            for separator in SEPARATORS:
                if separator in line:
                    cells = _header_cells(line, separator)
                    while cells and not cells[-1]:
                        cells.pop()
                    found.append(Header(number, separator, cells, [fold(cell) for cell in cells]))
        return found

    def separator_at(self, first: int) -> str:
        """The separator of the rows from line `first` on, where no header shows it."""
        line = next((line for line in self.head[first:] if line.strip(",; \t")), "")
        return next((mark for mark in ";\t|" if mark in line), "," if line.count(",") > len(line.split()) else " ")

    def header(self, wanted: Wanted) -> Header | None:
        """Return the first header whose folded names `wanted` accepts, or None."""
        return next((header for header in self.headers if wanted(header.names)), None)

    def table(self, wanted: Wanted, legend: bool = False) -> Table | None:
        """The table, in text or as JSON records, whose folded column names `wanted` accepts.

        With `legend`, the prose after the last row is not data.
        """
        if self.json is not None:
            table = self._json_table
            return table if table and wanted(table.names) else None
        header = self.header(wanted)
        if header is None:
            return None
        return self.table_at(header.line + 1, header.separator, header.cells, legend)

    @cached_property
    def _json_table(self) -> Table | None:
        return self.records(self.json)

    def records(self, records: Any) -> Table | None:
        """A JSON list of objects, bare or in the envelope `datos`, as a table."""
        if isinstance(records, dict):
            records = next((value for key, value in records.items() if fold(key) == "datos"), None)
        if not isinstance(records, list) or not records or not all(isinstance(r, dict) for r in records):
            return None
        header = list(dict.fromkeys(key for record in records for key in record))
        columns = {
            str(at): [None if (cell := record.get(key)) is None else str(cell) for record in records]
            for at, key in enumerate(header)
        }
        cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        lines = pl.int_range(1, len(records) + 1, eager=True)
        return Table(header, Cells(cells, lines), self.layout, self.notes, noun="record")

    def table_at(self, first: int, separator: str, header: Sequence[str], legend: bool = False) -> Table:
        """The rows from line `first` (counted from 0) on."""
        start = 0
        for _ in range(first):
            start = self.text.find(b"\n", start) + 1 or len(self.text)
        body, width = self.text[start:], len(header)
        self.header_lines, self._separator, self._header = first, separator, list(header)
        first += self._piece.left_out
        opening = body[:2000].lstrip().partition(b"\n")[0]
        if _unpadded(opening, separator) != opening:
            body = _unpadded(body, separator)
        if separator == " ":
            body = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", body))
        if legend:
            body = _without_legend(body)
        elif not body.endswith(b"\n"):
            _check_last_line(body, separator, first, self.notes)

        table = Table(
            header, read_cells(body, separator, width, first), self.layout, self.notes, check_joins=self._check_joins
        )
        self._drop_blank_and_long_rows(table, width)
        return table

    def _drop_blank_and_long_rows(self, table: Table, width: int) -> None:
        """Drop blank rows silently. Report and drop those that have more than `width` cells."""
        cells = table.cells.frame
        first_column = cells.to_series(0)
        if first_column.has_nulls() or (first_column <= " " * 200).any():  # there may be blank rows
            filled = pl.col(pl.String).str.strip_chars() != "", pl.col(pl.Float64).is_not_null()
            table.keep(cells.select(pl.any_horizontal(filled)).to_series())
        if any(column.null_count() < cells.height for column in cells.get_columns()[width:]):
            # Cells past the header mean that the others may have slid, as after a stray decimal comma.
            spill = pl.any_horizontal(pl.nth(range(width, cells.width)).str.strip_chars(" ,") != "")
            long = table.cells.frame.select(spill.fill_null(False)).to_series()
            if long.any():
                table.report(long, "more cells than the header has")
                self._check_joins(table.cells.filter(long), table.lines[-1])
                table.keep(~long)

    def opening(self) -> Sequence[list[str]]:
        """The table's row of names, and any of units under it, as cells."""
        if self._piece.left_out:
            return self._piece.opening
        rows = (_header_cells(line, self._separator) for line in self.head)
        above = list(islice(rows, self.header_lines))
        names = next((n for n, row in enumerate(above) if row[: len(self._header)] == self._header), len(above) - 1)
        return [*above[max(names, 0) :], *takewhile(joined_files.gives_units, rows)]

    def _check_joins(self, suspects: Cells, last_row: int) -> None:
        """Refuse the file if a row among `suspects` is the header of a joined file that differs from the first.

        `last_row` is the line of the last row of data.
        """
        if self._piece.is_last:  # words below the last row are a legend, and head nothing
            suspects = suspects.filter(suspects.lines < last_row)
        repeats = joined_files.repeated_headers(self.opening(), suspects)
        if repeats and self.header_lines > 1:
            ends, lines = np.flatnonzero(np.frombuffer(self.text, np.uint8) == 10), self.header_lines + 5
            for line in repeats:
                at = line - self._piece.left_out - 1
                above = self.text[ends[max(at - lines, self.header_lines - 1)] : ends[at - 1]].decode().split("\n")
                joined_files.check_facts(self.head[: self.header_lines - 1], above, line)


def _json_objects(text: str) -> list[Any]:
    """Parse JSON values that follow one another, as in JSON Lines."""
    decoder, gap = json.JSONDecoder(), re.compile(r"\S")
    found, end = [], 0
    while following := gap.search(text, end):
        try:
            value, end = decoder.raw_decode(text, following.start())
        except (ValueError, RecursionError):
            line = text.count("\n", 0, following.start()) + 1
            raise Refused(f"its JSON is truncated or damaged on line {line}. Mend it, or download it again.") from None
        found.append(value)
    return found


def _header_cells(line: str, separator: str) -> list[str]:
    return split(_unpadded(line.encode(), separator).decode().lstrip("# "), separator)


def _unpadded(text: bytes, separator: str) -> bytes:
    """Undo the damage of a spreadsheet that expected another separator: whole lines quoted, or padded at the end."""
    mark, padding = re.escape(separator.encode()), b",;".replace(separator.encode(), b"")
    text = re.sub(rb'(?m)^"([^"\n]*' + mark + rb'[^"\n]*)"(?:[,;\t ]|"")*$', rb"\1", text)
    return re.sub(rb"(?m)[" + padding + rb"][" + padding + rb" ]*$", b"", text)


def _without_legend(body: bytes) -> bytes:
    """Drop the lines after the last that opens with a digit. Refuse a file that stops before its legend."""
    lines = body.split(b"\n")
    if lines[-1].lstrip(b'" ')[:1].isdigit():
        raise Refused("it is truncated: it stops within the table, before the legend. Download it again.")
    while lines and not lines[-1].lstrip(b'" ')[:1].isdigit():
        lines.pop()
    return b"\n".join([*lines, b""])


def _check_last_line(body: bytes, separator: str, first: int, notes: list[str]) -> None:
    """Refuse a file whose unterminated last line was plainly cut: its last number may be half of one."""
    *before, last = (split(line, separator) for line in body[-20_000:].decode(errors="replace").split("\n"))
    before = [cells for cells in before[-40:] if any(cells)][len(body) > 20_000 :]
    if not before or not any(last):
        return
    line, ends = first + body.count(b"\n") + 1, [cells[-1] for cells in before]
    cut = len(last) < min(len(cells) for cells in before)
    if not cut and len(ends) >= 3 and all(_NUMBER_CELL.fullmatch(cell) for cell in ends):
        *decimals, own = (re.split("[.,]", cell + ".")[1] for cell in (*ends, last[-1]))
        # A spreadsheet drops trailing zeros, so fewer decimals prove a cut only where the format is fixed.
        fixed = len(set(map(len, decimals))) == 1 and (len(ends) >= 20 or any(d.endswith("0") for d in decimals))
        cut = fixed and len(own) < len(decimals[0])
        if not cut and len(last[-1]) < min(map(len, ends)) - len(decimals[0]) - bool(decimals[0]):
            notes.append(f"Line {line} has no line end and a short last value. Check that the file is whole.")
    if cut:
        raise Refused(
            f"it is truncated: it stops in the middle of line {line}. Download or copy it again; "
            "or, if it is whole, end that line."
        )
