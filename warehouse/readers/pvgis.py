"""PVGIS, of the European Commission's Joint Research Centre.

Its hourly values are instants, in UTC. Each is taken as the mean of the hour centred on it.
"""

import re
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.parsing.stamps import from_parts
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.series import Point, Reading, Series, in_reference_year, in_watts, months
from solarlake.warehouse.solar.units import unit

_TYPICAL_YEAR_COLUMNS = {"ghi": "G(h)", "dhi": "Gd(h)", "dni": "Gb(n)"}
_WEATHER_COLUMNS = {"temperature_c": "T2m", "wind_speed_m_s": "WS10m"}  # PVGIS's units are ours
#: Below this height of the sun, dividing the beam by its sine magnifies any error some thirty times or more.
_LOWEST_SUN_DEG = 2.0
_EPW_POSITIONS = {"ghi": 13, "dni": 14, "dhi": 15}
_TIME_OFFSET = r"irradiance.time.offset.\(h\)"
_DAILY_PROFILE = "it is PVGIS's daily profile: one month's mean day, not a series. Download monthly or hourly data."

_EPW_WIDTH, _EPW_MISSING = 35, 9999
#: How PVGIS signs an EPW file's first line. Other makers use ECMWF's data too, so a mention of it is not enough.
_EPW_SOURCE_AND_STATION = ["ecmwf/era", "unknown"]
_FEWEST_TYPICAL_HOURS = 8700  # of 8,760: with fewer rows, the file was cut short


@dataclass(frozen=True)
class _Inputs:
    """What the opening lines, or the JSON's `inputs`, say. A tracker lacks its slope or its azimuth."""

    point: Point
    product: str
    slope: float | None = None
    azimuth: float | None = None  # 0 is south, 90 west
    mounting: str = "fixed"
    optimal_slope: float | None = None
    offset_h: float | None = None


def read_csv(document: Document) -> Reading | None:
    """Read PVGIS's text output: monthly totals, hourly values, a typical year or a horizon.

        Latitude (decimal degrees): 40.100
        Slope: 30 deg.
        time,G(i),H_sun,T2m,WS10m,Int
        20210503:1110,902.4,61.2,19.5,2.1,0.0

    Hourly values are W/m² at instants in UTC. Monthly tables open with `year` and `month`, and are in kWh/m² per
    month. A legend follows the table.
    """
    if "latitude (decimal degrees)" not in document.prose.replace(",", " "):
        return None
    table = document.table(_is_table, legend=True)
    if table is None:
        raise Refused("this PVGIS file has no table of irradiance. Download monthly, hourly or typical-year data.")
    stated = document.stated
    database = re.search(r"radiation.database:[ ,]*(?:pvgis-)?([\w-]+)", document.prose)
    slope, azimuth = stated(r"(?m)^slope:"), stated(r"(?m)^azimuth:")
    about = _Inputs(
        Point.checked(
            stated(r"latitude.\(decimal.degrees\)"),
            stated(r"longitude.\(decimal.degrees\)"),
            stated(r"elevation.\(m\)"),
        ),
        database[1].upper() if database else "",
        slope,
        azimuth,
        mounting="two_axis" if slope is None else "one_axis" if azimuth is None else "fixed",
        optimal_slope=stated(r"optimal.slope.angle.\(deg.\)"),
        offset_h=stated(_TIME_OFFSET),
    )
    return _reading(document, table, about)


def _is_table(names: list[str]) -> bool:
    names = [name for name in names if name]  # monthly tables have two tabs between columns
    return names[:2] in (["year", "month"], ["a", "hhor"]) or (len(names) > 1 and names[0].startswith("time"))


def read_json(document: Document) -> Reading | None:
    """Read PVGIS's JSON, which has the columns, clock and units of `read_csv`.

    {"inputs": {"location": {"latitude": 40.1, ...}, ...},
     "outputs": {"hourly": [{"time": "20210503:1110", "G(i)": 902.4}]}}
    """
    reply = document.json
    if isinstance(reply, dict) and reply.keys() == {"message", "status"}:
        raise Refused(f"it is an error reply from PVGIS ({reply['message']}). Ask again.")
    if not isinstance(reply, dict) or not {"inputs", "outputs"} <= reply.keys():
        return None
    inputs, outputs = reply["inputs"], reply["outputs"]
    if "daily_profile" in outputs:
        raise Refused(_DAILY_PROFILE)
    rows = next(
        (outputs[key] for key in ("hourly", "tmy_hourly", "horizon_profile", "monthly") if key in outputs), None
    )
    table = document.records(rows)
    if table is None:
        raise Refused("this PVGIS reply has no irradiance series. Download monthly, hourly or typical-year data.")

    def angle(plane: dict[str, Any], name: str) -> float | None:
        value = plane.get(name, {}).get("value")
        return float(value) if isinstance(value, int | float) else None

    place, planes = inputs["location"], inputs.get("plane", {})
    mounting, plane = next(iter(inputs.get("mounting_system", {}).items()), ("fixed", planes.get("fixed_inclined", {})))
    about = _Inputs(
        Point.checked(place["latitude"], place["longitude"], place.get("elevation")),
        inputs.get("meteo_data", {}).get("radiation_db", "").removeprefix("PVGIS-"),
        angle(plane, "slope"),
        angle(plane, "azimuth"),
        mounting,
        optimal_slope=angle(planes.get("fixed_inclined_optimal", {}), "slope"),
        offset_h=place.get("irradiance_time_offset"),
    )
    return _reading(document, table, about)


def _reading(document: Document, table: Table, about: _Inputs) -> Reading:
    """Read the table as a horizon, monthly totals, a typical year or hourly values, according to its columns."""
    if "H_hor" in table:
        skyline = pl.DataFrame(
            {"azimuth_deg": (table.numbers("A") + 180) % 360, "elevation_deg": table.numbers("H_hor")}
        )
        skyline = table.rows(skyline, azimuth_deg="azimuth", elevation_deg="height")
        return Reading(
            "pvgis-horizon", horizon=(about.point, skyline.unique("azimuth_deg", keep="first").sort("azimuth_deg"))
        )
    if "month" in table:
        return Reading("pvgis-monthly", _monthly(document, table, about))
    if table.text(0).str.contains(r"^\d\d?:\d\d(:00)?$").all():
        raise Refused(_DAILY_PROFILE)
    instants = table.stamps(0)["stamp"]
    if "G(h)" in table:
        values = pl.DataFrame({name: table.measurements(column) for name, column in _TYPICAL_YEAR_COLUMNS.items()})
        return _typical_year(document, table, values.with_columns(instant=instants), about)
    return Reading("pvgis-hourly", [_hourly(table, instants, about)])


def _monthly(document: Document, table: Table, about: _Inputs) -> list[Series]:
    """Return the horizontal series in W/m², and one for each tilted plane whose slope is stated."""
    month = pl.lit(table.months("month"))
    columns = {"ghi": "H(h)_m", "dni": "Hb(n)_m", "optimal": "H(i_opt)_m", "chosen": "H(i)_m"}
    totals = {name: table.measurements(column) for name, column in columns.items() if column in table}
    if "Kd" in table and "ghi" in totals:
        totals["dhi"] = totals["ghi"] * table.measurements("Kd")
    if not totals:
        return []
    frame = table.rows(
        pl.DataFrame(totals | _weather(table)).with_columns(months(pl.lit(table.numbers("year")), month)), start="month"
    )
    frame = frame.with_columns(in_watts(pl.col(name), unit("kWh/m2")) for name in totals)
    series = [Series(frame, "pvgis", "month", point=about.point, product=about.product)]
    for name, slope in (("optimal", about.optimal_slope), ("chosen", about.slope)):
        if name in totals and slope is not None:
            plane = frame.select("start", "end", gti=name)
            facing = 180.0 if about.point.latitude >= 0 else 0.0
            series.append(replace(series[0], frame=plane, tilt_deg=abs(slope), azimuth_deg=facing, mounting="fixed"))
        elif name in totals:
            document.notes.append(f"Ignored {columns[name]}: the file does not state that plane's slope.")
    return series


def _hourly(table: Table, instants: pl.Series, about: _Inputs) -> Series:
    """Return the series on the stated plane, which is GHI only at slope 0.

    `Gb(i)` is on that plane, so it is never DNI itself. At slope 0 it yields DNI, with the sun's height `H_sun`.
    """
    is_horizontal = about.mounting == "fixed" and about.slope == 0
    if "G(i)" in table:
        values = {"gti": table.measurements("G(i)")}
    else:
        beam, sky, ground = (table.measurements(name) for name in ("Gb(i)", "Gd(i)", "Gr(i)"))
        values = {"gti": beam + sky + ground, "dhi": sky}
        if is_horizontal and "H_sun" in table:
            values["dni"] = _direct_normal(beam, table.measurements("H_sun"))
    values |= _weather(table)
    frame = _with_centred_hours(table.rows(pl.DataFrame(values).with_columns(instant=instants), instant="time"))
    series = Series(frame, "pvgis", "interval", point=about.point, product=about.product)
    if is_horizontal:
        return replace(series, frame=frame.rename({"gti": "ghi"}))
    azimuth = None if about.azimuth is None else (about.azimuth + 180) % 360
    plane = frame.drop("dhi", strict=False)
    return replace(series, frame=plane, tilt_deg=about.slope, azimuth_deg=azimuth, mounting=about.mounting)


def _direct_normal(horizontal_beam: pl.Series, sun_height_deg: pl.Series) -> pl.Series:
    """Return the beam over the sine of the sun's height. With a low sun, DNI is known only if there is no beam."""
    beam, height = pl.lit(horizontal_beam), pl.lit(sun_height_deg)
    dni = pl.when(height >= _LOWEST_SUN_DEG).then(beam / height.radians().sin()).when(beam == 0).then(0.0)
    return pl.select(dni).to_series()


def _weather(table: Table) -> dict[str, pl.Series]:
    return {name: table.measurements(column) for name, column in _WEATHER_COLUMNS.items() if column in table}


def read_epw(document: Document) -> Reading | None:
    """Read PVGIS's typical year in EnergyPlus's format. Return None for another maker's.

        LOCATION,unknown,-,unknown,ECMWF/ERA,unknown,40.1,-3.5,1,650
        DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31
        2011,5,3,12,0,...

    Rows open with year, month, day and hour, and values are Wh/m² over the hour. Hours run 1–24 and, with the
    time offset in the comments, give UTC. The zone on the first line disagrees with that offset, and is ignored.
    """
    header = document.header(lambda names: len(names) >= 10 and names[0] == "location")
    first = next((n + 1 for n, line in enumerate(document.head) if re.match(r'(?i)"?data.periods', line)), None)
    if header is None or first is None:
        return None
    offset = document.stated(_TIME_OFFSET)
    if offset is None and [cell.strip().lower() for cell in header.cells[4:6]] != _EPW_SOURCE_AND_STATION:
        return None
    latitude, longitude, _, altitude = (float(cell.replace(",", ".")) for cell in header.cells[6:10])
    table = document.table_at(first, header.separator, [""] * _EPW_WIDTH)
    instants = from_parts([table.numbers(at) for at in range(4)]) - timedelta(hours=1)
    values = pl.DataFrame(
        {name: table.measurements(at, [_EPW_MISSING]) for name, at in _EPW_POSITIONS.items()} | {"instant": instants}
    )
    about = _Inputs(Point.checked(latitude, longitude, altitude), "", offset_h=None if offset is None else offset + 1)
    return replace(_typical_year(document, table, values, about), format="pvgis-epw")


def _typical_year(document: Document, table: Table, values: pl.DataFrame, about: _Inputs) -> Reading:
    """Move months of different years into the reference year, and shift the instants by the stated offset."""
    if about.offset_h is None:
        document.notes.append(
            "It states no time offset, so its values are placed on the hour; they may be minutes later."
        )
    frame = in_reference_year(table.rows(values, instant="time"), "instant", document.notes)
    if table.lines.len() < _FEWEST_TYPICAL_HOURS:
        raise Refused(f"it is truncated: a typical year has 8,760 hours, not {table.lines.len():,}. Download it again.")
    frame = frame.with_columns(pl.col("instant") + timedelta(seconds=round((about.offset_h or 0) * 3600)))
    product = f"{about.product} TMY".strip()
    return Reading(
        "pvgis-tmy",
        [Series(_with_centred_hours(frame), "pvgis", "interval", point=about.point, product=product, kind="typical")],
    )


def _with_centred_hours(frame: pl.DataFrame) -> pl.DataFrame:
    half = pl.duration(minutes=30)
    return frame.with_columns(start=pl.col("instant") - half, end=pl.col("instant") + half)
