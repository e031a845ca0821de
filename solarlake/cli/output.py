"""Results go to standard output, and messages to standard error. Users' text is never markup."""

import re
import sys
from collections.abc import Sequence

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from solarlake.api.homes import Batch, RunReport
from solarlake.cli.grouping import grouped_lines
from solarlake.warehouse.export import as_cells

_MESSAGES_SHOWN = 40


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def print_table(frame: pl.DataFrame, title: str | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = as_cells(frame)
    for name, dtype in cells.schema.items():
        table.add_column(Text(name), justify="right" if dtype.is_numeric() else "left", overflow="fold")
    for row in cells.rows():
        table.add_row(*(Text(_cell(value)) for value in row))
    if title:
        print(title)
    Console(width=None if sys.stdout.isatty() else 1000).print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.6g}"
    return "" if value is None else printable(str(value))


def batch_lines(batches: Sequence[Batch], most: int = _MESSAGES_SHOWN) -> list[str]:
    """An entry for each kind of message, and at most `most` of them."""
    lines = [printable(line) for line in grouped_lines(batches)]
    if len(lines) > most:
        return [*lines[:most], f"… and {len(lines) - most} more. The table `batches` has them all."]
    return lines


def print_report(report: RunReport) -> None:
    for line in (*batch_lines(report.problems), *batch_lines(report.notes)):
        say(line)
    for sentence in report.warnings:
        say(f"warning: {sentence}")
    counts = pl.Series([batch.status for batch in report.batches], dtype=pl.String).value_counts(sort=True)
    summary = ", ".join(f"{count} {status}" for status, count in counts.rows())
    print(f"{'Done' if report.changed else 'Nothing changed'}." + (f" Batches: {summary}." if summary else ""))
