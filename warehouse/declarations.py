"""What a table holds, said once. The catalogue's comments, Dagster's schema and the table's suite all come from it.

A declaration is the opening comment of a `.sql` file, or the docstring of a Python table:

    One row per station and day.

    Columns:
    station_id, date (key)
    ghi_kwh_m2 (null, 0 to max_daily_ghi_kwh_m2, at most toa_kwh_m2 + 0.1)
    days (INTEGER, 1 to 31): What the column means,
        over as many lines as it takes.

In the brackets, any of: a DuckDB type; `key`; `null` if it may be; a range (`0 to 1`, `0 or more`), whose top may be a
setting under `[gate]`; and `at most` another column, plus a slack. A column that is in `sql/columns.txt` takes from
there the type, range and meaning that it does not give. Any other is a DOUBLE unless it says otherwise.
"""

import inspect
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import polars as pl

from solarlake.warehouse.providers import GROUND, SOURCES

SQL_FOLDER = Path(__file__).parents[1] / "sql"

_TYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "DOUBLE": pl.Float64(),
    "FLOAT": pl.Float32(),
    "INTEGER": pl.Int32(),
    "BIGINT": pl.Int64(),
    "BOOLEAN": pl.Boolean(),
    "DATE": pl.Date(),
    "TIME": pl.Time(),
    "TIMESTAMP": pl.Datetime("us"),
    "VARCHAR[]": pl.List(pl.String()),
    "DOUBLE[]": pl.List(pl.Float64()),
}
_COLUMN_LINE = re.compile(r"(?P<names>\w+(?:, \w+)*)(?: \((?P<facts>[^()]*)\))?(?:: (?P<meaning>.+))?")
_RANGE = re.compile(r"(?P<low>-?[\d.]+) (?:to (?:(?P<high>-?[\d.]+)|(?P<setting>[a-z]\w+))|or more)")
_CEILING = re.compile(r"at most (?P<column>\w+) \+ (?P<slack>[\d.]+)")


@dataclass(frozen=True)
class Column:
    name: str
    type: str = "DOUBLE"
    meaning: str = ""
    is_key: bool = False
    may_be_null: bool = False
    low: float | None = None
    high: float | str | None = None  # a number, or the name of a setting under [gate]
    ceiling: tuple[str, float] | None = None  # another column, and by how much this one may pass it


@dataclass(frozen=True)
class Declaration:
    """A table's name, what one of its rows is, and its columns in order."""

    name: str
    description: str
    columns: tuple[Column, ...]

    @property
    def is_public(self) -> bool:
        return not self.name.startswith("_")

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.is_key]

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return {column.name: _TYPES[column.type] for column in self.columns}


def declare(name: str, text: str) -> Declaration:
    """Parse a declaration. Raises ValueError for a line that makes no sense, or a public column with no meaning."""
    description, _, lines = inspect.cleandoc(text).partition("\nColumns:\n")
    declaration = Declaration(name, " ".join(description.split()), tuple(_columns(lines, _shared_columns())))
    if not declaration.columns:
        raise ValueError(f"Table {name} declares no columns. List them under a line that says `Columns:`.")
    if declaration.is_public and (unexplained := [each.name for each in declaration.columns if not each.meaning]):
        raise ValueError(f"Table {name} does not say what {', '.join(unexplained)} means.")
    return declaration


@cache
def _shared_columns() -> dict[str, Column]:
    text = (SQL_FOLDER / "columns.txt").read_text(encoding="utf-8")
    text = text.format(ground=", ".join(GROUND), others=", ".join(name for name in SOURCES if name not in GROUND))
    return {column.name: column for column in _columns(text, {})}


def _columns(lines: str, shared: Mapping[str, Column]) -> Iterator[Column]:
    for line in re.sub(r"\n +", " ", lines).splitlines():
        if not line or line.startswith("#"):
            continue
        if (match := _COLUMN_LINE.fullmatch(line)) is None:
            raise ValueError(f"{line!r} does not declare a column.")
        for name in match["names"].split(", "):
            column = shared.get(name, Column(name))
            for fact in match["facts"].split(", ") if match["facts"] else []:
                column = _with_fact(column, fact)
            yield replace(column, meaning=match["meaning"] or column.meaning)


def _with_fact(column: Column, fact: str) -> Column:
    if fact in _TYPES:
        return replace(column, type=fact)
    if fact == "key":
        return replace(column, is_key=True)
    if fact == "null":
        return replace(column, may_be_null=True)
    if bounds := _RANGE.fullmatch(fact):
        high = float(bounds["high"]) if bounds["high"] else bounds["setting"]
        return replace(column, low=float(bounds["low"]), high=high)
    if ceiling := _CEILING.fullmatch(fact):
        return replace(column, ceiling=(ceiling["column"], float(ceiling["slack"])))
    raise ValueError(f"Column {column.name} says {fact!r}, which is no type, range, ceiling, key or null.")
