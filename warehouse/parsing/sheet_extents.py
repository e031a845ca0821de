"""Finds where a sheet's cells lie by streaming through them. The dimension that a sheet states may be wrong."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO
from xml.parsers import expat

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.long_lines import BLOCK_BYTES

#: The opening tag of a row or cell, with its closing tag if that follows at once.
_TAG = r"<(?:\w+:)?(?:row|c)(?:[\s/][^>]*)?>(?:</(?:\w+:)?c>)?"
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)  # record types BrtRowHdr, and BrtCellRk to BrtFmlaError ([MS-XLSB] 2.3)


@dataclass
class Extent:
    """The last row and column that hold a value, counted from 1, and how many cells are written out."""

    rows: int = 0
    columns: int = 0
    cells: int = 0

    def add(self, row: int, column: int) -> None:
        self.rows, self.columns, self.cells = max(self.rows, row), max(self.columns, column), self.cells + 1


def xml_blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield XML in blocks that end between tags. Refuse a cell too long for any line."""
    rest = b""
    while block := stream.read(BLOCK_BYTES):
        if len(block) == BLOCK_BYTES and b"<" not in block:
            raise Refused("it has a cell longer than 1 MB, so this is no table. Delete that cell.")
        whole, mark, last = (rest + block).rpartition(b"<")
        rest = mark + last
        yield whole
    yield rest


def xlsx_cells(stream: IO[bytes]) -> pl.DataFrame:
    """The `row` and `column` of each cell with content. One that gives no reference follows the one before."""
    tag, letters = pl.col("tag"), pl.col("letters")
    reference = tag.str.extract(r"""\sr\s*=\s*["'](\w+)""").str.to_uppercase()
    column = pl.sum_horizontal(
        (letters.str.slice(place, 1).str.to_integer(base=36, strict=False) - 9) * 26**place for place in range(6)
    )
    tags = pl.concat(
        pl.LazyFrame({"tag": [block.decode(errors="replace")]})
        .select(tag.str.extract_all(_TAG).explode().drop_nulls())
        .with_columns(reference=reference)
        .with_columns(letters=pl.col("reference").str.strip_chars_end("0123456789").str.reverse())
        .select(
            is_row=tag.str.contains(r"^<(?:\w+:)?row"),
            is_empty=tag.str.contains(r"/>|</"),
            row=pl.col("reference").str.extract(r"(\d+)$").cast(pl.Int64, strict=False),
            column=pl.when(letters != "").then(column),
        )
        .collect()
        for block in xml_blocks(stream)
    )

    def counted_on(stated: pl.Expr, count: pl.Expr) -> pl.Expr:
        return (stated - count).forward_fill().fill_null(0) + count

    is_row = pl.col("is_row")
    return (
        tags.with_columns(
            row=counted_on(pl.col("row"), is_row.cum_sum()),
            column=counted_on(pl.when(is_row).then(0).otherwise("column"), pl.int_range(pl.len())),
        )
        .filter(~is_row & ~pl.col("is_empty"))
        .select("row", "column")
    )


def xlsb_extent(stream: IO[bytes]) -> Extent:
    """The extent of a binary sheet, whose records are each a type, a size and a body."""

    def number() -> int | None:
        value = 0
        for shift in range(0, 28, 7):
            if not (byte := stream.read(1)):
                return None
            value |= (byte[0] & 0x7F) << shift
            if byte[0] < 0x80:
                break
        return value

    extent, row = Extent(), 0
    while (kind := number()) is not None and (size := number()) is not None:
        body = stream.read(size)
        if len(body) >= 4 and kind == _XLSB_ROW:
            row = struct.unpack_from("<I", body)[0] + 1
        elif len(body) >= 4 and kind in _XLSB_VALUES:
            extent.add(row, struct.unpack_from("<I", body)[0] + 1)
    return extent


def ods_extents(stream: IO[bytes]) -> dict[str, Extent]:
    """The extent of each sheet in an OpenDocument's content, where a row or cell may say that it is repeated."""
    extents: dict[str, Extent] = {}
    extent, row, column = Extent(), 0, 0

    def on_element(name: str, attributes: dict[str, str]) -> None:
        nonlocal extent, row, column
        if name == "table:table":
            extent, row = extents.setdefault(attributes.get("table:name", ""), Extent()), 0
        elif name == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif name in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                extent.add(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = on_element
    for block in xml_blocks(stream):
        parser.Parse(block)
    return extents
