"""The files that simulation programs load, from any maker: SAM CSV (NSRDB's own form), PVsyst's, and EPW."""

import re
from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Header, having, split
from solarlake.warehouse.parsing.stamps import from_parts
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.readers.stated_series import TYPICAL_WORDS, Field, Stated, number, read_rows, source_of
from solarlake.warehouse.readers.typical_years import months_held
from solarlake.warehouse.series import Point, Reading
from solarlake.warehouse.settings import Label

#: Each variable's unit where the file states none, and its folded names in SAM's and PVsyst's files.
_COLUMNS = {
    "ghi": ("W/m2", "ghi gh global globhor globalhorizontal globalhorizontalirradiance"),
    "dhi": ("W/m2", "dhi df diffuse diffhor diffusehorizontal diffusehorizontalirradiance"),
    "dni": ("W/m2", "dni dn beam beamnor directnormal directnormalirradiance"),
    "temperature_c": ("C", "temperature tdry temp tamb drybulb drybulbtemperature airtemperature"),
    "wind_speed_m_s": ("m/s", "windspeed wspd windvel"),
    "dew_point_c": ("C", "dewpoint tdew dewpointtemperature"),
    "relative_humidity_pct": ("%", "relativehumidity rh rhum humidity"),
    "pressure_hpa": ("mbar", "pressure pres"),
}
_DATE = ("Year", "Month", "Day", "Hour")
#: The shifts, in steps, from each label to the other two.
_OTHER_LABELS = {"start": (-0.5, -1.0), "middle": (0.5, -0.5), "end": (0.5, 1.0)}
_OUR_OWN = "solarlake"  # the maker whose labels need no check
_NO_REAL_YEAR = 1990  # PVsyst's mark, which other makers borrow

_EPW_WIDTH = 35
_EPW_FIELDS = {
    "ghi": Field(13, "W/m2", [9999]),
    "dni": Field(14, "W/m2", [9999]),
    "dhi": Field(15, "W/m2", [9999]),
    "temperature_c": Field(6, "C", [99.9]),
    "dew_point_c": Field(7, "C", [99.9]),
    "relative_humidity_pct": Field(8, "%", [999]),
    "pressure_hpa": Field(9, "Pa", [999999]),
    "wind_speed_m_s": Field(21, "m/s", [999]),
}
_ACTUAL_YEAR_WORDS = rf"(?i)\bamy\b|actual|historical|single.year|time.?series|measured|nsrdb|{_OUR_OWN}"


def read_sam(document: Document) -> Reading | None:
    """Read a SAM CSV, which is also the form of NSRDB's downloads (PSM 3 and 4, SUNY).

        Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation
        NSRDB,1,-,-,-,39.1,-104.2,-7,1500
        Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature
        2021,5,3,11,30,911,880,102,18.5

    Stamps are in `Time Zone`. With `Minute`, a stamp is its interval's middle. Without, hours 0–23 start the hour
    and hours 1–24 end it. Makers differ, so the sun has the last word.
    """
    header = document.header(having(*_DATE))
    about = _sam_site(document, header) if header else None
    if header is None or about is None:
        return None

    def stated(*names: str) -> float | None:
        return next((found for name in names if (found := number(about.get(name))) is not None), None)

    zone = stated("timezone", "tz")
    if zone is None and document.layout.clock is None:
        raise Refused("its header has no Time Zone. Add it, or give `clock` in a [[layout]] for this file.")
    point = Point.checked(
        stated("latitude", "lat"), stated("longitude", "lon", "long", "lng"), stated("elevation", "elev", "altitude")
    )
    table = document.table_at(header.line + 1, header.separator, header.cells)
    stamps, label = _stamps_and_label(table, "middle" if "Minute" in table else "start")
    maker = about.get("source", "")
    source = source_of(maker)
    local_zone = stated("localtimezone")
    units = {name.removesuffix("units"): unit for name, unit in about.items() if name.endswith("units")}
    described = Stated(
        format="nsrdb" if source == "nsrdb" else "sam",
        source=source,
        product=_nsrdb_product(maker, about.get("version", "")) if source == "nsrdb" else _product(maker),
        point=point,
        site=about.get("city", ""),
        clock_h=zone,
        standard_zone_h=zone if local_zone is None else local_zone,
        label=label,
        other_shifts=() if maker.lower() == _OUR_OWN else _OTHER_LABELS[label],
        typical=_is_one_typical_year(stamps, f"{maker} {about.get('version', '')} {document.name}", source),
    )
    return read_rows(document, table, stamps, _fields(table, units), described)


def _sam_site(document: Document, header: Header) -> dict[str, str] | None:
    """Return the two lines above the table as values by folded name, or None if they do not describe a site."""
    rows = [cells for line in document.head[: header.line] if any(cells := split(line, header.separator))]
    if len(rows) < 2:
        return None
    about = dict(zip(map(fold, rows[-2]), rows[-1], strict=False))
    return about if about.keys() & {"latitude", "lat"} and about.keys() & {"longitude", "lon", "long", "lng"} else None


def _nsrdb_product(maker: str, version: str) -> str:
    """Return the model and its major version. Years of one download differ in the minor ones."""
    if "suny" in f"{maker} {version}".lower():
        return "SUNY"
    major = re.match(r"(?i)v?([34])\b", version)
    return f"PSM{major[1]}" if major else ""


def _product(maker: str) -> str:
    """Return the maker's name where the source does not say it, so that two makers' values stay apart."""
    return maker.strip(" -") if source_of(maker) == "other-model" else ""


def _stamps_and_label(table: Table, usual: Label) -> tuple[pl.DataFrame, Label]:
    """Return the stamps from the columns `Year` to `Minute`, and their label, which hours 1–24 change."""
    parts = [table.numbers(name) for name in (*_DATE, "Minute") if name in table]
    stamps, hours = from_parts(parts).to_frame("stamp"), parts[3]
    if hours.max() != 24 or hours.min() == 0:
        return stamps, usual
    if len(parts) == len(_DATE) or parts[-1].max() == 0:
        return stamps, "end"
    return stamps.with_columns(pl.col("stamp") - timedelta(hours=1)), usual  # the minutes of the hour so numbered


def _fields(table: Table, units: Mapping[str, str]) -> dict[str, Field]:
    """Return the known columns. `units` has those that the file states, by folded name."""
    return {
        variable: Field(table.position(name), units.get(name) or usual_unit)
        for variable, (usual_unit, names) in _COLUMNS.items()
        if (name := table.first_of(*names.split()))
    }


def _is_one_typical_year(stamps: pl.DataFrame, words: str, source: str) -> bool:
    """Return whether a year at most is called typical in `words`, or is a model's under the mark of no real year."""
    months = months_held(stamps["stamp"])
    is_marked = source not in ("station", "nsrdb") and stamps["stamp"].dt.year().median() == _NO_REAL_YEAR
    return len(months) <= 12 and bool(is_marked or re.search(TYPICAL_WORDS, words))


def read_pvsyst(document: Document) -> Reading | None:
    """Read PVsyst's standard format for weather data.

        #Data Source;Somebody
        #Latitude;39.1
        #Longitude;-104.2
        #Time Zone;-7
        Year;Month;Day;Hour;Minute;GHI;DHI;Tamb
        ;;;;;W/m2;W/m2;deg.C
        1990;5;3;11;0;911;102;18.5

    A stamp is its interval's start. 1990 is no real year, and marks a typical one.
    """
    header = document.header(having(*_DATE))
    if header is None:
        return None
    rows = (split(line, header.separator) for line in document.head[: header.line])
    about = {fold(cells[0]): cells[1] for cells in rows if len(cells) > 1 and cells[0].startswith("#")}
    if "latitude" not in about:
        return None
    zone = number(about.get("timezone"))
    if zone is None and document.layout.clock is None:
        raise Refused("its header has no #Time Zone. Add it, or give `clock` in a [[layout]] for this file.")
    point = Point.checked(number(about["latitude"]), number(about.get("longitude")), number(about.get("altitude")))
    below = next((n for n, line in enumerate(document.head) if n > header.line and re.search(r"\w", line)), header.line)
    cells = split(document.head[below], header.separator)
    has_units = number(cells[0]) is None
    table = document.table_at((below if has_units else header.line) + 1, header.separator, header.cells)
    stamps, label = _stamps_and_label(table, "start")
    maker = about.get("datasource", "")
    described = Stated(
        format="pvsyst",
        source=source_of(maker),
        product=_product(maker),
        point=point,
        site=about.get("site", ""),
        clock_h=zone,
        standard_zone_h=zone,
        label=label,
        other_shifts=() if maker.lower() == _OUR_OWN else _OTHER_LABELS[label],
        # Its first line says `#TMY hourly data` of real years too.
        typical=_is_one_typical_year(stamps, maker, "other-model"),
    )
    units = dict(zip(table.names, cells, strict=False)) if has_units else {}
    return read_rows(document, table, stamps, _fields(table, units), described)


def read_epw(document: Document) -> Reading | None:
    """Read EnergyPlus's weather format.

        LOCATION,Sunny Flat,CO,USA,TMY3,999999,39.1,-104.2,-7,1500
        DATA PERIODS,1,1,Data,Sunday,1/1,12/31
        1994,5,3,12,60,...

    Hours 1–24 end the hour, in standard time; with several rows an hour, the minute ends each. Some makers are
    half a step off, which the sun shows. It is a typical year unless its header says that the year is a real one.
    """
    header = document.header(lambda names: len(names) >= 10 and names[0] == "location")
    first = next((n + 1 for n, line in enumerate(document.head) if re.match(r'(?i)[ "]*data.periods', line)), None)
    if header is None or first is None:
        return None
    latitude, longitude, zone, altitude = map(number, header.cells[-4:])
    point = Point.checked(latitude, longitude, altitude)
    if zone is None:
        raise Refused("its LOCATION line has no time zone. Mend that line, or download it again.")
    table = document.table_at(first, header.separator, [""] * _EPW_WIDTH)
    *parts, minutes = (table.numbers(at) for at in range(5))
    ends = from_parts(parts)
    if ends.n_unique() < 0.6 * len(ends):
        ends -= ((60 - minutes.replace(0, 60)) * 60e6).cast(pl.Int64).cast(pl.Duration("us"))
    maker = header.cells[-6]
    comments = " ".join(line for line in document.head[:first] if re.match(r'(?i)[ "]*comments', line))
    is_called_typical = bool(re.search(TYPICAL_WORDS, f"{maker} {comments} {document.name}"))
    is_called_actual = bool(re.search(_ACTUAL_YEAR_WORDS, f"{maker} {comments} {document.name.replace('_', ' ')}"))
    is_actual = bool(re.search(r"(?i)\bamy\b", maker)) or (is_called_actual and not is_called_typical)
    stamps = ends.to_frame("stamp")
    typical = _is_one_typical_year(stamps, "" if is_actual else "typical", source_of(maker))
    if typical and not is_called_typical and document.layout.typical_year is None:
        document.notes.append(
            "Read as a typical year. If its dates are real, set typical_year = false in a [[layout]]."
        )
    described = Stated(
        format="epw",
        source=source_of(maker),
        product=_product(maker),
        point=point,
        site=header.cells[1],
        clock_h=zone,
        standard_zone_h=zone,
        label="start" if parts[3].min() == 0 else "end",
        other_shifts=() if maker.lower() == _OUR_OWN else (0.5, -0.5),
        typical=typical,
    )
    return read_rows(document, table, stamps, _EPW_FIELDS, described)
