"""From a table, and the `[[layout]]` that describes it, to series."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.readers.layout_columns import position
from solarlake.warehouse.readers.layout_times import Times, read_times
from solarlake.warehouse.readers.layout_units import Heading, check_units_agree, irradiance_unit, weather_values
from solarlake.warehouse.series import REFERENCE_YEAR, Kind, Reading, Series, in_watts
from solarlake.warehouse.settings import Column, Label, Layout
from solarlake.warehouse.solar.weather_units import WEATHER

_CAMPBELL_ERRORS = (6999, 7999, 99999)  # what the loggers write for a failed measurement
_PVSYST_YEAR = 1990  # on which PVsyst lays every generic year
#: A typical year takes its months from different years, so its stamps jump by more than this many days.
_YEAR_JUMP_DAYS = 300
_MONTH = timedelta(days=31)


def read_by_layout(name: str, document: Document, table: Table, layout: Layout, headings: Sequence[Heading]) -> Reading:
    """Read the layout's columns as format `name`. `headings` has what the file says of each column, by position."""
    targets: dict[str, Column] = {str(variable): column for variable, column in layout.columns.items()}
    targets |= {f"plane{n}": plane.column for n, plane in enumerate(layout.planes)}
    positions = {target: position(table, column) for target, column in targets.items()}
    heading = {target: headings[at] if at < len(headings) else Heading() for target, at in positions.items()}
    units = {t: irradiance_unit(layout, heading[t]) for t in targets if t != "sunshine" and t not in WEATHER}
    times = read_times(table, layout, may_be_dates=name == "layout") if layout.time else None
    lacking = {
        "time (the column, or a list of columns)": times is None,
        'label ("start", "middle" or "end" of the interval)': layout.label is None and not (times and times.are_dates),
        'unit (such as "W/m2")': None in units.values(),
    }
    if times is None or any(lacking.values()):
        needed = " and ".join(setting for setting, is_lacking in lacking.items() if is_lacking)
        raise Refused(f'its [[layout]] (files = "{layout.files}") needs {needed}.')

    errors = _CAMPBELL_ERRORS if name != "layout" else ()
    values = {target: table.measurements(at, errors) for target, at in positions.items()}
    values |= {
        target: weather_values(values[target], target, heading[target]) for target in WEATHER if target in values
    }
    has_totals = "sunshine" in positions or any(unit and unit.is_total for unit in units.values())
    frame, stations = _intervals_by_station(document, table, layout, times, has_totals)
    required = {"station_id": "station"} if layout.station_column else {}
    frame = table.rows(frame.with_columns(**values), **required, start="time")
    if layout.typical_year:
        frame = _without_leap_day(frame, document.notes)

    series = []
    for station, rows in _rows_by_station(frame, layout):
        for target in units:
            check_units_agree(rows, target, heading[target], layout, document.notes)
        rows = rows.with_columns(in_watts(pl.col(target) * layout.factor, u) for target, u in units.items() if u)
        series += _series_by_plane(rows, stations[station], layout, station)
    return Reading(name, series)


def _rows_by_station(frame: pl.DataFrame, layout: Layout) -> Iterator[tuple[str | None, pl.DataFrame]]:
    if layout.station_column is None:
        yield layout.station, frame
        return
    for (station,), rows in frame.partition_by("station_id", as_dict=True, include_key=False).items():
        yield station, rows


def _intervals_by_station(
    document: Document, table: Table, layout: Layout, times: Times, has_totals: bool
) -> tuple[pl.DataFrame, dict[str | None, clocks.Intervals]]:
    """Return every row's `start` and `end`, and each station's intervals, whose step its own stamps show."""
    if layout.station_column is None:
        found = _intervals(document, layout, times, has_totals)
        frame, stations = found.frame, {layout.station: found}
    else:
        ids = table.text(position(table, layout.station_column))
        stations, parts = {}, []
        for station, rows in _rows_by_station(times.frame.with_columns(station_id=ids).with_row_index(), layout):
            own = rows.drop("index") if station else rows.drop("index").clear(rows.height)
            try:
                stations[station] = _intervals(document, layout, replace(times, frame=own), has_totals)
            except Refused as refusal:
                raise Refused(f"for station {station!r}, {refusal}") from None
            parts.append(stations[station].frame.with_columns(rows["index"]))
        if not parts:
            raise Refused("it has a header but no rows. Export it again, for a period that has data.")
        frame = pl.concat(parts).sort("index").drop("index").with_columns(station_id=ids)
    skipped = frame["start"].is_null() & times.frame["stamp"].is_not_null()
    if layout.station_column:
        skipped &= frame["station_id"].is_not_null()
    table.report(skipped, f"that time does not exist in {layout.clock}; is the clock a fixed offset?")
    return frame, stations


def _intervals(document: Document, layout: Layout, times: Times, has_totals: bool) -> clocks.Intervals:
    """Return one station's intervals. A typical year's also have the column `is_leap_day`."""
    # A bare date names its own day or month, as does a stamp that lies within it.
    label: Label = "middle" if times.are_bare or layout.label is None else layout.label
    clock = "UTC" if times.are_bare else layout.clock or ("UTC" if times.are_dates else None)
    step = _MONTH if times.are_months else timedelta(minutes=layout.step_minutes) if layout.step_minutes else None
    stamps = times.stamps(clock, label)
    if layout.typical_year:
        stamps = _in_reference_year(stamps, clock, label)
    elif layout.typical_year is None:
        _note_signs_of_typical_year(document, stamps["stamp"])
    found = clocks.intervals(stamps, clock, label, step)
    found.check_step(has_totals, document.notes)
    if found.step == "month" and label == "end" and (stamps["stamp"].dt.day() == 1).all():
        document.notes.append(
            'As label is "end", each first of a month closes the month before. If it names its own month, remove label.'
        )
    if not layout.typical_year:
        return found
    starts = found.frame["start"].filter(~stamps["is_leap_day"]).drop_nulls()
    if starts.n_unique() < 0.9 * len(starts):
        raise Refused("it has the same days of several years, so it is no typical year. Remove typical_year.")
    return replace(found, frame=found.frame.with_columns(stamps["is_leap_day"]))


def _in_reference_year(stamps: pl.DataFrame, clock: str | None, label: Label) -> pl.DataFrame:
    """Free the stamps of their years. Each keeps the offset from UTC that it had in its own year."""
    if clock not in (None, "solar"):
        offset = (stamps["stamp"] - clocks.to_utc(stamps, clock, label)).dt.total_minutes()
        stamps = stamps.with_columns(offset=offset.cast(pl.Int32))
    tick = timedelta(microseconds=label == "end")  # a midnight that ends an interval belongs to the day before
    within = pl.col("stamp") - tick
    is_leap_day = (within.dt.month() == 2) & (within.dt.day() == 29)
    moved = pl.when(is_leap_day).then(within - timedelta(days=1)).otherwise(within).dt.replace(year=REFERENCE_YEAR)
    return stamps.with_columns(stamp=moved + tick, is_leap_day=is_leap_day.fill_null(False))


def _without_leap_day(frame: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    if count := frame["is_leap_day"].sum():
        notes.append(f"Left out {count} rows of 29 February: a typical year has 365 days.")
    return frame.filter(~pl.col("is_leap_day")).drop("is_leap_day")


def _note_signs_of_typical_year(document: Document, stamps: pl.Series) -> None:
    if "pvsyst" in document.prose and stamps.dt.year().median() == _PVSYST_YEAR:
        sign = f"PVsyst's {_PVSYST_YEAR} is no real year"
    elif _takes_months_from_several_years(stamps):
        sign = "Its months come from scattered years, as a typical year's do"
    else:
        return
    note = f"{sign}, yet it was read as dated values. Set typical_year = true (or false) in its [[layout]]."
    if note not in document.notes:
        document.notes.append(note)


def _takes_months_from_several_years(stamps: pl.Series) -> bool:
    jumps = stamps.diff().dt.total_days().abs() > _YEAR_JUMP_DAYS
    return 2 < jumps.sum() < 12 and stamps.filter(jumps).dt.month().is_unique().all()


def _series_by_plane(frame: pl.DataFrame, found: clocks.Intervals, layout: Layout, station: str | None) -> list[Series]:
    """Return the horizontal series, which has the weather, then one for each of the layout's planes."""
    kind: Kind = "dated" if not layout.typical_year else "normals" if found.step == "month" else "typical"
    if kind == "typical" and found.step == "day":
        raise Refused("a typical year is kept by the hour or less, or by the month, but not by the day. Give those.")
    flat = Series(
        frame,
        layout.source or "station",
        found.step,
        station_id=station,
        product=layout.product or "",
        kind=kind,
        solar_clock=found.solar_clock,
    )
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
