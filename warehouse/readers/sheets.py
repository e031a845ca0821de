"""Reads a workbook, a sheet at a time."""

import re
from collections.abc import Callable, Mapping
from io import BytesIO
from itertools import combinations
from typing import BinaryIO

import numpy as np
import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import HEAD_LINES
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.parsing.workbooks import Sheet, sheets
from solarlake.warehouse.readers.layout_columns import time_columns, value_columns
from solarlake.warehouse.readers.outcome import Outcome
from solarlake.warehouse.series import Reading
from solarlake.warehouse.settings import Layout

#: Reads one plain file, given the path to report, the name that readers see, its content and its layout.
Attempt = Callable[[str, str, BinaryIO, Layout | None], Outcome]

_NO_DATA = re.compile("its format is not recognised|it lacks |the file is empty")


def read_workbook(path: str, data: bytes, layout: Layout | None, attempt: Attempt) -> list[Outcome]:
    """Return an outcome for each sheet of data, or one refusal for the whole workbook."""
    notes: list[str] = []
    try:
        every = sheets(data, notes)
        chosen = _chosen(every, layout)
        by_position = layout and any(isinstance(c, int) for c in (*time_columns(layout), *value_columns(layout)))
        outcomes = {
            name: attempt(
                f"{path}/{name}" if len(chosen) > 1 else path,
                path,
                BytesIO(sheet.text_from_column_a() if by_position else sheet.text),
                layout,
            )
            for name, sheet in chosen.items()
        }
        read = {name: outcome.reading for name, outcome in outcomes.items() if outcome.reading}
        _check_agreement(read)
    except Refused as refusal:
        return [Outcome(path, refusal=str(refusal))]

    hidden = [name for name in every if name not in chosen and not (layout and layout.sheet)]
    unhide = f"Ignored hidden sheets: {', '.join(hidden)}. To read one, unhide it or name it as a layout's sheet."
    if not read:
        return [Outcome(o.path, refusal=f"{o.refusal}\n{unhide}") if hidden else o for o in outcomes.values()]
    # Beside a sheet of data, one that is no known table is somebody's notes, unless its header is nearly the same.
    headers = [_header(chosen[name]) for name in read]
    others = [
        name
        for name, outcome in outcomes.items()
        if _NO_DATA.match(outcome.refusal or "")
        and not any(header and 2 * len(header & _header(chosen[name])) >= len(header) for header in headers)
    ]
    if others:
        notes.append(f"Ignored sheets that hold no known table: {', '.join(others)}.")
    if hidden:
        notes.append(unhide)
    next(iter(read.values())).notes += notes
    return [outcome for name, outcome in outcomes.items() if name not in others]


def _chosen(every: dict[str, Sheet], layout: Layout | None) -> dict[str, Sheet]:
    """The sheet that the layout names, or else all that are visible."""
    if layout and layout.sheet:
        if layout.sheet not in every:
            raise Refused(f"it has no sheet {layout.sheet!r}, only {', '.join(every)}.")
        return {layout.sheet: every[layout.sheet]}
    visible = {name: sheet for name, sheet in every.items() if not sheet.is_hidden}
    if not visible:
        raise Refused(f"only its hidden sheets have cells: {', '.join(every)}. Unhide the one to read.")
    return visible


def _header(sheet: Sheet) -> set[str]:
    """The folded names above a sheet's first row with two figures. Empty if it has no such row."""
    names: set[str] = set()
    for line in sheet.text.split(b"\n", HEAD_LINES)[:HEAD_LINES]:
        cells = [cell for cell in line.decode().split("\t") if cell]
        if names and sum(bool(re.match(r"-?\d", cell)) for cell in cells) > 1:
            return names
        if len(cells) > 1:
            names = set(map(fold, cells))
    return set()


def _check_agreement(readings: Mapping[str, Reading]) -> None:
    """Refuse sheets that give one stream different values at the same time: nothing says which is the newer."""
    streams: dict[tuple[object, ...], list[tuple[str, pl.DataFrame]]] = {}
    for name, reading in readings.items():
        for series in (series for series in reading.series if series.grid_deg is None):
            stream = tuple(value for key, value in vars(series).items() if key != "frame")
            for variable in (*series.variables, *series.weather):
                values = series.frame.select("start", "end", value=variable).drop_nulls()
                streams.setdefault((variable, *stream), []).append((name, values))
    for stream, found in streams.items():
        for (one, values), (other, rivals) in combinations(found, 2):
            both = values.join(rivals, on=["start", "end"])
            differing = both.filter(~np.isclose(both["value"].to_numpy(), both["value_right"].to_numpy()))
            if one != other and differing.height:
                raise Refused(
                    f"its sheets {one!r} and {other!r} conflict: they disagree on {differing.height} values of "
                    f"{stream[0]}, from {differing.select(pl.min('start')).item():%Y-%m-%d}. Delete or hide the wrong "
                    'one, or name the right one in its [[layout]]: sheet = "...".'
                )
