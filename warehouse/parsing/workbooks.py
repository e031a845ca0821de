"""A workbook's sheets as text.

The workbook library allocates the whole rectangle that a sheet's cells span, and aborts the process if it cannot.
So each sheet is measured first. An `.xls` is not: its format ends at 65,536 rows of 256 columns.
"""

import io
import re
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.sheet_extents import Extent, ods_extents, xlsb_extent, xlsx_cells, xml_blocks

#: A sheet may span this many cells, at some 50 bytes each; or more, if a quarter of them are filled.
MAX_SPANNED_CELLS = 10_000_000
#: Up to this many cells are strays, if so many empty rows or columns part them from the rest.
_MAX_STRAYS = 20
_STRAY_GAP = {"row": 10_000, "column": 200}
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, ExpatError, ElementTree.ParseError)


@dataclass(frozen=True)
class Sheet:
    """`text` is tab-separated from the first column in use, and its line numbers are the sheet's rows."""

    text: bytes
    is_hidden: bool
    empty_columns: int  # to the left of the first in use

    def text_from_column_a(self) -> bytes:
        return re.sub(rb"(?m)^(?=.)", b"\t" * self.empty_columns, self.text) if self.empty_columns else self.text


def sheets(data: bytes, notes: list[str]) -> dict[str, Sheet]:
    """Each sheet that has cells, by name.

    Stray far cells are left out, and named in `notes`.
    """
    import fastexcel

    found = {}
    try:
        book = fastexcel.read_excel(_within_limits(data, notes) if data.startswith(b"PK") else data)
        for name in book.sheet_names:
            sheet = book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            cells = sheet.to_polars()
            if cells.width:
                flat = cells.select(pl.all().str.replace_all(r"[\t\r\n]+", " "))
                text = flat.write_csv(separator="\t", include_header=False).encode()
                found[name] = Sheet(text, sheet.visible != "visible", sheet.selected_columns[0].absolute_index)
    except (fastexcel.FastExcelError, *_DAMAGE) as error:
        cause = str(error).partition("\n")[0]
        raise Refused(f"the workbook cannot be opened ({cause}). Save it again, or as CSV.") from None
    if not found:
        raise Refused("the workbook is empty. Export it again.")
    return found


def _within_limits(data: bytes, notes: list[str]) -> bytes:
    """Return a zipped workbook without its stray cells. Refuse it if a sheet spans too much even so."""
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        names, mended = _sheet_names(book), {}
        for part in book.namelist():
            path = PurePosixPath(part.lower())
            name = names.get(path.name, path.stem)
            with book.open(part) as stream:
                if part == "content.xml":
                    for sheet, extent in ods_extents(stream).items():
                        _check_extent(sheet, extent)
                elif path.suffix == ".bin" and path.parent.name == "worksheets":
                    _check_extent(name, xlsb_extent(stream))
                elif path.name == "sharedstrings.xml":
                    for _ in xml_blocks(stream):
                        pass
                elif path.suffix == ".xml" and (path.name in names or path.parent.name == "worksheets"):
                    cells = xlsx_cells(stream)
                    if strays := _strays(cells):
                        mended[part] = _without_cells(book.read(part), strays)
                        cells = xlsx_cells(io.BytesIO(mended[part]))
                        notes.append(f"Ignored stray cells, far from the rest of sheet {name!r}: {', '.join(strays)}.")
                    if cells.height:
                        rows, columns = cells.max().row(0)
                        _check_extent(name, Extent(rows, columns, cells.height))
        return _with_parts(book, mended) if mended else data


def _sheet_names(book: zipfile.ZipFile) -> dict[str, str]:
    """The names of an `.xlsx`'s sheets, by the lower-case file names of their parts."""
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
        return {}

    def parsed(part: str) -> ElementTree.Element:
        with book.open(part) as stream:
            return ElementTree.fromstring(b"".join(xml_blocks(stream)))

    targets = {link.get("Id"): link.get("Target", "") for link in parsed("xl/_rels/workbook.xml.rels")}
    return {
        PurePosixPath(targets[value].lower()).name: sheet.get("name", "")
        for sheet in parsed("xl/workbook.xml").iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }


def _strays(cells: pl.DataFrame) -> list[str]:
    """The references of the few cells that lie beyond a wide gap, below the rest or to their right."""
    is_stray = pl.lit(False)
    for axis, gap in _STRAY_GAP.items():
        last = cells[axis].top_k(_MAX_STRAYS + 1).sort()
        beyond = last.filter(last.diff() > gap)
        if len(beyond):
            is_stray |= pl.col(axis) >= beyond[0]
    strays = cells.filter(is_stray)
    return [_reference(*cell) for cell in strays.rows()] if strays.height * 2 < cells.height else []


def _reference(row: int, column: int) -> str:
    """A cell as a spreadsheet names it: row 5 of column 28 is AB5."""
    letters = ""
    while column > 0:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def _without_cells(sheet: bytes, references: list[str]) -> bytes:
    cell = rf"""<((?:\w+:)?c)\s[^>]*?\br\s*=\s*["'](?:{"|".join(references)})["'][^>]*(?<!/)>.*?</\1>"""
    return re.sub(cell.encode(), b"", sheet, flags=re.DOTALL)


def _with_parts(book: zipfile.ZipFile, replaced: dict[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in book.namelist():
            copy.writestr(part, replaced.get(part) or book.read(part))
    return content.getvalue()


def _check_extent(sheet: str, extent: Extent) -> None:
    if extent.rows * extent.columns > max(MAX_SPANNED_CELLS, 4 * extent.cells):
        raise Refused(
            f"sheet {sheet!r} is mostly empty, yet reaches to {_reference(extent.rows, extent.columns)}. "
            "Delete the rows and columns beyond its table, or save the table as CSV."
        )
