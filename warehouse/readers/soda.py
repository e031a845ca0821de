"""SoDa's services: HelioClim-3, CAMS Radiation and McClear. Values are Wh/m² over each period."""

import re
from dataclasses import replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.stamps import parse_stamps, parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.series import HOURS, Point, Reading, Series, Step, days, in_watts
from solarlake.warehouse.settings import fixed_offset
from solarlake.warehouse.solar.units import unit

_CAMS_COLUMNS = {"ghi": "GHI", "dhi": "DHI", "dni": "BNI"}  # BHI is the beam on the horizontal, not DNI
_HELIOCLIM_COLUMNS = {
    "ghi": ("Global Horiz", "Global Horizontal", "Irradiation"),
    "dhi": ("Diffuse Horiz", "Diffuse Horizontal"),
    "dni": ("Direct Normal", "Direct Normal Irradiation", "DNI"),
    "gti": ("Global Inclined",),
}

# Patterns for `Document.prose`, which is in lower case. A dot stands for a space, or a spreadsheet's comma.
_CAMS_POSITION = (r"latitude.\(positive.*?\)", r"longitude.\(positive.*?\)")
_CAMS_ALTITUDE = r"altitude.\(m\)"
_CAMS_IN_WATTS = r"uom:.?w.m-2"
_CAMS_VERSION = r"service.(v[\d.]*\d)"
_HELIOCLIM_POINT = (r"site.latitude.\(.*?\)", r"site.longitude.\(.*?\)", r"elevation.\(m\)")
_HELIOCLIM_PLANE = (r"tilt[a-z ]*(?:\(.*?\))?", r"azimuth[a-z ]*(?:\(.*?\))?")
_HELIOCLIM_IN_WATTS = r"(?m)^# ?irradiance.\(w/m2\)"
_HELIOCLIM_VERSION = r"irradiance.(v\d+)"
_HELIOCLIM_LONG_PERIODS = r"summarization.\(period.*\b(week|month|year)"


def read_cams(document: Document) -> Reading | None:
    """Read a CAMS Radiation file. McClear, which has only clear-sky values, is refused.

        # Latitude (positive North, ISO 19115): 40.1000
        # Time reference: Universal time (UT)
        # Observation period;TOA;Clear sky GHI;...;GHI;BHI;DHI;BNI
        2021-05-03T11:00:00.0/2021-05-03T12:00:00.0;1190.2;930.4;...;811.5;640.1;171.4;720.8

    Each row states its start and end, in UT or true solar time: only the header says which. Values are Wh/m²
    summed over the period, unless the header says W/m².
    """
    table = document.table(having("Observation period", "TOA"))
    if table is None:
        return None
    if "GHI" not in table:
        raise Refused("it is McClear: clear-sky values only, not the real sky's. Download CAMS Radiation instead.")
    clock = _stated_clock(document) or document.layout.clock
    latitude, longitude = map(document.stated, _CAMS_POSITION)
    lacks_position = latitude is None or longitude is None
    if clock is None or (lacks_position and not document.layout.station):
        raise Refused(
            "this CAMS file has lost its header, which alone says its place and whether its clock is UT or true "
            'solar time. Download it again, or add a [[layout]] for it with station, and clock = "UTC" or "solar".'
        )
    frame, step = _cams_periods(table, document.notes)
    stated = unit("W/m2" if re.search(_CAMS_IN_WATTS, document.prose) else "Wh/m2")
    frame = frame.with_columns(in_watts(pl.col(name), stated) for name in _CAMS_COLUMNS if name in frame)
    frame = frame.with_columns(pl.col("start", "end") - (fixed_offset(clock) or timedelta(0)))

    version = re.search(_CAMS_VERSION, document.prose)
    series = Series(frame, "cams", step, product=version[1] if version else "", solar_clock=clock == "solar")
    if lacks_position:
        return Reading("cams-radiation", [replace(series, station_id=document.layout.station)])
    point = Point.checked(latitude, longitude, document.stated(_CAMS_ALTITUDE))
    return Reading("cams-radiation", [replace(series, point=point)])


def _cams_periods(table: Table, notes: list[str]) -> tuple[pl.DataFrame, Step]:
    """Return the values as written, with each period's start and end on the file's clock, and their step."""
    ends = table.text("Observation period").str.split_exact("/", 1).struct.unnest()
    start, end = (parse_stamps(each.str.replace(r"\.0$", ""), None)["stamp"] for each in ends)
    frame = pl.DataFrame(
        {name: table.measurements(column) for name, column in _CAMS_COLUMNS.items() if column in table}
    )
    frame = frame.with_columns(start=start, end=end)

    # A damaged stamp must not stretch a period: each has the usual length, or in a monthly file 1 to 31 days.
    usual = HOURS.median()
    fits = ((usual == HOURS) | ((usual > 24) & HOURS.is_between(24, 31 * 24))) & (HOURS > 0)
    frame = table.rows(frame.with_columns(pl.when(fits).then("start")), start="period")
    hours = frame.select(HOURS.max()).item()
    step: Step = "interval" if hours < 24 else "day" if hours == 24 else "month"
    if step == "month":
        whole = (pl.col("start").dt.day() == 1) & (pl.col("end") == pl.col("start").dt.offset_by("1mo"))
        if parts := frame.filter(~whole).height:
            notes.append(f"Left out {parts} periods that are not whole months.")
        frame = frame.filter(whole)
    return frame, step


def read_helioclim(document: Document) -> Reading | None:
    """Read a HelioClim-3 file of daily or shorter periods.

        # Site latitude (positive means North);40.100
        # Time reference (hour);UT
        # Date;Time;Global Horiz;Clear-Sky;Top of Atmosphere;Code
        2021-05-03;12:00;811;930;1190;2

    The clock is the header's. A stamp is its period's end, up to 24:00. Values are Wh/m² summed over the period,
    unless the header says W/m². Code 0 means no data.
    """
    if "helioclim" not in document.prose[:2000] or "site latitude" not in document.prose.replace(",", " "):
        return None
    table = document.table(lambda names: names[:1] == ["date"] and len(names) > 2 and "instant" not in names)
    if table is None or re.search(_HELIOCLIM_LONG_PERIODS, document.prose):
        raise Refused("only HelioClim's daily and shorter periods are read. Download it again with one of those.")
    columns = {name: column for name, names in _HELIOCLIM_COLUMNS.items() if (column := table.first_of(*names))}
    frame = pl.DataFrame({name: table.measurements(column) for name, column in columns.items()})
    if frame.is_empty():
        return Reading("helioclim")
    if "Code" in table:
        frame = frame.select(pl.when(pl.lit(table.numbers("Code")).ne_missing(0)).then(pl.all()).name.keep())

    found = _helioclim_intervals(document, table)
    frame = table.rows(frame.hstack(found.frame), start="date and time")
    stated = unit("W/m2" if re.search(_HELIOCLIM_IN_WATTS, document.prose) else "Wh/m2")
    frame = frame.with_columns(in_watts(pl.col(name), stated) for name in columns)
    return Reading("helioclim", _helioclim_series(document, frame, found))


def _helioclim_intervals(document: Document, table: Table) -> clocks.Intervals:
    """Return each row's interval: its whole day, unless the rows have different times of day."""
    clock, date = _stated_clock(document), table.dates("Date")
    if clock is None:
        raise Refused("its header does not state a known time reference. Download it again, in UT.")
    times = parse_times(table.raw("Time")) if "Time" in table else None
    if times is None or times.n_unique() == 1:
        found = clocks.Intervals(pl.select(days(pl.lit(date))), "day", solar_clock=False)
    else:
        found = clocks.intervals((date.cast(pl.Datetime("us")) + times).to_frame("stamp"), clock, "end")
    found.check_step(has_totals=True, notes=document.notes)
    return found


def _helioclim_series(document: Document, frame: pl.DataFrame, found: clocks.Intervals) -> list[Series]:
    """Return the horizontal series, and the inclined one if the header states its plane."""
    latitude, longitude, altitude = map(document.stated, _HELIOCLIM_POINT)
    point = Point.checked(latitude, longitude, altitude)
    version = re.search(_HELIOCLIM_VERSION, document.prose)
    product = f"HC3{version[1]}" if version else "HC3"
    flat = frame.drop("gti", strict=False)
    series = [Series(flat, "helioclim", found.step, point=point, product=product, solar_clock=found.solar_clock)]
    tilt, azimuth = map(document.stated, _HELIOCLIM_PLANE)
    if "gti" in frame and tilt is not None and azimuth is not None:
        plane = frame.select("start", "end", "gti")
        series.append(replace(series[0], frame=plane, tilt_deg=tilt, azimuth_deg=azimuth % 360, mounting="fixed"))
    elif "gti" in frame:
        document.notes.append("Ignored the inclined columns: the header states no fixed plane.")
    return series


def _stated_clock(document: Document) -> str | None:
    """Return the header's time reference as "solar", "UTC" or an offset such as "UTC+1"; None if it is unknown."""
    stated = re.search(r"time.reference(?:.\(hour\))?[ :,]*(.*)", document.prose)
    text = stated[1] if stated else ""
    if re.search(r"tst|true.solar", text):
        return "solar"
    if shifted := re.match(r"(?:utc?)? ?([+-]?)(\d\d?)\b(?![.,:]\d)", text):
        return f"UTC{shifted[1] or '+'}{shifted[2]}"
    return "UTC" if re.match(r"(utc?|universal.time.\(ut\))\s*$", text) else None
