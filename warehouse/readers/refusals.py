"""Why no reader took a file, and what would describe it."""

import json
import re

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Header, having
from solarlake.warehouse.readers.layout_columns import ARRAY_ROW, time_columns, value_columns


def unrecognised(document: Document) -> Refused:
    """Return the refusal for a file that no reader took: why, and the settings that would describe it."""
    if document.json is not None:
        return Refused("this JSON is not a reply of SIAR, RIA, AEMET, POWER or PVGIS. Give the data as a table.")
    if any(ARRAY_ROW.match(line) for line in document.head[:5]):
        return Refused(f"a Campbell array file states no place, clock or columns. {template(document, [], [])}")
    header = max(document.headers[:40], key=_header_score, default=None)
    if header is None or _header_score(header) < 2:
        return Refused("its format is not recognised: no table with a header was found in its first 150 lines.")
    columns = f"Its columns are: {', '.join(header.cells)[:400]}."
    layout = document.layout
    if value_columns(layout):
        wanted = [c for c in (*time_columns(layout), *value_columns(layout)) if isinstance(c, str)]
        absent = ", ".join(repr(name) for name in wanted if not having(name)(header.names))
        return Refused(f'it lacks {absent}, which its [[layout]] (files = "{layout.files}") names. {columns}')
    time = header.cells[: 2 if re.match("hh|hora|time", header.names[1]) else 1]
    return Refused(f"its format is not recognised. {columns} {template(document, time, header.cells)}")


def _header_score(header: Header) -> float:
    """Score a line as a header by how many of its cells are words. Words between spaces may be prose, and count
    less.
    """
    words = sum(bool(re.search(r"[a-z]{2}|^[a-z]", name)) and name != "nan" for name in header.names)
    return min(words, 2) if header.separator == " " else words + 0.5


def template(document: Document, time: list[str], columns: list[str]) -> str:
    """Return a block of settings for the user to fill in. What would be a guess is left as dots, which do not load."""
    likely = next((name for name in columns if re.search(r"(?i)ghi|glob|^gh$|^g\(0", name)), None)
    time_setting, ghi = (json.dumps(each, ensure_ascii=False) for each in (time[0] if len(time) == 1 else time, likely))
    lines = [
        "If it is a station's file, fill in this block in solarlake.toml:\n",
        '[[station]]\nid = "my-station"\nlatitude = ...   # degrees north\nlongitude = ...  # degrees east\n',
        f'[[layout]]\nfiles = {json.dumps(document.name, ensure_ascii=False)}\nstation = "my-station"',
        *([f"time = {time_setting}  # the column, or a list of columns"] if time else []),
        'clock = ...  # "UTC", a fixed offset such as "UTC+1", a zone such as "Europe/Madrid", or "solar"',
        'label = ...  # "start", "middle" or "end" of the interval',
        'unit = ...   # such as "W/m2"; add factor = ... to turn a signal in mV into it',
        f"columns = {{ ghi = {ghi if likely else '...'} }}  # a header, or a position from 1; also dhi, dni",
    ]
    return "\n".join(lines)
