"""Files that open with TMY3's line of place and clock: TMY3's own columns at any step, and SolarAnywhere's."""

import re
from dataclasses import replace
from datetime import timedelta

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Header, having, split
from solarlake.warehouse.parsing.stamps import parse_times
from solarlake.warehouse.readers.stated_series import Stated, fields_with_units, number, read_rows
from solarlake.warehouse.readers.typical_years import has_scattered_months
from solarlake.warehouse.series import Point, Reading
from solarlake.warehouse.settings import Label

_MISSING = (-9900,)
_TMY3_COLUMNS = {
    "ghi": "ghi",
    "dhi": "dhi",
    "dni": "dni",
    "temperature_c": "drybulb",
    "dew_point_c": "dewpoint",
    "relative_humidity_pct": "rhum",
    "pressure_hpa": "pressure",
    "wind_speed_m_s": "wspd",
}
_SOLARANYWHERE_IRRADIANCE = {
    "ghi": "globalhorizontalirradiance",
    "dhi": "diffusehorizontalirradiance",
    "dni": "directnormalirradiance",
}
_SOLARANYWHERE_WEATHER = {
    "temperature_c": "ambienttemperature",
    "dew_point_c": "dewpoint(?:temperature)?",
    "relative_humidity_pct": "relativehumidity",
    "wind_speed_m_s": "windspeed",
}
_LABELS: dict[str, Label] = {"beginning": "start", "start": "start", "middle": "middle", "center": "middle"}


def read_tmy3(document: Document) -> Reading | None:
    """Read a file with TMY3's columns. It is a typical year if its months come from scattered years.

        999999,"SUNNY FLAT",CO,-7.0,39.100,-104.200,1500
        Date (MM/DD/YYYY),Time (HH:MM),...,GHI (W/m^2),...
        05/03/1994,12:00,...,911,...

    The first line has the zone, latitude, longitude and altitude. A stamp is the end of its row's own step, in
    standard time.
    """
    header = document.header(having("Date (MM/DD/YYYY)", "Time (HH:MM)", "GHI (W/m^2)"))
    if header is None:
        return None
    stated = _first_line(document, header)
    table = document.table_at(header.line + 1, header.separator, header.cells)
    ends = table.stamps("Date (MM/DD/YYYY)")["stamp"] + parse_times(table.raw("Time (HH:MM)"))
    if stated.source == "station" and has_scattered_months(ends):
        stated = replace(stated, product="TMY3")
    fields = fields_with_units(table, _TMY3_COLUMNS, _MISSING)
    return read_rows(document, table, ends.to_frame("stamp"), fields, stated)


def read_solaranywhere(document: Document) -> Reading | None:
    """Read SolarAnywhere's own columns. `read_tmy3` reads its other form.

    0,Sunny Flat,NA,-7,39.1,-104.2,1500,"Data Version: 3.6 / Type: Timeseries / Time Resolution: 5 minutes / ..."
    ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,...,AmbientTemperature (deg C),...
    05/03/2021 11:35,911,...,18,...
    """
    header = document.header(having("ObservationTime(LST)"))
    if header is None:
        return None
    stated = replace(_first_line(document, header), format="solaranywhere", source="solaranywhere")
    table = document.table_at(header.line + 1, header.separator, header.cells)
    fields = {
        variable: replace(field, unit=table.header[field.at].rpartition(")")[2].strip() or field.unit)
        for variable, field in fields_with_units(table, _SOLARANYWHERE_IRRADIANCE).items()
    } | fields_with_units(table, _SOLARANYWHERE_WEATHER)
    return read_rows(document, table, table.stamps("ObservationTime(LST)", "mdy"), fields, stated)


def _first_line(document: Document, header: Header) -> Stated:
    """Return what the line above the header states. SolarAnywhere adds a field with its type, step and label."""
    for line in document.head[: header.line]:
        cells = split(line, header.separator)
        numbers = [number(cell) for cell in cells]
        # A name may hold a separator, so the four numbers are looked for.
        at = next((n for n in range(3, len(cells) - 3) if None not in numbers[n : n + 4]), None)
        if at is not None:
            break
    else:
        raise Refused("this TMY3 file has lost its first line, with its place and clock. Download it again.")
    zone, latitude, longitude, altitude = numbers[at : at + 4]
    stated = Stated(
        format="tmy3",
        source="station",
        point=Point.checked(latitude, longitude, altitude),
        site=cells[1],
        clock_h=zone,
        standard_zone_h=zone,
        label="end",
    )
    remarks = " ".join(cells[at + 4 :]).lower()
    if not re.search("clean power|solaranywhere|data version:", remarks):
        return stated
    minutes = re.search(r"time resolution: *(\d+) *min", remarks)
    method = re.search(r"averaging method: *(\w+)", remarks)
    return replace(
        stated,
        format="solaranywhere",
        source="solaranywhere",
        label=_LABELS.get(method[1], "end") if method else "end",
        step=timedelta(minutes=int(minutes[1])) if minutes else None,
        typical=bool(re.search(r"type: *(typical|t[mgd]y|average|p\d\d|probab)", remarks)),
    )
