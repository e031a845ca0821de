"""Research networks' own formats: SURFRAD, BSRN, NREL's MIDC, and TMY3."""

import io
import re
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document, having, split
from solarlake.warehouse.parsing.stamps import from_parts, parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.series import Point, Reading, Series, in_reference_year

_MIDC_CLOCKS = {"ast": "UTC-4", "est": "UTC-5", "cst": "UTC-6", "mst": "UTC-7", "pst": "UTC-8", "hst": "UTC-10"}
_MIDC_WORDS = {"ghi": "global", "dhi": "diffuse", "dni": "direct"}
#: Marks in a header of a tilted sensor, a spectral band, a calculated value or a standard deviation.
_MIDC_OTHER_SENSORS = (
    r"\d+.?(deg|south|north|east|west)|90[nesw]\b|\b(uv\w*|par|ir|rg\d+)\b|tilt|extraterr|calc|std|dev"
)

_TMY3_MISSING = -9900
#: A typical year takes its months from different years, so its stamps jump by more than this many days.
_YEAR_JUMP_DAYS = 300
_LEAP_YEAR_HOURS = 8784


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
    return _at_own_station(document, "surfrad", place[1].strip().title(), point, Series(frame, "station", found.step))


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
    return _at_own_station(document, "bsrn", str(about["station identification number"]), point, series)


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
    frame = table.rows(found.frame.with_columns(**{v: table.measurements(c) for v, c in columns.items()}), start="time")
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


def read_tmy3(document: Document) -> Reading | None:
    """Read a file with TMY3's columns. It is a typical year if its months come from scattered years.

        999999,"SUNNY FLAT",CO,-7.0,39.100,-104.200,1500
        Date (MM/DD/YYYY),Time (HH:MM),...,GHI (W/m^2),...
        05/03/1994,12:00,...,911,...

    The first line ends with the zone, latitude, longitude and altitude. A stamp is its hour's end, in standard
    time.
    """
    header = document.header(having("Date (MM/DD/YYYY)", "Time (HH:MM)", "GHI (W/m^2)"))
    if header is None:
        return None
    lines = ([cell for cell in split(line, header.separator) if cell] for line in document.head[: header.line])
    about = next((cells for cells in lines if len(cells) == 7), None)
    if about is None:
        raise Refused("this TMY3 file has lost its first line, with its place and clock. Download it again.")
    zone, latitude, longitude, altitude = (float(cell.replace(",", ".")) for cell in about[3:])
    table = document.table_at(header.line + 1, header.separator, header.cells)
    end = table.stamps("Date (MM/DD/YYYY)")["stamp"] + parse_times(table.raw("Time (HH:MM)"))
    values = {v: table.measurements(c, [_TMY3_MISSING]) for v in _MIDC_WORDS if (c := f"{v} (W/m^2)") in table}
    frame = table.rows(pl.DataFrame(values).with_columns(start=end - timedelta(hours=1)), start="time")
    year_jumps = (frame["start"].diff().dt.total_days().abs() > _YEAR_JUMP_DAYS).sum()
    typical = year_jumps > 2 and frame.height <= _LEAP_YEAR_HOURS
    if typical:
        frame = in_reference_year(frame, "start", document.notes)
    start = pl.col("start") - timedelta(hours=zone)
    frame = frame.with_columns(start, end=start + timedelta(hours=1))
    series = Series(frame, "station", "interval", kind="typical" if typical else "dated", product="TMY3" * typical)
    return _at_own_station(document, "tmy3", about[1], Point.checked(latitude, longitude, altitude), series)


def _at_own_station(document: Document, network: str, name: str, point: Point, series: Series) -> Reading:
    """Return the series at the station that the file describes. A layout's `station` overrides its id."""
    station_id = document.layout.station or f"{network}:{re.sub(r'[^a-z0-9]+', '-', name.lower()).strip('-')}"
    place = {"station_id": station_id, "name": name, "network": network.upper()} | vars(point)
    return Reading(network, [series.at(station_id)], pl.DataFrame([place]))
