"""Research networks' own formats: SURFRAD, BSRN (its archive's and PANGAEA's), and NREL's MIDC."""

import io
import re

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.stamps import from_parts, parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.readers.layout_units import Heading, weather_values
from solarlake.warehouse.readers.stated_series import Stated, at_own_station, fields_with_units, read_rows
from solarlake.warehouse.series import Point, Reading, Series
from solarlake.warehouse.solar.weather_units import WEATHER

_MIDC_CLOCKS = {"ast": "UTC-4", "est": "UTC-5", "cst": "UTC-6", "mst": "UTC-7", "pst": "UTC-8", "hst": "UTC-10"}
_MIDC_WORDS = {"ghi": "global", "dhi": "diffuse", "dni": "direct"}
#: Marks in a header of a tilted sensor, a spectral band, a calculated value or a standard deviation.
_MIDC_OTHER_SENSORS = (
    r"\d+.?(deg|south|north|east|west)|90[nesw]\b|\b(uv\w*|par|ir|rg\d+)\b|tilt|extraterr|calc|std|dev"
)

_PANGAEA_COLUMNS = {
    "ghi": "swd",
    "dhi": "dif",
    "dni": "dir",
    "temperature_c": "t2",
    "relative_humidity_pct": "rh",
    "pressure_hpa": "popopopo",
}


def read_surfrad(document: Document) -> Reading | None:
    """Read a SURFRAD daily file, whose rows have no header.

        Sunny Flat
        39.10 -104.20 1500 m version 1
        2021 123 5 3 18 30 18.500 24.1 911.5 0 ...

    Stamps are the interval's end in UTC. Values are W/m², each followed by a flag that is 1 if it is bad. Every
    site is west of Greenwich, whatever the sign says.
    """
    number = r"(-?\d+(?:[.,]\d+)?)[ ,]+"
    place = re.search(rf"(?m)^(.*)\n+ *{number}{number}{number}m[ ,]+version", document.prose)
    if place is None:
        return None
    from pvlib.iotools.surfrad import SURFRAD_COLUMNS

    first = document.prose.count("\n", 0, place.end()) + 1
    table = document.table_at(first, document.separator_at(first), SURFRAD_COLUMNS)
    stamps = from_parts([table.numbers(name) for name in ("year", "month", "day", "hour", "minute")])
    found = clocks.intervals(stamps.to_frame("stamp"), "UTC", "end")
    columns = {"ghi": "dw_solar", "dhi": "diffuse", "dni": "direct_n"}
    bad = {v: (table.numbers(table.position(c) + 1) == 1).fill_null(False) for v, c in columns.items()}  # NOAA's flag
    values = {variable: table.measurements(column).set(bad[variable], None) for variable, column in columns.items()}
    frame = table.rows(found.frame.with_columns(**values), start="time")
    latitude, longitude, altitude = (float(text.replace(",", ".")) for text in place.groups()[1:])
    point = Point.checked(latitude, -abs(longitude), altitude)
    return at_own_station(document, "surfrad", place[1].strip().title(), point, Series(frame, "station", found.step))


def read_bsrn(document: Document) -> Reading | None:
    """Read a BSRN station-to-archive file, through pvlib.

    It is a run of numbered records, the first headed `*U0001` or `*C0001`. Record 0100 has the irradiances in
    W/m², by day of the month and minute of the day: the interval's start in UTC.
    """
    if not re.match(rb"\*[UC]0001", document.text):
        return None
    from pvlib.iotools import read_bsrn as parse

    data, about = parse(io.StringIO(document.text.decode(errors="replace")))
    if data.empty:
        return Reading("bsrn")
    stamps = pl.Series("stamp", data.index.tz_localize(None).as_unit("us").to_numpy())
    found = clocks.intervals(stamps.to_frame(), "UTC", "start")
    values = {name: pl.Series(data[name].to_numpy(float)).fill_nan(None) for name in ("ghi", "dhi", "dni")}
    point = Point.checked(round(about["latitude"], 3), round(about["longitude"], 3), about["altitude"])
    series = Series(found.frame.with_columns(**values).drop_nulls("start"), "station", found.step)
    return at_own_station(document, "bsrn", str(about["station identification number"]), point, series)


def read_midc(document: Document) -> Reading | None:
    """Read a file of NREL's MIDC. It names no place, so a layout gives its station.

        DATE (MM/DD/YYYY),MST,Global Horizontal [W/m^2],Direct Normal [W/m^2]
        05/03/2021,11:30,911.5,880.2

    The time column is named after its zone, and is the interval's end. Raw files have `Year,DOY` and HHMM.
    """
    dated = (having("DATE (MM/DD/YYYY)"), having("Year", "DOY"))
    header = document.header(lambda names: any(has(names) for has in dated) and bool(_MIDC_CLOCKS.keys() & names))
    if header is None:
        return None
    unnamed = [""] * (50 if "doy" in header.names else 0)  # raw files may have more cells than names
    table = document.table_at(header.line + 1, header.separator, header.cells + unnamed)
    zone = next(name for name in table.names if name in _MIDC_CLOCKS)
    if "DOY" in table:
        stamps = from_parts([table.numbers("Year"), table.numbers("DOY")]) + parse_times(table.raw(zone))
    else:
        stamps = table.stamps("DATE (MM/DD/YYYY)")["stamp"] + parse_times(table.raw(zone))
    found = clocks.intervals(stamps.to_frame("stamp"), _MIDC_CLOCKS[zone], "end")
    chosen = {name: c if isinstance(c, str) else c - 1 for name, c in document.layout.columns.items()}
    columns = chosen or _midc_columns(document, table)
    values = {variable: table.measurements(column) for variable, column in columns.items()}
    values |= {name: weather_values(each, name, Heading(each.name)) for name, each in values.items() if name in WEATHER}
    frame = table.rows(found.frame.with_columns(**values), start="time")
    return Reading("midc", [Series(frame, "station", found.step, station_id=document.layout.station)])


def _midc_columns(document: Document, table: Table) -> dict[str, str]:
    """Return the header of the first broadband sensor of each variable, with a note where there are several."""
    columns = {}
    for variable, word in _MIDC_WORDS.items():
        other = _MIDC_OTHER_SENSORS if variable == "dni" else f"{_MIDC_OTHER_SENSORS}|normal"
        names = [
            header
            for header, name in zip(table.header, table.names, strict=True)
            if name.startswith(word) and name.endswith("wm2") and not re.search(other, header.lower())
        ]
        if names:
            columns[variable] = names[0]
        if len(names) > 1:
            document.notes.append(
                f"Took {names[0]!r} of {len(names)} {word} sensors; `columns` in a [[layout]] chooses."
            )
    return columns


def read_pangaea(document: Document) -> Reading | None:
    """Read a BSRN data set as PANGAEA serves it: a comment, then a table with tabs.

        /* DATA DESCRIPTION:
        Coverage:  LATITUDE: 39.1 * LONGITUDE: -104.2
        Event(s):  SUN * LATITUDE: 39.1 * LONGITUDE: -104.2 * ELEVATION: 1500.0 m
        */
        Date/Time  SWD [W/m**2]  SWD std dev [W/m**2]  DIR [W/m**2]
        2021-05-03T18:30  911  1.2  880

    A stamp is its interval's start in UTC. `DIR` is direct normal. The station is named by the event.
    """
    if not re.search(r"(?m)^/\* data description", document.prose):
        return None
    header = document.header(lambda names: "datetime" in names and bool({"swdwm2", "dirwm2", "difwm2"} & {*names}))
    if header is None:
        raise Refused("this PANGAEA data set has no Date/Time with SWD, DIR or DIF. Download the basic measurements.")
    # A moving platform's coverage has a MEDIAN LATITUDE and bounds instead.
    latitude, longitude = (document.stated(rf"(?<![a-z] ){name}:") for name in ("latitude", "longitude"))
    event = re.search(r"(?m)^event\(s\):[ ,]*([^*(\n]*)", document.prose)
    stated = Stated(
        format="bsrn",
        source="station",
        point=Point.checked(latitude, longitude, document.stated("elevation:")),
        site=event[1].strip().upper() if event else "",
        clock_h=0,
        label="start",
    )
    table = document.table_at(header.line + 1, header.separator, header.cells)
    return read_rows(document, table, table.stamps("Date/Time"), fields_with_units(table, _PANGAEA_COLUMNS), stated)
