"""Query results as text and files. Text that a spreadsheet would run as a formula stays text."""

import errno
import io
import json
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import polars as pl
import polars.selectors as cs

from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.store.files import write_atomically

SUFFIXES = (".csv", ".parquet", ".xlsx")
_SHEET_ROWS = 1_048_575


def to_json(frame: pl.DataFrame) -> str:
    """A list of objects, with ISO dates, and null for what is not a finite number."""
    finite = frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float()))
    return json.dumps(finite.to_dicts(), default=_plain, ensure_ascii=False)


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def as_cells(frame: pl.DataFrame) -> pl.DataFrame:
    """Lists and other values that fit no cell, as text."""
    columns = []
    for column in frame.iter_columns():
        if column.dtype == pl.List(pl.String):
            column = column.list.join(",")
        elif column.dtype.is_nested() or column.dtype in (pl.Duration, pl.Binary):
            texts = [None if cell is None else json.dumps(cell, default=_plain) for cell in column.to_list()]
            column = pl.Series(column.name, texts, pl.String)
        elif column.dtype in (pl.Categorical, pl.Enum):
            column = column.cast(pl.String)
        columns.append(column)
    return pl.DataFrame(columns)


def to_csv(frame: pl.DataFrame) -> str:
    """A cell that begins as a formula does gets a leading apostrophe."""
    safe = as_cells(frame).with_columns(cs.string().str.replace(r"^(\s*[=+@-]|[\t\r])", "'$1"))
    return safe.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.f")


def check_target(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise WrongCall(f"Cannot tell how to write {path}. End its name with {', '.join(SUFFIXES)}.")


def write_file(frame: pl.DataFrame, path: Path) -> None:
    check_target(path)
    match path.suffix.lower():
        case ".csv":
            _save(path, to_csv(frame).encode())
        case ".parquet":
            content = io.BytesIO()
            frame.write_parquet(content)
            _save(path, content.getvalue())
        case _:
            write_workbook({"data": frame}, path)


def _save(path: Path, content: bytes) -> None:
    """Write a file whole or not at all. Content is made in memory, as each library fails on a disk in its own way."""
    try:
        write_atomically(path, content)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        mend = "The disk is full: free some space" if is_full else "Mend that"
        raise SolarlakeError(f"{path} was not written ({error.strerror}). {mend}, or write elsewhere.") from None


def write_workbook(sheets: dict[str, pl.DataFrame], path: Path) -> None:
    from xlsxwriter import Workbook

    if any(frame.height > _SHEET_ROWS for frame in sheets.values()):
        raise SolarlakeError(f"A sheet holds {_SHEET_ROWS:,} rows at most. Write .csv or .parquet instead.")
    options = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    content = io.BytesIO()
    with Workbook(content, options | {"remove_timezone": True, "in_memory": True}) as book:
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            # XlsxWriter takes "{=…}" for a formula whatever its options say.
            sheet.add_write_handler(str, lambda target, *cell: target.write_string(*cell))
            # Polars would group thousands, as in the year "2,018". "General" would show a long id as 1.2E+11.
            as_cells(frame).write_excel(
                book, sheet, autofit=True, column_formats={cs.integer(): "0", cs.float() | cs.decimal(): "General"}
            )
    _save(path, content.getvalue())
