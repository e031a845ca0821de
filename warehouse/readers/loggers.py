"""Station files that a `[[layout]]` describes: Campbell TOA5 and arrays, and any other table."""

import re
from itertools import zip_longest

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, having, split
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.readers.layout_columns import ARRAY_ROW, named_columns, value_columns
from solarlake.warehouse.readers.layout_series import read_by_layout
from solarlake.warehouse.readers.layout_units import Heading, is_row_of_units
from solarlake.warehouse.readers.refusals import layout_advice
from solarlake.warehouse.series import Reading
from solarlake.warehouse.solar.units import parse_unit

_ARRAY_WIDTH = 100  # columns to read, as no header says how many there are
_USABLE_PROCESSING = ("avg", "smp", "tot")  # means, samples and totals; not Max or Min
_WIND_VECTOR = "wvc"  # the processing of a mean wind speed
#: Names of a column that may be a pyranometer's, and of those among them that are not the sun's downward light.
_SOLAR_NAME = re.compile(
    r"(?i)short.?wave|solar|slr|pyr|pira|irrad|glob|ghi|dhi|dni|rad(?!io|ar)|^(sw|rs|sr)(?![a-z]{5})"
)
_OTHER_NAME = re.compile(r"(?i:long.?wave|temp|net|refl|albedo|grad)|Out|Up|LW|(?i:_out|_up)")


def read_toa5(document: Document) -> Reading | None:
    """Read a Campbell TOA5 table, whose four header lines are the logger, names, units and processing.

        "TOA5","Roof","CR1000",...
        "TIMESTAMP","RECORD","Global_Avg"
        "TS","RN","W/m^2"
        "","","Avg"
        "2021-05-03 11:30:00",17,811.5

    The layout gives the station, clock and columns. Unless it says otherwise, a stamp is its interval's end and
    the unit is the third line's.
    """
    logger = document.header(lambda names: names[:1] == ["toa5"])
    if logger is None:
        return None
    below = [n for n, line in enumerate(document.head) if n > logger.line and line.strip(",;\t ")][:3]
    names, units, kinds = (split(document.head[n], logger.separator) for n in below)
    layout = document.layout
    if not value_columns(layout):
        raise _toa5_without_layout(document, names, units, kinds)
    by_name = dict(zip(map(fold, names), kinds, strict=False))
    for column in value_columns(layout):
        kind = kinds[column - 1] if isinstance(column, int) else by_name.get(fold(column))
        is_mean_wind = column == layout.columns.get("wind_speed_m_s") and (kind or "").lower() == _WIND_VECTOR
        if kind and kind.lower() not in _USABLE_PROCESSING and not is_mean_wind:
            raise Refused(f"column {column!r} holds each interval's {kind}, not its mean or total. Name another.")
    table = document.table_at(below[-1] + 1, logger.separator, names)
    defaults = {"time": layout.time or 1, "label": layout.label or "end"}
    return read_by_layout("toa5", document, table, layout.model_copy(update=defaults), _headings(names, units))


def _toa5_without_layout(document: Document, names: list[str], units: list[str], kinds: list[str]) -> Refused:
    """Return the refusal of a TOA5 table that no layout describes, which says what the table has to offer."""
    columns = list(zip(names, units, kinds, strict=False))
    means = {name: stated for name, stated, kind in columns if kind.lower() in _USABLE_PROCESSING}
    if any(parse_unit(stated) for stated in means.values()):
        return Refused(f"a TOA5 file states neither its place nor its clock. {layout_advice(document)}")
    if signals := [name for name in means if _SOLAR_NAME.search(name) and not _OTHER_NAME.search(name)]:
        listed = ", ".join(f"{name} is in {means[name] or 'no stated unit'}" for name in signals)
        return Refused(
            f"its radiation is a raw signal, or in no known unit of irradiance: {listed}. Its [[layout]] needs "
            'unit = "W/m2" and a factor, the W/m2 for one unit of the signal, from the sensor\'s calibration. '
            f"{layout_advice(document)}"
        )
    extremes = [name for name, stated, kind in columns if parse_unit(stated) and kind[:2].lower() != "tm"]
    only = f" {', '.join(extremes)} hold extremes (Max or Min), not means." if extremes else ""
    return Refused(
        f"this TOA5 table has no Avg, Smp or Tot column in a unit of irradiance.{only} Collect a table that has. "
        "If a column is a pyranometer's raw signal, or weather, name it in a [[layout]]."
    )


def read_described(document: Document) -> Reading | None:
    """Read any table that has the layout's columns, by header or by position.

        When;Gh (W/m2)
        2021-05-03 11:30;811,5

    The layout gives the clock and the label, and the unit if the header does not.
    """
    layout = document.layout
    if not value_columns(layout) or document.json is not None:
        return None
    if named := named_columns(layout):
        return _read_by_header(document, named)
    first = next((n for n, line in enumerate(document.head) if ARRAY_ROW.match(line)), None)
    if first is not None and layout.time is None:
        return _read_arrays(document, first)
    return _read_by_position(document)


def _read_by_header(document: Document, named: list[str]) -> Reading | None:
    """Read the table whose header has the `named` columns, and may have a row of units under it."""
    header = document.header(having(*named))
    if header is None:
        return None
    below = next((n for n, line in enumerate(document.head) if n > header.line and line.strip(",;|\t ")), header.line)
    units = split(document.head[below].lstrip("#"), header.separator)
    if below == header.line or not is_row_of_units(units):
        below, units = header.line, []
    elif header.separator == " " and len(units) != len(header.cells):  # spaces do not show which cells are empty
        units = []
    table = document.table_at(below + 1, header.separator, header.cells)
    return read_by_layout("layout", document, table, document.layout, _headings(header.cells, units))


def _read_by_position(document: Document) -> Reading:
    """Read from the first line of figures on. The lines just above it may give names and units."""
    opening = (
        r'(?:[^;,|\t]*[;,|\t]|\S+ +)?[ "]*\d+[-/.,;|\t ]+\d' if document.layout.station_column == 1 else r'[ "]*\d'
    )
    first = next((n for n, line in enumerate(document.head) if re.match(opening, line)), 0)
    separator = document.separator_at(first)
    width = max(len(split(line, separator)) for line in document.head[first:])
    above = [split(line, separator) for line in document.head[:first] if line.strip(",;|\t ")]
    above = [cells if len(cells) == width else [] for cells in above]
    units = above.pop() if above and is_row_of_units(above[-1]) else []
    table = document.table_at(first, separator, [""] * width)
    return read_by_layout("layout", document, table, document.layout, _headings(above[-1] if above else [], units))


def _headings(names: list[str], units: list[str]) -> list[Heading]:
    return [Heading(name, stated) for name, stated in zip_longest(names, units, fillvalue="")]


def _read_arrays(document: Document, first: int) -> Reading:
    """Read CR10X and CR23X rows: id, year, day, hhmm, values. Arrays with different ids may interleave.

    101,2021,123,1130,811.5
    """
    table, layout = document.table_at(first, document.separator_at(first), [""] * _ARRAY_WIDTH), document.layout
    ids = table.numbers(0)
    present = ", ".join(f"{each:g}" for each in ids.drop_nulls().unique().sort().head(10))
    if layout.array_id is None and ids.drop_nulls().n_unique() > 1:
        raise Refused(f"it interleaves arrays {present}. Say which to read with array_id in its [[layout]].")
    if layout.array_id is not None:
        if not (ids == layout.array_id).any():
            raise Refused(f"it has no array {layout.array_id}, only {present}. Mend array_id in its [[layout]].")
        table.keep((ids == layout.array_id) | ids.is_null())
    defaults = {"time": [2, 3, 4], "label": layout.label or "end"}
    return read_by_layout("campbell-array", document, table, layout.model_copy(update=defaults), [])
