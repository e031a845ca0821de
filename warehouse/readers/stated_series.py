"""What the readers of vendors' series and weather files share: from a header's statements and a table to a reading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.readers.sun_check import checked_against_sun
from solarlake.warehouse.readers.typical_years import as_typical, has_scattered_months
from solarlake.warehouse.series import IRRADIANCES, Point, Reading, Series, in_watts
from solarlake.warehouse.settings import Label
from solarlake.warehouse.solar.units import parse_unit
from solarlake.warehouse.solar.weather_units import parse_weather_unit

_HOUR = timedelta(hours=1)
#: Fewer stamps than this cannot tell a long step from missing rows.
_ROWS_TO_SHOW_A_STEP = 12
#: How a weather file names its maker, for each source that has a record. Any other maker is `other-model`.
_MAKERS = {
    "nsrdb": r"nsrdb|\bpsm|suny",
    "solargis": "solargis",
    "solcast": "solcast",
    "solaranywhere": "solar ?anywhere|clean power",
    "open-meteo": "open.?meteo",
    "station": r"^(measured|measurements?|observed|station|ground|medidos?)\b",
}
#: How a header, or a file's name, says that it holds a typical year.
TYPICAL_WORDS = r"(?i)(?<![a-z])(t[mdg]y|iwec|swec|cwec|typical|meteonorm|mn\d)"


@dataclass(frozen=True)
class Field:
    """A column of values: its position from 0, its unit as the file spells it, and its marks for "no value"."""

    at: int
    unit: str
    missing: Sequence[float] = ()


@dataclass(frozen=True, kw_only=True)
class Stated:
    """What a file, or its form, says about its rows. A layout's word counts before it."""

    format: str
    source: str
    product: str = ""
    point: Point | None
    site: str = ""  # names the station of a ground source
    clock_h: float | None  # of the stamps, ahead of UTC; None if they carry their own offset, or it is lost
    standard_zone_h: float | None = None
    label: Label
    #: The shifts, in steps, by which other makers of this form differ. The sun chooses among them.
    other_shifts: tuple[float, ...] = ()
    step: timedelta | None = None
    typical: bool = False  # months from scattered years make a typical year too
    plane: tuple[float, float] | None = None  # the tilt and azimuth of `gti`


def source_of(maker: str) -> str:
    """Return the source for the maker that a weather file names."""
    return next((source for source, words in _MAKERS.items() if re.search(words, maker.lower())), "other-model")


def number(cell: str | None) -> float | None:
    """Return the number in a header's cell, with either decimal mark, or None."""
    found = re.fullmatch(r"[-+]?\d+(?:[.,]\d*)?", (cell or "").strip())
    return float(found[0].replace(",", ".")) if found else None


def unit_in(header: str) -> str:
    """Return the unit in a header's last brackets, as in `Wspd (m/s)` or `T2 [°C]`, or nothing."""
    return str(next(reversed(re.findall(r"[(\[]([^()\[\]]*)[)\]]", header)), ""))


def fields_with_units(table: Table, names: Mapping[str, str], missing: Sequence[float] = ()) -> dict[str, Field]:
    """Find columns headed `name (unit)`. `names` has a pattern for each variable's folded name."""
    fields: dict[str, Field] = {}
    for variable, name in names.items():
        for at, header in enumerate(table.header):
            if (named := re.match(r"(.*?)[(\[]", header)) and re.fullmatch(name, fold(named[1])):
                fields.setdefault(variable, Field(at, unit_in(header), missing))
    return fields


def read_rows(
    document: Document, table: Table, stamps: pl.DataFrame, fields: Mapping[str, Field], stated: Stated
) -> Reading:
    """Return the reading of a table whose `stamps` are on the stated clock, and whose `fields` are by variable."""
    layout, notes = document.layout, document.notes
    if not any(variable in IRRADIANCES for variable in fields):
        raise Refused("it has no column of global, diffuse or direct irradiance. Export it again, with them.")
    if stated.clock_h is not None and not -12 <= stated.clock_h <= 14:
        raise Refused(f"its time zone, {stated.clock_h:g}, is not hours from UTC. Mend its header.")
    if layout.clock is None and stated.clock_h is not None:
        stamps = stamps.with_columns(offset=pl.lit(round(stated.clock_h * 60), pl.Int32))
    step = timedelta(minutes=layout.step_minutes) if layout.step_minutes else _step(stamps["stamp"], stated.step)
    found = clocks.intervals(stamps, layout.clock, layout.label or stated.label, step)
    frame = _with_values(found, table, fields, notes)

    typical = layout.typical_year
    if typical is None:
        typical = stated.typical or has_scattered_months(stamps["stamp"])
    series = Series(
        frame,
        layout.source or stated.source,
        found.step,
        product=layout.product or stated.product,
        solar_clock=found.solar_clock,
        utc_offset_h=stated.standard_zone_h,
    )
    if typical:
        product = series.product if layout.product or "TMY" in series.product.upper() else f"{series.product} TMY"
        series = replace(as_typical(series, stated.clock_h or 0, notes), product=product.strip())
    if stated.point:
        shifts = () if layout.label or layout.clock else stated.other_shifts
        series = checked_against_sun(series, stated.point, shifts, notes)
    return _placed(document, _by_plane(series, stated.plane), stated)


def _step(stamps: pl.Series, stated: timedelta | None) -> timedelta | None:
    """Return the step to read with, or None to follow the stamps. Refuse a stated step that they contradict."""
    known = stamps.drop_nulls()
    if len(known) >= _ROWS_TO_SHOW_A_STEP and known.rle().len() < 0.6 * len(known):
        raise Refused("most of its times are repeated, as if their minutes were lost. Export it again, with them.")
    gaps = known.unique().sort().diff().drop_nulls()
    usual = gaps.mode().min()
    if not isinstance(usual, timedelta):
        return stated or _HOUR
    if len(known) < _ROWS_TO_SHOW_A_STEP and usual > (stated or _HOUR):
        return stated or _HOUR
    if stated and usual != stated and stated < timedelta(days=1):
        raise Refused(
            f"it states a step of {stated.total_seconds() / 60:g} minutes, but its times are mostly "
            f"{usual.total_seconds() / 60:g} apart. Export it again, or give step_minutes in a [[layout]] for it."
        )
    return stated


def _with_values(found: clocks.Intervals, table: Table, fields: Mapping[str, Field], notes: list[str]) -> pl.DataFrame:
    """Return the readable rows: intervals, irradiance in W/m², and weather in our units."""
    values, has_totals = {}, False
    for variable, field in fields.items():
        if variable in IRRADIANCES:
            if (unit := parse_unit(field.unit)) is None:
                raise Refused(
                    f"column {table.header[field.at]!r} is in {field.unit!r}, which is not a known unit of irradiance. "
                    "Export it again in W/m², or describe it with a [[layout]]."
                )
            values[variable] = in_watts(pl.lit(table.measurements(field.at, field.missing)), unit)
            has_totals |= unit.is_total
        elif conversion := parse_weather_unit(variable, field.unit):
            values[variable] = pl.lit(table.measurements(field.at, field.missing)) * conversion[0] + conversion[1]
        else:
            notes.append(f"Ignored {table.header[field.at]!r}: its unit, {field.unit!r}, is not known.")
    found.check_step(has_totals, notes)
    return table.rows(found.frame.with_columns(**values), start="time")


def _by_plane(series: Series, plane: tuple[float, float] | None) -> list[Series]:
    """Return the horizontal series, then the tilted one if there is one."""
    if plane is None or "gti" not in series.frame:
        return [series]
    tilted = series.frame.select("start", "end", "gti")
    return [
        replace(series, frame=series.frame.drop("gti")),
        replace(series, frame=tilted, tilt_deg=plane[0], azimuth_deg=plane[1] % 360, mounting="fixed"),
    ]


def _placed(document: Document, series: list[Series], stated: Stated) -> Reading:
    """Put measurements at a station of their own, and a model's values at their point, unless a layout says where."""
    if stated.source == "station" and stated.point:
        return at_own_station(document, stated.format, stated.site, stated.point, *series)
    if document.layout.station:
        return Reading(stated.format, [each.at(document.layout.station) for each in series])
    return Reading(stated.format, [replace(each, point=stated.point) for each in series])


def at_own_station(document: Document, network: str, name: str, point: Point, *series: Series) -> Reading:
    """Return the series at the station that the file describes. A layout's `station` overrides its id.

    A station with no name is called after its position.
    """
    code = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
    if not code:
        name = code = f"{point.latitude:g},{point.longitude:g}"
    station_id = document.layout.station or f"{network}:{code}"
    place = {"station_id": station_id, "name": name, "network": network.upper()} | vars(point)
    return Reading(network, [each.at(station_id) for each in series], pl.DataFrame([place]))
