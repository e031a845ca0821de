"""The columns that a `[[layout]]` names."""

import re

from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.settings import Column, Layout

#: The opening of a Campbell array's row: id, year, day of the year and hhmm, with one separator throughout.
ARRAY_ROW = re.compile(r'"?\d{1,3}("? ?[,;\t] ?"?)(19|20)\d\d\1\d{1,3}\1\d{1,4}\1')


def value_columns(layout: Layout) -> list[Column]:
    return [*layout.columns.values(), *(plane.column for plane in layout.planes)]


def time_columns(layout: Layout) -> list[Column]:
    return layout.time if isinstance(layout.time, list) else [layout.time] if layout.time else []


def named_columns(layout: Layout) -> list[str]:
    """The columns that the layout gives by header, not by position."""
    columns = (*time_columns(layout), layout.station_column, *value_columns(layout))
    return [column for column in columns if isinstance(column, str)]


def position(table: Table, column: Column) -> int:
    """Return a column's position from 0. A layout counts from 1."""
    return table.position(column - 1 if isinstance(column, int) else column)
