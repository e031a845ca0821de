"""The CSV files of Solargis, Solcast and Open-Meteo."""

import re
from copy import copy
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, available_timezones

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Header, having, split
from solarlake.warehouse.parsing.stamps import from_parts, parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.readers.stated_series import (
    TYPICAL_WORDS,
    Field,
    Stated,
    fields_with_units,
    number,
    read_rows,
)
from solarlake.warehouse.series import IRRADIANCES, REFERENCE_YEAR, Point, Reading
from solarlake.warehouse.settings import Label

_DAY = timedelta(days=1)

_SOLARGIS_COLUMNS = {
    "ghi": "ghi",
    "dhi": "dif",
    "dni": "dni",
    "gti": "gti",
    "temperature_c": "temp",
    "dew_point_c": "td",
    "wind_speed_m_s": "ws",
    "relative_humidity_pct": "rh",
    "pressure_hpa": "ap",
}
_SOLARGIS_MISSING = (-9,)  # of irradiance only: −9 °C is a temperature
_SOLARGIS_LABELS: dict[str, Label] = {
    "cent": "middle",
    "midd": "middle",
    "star": "start",
    "begi": "start",
    "end": "end",
}

_SOLCAST_COLUMNS = {
    "ghi": ("ghi", "W/m2"),
    "dhi": ("dhi", "W/m2"),
    "dni": ("dni", "W/m2"),
    "temperature_c": ("air_temp", "C"),
    "dew_point_c": ("dewpoint_temp", "C"),
    "wind_speed_m_s": ("wind_speed_10m", "m/s"),
    "relative_humidity_pct": ("relative_humidity", "%"),
    "pressure_hpa": ("surface_pressure", "hPa"),
}
_POSITION_IN_NAME = r"(?i)^csv_(-?\d+(?:\.\d+)?)_(-?\d+(?:\.\d+)?)[_.]|(?<![\d.])(-?\d+\.\d+)_(-?\d+\.\d+)"

#: `direct_radiation` is on the horizontal, so it is not DNI.
_OPEN_METEO_IRRADIANCE = {"ghi": "shortwaveradiation", "dhi": "diffuseradiation", "dni": "directnormalirradiance"}
_OPEN_METEO_WEATHER = {
    "temperature_c": "temperature2m(?:mean)?",
    "dew_point_c": "dewpoint2m(?:mean)?",
    "wind_speed_m_s": "windspeed10m(?:mean)?",
    "relative_humidity_pct": "relativehumidity2m(?:mean)?",
    "pressure_hpa": "surfacepressure(?:mean)?",
}
_OPEN_METEO_NAMES = tuple(_OPEN_METEO_IRRADIANCE.values())
_OPEN_METEO_TABLE = rb'(?im)^"?time"?[,;\t].*'


def read_solargis(document: Document) -> Reading | None:
    """Read a Solargis time series, of minutes to months, or its typical year, which has `Day` for `Date`.

    #Latitude: 39.1
    #Longitude: -104.2
    #Time - Time of measurement, time reference UTC-7, time step 60 min, center of the averaging interval
    #GHI - Global horizontal irradiation [Wh/m2], no data value -9
    #Data:
    Date;Time;GHI
    03.05.2021;11:30;911
    """
    prose = document.prose
    if "solargis" not in prose or not re.search(r"(?m)^# ?data:", prose):
        return None
    header = document.header(lambda names: bool({"date", "day", "year"} & {*names} and {"ghi", "dni"} & {*names}))
    if header is None:
        raise Refused("this Solargis file has no table of dates with GHI or DNI. Export its time series.")
    table = document.table_at(header.line + 1, header.separator, header.cells)
    point = Point.checked(*(document.stated(f"# ?{name}") for name in ("latitude", "longitude", "elevation")))
    plane = re.search(r"(?m)^# ?gti .*fixed.*inclination: *([\d.]+) *deg.*?azimuth: *([\d.]+)", prose)
    fields = {}
    for variable, name in _SOLARGIS_COLUMNS.items():
        if name in table and (variable != "gti" or plane):
            unit = re.search(rf"(?m)^# ?{name} [^\[\n]*\[(.*?)\]", prose)
            missing = _SOLARGIS_MISSING if variable in IRRADIANCES else ()
            fields[variable] = Field(table.position(name), unit[1] if unit else "", missing)
    if "gti" in table and not plane:
        document.notes.append("Ignored GTI: its header states no fixed plane.")

    has_times = "Time" in table
    clock_h = _solargis_clock(document) if has_times else 0
    minutes = document.stated("time step")
    label = re.search(r"(?m)^# ?time .*\b(cent|midd|star|begi|end)\w* of ", prose)
    stated = Stated(
        format="solargis",
        source="solargis",
        product=found[1].upper() if (found := re.search(r"file type.*_(p\d\d)", prose)) else "",
        point=point,
        clock_h=clock_h,
        standard_zone_h=clock_h or None,  # UTC is offered for every site
        label=_SOLARGIS_LABELS[label[1]] if label else "middle",
        other_shifts=() if label else (0.5, -0.5),
        step=(timedelta(minutes=minutes) if minutes else None) if has_times else _solargis_calendar_step(table),
        typical=not table.first_of("Date", "Year") or bool(re.search(r"file type.*tmy|# ?typical meteo", prose)),
        plane=(float(plane[1]), float(plane[2])) if plane else None,
    )
    stamps = _solargis_dates(table)
    if has_times:
        stamps += parse_times(table.raw("Time"))
    return read_rows(document, table, stamps.to_frame("stamp"), fields, stated)


def _solargis_clock(document: Document) -> float | None:
    """Return the hours ahead of UTC, from `UTC+1`, `UTC+5.5` or `UTC+05:30`."""
    found = re.search(r"time reference:? *utc *(?:([-+]) *(\d+(?:\.\d+)?)(?::(\d\d))?)?", document.prose)
    if found is None:
        if document.layout.clock is None:
            raise Refused("its #Time line states no time reference. Give `clock` in a [[layout]] for this file.")
        return None
    return (-1 if found[1] == "-" else 1) * (float(found[2] or 0) + int(found[3] or 0) / 60)


def _solargis_calendar_step(table: Table) -> timedelta:
    return _DAY if table.first_of("Date", "Day") else 31 * _DAY


def _solargis_dates(table: Table) -> pl.Series:
    """Return midnight of each row's day, or of its month's first."""
    if "Date" in table:
        return table.stamps("Date", "dmy")["stamp"]
    ones = pl.repeat(1, len(table.lines), eager=True)
    year = table.numbers("Year") if "Year" in table else ones * REFERENCE_YEAR
    if "Month" in table:
        return from_parts([year, table.months("Month"), table.numbers("Day") if "Day" in table else ones])
    return from_parts([year, table.numbers("Day")])


def read_solcast(document: Document) -> Reading | None:
    """Read a Solcast series. Only its name gives the place: `csv_39.1_-104.2_fixed_23_180_PT30M.csv`.

    air_temp,dni,ghi,period_end,period
    18,880,911,2021-05-03T11:30:00-07:00,PT30M
    """
    header = document.header(lambda names: having("period_end", "period")(names) and bool({"ghi", "dni"} & {*names}))
    if header is None:
        return None
    point = None
    if not document.layout.station:
        named = re.search(_POSITION_IN_NAME, document.name)
        if named is None:
            raise Refused(
                "a Solcast file keeps its place only in its name. Give it back a name like csv_40.45_-3.73_PT60M.csv, "
                "or give `station` in a [[layout]] for it."
            )
        latitude, longitude = (float(part) for part in named.groups() if part)
        point = Point.checked(latitude, longitude, None)
        document.notes.append(f"The position, {latitude:g}, {longitude:g}, comes from the file's name.")
    table = document.table_at(header.line + 1, header.separator, header.cells)
    lengths = table.text("period").str.to_uppercase().str.extract_groups(r"^PT(?:(\d+)H)?(?:(\d+)M)?$").struct.unnest()
    hours, minutes = (column.cast(pl.Int64).fill_null(0) for column in lengths)
    periods = (60 * hours + minutes).replace(0, None).drop_nulls().unique()
    if len(periods) > 1:
        raise Refused("its rows have periods of different lengths. Split the file where the period changes.")
    stated = Stated(
        format="solcast",
        source="solcast",
        point=point,
        clock_h=None,
        label="end",
        step=timedelta(minutes=periods[0]) if len(periods) else None,
        typical=bool(re.search(TYPICAL_WORDS, document.name)),
    )
    fields = {v: Field(table.position(name), unit) for v, (name, unit) in _SOLCAST_COLUMNS.items() if name in table}
    if "gti" in table:
        document.notes.append("Ignored gti: the file does not state its plane.")
    return read_rows(document, table, table.stamps("period_end"), fields, stated)


def read_open_meteo(document: Document) -> Reading | None:
    """Read Open-Meteo's CSV, of minutes, hours or days.

        latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
        39.1,-104.2,1500.0,-25200,America/Denver,MST

        time,temperature_2m (°C),shortwave_radiation (W/m²)
        2021-05-03T12:00,18.5,911

    A stamp is its interval's end, at the one offset throughout. The `_instant` columns are read only where there
    are no means, as the middle of their interval. A date is stored as 00–24 UTC.
    """
    header = document.header(
        lambda names: "time" in names[:2] and any(name.startswith(_OPEN_METEO_NAMES) for name in names)
    )
    if header is None or not any(re.match(r"(?i)[a-z]+_[a-z_]+ \(", cell) for cell in header.cells):
        return None
    if header.names[0] == "locationid":
        raise Refused("it holds several of Open-Meteo's locations. Download each in a file of its own.")
    table = _first_open_meteo_table(document, header)
    label: Label = "end"
    fields = fields_with_units(table, {v: f"{name}(?:sum)?" for v, name in _OPEN_METEO_IRRADIANCE.items()})
    if not fields:
        fields = fields_with_units(table, {v: f"{name}instant" for v, name in _OPEN_METEO_IRRADIANCE.items()})
        label = "middle"
    if not fields:
        raise Refused(
            "this Open-Meteo file names a model in each column, or has no shortwave_radiation. Download one model's."
        )
    daily = any("_sum" in table.header[field.at].lower() for field in fields.values())

    about, layout = _open_meteo_site(document, header), document.layout
    offset_s = number(about.get("utcoffsetseconds"))
    if not about and not (layout.station and (layout.clock or daily)):
        raise Refused(
            "this Open-Meteo file has lost its first two lines, and with them its place and clock. Download it again, "
            'or give `station` and `clock` (such as "UTC" or "UTC+1") in a [[layout]] for it.'
        )
    place = (number(about.get(name)) for name in ("latitude", "longitude", "elevation"))
    clock_h = None if offset_s is None else offset_s / 3600
    if table.text("time").str.contains(r"^\d{9,10}$").all():  # seconds since 1970, in UTC
        local_s = table.numbers("time").cast(pl.Int64) + round(offset_s or 0)
        stamps = pl.from_epoch(local_s).cast(pl.Datetime("us")).to_frame("stamp")
    else:
        stamps = table.stamps("time")
    stated = Stated(
        format="open-meteo",
        source="open-meteo",
        point=Point.checked(next(place), next(place), next(place)) if about else None,
        clock_h=0 if daily else clock_h,
        standard_zone_h=_standard_zone_h(about.get("timezone", "")),
        label="start" if daily else label,
        step=_DAY if daily else None,
    )
    return read_rows(document, table, stamps, fields | fields_with_units(table, _OPEN_METEO_WEATHER), stated)


def _first_open_meteo_table(document: Document, header: Header) -> Table:
    """Return the table under `header`. One of another step may follow it in the same file, and is left out."""
    heads = list(re.finditer(_OPEN_METEO_TABLE, document.text))
    own = [head for head in heads if document.text.count(b"\n", 0, head.start()) >= header.line]
    other = next((head for head in own if head[0] != own[0][0]), None)
    # Under a location's lines, it is a joined file, which the table's own checks deal with.
    if other and b"utc_offset" not in document.text[own[0].end() : other.start()].lower():
        document.notes.append("Only its first table of irradiance is read. Download each step in a file of its own.")
        document = copy(document)
        document.text = document.text[: other.start()]
    return document.table_at(header.line + 1, header.separator, header.cells)


def _open_meteo_site(document: Document, header: Header) -> dict[str, str]:
    """Return the file's first two lines as values by folded name, or nothing if they are lost."""
    names = document.header(having("latitude", "longitude", "utc_offset_seconds"))
    if names is None:
        return {}
    rows = (split(line, names.separator) for line in document.head[names.line + 1 : header.line])
    return dict(zip(names.names, next((cells for cells in rows if any(cells)), []), strict=False))


def _standard_zone_h(name: str) -> float | None:
    """Return the standard time of a zone such as `Europe/Madrid`. `GMT` is the default anywhere, and says nothing."""
    if "/" not in name or name not in available_timezones():
        return None
    offsets = (ZoneInfo(name).utcoffset(datetime(2020, month, 1)) for month in (1, 7))
    return min(offset.total_seconds() for offset in offsets if offset is not None) / 3600
