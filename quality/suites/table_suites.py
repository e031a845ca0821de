"""A suite for each derived table, made from its declaration. If one fails, the catalogue stays as it was.

Great Expectations works on pandas, in memory, so it is given a table's worst rows: the smallest and largest of each
column, any null, and any repeated key. The table passes exactly when those do.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import polars.selectors as cs

from solarlake.quality.suites.results import EXPECTATIONS
from solarlake.quality.suites.validator import Expectation, validate
from solarlake.warehouse.declarations import Column, Declaration
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.providers import SOURCES
from solarlake.warehouse.settings import Gate
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store

#: A column that is null where any required one is. Each expectation costs milliseconds, so one serves them all.
_REQUIRED = "required_columns"
_NAME_DIGITS = 16


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    expects: str  # in words
    expectation: Expectation
    worst_rows: pl.Expr  # their positions
    broken: pl.Expr  # true in each row that breaks it, for the message
    setting: str | None = None  # under [gate], if one gives its bound


@dataclass(frozen=True)
class Failure:
    rule: Rule
    rows: int
    example: str  # the first of the key's values in one of them, which mostly is a station


def rules(table: Declaration, gate: Gate) -> list[Rule]:
    """One for the key, one for the nulls, and one for each column's lower bound, upper bound and ceiling."""
    repeated = pl.struct(table.key).hash().is_duplicated()
    unique: Expectation = ("ExpectCompoundColumnsToBeUnique", {"column_list": table.key})
    if len(table.key) == 1:
        unique = ("ExpectColumnValuesToBeUnique", {"column": table.key[0]})
    words = f"there is one row for each {', '.join(table.key)}"
    lacking = pl.col(_REQUIRED).is_null()
    present = ("ExpectColumnValuesToNotBeNull", {"column": _REQUIRED})
    found = [
        Rule("one_row_each", words, unique, repeated.arg_true(), repeated),
        Rule(
            "none_missing", f"no row lacks {', '.join(_required(table))}", present, lacking.arg_true().head(1), lacking
        ),
    ]
    return found + [rule for column in table.columns for rule in _column_rules(column, gate)]


def _required(table: Declaration) -> list[str]:
    return [column.name for column in table.columns if not column.may_be_null]


def _column_rules(column: Column, gate: Gate) -> Iterator[Rule]:
    name, value = column.name, pl.col(column.name)
    if (low := column.low) is not None:
        least = ("ExpectColumnMinToBeBetween", {"column": name, "min_value": low})
        yield Rule(f"{name}_min", f"{name} is at least {low:g}", least, value.arg_min(), value < low)
    if column.high is not None:
        setting = column.high if isinstance(column.high, str) else None
        high = getattr(gate, setting) if setting else column.high
        most = ("ExpectColumnMaxToBeBetween", {"column": name, "max_value": high})
        yield Rule(f"{name}_max", f"{name} is at most {high:g}", most, value.arg_max(), value > high, setting)
    if column.ceiling:
        other, slack = column.ceiling
        excess = pl.col(f"{name}_excess")
        under = ("ExpectColumnMaxToBeBetween", {"column": f"{name}_excess", "max_value": slack})
        words = f"{name} is at most {other}" + f" + {slack:g}" * bool(slack)
        yield Rule(f"{name}_ceiling", words, under, excess.arg_max(), excess > slack)


def _rows_in(files: Sequence[Path], table: Declaration) -> Iterator[pl.DataFrame]:
    """A station's rows all lie in one part, so parts can be searched one at a time. NaN fails any lower bound."""
    excesses = {f"{c.name}_excess": pl.col(c.name) - pl.col(c.ceiling[0]) for c in table.columns if c.ceiling}
    required = pl.when(pl.all_horizontal(pl.col(_required(table)).is_not_null())).then(1).alias(_REQUIRED)
    for file in files:
        rows = pl.read_parquet(file, glob=False).with_columns(cs.float().fill_nan(-math.inf))
        yield rows.with_columns(required, **excesses)


def _mark(table: Declaration) -> str:
    return f"passed {table.name}"


def check_table(store: Store, table: Declaration) -> list[Failure]:
    """Run the table's suite on those of its parts that have not yet passed it."""
    key, parts = key_of(store.settings.gate), store.table(table.name).parts
    passed = store.manifest.marks.get(_mark(table), "").split()  # the key, and the beginning of each part's name
    new = [part for part in parts if part.rows and not (key in passed and part.file[:_NAME_DIGITS] in passed)]
    failures = []
    if files := [store.home.parquet / part.file for part in new]:
        suite = rules(table, store.settings.gate)
        wanted = [pl.int_range(1), *(rule.worst_rows for rule in suite)]  # the first row too, so as never to have none
        positions = pl.concat(each.cast(pl.UInt32) for each in wanted).drop_nulls().unique()
        worst = pl.concat(part[part.select(positions).to_series()] for part in _rows_in(files, table))
        # A column with no values breaks no range, but Great Expectations would fail it for having no extremes.
        empty = {column.name for column in worst if column.null_count() == worst.height} - {_REQUIRED}
        suite = [rule for rule in suite if rule.expectation[1].get("column") not in empty]
        outcomes = validate(table.name, worst, [rule.expectation for rule in suite])
        failures = [_failure(files, table, rule) for rule, (held, _) in zip(suite, outcomes, strict=True) if not held]
    if not failures:
        store.manifest.marks[_mark(table)] = " ".join([key, *(part.file[:_NAME_DIGITS] for part in parts)])
    return failures


def _failure(files: Sequence[Path], table: Declaration, rule: Rule) -> Failure:
    owners = pl.concat(part.filter(rule.broken)[table.key[0]] for part in _rows_in(files, table))
    return Failure(rule, len(owners), str(owners.min()))


def require_passed(store: Store, tables: Sequence[Declaration]) -> None:
    """Raise unless these tables, as they now are, pass. Then bring the table `expectations` up to date."""
    for table in tables:
        for failure in check_table(store, table):
            setting = f", or change {failure.rule.setting} under [gate] in solarlake.toml" * bool(failure.rule.setting)
            raise SolarlakeError(
                f"Table {table.name} fails the check that {failure.rule.expects}, in {failure.rows} rows, at stations "
                f"such as {failure.example}. The last good catalogue stays in place. "
                f"Forget or exclude that station's data{setting}."
            )
    of_gate = [name for source in SOURCES if (name := f"_results_{source}") in store.manifest.tables]
    key = key_of(store.keys(of_gate), [store.manifest.marks[_mark(table)] for table in tables])
    upstream = store.keys(table.name for table in tables)
    if not store.keep(EXPECTATIONS.name, key, upstream):
        rows = [
            (table.name, rule.name, rule.expects, store.table(table.name).rows, 0)
            for table in tables
            for rule in rules(table, store.settings.gate)
        ]
        of_tables = pl.DataFrame(rows, schema=EXPECTATIONS.schema, orient="row")
        store.put(EXPECTATIONS.name, key, pl.concat([*map(store.read, of_gate), of_tables]), upstream)
