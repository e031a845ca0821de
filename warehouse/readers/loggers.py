"""Station files that a `[[layout]]` describes: Campbell TOA5 and arrays, and any other table."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document, having, split
from solarlake.warehouse.parsing.stamps import from_parts, parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.readers.layout_columns import ARRAY_ROW, time_columns, value_columns
from solarlake.warehouse.readers.refusals import template
from solarlake.warehouse.series import Reading, Series, in_watts
from solarlake.warehouse.settings import Column, Layout
from solarlake.warehouse.solar.units import Unit, parse_unit, unit

_ARRAY_WIDTH = 100  # columns to read, as no header says how many there are
_CAMPBELL_ERRORS = (6999, 7999, 99999)  # what the loggers write for a failed measurement
_USABLE_PROCESSING = ("avg", "smp", "tot")  # means, samples and totals; not Max or Min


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
    described = zip(names, units, kinds, strict=False)
    radiant = {name: kind for name, stated, kind in described if parse_unit(stated) and kind[:2].lower() != "tm"}
    usable = [name for name, kind in radiant.items() if kind.lower() in _USABLE_PROCESSING]
    layout = document.layout
    for column in value_columns(layout):
        by_name = dict(zip(map(fold, names), kinds, strict=False))
        kind = kinds[column - 1] if isinstance(column, int) else by_name.get(fold(column))
        if kind and kind.lower() not in _USABLE_PROCESSING:
            raise Refused(f"column {column!r} holds each interval's {kind}, not its mean or total. Name another.")
    if not usable and not value_columns(layout):
        only = f" {', '.join(radiant)} hold extremes (Max or Min), not means." if radiant else ""
        raise Refused(f"this TOA5 table has no Avg, Smp or Tot column of irradiance.{only} Collect a table that has.")
    if not value_columns(layout):
        raise Refused(f"a TOA5 file states neither its place nor its clock. {template(document, names[:1], usable)}")
    table = document.table_at(below[-1] + 1, logger.separator, names)
    stated = {at: found for at, text in enumerate(units) if (found := parse_unit(text))}
    defaults = {"time": layout.time or 1, "label": layout.label or "end"}
    return _read_by_layout("toa5", document, table, layout.model_copy(update=defaults), stated)


def read_described(document: Document) -> Reading | None:
    """Read any table that has the layout's columns, by header or by position.

        When;Gh (W/m2)
        2021-05-03 11:30;811,5

    The layout gives the clock and the label, and the unit if the header does not.
    """
    layout = document.layout
    if not value_columns(layout) or document.json is not None:
        return None
    first = next((n for n, line in enumerate(document.head) if ARRAY_ROW.match(line)), None)
    named = [column for column in (*value_columns(layout), *time_columns(layout)) if isinstance(column, str)]
    if named:
        table = document.table(having(*named))
        return _read_by_layout("layout", document, table, layout, _header_units(table)) if table else None
    if first is not None and layout.time is None:
        return _read_arrays(document, first)
    first = next((n for n, line in enumerate(document.head) if re.match(r'[ "]*\d', line)), 0)
    separator = document.separator_at(first)
    width = max(len(split(line, separator)) for line in document.head[first:])
    return _read_by_layout("layout", document, document.table_at(first, separator, [""] * width), layout, {})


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
    return _read_by_layout("campbell-array", document, table, layout.model_copy(update=defaults), {})


def _read_by_layout(name: str, document: Document, table: Table, layout: Layout, stated: Mapping[int, Unit]) -> Reading:
    """Read the layout's columns as format `name`. `stated` has the units that the file gives, by position."""
    targets: dict[str, Column] = {str(variable): column for variable, column in layout.columns.items()}
    targets |= {f"plane{n}": plane.column for n, plane in enumerate(layout.planes)}
    positions = {target: _position(table, column) for target, column in targets.items()}
    units = {t: unit(layout.unit) if layout.unit else stated.get(at) for t, at in positions.items() if t != "sunshine"}
    stamps = _stamps(table, layout) if layout.time else None
    dates_only = stamps is not None and stamps["stamp"].dt.time().drop_nulls().n_unique() == 1 and name == "layout"
    lacking = {
        "time (the column, or a list of columns)": stamps is None,
        'label ("start", "middle" or "end" of the interval)': layout.label is None and not dates_only,
        'unit (such as "W/m2")': None in units.values(),
    }
    if stamps is None or any(lacking.values()):
        needed = " and ".join(setting for setting, is_lacking in lacking.items() if is_lacking)
        raise Refused(f'its [[layout]] (files = "{layout.files}") needs {needed}.')

    step = timedelta(minutes=layout.step_minutes) if layout.step_minutes else None
    # A bare date names its own day or month, as does a stamp that lies within it.
    bare = dates_only and _are_bare_dates(table, layout, stamps["stamp"])
    label = "middle" if bare or layout.label is None else layout.label
    clock = "UTC" if bare else layout.clock or ("UTC" if dates_only else None)
    found = clocks.intervals(stamps, clock, label, step)
    found.check_step("sunshine" in positions or any(u and u.is_total for u in units.values()), document.notes)
    skipped = found.frame["start"].is_null() & stamps["stamp"].is_not_null()
    table.report(skipped, f"that time does not exist in {layout.clock}; is the clock a fixed offset?")
    errors = _CAMPBELL_ERRORS if name != "layout" else ()
    frame = found.frame.with_columns(**{target: table.measurements(at, errors) for target, at in positions.items()})
    frame = table.rows(frame, start="time")
    frame = frame.with_columns(in_watts(pl.col(target) * layout.factor, u) for target, u in units.items() if u)

    return Reading(name, _series_by_plane(frame, found, layout))


def _series_by_plane(frame: pl.DataFrame, found: clocks.Intervals, layout: Layout) -> list[Series]:
    """Return the horizontal series, then one for each of the layout's planes."""
    flat = Series(frame, "station", found.step, station_id=layout.station, solar_clock=found.solar_clock)
    planes = [
        replace(
            flat,
            frame=frame.select("start", "end", gti=f"plane{n}"),
            tilt_deg=plane.tilt_deg,
            azimuth_deg=plane.azimuth_deg % 360,
            mounting="fixed",
        )
        for n, plane in enumerate(layout.planes)
    ]
    return [flat, *planes]


def _are_bare_dates(table: Table, layout: Layout, stamps: pl.Series) -> bool:
    """Return whether the stamps are dates with no time of day, each naming its own day or month.

    Firsts of the month that the layout labels "end" do not count: they close the month before.
    """
    if (stamps != stamps.dt.truncate("1d")).any() or (layout.label == "end" and (stamps.dt.day() == 1).all()):
        return False
    return not any(table.raw(_position(table, column)).str.contains(":").any() for column in time_columns(layout))


def _stamps(table: Table, layout: Layout) -> pl.DataFrame:
    """Return `stamp`, and `offset` where the text can state one, from the layout's time columns."""
    columns = [_position(table, column) for column in time_columns(layout)]
    if layout.time_format:
        text = pl.concat_str([pl.lit(table.text(at)) for at in columns], separator=" ")
        pattern = layout.time_format
        if "%H" in pattern and "%M" not in pattern:  # Polars wants both or neither
            text, pattern = text + " 00", f"{pattern} %M"
        stamp = text.str.to_datetime(pattern, time_unit="us", strict=False).dt.replace_time_zone(None)
        offset = pl.lit(0 if "z" in layout.time_format else None, pl.Int32)
        return pl.select(stamp=pl.when(stamp.dt.year().is_between(1800, 2200)).then(stamp)).with_columns(offset=offset)
    if len(columns) == 1:
        return table.stamps(columns[0])
    if not table.text(columns[0]).str.contains(r"^\d{4}(\.0)?$").any():
        if len(columns) > 2:
            raise Refused("its time columns must run from the year down. List them in that order in its [[layout]].")
        return (table.dates(columns[0]).cast(pl.Datetime("us")) + _times_of_day(table, columns[1])).to_frame("stamp")
    return _stamps_from_year_down(table, columns)


def _stamps_from_year_down(table: Table, columns: list[int]) -> pl.DataFrame:
    """Return `stamp` from columns of the year, the month and day or the day of the year, and any time of day."""
    year, second = (table.numbers(at) for at in columns[:2])
    rest = columns[2:]
    # After the year comes the month or the day of the year: its header says which, else its values.
    name = table.names[columns[1]]
    is_month = name.startswith(("mo", "me")) or not (name.startswith(("d", "j")) or (second > 12).any())
    if is_month and len(rest) == 1 and not name.startswith(("mo", "me")):  # or year, day and hhmm, in early January
        is_month = table.numbers(rest[0]).is_between(1, 31).all()
    date = [year, second]
    if is_month:
        date.append(table.numbers(rest.pop(0)) if rest else second * 0 + 1)
    stamps = from_parts(date)
    if len(rest) == 1:
        stamps = _with_seconds(stamps + _times_of_day(table, rest[0]))
    elif rest:
        stamps = from_parts([stamps.dt.year(), stamps.dt.month(), stamps.dt.day(), *map(table.numbers, rest)])
    return stamps.to_frame("stamp")


def _times_of_day(table: Table, at: int) -> pl.Series:
    """Return a column's times of day as durations. A column of whole numbers up to 24 holds hours, not HHMM."""
    cells = table.text(at).str.replace(r"[.,]0$", "")
    hours = cells.str.contains(r"^([01]?\d|2[0-4])$").all() and cells.n_unique() > 3
    return parse_times(cells + ":00" if hours else cells)


def _with_seconds(stamps: pl.Series) -> pl.Series:
    """Where each hhmm is logged several times, space its rows evenly over the minute. Else change nothing."""
    stamp = pl.col("stamp")
    runs = stamps.to_frame("stamp").with_columns(run=stamp.rle_id()).with_columns(size=pl.len().over("run"))
    each = int(runs["size"].median() or 1)  # type: ignore[arg-type]
    if each == 1 or 60 % each or (stamps.diff().dt.total_seconds() == 60).sum() < runs["run"].n_unique() / 2:
        return stamps
    place = pl.int_range(pl.len()).over("run") + pl.when(pl.col("run") == 0).then(each - pl.col("size")).otherwise(0)
    return runs.select(stamp + pl.duration(seconds=place.clip(0, each - 1) * (60 // each))).to_series()


def _position(table: Table, column: Column) -> int:
    """Return a column's position from 0. A layout counts from 1."""
    return table.position(column - 1 if isinstance(column, int) else column)


def _header_units(table: Table) -> dict[int, Unit]:
    """Units that headers state, as in `Gh (W/m2)` or `ghi_w_m2`."""
    stated = (re.search(r"[(\[]([^()\[\]]*)[)\]]$|^(?:ghi|dhi|dni|gti)_(.*)", header) for header in table.header)
    return {at: found for at, match in enumerate(stated) if match and (found := parse_unit(match[1] or match[2] or ""))}
