"""The note on rows that could not be read."""

from collections.abc import Iterable
from typing import Self

import polars as pl

_SHOWN = 10


class Unreadable(str):
    """A note on unreadable rows. It keeps its reason and lines, so that notes on a file's pieces can be combined."""

    reason: str
    lines: pl.Series

    def __new__(cls, reason: str, lines: pl.Series, noun: str = "line") -> Self:
        count, many = len(lines), "s" if len(lines) > 1 else ""
        shown = ", ".join(map(str, lines.head(_SHOWN))) + (f" and {count - _SHOWN} more" if count > _SHOWN else "")
        note = super().__new__(cls, f"{count} unreadable row{many} ({reason}): {noun}{many} {shown}.")
        note.reason, note.lines = reason, lines
        return note


def combined(notes: Iterable[str]) -> list[str]:
    """Return the notes without repeats, merging those on rows unreadable for one reason under its first example."""
    found: dict[str, str] = {}
    for note in notes:
        key = note.reason.partition(", such as ")[0] if isinstance(note, Unreadable) else note
        earlier = found.get(key)
        if isinstance(note, Unreadable) and isinstance(earlier, Unreadable):
            note = Unreadable(earlier.reason, pl.concat([earlier.lines, note.lines]))
        found[key] = note
    return list(found.values())
