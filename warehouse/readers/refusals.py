"""Why no reader took a file, and the command that would describe it."""

import shlex

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.readers.layout_columns import ARRAY_ROW, named_columns, value_columns
from solarlake.warehouse.readers.table_heading import find_heading


def unrecognised(document: Document) -> Refused:
    """Return the refusal for a file that no reader took: why, and how to describe it."""
    if document.json is not None:
        return Refused("this JSON is not a reply of SIAR, RIA, AEMET, POWER or PVGIS. Give the data as a table.")
    if any(ARRAY_ROW.match(line) for line in document.head[:5]):
        return Refused(f"a Campbell array file states no place, clock or columns. {layout_advice(document)}")
    heading = find_heading(document)
    if heading is None:
        return Refused("its format is not recognised: no table with a header was found in its first 150 lines.")
    header, layout = heading.header, document.layout
    columns = f"Its columns are: {', '.join(header.cells)[:400]}."
    if value_columns(layout):
        wanted = [c for c in named_columns(layout) if isinstance(c, str)]
        absent = ", ".join(repr(name) for name in wanted if not having(name)(header.names))
        return Refused(f'it lacks {absent}, which its [[layout]] (files = "{layout.files}") names. {columns}')
    return Refused(f"its format is not recognised. {columns} {layout_advice(document)}")


def layout_advice(document: Document) -> str:
    """Return the command that works out the file's layout. It offers no column: only the values can vouch for one."""
    command = f"solarlake layout {shlex.quote(document.name)} --station ID --lat DEGREES --lon DEGREES"
    return f"If it is a station's file, `{command}` works out its [[layout]], and --save adds that to solarlake.toml."
