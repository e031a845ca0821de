"""Finds the names and units above a table of unknown form, below any title or disclaimer."""

import re
from dataclasses import dataclass

from solarlake.warehouse.parsing.document import Document, Header, split
from solarlake.warehouse.solar.units import parse_unit
from solarlake.warehouse.solar.weather_units import WEATHER, parse_weather_unit

_FIGURES = re.compile(r"[-+]?\d[-+\d.,:/ TZe]*")
_ROWS_ABOVE = 4  # how many lines may lie between the names and the first row, blank ones apart


@dataclass(frozen=True)
class Heading:
    """A table's names, and for each its cell in the row of units, in TOA5's row of processing and in the first row."""

    header: Header
    units: list[str]
    processing: list[str]
    first_row: list[str]
    is_toa5: bool


def find_heading(document: Document) -> Heading | None:
    """Return the heading whose names best fit the rows of figures below them, or None."""
    is_toa5 = any(header.names[:1] == ["toa5"] for header in document.headers)
    found = []
    for header in document.headers:
        words = sum(bool(re.search("[a-z]", name)) and name != "nan" for name in header.names)
        if words < 2 or _is_data(header.cells) or header.names[0] == "toa5":
            continue
        lines = [line for line in document.head[header.line + 1 :] if line.strip(",;|\t ")][: _ROWS_ABOVE + 2]
        rows = [split(line, header.separator) for line in lines]
        first = next((n for n, row in enumerate(rows[:_ROWS_ABOVE]) if _is_data(row)), None)
        width = len(header.cells)
        if first is None or len(rows[first]) < width - 2 or any(rows[first][width + 1 :]):
            continue
        if header.separator == " " and len(rows[first]) != width:
            continue
        between = [(row + [""] * width)[:width] for row in rows[:first]]
        units = next((row for row in between if is_toa5 or _gives_units(row)), [""] * width)
        processing = between[1] if is_toa5 and first == 2 else [""] * width
        heading = Heading(header, units, processing, (rows[first] + [""] * width)[:width], is_toa5)
        goes_on = all(_is_data(row) for row in rows[first : first + 2])
        fits = len(rows[first]) >= width and not any(rows[first][width:])
        rank = (goes_on, header.separator != " ", not _gives_units(header.cells), fits, words, -first)
        found.append((rank, heading))
    return max(found, key=lambda each: each[0])[1] if found else None


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell and cell.lower() not in ("-", "nan", "na")]
    return 2 * sum(bool(_FIGURES.fullmatch(cell)) for cell in filled) >= max(len(filled), 1)


def _gives_units(cells: list[str]) -> bool:
    return any(parse_unit(cell) for cell in cells) or any(
        len(cell) > 1 and parse_weather_unit(variable, cell) for cell in cells for variable in WEATHER if "°" in cell
    )
