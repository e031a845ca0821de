"""SoDa's services: HelioClim-3, CAMS Radiation and McClear. Values are Wh/m² over each period."""

import re
from dataclasses import replace
from datetime import timedelta

import polars as pl
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.stamps import parse_stamps, parse_times
from solarlake.warehouse.series import HOURS, Point, Reading, Series, Step, days, in_watts
from solarlake.warehouse.settings import fixed_offset
from solarlake.warehouse.solar.units import unit

_CAMS = {"ghi": "GHI", "dhi": "DHI", "dni": "BNI"}  # BHI is the beam on the horizontal, not DNI
_HELIOCLIM = {
    "ghi": ("Global Horiz", "Global Horizontal", "Irradiation"),
    "dhi": ("Diffuse Horiz", "Diffuse Horizontal"),
    "dni": ("Direct Normal", "Direct Normal Irradiation", "DNI"),
    "gti": ("Global Inclined",),
}


def read_cams(document: Document) -> Reading | None:
    table = document.table(having("Observation period", "TOA"))
    if table is None:
        return None
    if "GHI" not in table:
        raise Refused("it is McClear: clear-sky values only, not the real sky's. Download CAMS Radiation instead.")
    clock = _clock(document) or document.layout.clock
    place = document.stated(r"latitude.\(positive.*?\)"), document.stated(r"longitude.\(positive.*?\)")
    if clock is None or (None in place and not document.layout.station):
        raise Refused(
            "this CAMS file has lost its header, which alone says its place and whether its clock is UT or true "
            'solar time. Download it again, or add a [[layout]] for it with station, and clock = "UTC" or "solar".'
        )
    ends = table.text("Observation period").str.split_exact("/", 1).struct.unnest()
    start, end = (parse_stamps(each.str.replace(r"\.0$", ""), None)["stamp"] for each in ends)
    frame = pl.DataFrame({name: table.measurements(column) for name, column in _CAMS.items() if column in table})
    frame = frame.with_columns(start=start, end=end)
    usual = HOURS.median()  # a damaged stamp must not stretch a period
    fits = ((usual == HOURS) | ((usual > 24) & HOURS.is_between(24, 31 * 24))) & (HOURS > 0)
    frame = table.rows(frame.with_columns(pl.when(fits).then("start")), start="period")
    hours = frame.select(HOURS.max()).item()
    step: Step = "interval" if hours < 24 else "day" if hours == 24 else "month"
    if step == "month":
        whole = (pl.col("start").dt.day() == 1) & (pl.col("end") == pl.col("start").dt.offset_by("1mo"))
        if parts := frame.filter(~whole).height:
            document.notes.append(f"Left out {parts} periods that are not whole months.")
        frame = frame.filter(whole)
    stated = unit("W/m2" if re.search(r"uom:.?w.m-2", document.prose) else "Wh/m2")
    frame = frame.with_columns(in_watts(pl.col(name), stated) for name in _CAMS if name in frame)
    frame = frame.with_columns(pl.col("start", "end") - (fixed_offset(clock) or timedelta(0)))
    version = re.search(r"service.(v[\d.]*\d)", document.prose)
    series = Series(frame, "cams", step, product=version[1] if version else "", solar_clock=clock == "solar")
    if None in place:
        return Reading("cams-radiation", [replace(series, station_id=document.layout.station)])
    return Reading("cams-radiation", [replace(series, point=Point.checked(*place, document.stated(r"altitude.\(m\)")))])


def read_helioclim(document: Document) -> Reading | None:
    """Periods are labelled by their end. Code 0 means no data."""
    if "helioclim" not in document.prose[:2000] or "site latitude" not in document.prose.replace(",", " "):
        return None
    table = document.table(lambda names: names[:1] == ["date"] and len(names) > 2 and "instant" not in names)
    if table is None or re.search(r"summarization.\(period.*\b(week|month|year)", document.prose):
        raise Refused("only HelioClim's daily and shorter periods are read. Download it again with one of those.")
    columns = {name: column for name, names in _HELIOCLIM.items() if (column := table.first_of(*names))}
    frame = pl.DataFrame({name: table.measurements(column) for name, column in columns.items()})
    if frame.is_empty():
        return Reading("helioclim")
    if "Code" in table:
        frame = frame.select(pl.when(pl.lit(table.numbers("Code")).ne_missing(0)).then(pl.all()).name.keep())
    clock, date = _clock(document), table.dates("Date")
    if clock is None:
        raise Refused("its header does not state a known time reference. Download it again, in UT.")
    times = parse_times(table.raw("Time")) if "Time" in table else None
    if times is None or times.n_unique() == 1:
        found = clocks.Intervals(pl.select(days(pl.lit(date))), "day", solar_clock=False)
    else:
        found = clocks.intervals((date.cast(pl.Datetime("us")) + times).to_frame("stamp"), clock, "end")
    found.check_step(True, document.notes)
    frame = table.rows(frame.hstack(found.frame), start="date and time")
    stated = unit("W/m2" if re.search(r"(?m)^# ?irradiance.\(w/m2\)", document.prose) else "Wh/m2")
    frame = frame.with_columns(in_watts(pl.col(name), stated) for name in columns)

    number = document.stated
    point = Point.checked(
        number(r"site.latitude.\(.*?\)"), number(r"site.longitude.\(.*?\)"), number(r"elevation.\(m\)")
    )
    version = re.search(r"irradiance.(v\d+)", document.prose)
    product = f"HC3{version[1]}" if version else "HC3"
    flat = frame.drop("gti", strict=False)
    series = [Series(flat, "helioclim", found.step, point=point, product=product, solar_clock=found.solar_clock)]
    tilt, azimuth = number(r"tilt[a-z ]*(?:\(.*?\))?"), number(r"azimuth[a-z ]*(?:\(.*?\))?")
    if "gti" in columns and tilt is not None and azimuth is not None:
        plane = frame.select("start", "end", "gti")
        series.append(replace(series[0], frame=plane, tilt_deg=tilt, azimuth_deg=azimuth % 360, mounting="fixed"))
    elif "gti" in columns:
        document.notes.append("Ignored the inclined columns: the header states no fixed plane.")
    return Reading("helioclim", series)


def _clock(document: Document) -> str | None:
    stated = re.search(r"time.reference(?:.\(hour\))?[ :,]*(.*)", document.prose)
    text = stated[1] if stated else ""
    if re.search(r"tst|true.solar", text):
        return "solar"
    if shifted := re.match(r"(?:utc?)? ?([+-]?)(\d\d?)\b(?![.,:]\d)", text):
        return f"UTC{shifted[1] or '+'}{shifted[2]}"
    return "UTC" if re.match(r"(utc?|universal.time.\(ut\))\s*$", text) else None
