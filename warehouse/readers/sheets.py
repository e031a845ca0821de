"""Reads a workbook, a sheet at a time."""

import re
from collections.abc import Callable
from io import BytesIO
from typing import BinaryIO

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.workbooks import sheets
from solarlake.warehouse.readers.outcome import Outcome
from solarlake.warehouse.settings import Layout

#: Reads one plain file, given the path to report, the name that readers see, its content and its layout.
Attempt = Callable[[str, str, BinaryIO, Layout | None], Outcome]

_NO_DATA = re.compile("its format is not recognised|it lacks |the file is empty")


def read_workbook(path: str, data: bytes, layout: Layout | None, attempt: Attempt) -> list[Outcome]:
    notes: list[str] = []
    try:
        found = sheets(data, notes)
    except Refused as refusal:
        return [Outcome(path, refusal=str(refusal))]
    if layout and layout.sheet:
        if layout.sheet not in found:
            return [Outcome(path, refusal=f"it has no sheet {layout.sheet!r}, only {', '.join(found)}.")]
        found = {layout.sheet: found[layout.sheet]}
    outcomes = {
        name: attempt(f"{path}/{name}" if len(found) > 1 else path, path, BytesIO(text), layout)
        for name, text in found.items()
    }
    # Beside a sheet of data, one that is no table at all is somebody's notes.
    read = [outcome.reading for outcome in outcomes.values() if outcome.reading]
    others = [name for name, outcome in outcomes.items() if read and _NO_DATA.match(outcome.refusal or "")]
    if read:
        read[0].notes += notes
    if others:
        read[0].notes.append(f"Ignored sheets that hold no known table: {', '.join(others)}.")
    return [outcome for name, outcome in outcomes.items() if name not in others]
