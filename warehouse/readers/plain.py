"""Plain tables, whose headers say everything: lists of stations, and series named `<variable>_<unit>`."""

import re
from datetime import datetime, timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.coordinates import rows_with_position
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.inclusive_ends import with_whole_lengths
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.providers import SOURCES
from solarlake.warehouse.series import (
    HOURS,
    REFERENCE_YEAR,
    USER_TABLE,
    Kind,
    Reading,
    Series,
    Step,
    days,
    in_watts,
    months,
)
from solarlake.warehouse.settings import Label
from solarlake.warehouse.solar.units import Unit, parse_unit

_VALUE_HEADER = re.compile(r"(ghi|dhi|dni)(.+)|sunshineh(?:day)?")
_KEYS = ("station", "stationid", "source", "product", "start", "end", "date", "year", "month", "years")
_DATASET = ("station_id", "source", "product")
_TIME_LIKE = re.compile(r"time|stamp|fecha|hora|hour|^day$|^dia$|^doy$|^mes$|^ano$|date|utc")
_HOURS_A_DAY = Unit(1 / 24, is_total=False)
_UNIT_CHOICES = "w_m2, wh_m2, kwh_m2 or mj_m2, the last three also with _day"


def read_stations(document: Document) -> Reading | None:
    """Read a user's list of stations, in degrees north and east.

    station,name,latitude,longitude,altitude_m
    roof,Our roof,40.1,-3.5,650
    """
    placed = having("latitude", "longitude")
    table = document.table(lambda names: placed(names) and _names_station(names) and not _has_values(names))
    if table is None:
        return None
    columns = {"station_id": table.text(table.first_of("station") or "station_id")}
    columns |= {name: table.text(name) for name in ("name", "network") if name in table}
    columns |= {n: table.numbers(n) for n in ("latitude", "longitude", "altitude_m") if n in table}
    columns |= {name: table.dates(name) for name in ("period_start", "period_end") if name in table}
    places = rows_with_position(table, pl.DataFrame(columns))
    twice = places.unique(["station_id", "latitude", "longitude"]).filter(pl.col("station_id").is_duplicated())
    if twice.height:
        raise Refused(f"it gives two positions for station {twice['station_id'].min()!r}. Keep one.")
    _note_ignored(document, table, [table.position(n) for n in (*columns, "station") if n in table])
    return Reading("plain-stations", places=places, authority=USER_TABLE)


def read_counts(document: Document) -> Reading | None:
    """Read counts of measured points in cells of 0.025 in Kt and Kdo, as old works publish them.

    station,elevation_deg,kt_upper,kdo_upper,count
    roof,30,0.700,0.125,42
    """
    numbers = ("elevation_deg", "kt_upper", "kdo_upper", "count")
    table = document.table(having("station", *numbers))
    if table is None:
        return None
    cells = pl.DataFrame({name: table.numbers(name) for name in numbers}).with_columns(station_id=table.text("station"))
    bounds = {"elevation_deg": (1, 90), "kt_upper": (0.025, 1.2), "kdo_upper": (0.025, 1.2), "count": (1, 100_000)}
    credible = pl.all_horizontal(pl.col(name).is_between(*bound) for name, bound in bounds.items())
    cells = table.rows(
        cells.with_columns(pl.when(credible).then("count")), station_id="station", count="cell and count"
    )
    return Reading("plain-counts", counts=cells)


def read_series(document: Document) -> Reading | None:
    """Read a table whose value columns are named `<variable>_<unit>`.

        station,start,ghi_w_m2
        roof,2021-05-03T11:30+02:00,811.5

    The time column's name is its label: `start` or `end`, on the stamps' own offset or else the layout's clock.
    Longer periods have `date`, `year` and `month`, `month` alone (normals), or no time (a long-term year).
    """
    layout = document.layout
    table = document.table(lambda names: _has_values(names) and bool(layout.station or _names_station(names)))
    if table is None:
        return None
    values = _value_columns(table)
    station = table.first_of("station", "station_id")
    frame = pl.DataFrame({name: table.measurements(at) for name, (at, _) in values.items()}).with_columns(
        station_id=table.text(station) if station else pl.lit(layout.station),
        source=_sources(table),
        product=table.text("product").fill_null("") if "product" in table else pl.lit(""),
    )
    if "years" in table:
        frame = frame.with_columns(years=table.numbers("years"))
    used = [at for at, _ in values.values()] + [table.position(key) for key in _KEYS if key in table]
    _note_ignored(document, table, used)

    if table.first_of("start", "end"):
        series = _stamped_series(document, table, frame, values)
    else:
        kind, step, span = _calendar(table)
        frame = table.rows(frame.with_columns(span), station_id="station", start="date")
        series = _series_by_dataset(_in_stored_units(frame, values), step, kind)
    return Reading("plain-series", series)


def _names_station(names: list[str]) -> bool:
    return "station" in names or "stationid" in names


def _has_values(names: list[str]) -> bool:
    return any(_VALUE_HEADER.fullmatch(name) or name in ("ghi", "dhi", "dni") for name in names)


def _value_columns(table: Table) -> dict[str, tuple[int, Unit | None]]:
    """The position and unit of each variable, and of the deviation of a normal."""
    found: dict[str, tuple[int, Unit | None]] = {}
    for at, name in enumerate(table.names):
        match = _VALUE_HEADER.fullmatch(name)
        unit = parse_unit(match[2]) if match and match[1] else None
        if match and (unit or not match[1]):
            variable = match[1] or "sunshine"
            if variable in found:
                raise Refused(f"it has two columns of {variable}. Keep one.")
            found[variable] = (at, _HOURS_A_DAY if name == "sunshinehday" else unit)
    if not found:
        name = next(table.header[at] for at, name in enumerate(table.names) if _has_values([name]))
        raise Refused(f"column {name!r} does not name a known unit. End its header with {_UNIT_CHOICES}.")
    irradiances = [variable for variable in found if variable != "sunshine"]
    for at, name in enumerate(table.names):
        if name.startswith("sd") and (unit := parse_unit(name[2:])) and irradiances:
            found[f"{'ghi' if 'ghi' in found else irradiances[0]}_sd"] = (at, unit)
    return found


def _sources(table: Table) -> pl.Expr:
    if "source" not in table:
        return pl.lit("station")
    sources = table.text("source").str.to_lowercase().fill_null("station")
    unknown = sources.filter(~sources.is_in([*SOURCES, "source"]))
    if len(unknown):
        raise Refused(f"{unknown[0]!r} is not a source. Use one of {', '.join(SOURCES)}.")
    return pl.lit(sources)


def _calendar(table: Table) -> tuple[Kind, Step, list[pl.Expr]]:
    """Return the kind, the step, and expressions for `start` and `end`, from the columns date, year and month."""
    stray = [h for h, n in zip(table.header, table.names, strict=True) if n not in _KEYS and _TIME_LIKE.search(n)]
    if "date" in table:
        stamps = table.stamps("date")["stamp"]
        if stamps.dt.time().drop_nulls().n_unique() > 1:
            raise Refused("column 'date' holds times of day. Name it 'start' or 'end', as its stamps are.")
        if stamps.n_unique() > 2 and (stamps.dt.day() == 1).all():
            raise Refused("every date is the first of a month. For monthly values, use the columns 'year' and 'month'.")
        stray = [
            name for name in stray if re.fullmatch(r"(?i)hour|hora|time|hh:?mm", name) and stamps.is_duplicated().any()
        ]
        if not stray:
            return "dated", "day", days(pl.lit(stamps))
    if stray:
        raise Refused(
            f"column {stray[0]!r} looks like a time, but does not say which. Name it 'start' or 'end' "
            "(with an offset), or 'date', or describe the file in a [[layout]]."
        )
    if "month" in table:
        month = pl.lit(table.months("month"))
        if "year" in table:
            return "dated", "month", months(pl.lit(table.numbers("year")), month)
        return "normals", "month", months(REFERENCE_YEAR, month)
    if "year" in table:
        raise Refused(
            "it has 'year' without 'month'. Give monthly values, or leave 'year' out and give each "
            "station's long-term annual total."
        )
    start, end = (pl.lit(datetime(year, 1, 1)) for year in (REFERENCE_YEAR, REFERENCE_YEAR + 1))
    return "long_term", "year", [start.alias("start"), end.alias("end")]


def _stamped_series(
    document: Document, table: Table, frame: pl.DataFrame, values: dict[str, tuple[int, Unit | None]]
) -> list[Series]:
    """Series with `start` or `end`. Each station's step is inferred from its own stamps."""
    layout = document.layout
    label: Label = "start" if "start" in table else "end"
    has_totals = any(unit is None or unit.is_total for _, unit in values.values())
    frame = frame.hstack(table.stamps(label))
    if label == "start" and "end" in table:
        ends = table.stamps("end").select(pl.col("stamp") - pl.duration(minutes=pl.col("offset").fill_null(0)))
        length = ends.to_series() - (pl.col("stamp") - pl.duration(minutes=pl.col("offset").fill_null(0)))
        frame = with_whole_lengths(frame.with_columns(length=length), _DATASET, has_totals, document.notes)
        frame = frame.with_columns(pl.when(pl.col("length") > timedelta(0)).then("stamp"))
    frame = table.rows(frame, station_id="station", stamp="time")
    series = []
    for rows in _rows_by_dataset(frame, "length" in frame):
        step = timedelta(minutes=layout.step_minutes) if layout.step_minutes else None
        step = rows["length"][0] if "length" in rows else step
        found = clocks.intervals(rows.select("stamp", "offset"), layout.clock, label, step)
        found.check_step(has_totals, document.notes)
        if (
            found.step == "month"
            and step
            and ((found.frame["start"] - rows["stamp"]).dt.total_hours().abs() > 24).any()
        ):
            raise Refused("its intervals last a month, but are not calendar months. Give days, or whole months.")
        if skipped := found.frame["start"].null_count():
            document.notes.append(f"{skipped} unreadable rows: their time does not exist in {layout.clock}.")
        rows = _in_stored_units(rows.hstack(found.frame).drop_nulls("start"), values)
        series += _series_by_dataset(rows, found.step, "dated", found.solar_clock)
    return series


def _rows_by_dataset(frame: pl.DataFrame, by_length: bool = False) -> list[pl.DataFrame]:
    keys = [*_DATASET, *(["length"] if by_length else [])]
    if frame.select(pl.all_horizontal((pl.col(keys) == pl.col(keys).first()).all())).item():
        return [frame] if frame.height else []
    return frame.partition_by(keys)


def _in_stored_units(frame: pl.DataFrame, values: dict[str, tuple[int, Unit | None]]) -> pl.DataFrame:
    """Convert irradiances to mean W/m², and sunshine to hours in the interval."""
    return frame.with_columns(
        pl.col(name) * HOURS * unit.factor if name == "sunshine" else in_watts(pl.col(name), unit)
        for name, (_, unit) in values.items()
        if unit
    )


def _series_by_dataset(frame: pl.DataFrame, step: Step, kind: Kind, solar_clock: bool = False) -> list[Series]:
    return [
        Series(
            rows.drop("station_id", "source", "product", "stamp", "offset", "length", strict=False),
            rows["source"][0],
            step,
            station_id=rows["station_id"][0],
            product=rows["product"][0],
            kind=kind,
            solar_clock=solar_clock,
        )
        for rows in _rows_by_dataset(frame)
    ]


def _note_ignored(document: Document, table: Table, used: list[int]) -> None:
    ignored = [name for at, name in enumerate(table.header) if at not in used and name]
    if ignored:
        document.notes.append(f"Ignored columns: {', '.join(ignored)}.")
