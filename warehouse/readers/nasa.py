"""NASA's SSE grids and POWER service."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.stamps import MONTHS, from_parts
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.readers import power_aerosol
from solarlake.warehouse.series import REFERENCE_YEAR, Kind, Point, Reading, Series, Step, in_watts, months
from solarlake.warehouse.settings import fixed_offset
from solarlake.warehouse.solar.units import Unit, parse_unit
from solarlake.warehouse.solar.weather_units import Conversion, parse_weather_unit

_MONTH_NAMES = list(MONTHS)[:12]
_PARAMETERS = {"allsky_sfc_sw_dwn": "ghi", "allsky_sfc_sw_diff": "dhi", "allsky_sfc_sw_dni": "dni"}
_WEATHER = {
    "t2m": "temperature_c",
    "t2mdew": "dew_point_c",
    "rh2m": "relative_humidity_pct",
    "ps": "pressure_hpa",
    "ws10m": "wind_speed_m_s",
    "ws2m": "wind_speed_m_s",
}
_NO_IRRADIANCE = "this POWER file has no irradiance. Download it again with the parameter ALLSKY_SFC_SW_DWN."
_CELL = ["cell_latitude", "cell_longitude"]
_POWER_CELL_DEG = 1.0  # of its radiation, which comes from CERES and SRB

_DEGREES_PER_HOUR = 15

# Patterns for `Document.prose`, which is in lower case.
_PARAMETER_LINE = r"(?m)^(?:value for )?{name}[ ,].*\(([^()]*)\)[ ,]*$"  # captures the unit, in the last brackets
_LAST_DATE = r"through[ ,](\d\d)/(\d\d)/(\d{4})"  # month, day, year
_TIME_STANDARD = r"through.*\bin[ ,](utc|lst)"


def read_sse(document: Document) -> Reading | None:
    """Read an SSE grid of monthly normals, for July 1983 to June 2005.

        Parameter: Insolation Incident On A Horizontal Surface (kWh/m^2/day)
        Lat Lon Jan Feb ... Dec Ann
        12 -7 5.10 5.90 ... 4.90 5.60

    Values are mean daily totals. `Lat` and `Lon` are the south-west corner of a 1° cell; the series has its
    centre.
    """
    header = document.header(lambda names: names[:3] == ["lat", "lon", "jan"])
    if header is None:
        return None
    about = re.search(r"parameter:(.*)", document.prose.replace(",", " "))
    stated = re.search(r"\(([^()]*)\)[^()]*$", about[1]) if about else None
    unit = parse_unit(stated[1]) if stated else None
    if about is None or unit is None or unit.is_total:
        raise Refused("this SSE grid does not state an irradiation in kWh/m^2/day. Download it again, whole.")
    words = {"direct normal": "dni", "diffuse": "dhi", "horizontal": "ghi"}
    variable = next((name for word, name in words.items() if word in about[1]), None)
    if variable is None or re.search("clear|top.of|longwave|minimum|maximum|tilt", about[1]):
        raise Refused(f"its parameter,{about[1]}, is not mean all-sky global, diffuse or direct irradiation.")
    table = document.table_at(header.line + 1, header.separator, header.cells)
    wide = _months_across(table).with_columns(
        cell_latitude=table.numbers("lat") + 0.5, cell_longitude=table.numbers("lon") + 0.5
    )
    long = table.rows(wide, cell_latitude="latitude", cell_longitude="longitude").unpivot(index=_CELL)
    frame = long.select(
        *_CELL,
        *months(REFERENCE_YEAR, pl.col("variable").cast(pl.Int32)),
        (pl.col("value") * unit.factor).alias(variable),
        years=pl.lit(document.stated(r"(?m)^(?=\d+-year)"), pl.Float64),
    )
    return Reading("nasa-sse-grid", [Series(frame, "nasa-sse", "month", grid_deg=(1.0, 1.0), kind="normals")])


def _months_across(table: Table) -> pl.DataFrame:
    return pl.DataFrame({str(number): table.measurements(name) for number, name in enumerate(_MONTH_NAMES, 1)})


def read_power_csv(document: Document) -> Reading | None:
    """Read POWER's CSV for a point or a region: hours, days, months or normals.

        -BEGIN HEADER-
        Dates (month/day/year): 05/03/2021 through 05/04/2021 in LST
        ALLSKY_SFC_SW_DWN     All Sky Surface Shortwave Downward Irradiance (Wh/m^2)
        -END HEADER-
        YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN
        2021,5,3,11,811.5

    `HR` is the hour's start, in UTC or LST as the header says. Each parameter's line gives its unit. Days have
    `YEAR,DOY` or `YEAR,MO,DY`. Months run across, from JAN to DEC, and are mean daily totals.
    """
    across = having("PARAMETER", "JAN", "DEC")
    table = document.table(lambda n: across(n) or having("YEAR", "DOY")(n) or having("YEAR", "MO", "DY")(n))
    if table is None:
        return None
    prose = document.prose
    if "nasa/power" not in prose:
        if any(name in table for name in (*_PARAMETERS, "T2M", "AOD_55", "PARAMETER")):
            raise Refused(
                "this POWER file has lost its header, and with it its unit and place. "
                "Download it again, and keep the lines from -BEGIN HEADER- to -END HEADER-."
            )
        return None

    stated = _stated_units(prose)
    units = {name: _power_unit(stated[name]) for name in _PARAMETERS if name in stated}
    held = set(table.text("PARAMETER").str.to_lowercase()) if "JAN" in table else {n for n in stated if n in table}
    weather = _weather_conversions(document, {name: text for name, text in stated.items() if name in held})
    aerosol = [power_aerosol.PARAMETER] if power_aerosol.PARAMETER in held or "AOD_55" in table else []
    if not units and not aerosol and not (weather and "HR" in table):
        raise Refused(_NO_IRRADIANCE)
    names = [*units, *weather, *aerosol]
    regional = "LAT" in table and "LON" in table
    cells = dict(zip(_CELL, map(table.numbers, ("LAT", "LON")), strict=True)) if regional else {}
    long, step, kind = _long_months(table, cells, names) if "JAN" in table else _long_rows(table, cells, names)
    point = _csv_point(document, long, regional)
    _note_early_end(document, long, step)
    standard = re.search(_TIME_STANDARD, prose)
    return _power_reading(document, long, step, kind, units, weather, point, standard[1] if standard else None)


def _stated_units(prose: str) -> dict[str, str]:
    """Return the unit, as it is written, of each parameter of ours that the header lists."""
    lines = {name: re.search(_PARAMETER_LINE.format(name=name), prose) for name in _PARAMETERS | _WEATHER}
    return {name: found[1] for name, found in lines.items() if found}


def _weather_conversions(document: Document, stated: Mapping[str, str]) -> dict[str, Conversion]:
    """Return the conversion of each parameter of weather, given the units. Wind is that at 10 m, or else at 2 m."""
    found = {}
    for name in (name for name in _WEATHER if name in stated):
        if conversion := parse_weather_unit(_WEATHER[name], stated[name]):
            found[name] = conversion
        else:
            document.notes.append(f"Ignored {name.upper()}: {stated[name]!r} is not a known unit for it.")
    if "ws10m" in found:
        found.pop("ws2m", None)
    elif "ws2m" in found:
        document.notes.append("Its wind is that at 2 m. For the usual 10 m, download WS10M.")
    return found


def _csv_point(document: Document, long: pl.DataFrame, regional: bool) -> Point | None:
    """Return the file's one position, or None if it holds a grid."""
    if not regional:
        latitude, longitude = document.stated("latitude"), document.stated("longitude")
        altitude = document.stated("region =")  # the header gives the mean elevation of a region around the point
        return Point.checked(latitude, longitude, altitude, _POWER_CELL_DEG)
    if long.select(_CELL).n_unique() == 1:  # POWER's first version wrote a point's position in every row
        return Point.checked(long[_CELL[0]][0], long[_CELL[1]][0], None, _POWER_CELL_DEG)
    return None


def _note_early_end(document: Document, long: pl.DataFrame, step: Step) -> None:
    promised = re.search(_LAST_DATE, document.prose)
    last = long.select(pl.col("start").max().dt.strftime("%Y%m%d")).item() or ""
    if promised and step != "month" and last < "".join(promised.group(3, 1, 2)):
        document.notes.append("Its rows stop before the last date in its header. Check that the file is whole.")


def _power_unit(text: str) -> Unit:
    unit = parse_unit(re.sub(r"(?i)^mj/hr$", "MJ/m2", text.strip()))
    if unit is None:
        raise Refused(f"its irradiance is in {text!r}, which is not a known unit. Download it for community RE.")
    return unit


def _long_months(
    table: Table, cells: Mapping[str, pl.Series], parameters: Collection[str]
) -> tuple[pl.DataFrame, Step, Kind]:
    """Unpivot a table with months across to one row for each parameter and month. Also return its step and kind."""
    dated = "YEAR" in table
    wide = _months_across(table).with_columns(
        **cells,
        parameter=table.text("PARAMETER").str.to_lowercase(),
        year=table.numbers("YEAR") if dated else REFERENCE_YEAR,
    )
    wide = wide.with_columns(pl.when(pl.col("year").is_between(1800, 2200)).then("year"))
    wide = table.rows(wide, parameter="parameter", year="year", **dict.fromkeys(cells, "position"))
    long = wide.filter(pl.col("parameter").is_in(list(parameters))).unpivot(index=["parameter", "year", *cells])
    return (
        long.with_columns(months(pl.col("year"), pl.col("variable").cast(pl.Int32))),
        "month",
        "dated" if dated else "normals",
    )


def _long_rows(
    table: Table, cells: Mapping[str, pl.Series], parameters: Collection[str]
) -> tuple[pl.DataFrame, Step, Kind]:
    """Unpivot a table of hours or days to one row for each parameter and interval. Also return its step and kind."""
    start = from_parts([table.numbers(name) for name in ("YEAR", "DOY", "MO", "DY", "HR") if name in table])
    wide = pl.DataFrame({name: table.measurements(name) for name in parameters}).with_columns(**cells, start=start)
    wide = table.rows(wide, start="time", **dict.fromkeys(cells, "position"))
    long = wide.unpivot(index=["start", *cells], variable_name="parameter")
    hours = 1 if "HR" in table else 24
    return (
        long.with_columns(end=pl.col("start") + pl.duration(hours=hours)),
        "interval" if hours == 1 else "day",
        "dated",
    )


def read_power_json(document: Document) -> Reading | None:
    """Read POWER's GeoJSON for a point, or for a region, which has a list of `features`.

        {"properties": {"parameter": {"ALLSKY_SFC_SW_DWN": {"2021050311": 811.5}}},
         "header": {"time_standard": "LST", ...}, "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "Wh/m^2"}}}

    A key is its interval's start, on the clock of `time_standard`. Units are under `parameters`.
    """
    reply = document.json
    if not isinstance(reply, dict):
        return None
    if "POWER" not in str(reply.get("header", "")):
        if "ALLSKY_SFC_SW" in str(reply.get("properties") or reply.get("features")):
            raise Refused(
                "this POWER reply has lost its header, and with it its clock and its mark for missing values. "
                'Download it again, and keep its "header".'
            )
        return None
    features = reply.get("features", [reply] if "properties" in reply else [])
    if not features:
        raise Refused(f"it is an error reply from POWER ({reply.get('messages')}). Ask again.")
    units = {
        name.lower(): _power_unit(about["units"])
        for name, about in reply["parameters"].items()
        if name.lower() in _PARAMETERS
    }
    stated = {name.lower(): str(about.get("units")) for name, about in reply["parameters"].items()}
    weather = _weather_conversions(document, stated)
    if not units and not weather and power_aerosol.PARAMETER not in map(str.lower, reply["parameters"]):
        raise Refused(_NO_IRRADIANCE)
    long = pl.concat(frame for feature in features for frame in _json_values(feature, "features" in reply))
    long = long.with_columns(pl.col("value").replace(float(reply["header"].get("fill_value", -999)), None))
    long, step, kind = _json_intervals(long)
    point = None
    if "features" not in reply:
        longitude, latitude, *altitude = reply["geometry"]["coordinates"]
        point = Point.checked(latitude, longitude, altitude[0] if altitude else None, _POWER_CELL_DEG)
    return _power_reading(document, long, step, kind, units, weather, point, reply["header"].get("time_standard"))


def _json_values(feature: Mapping[str, Any], regional: bool) -> list[pl.DataFrame]:
    longitude, latitude = (float(degrees) for degrees in feature["geometry"]["coordinates"][:2])
    cell = {"cell_latitude": latitude, "cell_longitude": longitude} if regional else {}
    return [
        pl.DataFrame({"key": list(values), "value": pl.Series(list(values.values()), dtype=pl.Float64)}).with_columns(
            **cell, parameter=pl.lit(name.lower())
        )
        for name, values in feature["properties"]["parameter"].items()
        if name.lower() in (*_PARAMETERS, *_WEATHER, power_aerosol.PARAMETER)
    ]


def _json_intervals(long: pl.DataFrame) -> tuple[pl.DataFrame, Step, Kind]:
    """Add `start` and `end`, and return the step and kind too.

    The keys' length tells the step: JAN, YYYYMM (month 13 is the year), YYYYMMDD or YYYYMMDDHH.
    """
    key, length = pl.col("key"), len(long["key"][0])
    step: Step = "month" if length <= 6 else "day" if length == 8 else "interval"
    if length == 3:
        month = key.str.to_lowercase().replace_strict(MONTHS, default=None)
        long = long.filter(key.str.to_lowercase() != "ann").with_columns(months(REFERENCE_YEAR, month))
    elif length == 6:
        number = key.cast(pl.Int32, strict=False)
        long = long.filter(~key.str.ends_with("13")).with_columns(months(number // 100, number % 100))
    else:
        start = key.str.pad_end(12, "0").str.to_datetime("%Y%m%d%H%M", time_unit="us", strict=False)
        start = pl.when(start.dt.year().is_between(1800, 2200)).then(start)
        long = long.with_columns(start=start, end=start + pl.duration(hours=24 if length == 8 else 1))
    if long["start"].has_nulls():
        raise Refused(f"{long.filter(pl.col('start').is_null())['key'][0]!r} is not a time. Download it again.")
    return long, step, "normals" if length == 3 else "dated"


def _power_reading(
    document: Document,
    long: pl.DataFrame,
    step: Step,
    kind: Kind,
    units: Mapping[str, Unit],
    weather: Mapping[str, Conversion],
    point: Point | None,
    standard: str | None,
) -> Reading:
    """Build the series, in W/m², from `long`, which has a row for each parameter and interval on POWER's clock."""
    if step == "month" and any(unit.is_total for unit in units.values()):
        raise Refused("its monthly values are not stated as daily means. Download it again for community RE.")
    position = (pl.lit(point.latitude), pl.lit(point.longitude)) if point else map(pl.col, _CELL)
    placed = long.with_columns(**dict(zip(("latitude", "longitude"), position, strict=True)))
    aerosol = power_aerosol.monthly_depths(placed, _POWER_CELL_DEG, document.notes)
    name_of_format = "nasa-power" if point else "nasa-power-regional"
    if not units and not (weather and step == "interval"):
        if aerosol is None:
            raise Refused(_NO_IRRADIANCE)
        if weather:
            document.notes.append("Ignored its weather: without irradiance, only hourly weather is kept.")
        return Reading(name_of_format, aerosol=aerosol)
    keys = ["start", "end", *([] if point else _CELL)]
    columns = [
        long.filter(parameter=name).select(*keys, in_watts(pl.col("value"), unit).alias(_PARAMETERS[name]))
        for name, unit in units.items()
    ]
    for name, (factor, offset) in weather.items():
        column = long.filter(parameter=name).select(*keys, (pl.col("value") * factor + offset).alias(_WEATHER[name]))
        if point or not columns or column.select(keys).equals(columns[0].select(keys)):
            columns.append(column)
        else:
            document.notes.append(f"Ignored {name.upper()}: it is not on the grid of the other parameters.")
    aligned = all(column.select(keys).equals(columns[0].select(keys)) for column in columns)
    frame = (
        columns[0].with_columns(c.to_series(-1) for c in columns[1:]) if aligned else pl.concat(columns, how="diagonal")
    )

    frame = _on_utc(document, frame, step, point, standard)
    if point:
        return Reading(name_of_format, [Series(frame, "nasa-power", step, point=point, kind=kind)], aerosol=aerosol)
    height, width = (frame[name].unique().sort().diff().min() for name in _CELL)
    size = (float(height or width or _POWER_CELL_DEG), float(width or height or _POWER_CELL_DEG))  # type: ignore[arg-type]
    return Reading(name_of_format, [Series(frame, "nasa-power", step, grid_deg=size, kind=kind)], aerosol=aerosol)


def _on_utc(
    document: Document, frame: pl.DataFrame, step: Step, point: Point | None, standard: str | None
) -> pl.DataFrame:
    """Move hours and days from the stated time standard to UTC. LST is the clock of the 15° band, not civil time."""
    ahead = pl.duration(
        hours=(pl.lit(point.longitude) if point else pl.col("cell_longitude"))
        .truediv(_DEGREES_PER_HOUR)
        .round()
        .cast(pl.Int32)
    )
    if standard is None and step == "interval":
        offset = fixed_offset(document.layout.clock or "")
        if offset is None:
            raise Refused(
                "its header does not say whether its hours are UTC or LST. Download it again, or add a [[layout]] "
                'for it with clock = "UTC", or with the offset of its 15° band, such as "UTC+1".'
            )
        frame = frame.with_columns(pl.col("start", "end") - offset)
    elif step != "month" and (standard or "").lower() == "lst":
        frame = frame.with_columns(pl.col("start", "end") - ahead)

    return frame
