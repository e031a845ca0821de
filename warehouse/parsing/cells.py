"""Delimited text, cut into cells."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from solarlake.warehouse.errors import Refused

#: From this size on, it pays to parse columns of numbers while the text is being cut.
LONG_BYTES = 1 << 20
_SAMPLE_BYTES = 1 << 14
_SURE_DECIMAL = r"\.(\d\d?|\d{4,})$|^-?(0|\d{4,})\."  # unlike 1.250, whose point may group thousands
#: From this many cells on, it pays to look for repeats among them.
MANY_ROWS = 10_000
#: Read past the header's last column, to show rows that have too many cells.
SPARE_COLUMNS = 2


@dataclass(frozen=True)
class Cells:
    """Columns of text, and the line on which each row begins.

    A long file's columns of plain numbers come parsed. Their text is read again if anyone asks for it.
    """

    frame: pl.DataFrame
    lines: pl.Series
    reread: Callable[[int, pl.Series], pl.Series] | None = None

    def parsed(self, at: int) -> pl.Series | None:
        """Return the column at this position if it came parsed as numbers, else None."""
        column = self.frame.to_series(at)
        return column if column.dtype == pl.Float64 else None

    def text(self, at: int) -> pl.Series:
        if self.reread and self.parsed(at) is not None:
            return self.reread(at, self.lines)
        return self.frame.to_series(at)

    def filter(self, mask: pl.Series) -> Self:
        return replace(self, frame=self.frame.filter(mask), lines=self.lines.filter(mask))


def by_distinct(cells: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Return `parse(cells)`, parsing each distinct cell only once: a year of minutes has 365 dates and 1,440 times."""
    if len(cells) < MANY_ROWS:
        return parse(cells)
    distinct = cells.drop_nulls().unique(maintain_order=True)
    return parse(distinct).select(pl.all().gather(cells.cast(pl.Enum(distinct)).to_physical()))


def read_cells(body: bytes, separator: str, width: int, first: int) -> Cells:
    """Cut `body` into `width` columns and the spare ones, keeping blank rows. `first` counts the lines before it."""
    schema = {str(at): pl.String() for at in range(width + SPARE_COLUMNS)}
    if not body or body.isspace():
        return Cells(pl.DataFrame(schema=schema), pl.Series(dtype=pl.Int64))
    quoted, mark = b'"' in body, re.escape(separator.encode())
    if quoted and separator != " " and (b' "' in body or b'" ' in body):
        # Remove spaces between a quoted cell and its separators.
        body = re.sub(rb'(?m)(?<=") +(?=' + mark + rb"|$)|(?:^|(?<=" + mark + rb')) +(?=")', b"", body)
    if len(body) >= LONG_BYTES and not quoted:
        with suppress(pl.exceptions.PolarsError):
            return _cut_and_parse_numbers(body, separator, schema, first)
    try:
        cells = _cut(body, separator, schema, quoted)
    except pl.exceptions.PolarsError:
        raise _open_quote_refusal(body, first) from None
    lines = pl.int_range(first + 1, first + 1 + cells.height, eager=True)
    if quoted and cells.height != body.count(b"\n") + (not body.endswith(b"\n")):
        # A line break inside a name is fine. One beside separators is a stray quote that swallowed rows.
        broken = pl.all().str.contains("\n", literal=True)
        swallowed = pl.any_horizontal(broken & pl.all().str.contains(separator, literal=True)).any()
        if body.count(b'"') % 2 or cells.select(swallowed).item():
            raise _open_quote_refusal(body, first)
        breaks = cells.select(pl.sum_horizontal(pl.all().str.count_matches("\n"))).to_series()
        lines += breaks.cum_sum() - breaks
    return Cells(cells, lines)


def _open_quote_refusal(body: bytes, first: int) -> Refused:
    lines = pl.Series(body.decode(errors="replace").split("\n"))
    odd = (lines.str.count_matches('"', literal=True) % 2 == 1).arg_true()
    where = f"on line {first + odd[0] + 1}" if len(odd) else "somewhere"
    return Refused(f"a quotation mark is left open or misplaced {where}. Mend it, or export it again.")


def _cut(body: bytes, separator: str, schema: Mapping[str, pl.DataType], quoted: bool = False) -> pl.DataFrame:
    return pl.read_csv(
        body,
        has_header=False,
        separator=separator,
        schema=schema,
        quote_char='"' if quoted else None,
        truncate_ragged_lines=True,
        missing_columns="insert",
        extra_columns="ignore",
    )


def _cut_and_parse_numbers(body: bytes, separator: str, schema: Mapping[str, pl.DataType], first: int) -> Cells:
    """Cut the text, parsing as numbers the columns whose first rows are plain decimals.

    Polars raises an error if a later cell of such a column is not a number.
    """
    sample = _cut(body[:_SAMPLE_BYTES], separator, schema).head(-1)
    numeric = {
        column.name: pl.Float64()
        for column in sample.get_columns()[1:-SPARE_COLUMNS]
        if column.str.contains(r"^-?\d+(\.\d+)?$").all() and column.str.contains(_SURE_DECIMAL).any()
    }
    frame = _cut(body, separator, {**schema, **numeric})

    def reread(at: int, lines: pl.Series) -> pl.Series:
        return _cut(body, separator, schema).to_series(at).gather(lines - first - 1)

    return Cells(frame, pl.int_range(first + 1, first + 1 + frame.height, eager=True), reread)
