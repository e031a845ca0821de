"""Plain tables, whose headers say everything: lists of stations, and series named `<variable>_<unit>`."""

import re
from datetime import datetime, timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.coordinates import rows_with_position, typed_degrees
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.inclusive_ends import with_whole_lengths
from solarlake.warehouse.parsing.stamps import from_parts
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.readers.months_across import read_months_across
from solarlake.warehouse.readers.plain_datasets import (
    DATASET,
    as_typical_year,
    dataset_columns,
    in_stored_units,
    note_similar_ids,
    rows_by_dataset,
    series_by_dataset,
)
from solarlake.warehouse.readers.plain_headers import (
    ValueColumns,
    has_dated_weather,
    has_values,
    note_ignored,
    plain_table,
    value_columns,
    weather_columns,
)
from solarlake.warehouse.series import (
    REFERENCE_YEAR,
    USER_TABLE,
    Kind,
    Reading,
    Series,
    Step,
    days,
    in_weather_unit,
    months,
)
from solarlake.warehouse.settings import LARGEST_YEARLY_AOD, Label, utc_offset_hours

_KEYS = ("station", "source", "product", "start", "end", "date", "year", "month", "years")
_TIME_LIKE = re.compile(r"time|stamp|fecha|hora|hour|^day$|^dia$|^doy$|^mes$|^ano$|date|utc")


def read_stations(document: Document) -> Reading | None:
    """Read a user's list of stations, in degrees north and east.

    station,name,latitude,longitude,altitude_m
    roof,Our roof,40.1,-3.5,650
    """
    placed = having("station", "latitude", "longitude")
    table = plain_table(document, lambda names: placed(names) and not _has_series(names))
    if table is None:
        return None
    columns = {"station_id": table.text("station")}
    columns |= {name: table.text(name) for name in ("name", "network") if name in table}
    columns |= {name: typed_degrees(table, name) for name in ("latitude", "longitude")}
    if "altitude_m" in table:
        columns["altitude_m"] = table.numbers("altitude_m")
    columns |= {name: table.dates(name) for name in ("period_start", "period_end") if name in table}
    if "aod_550" in table:
        columns["aod_550"] = _aerosol_depths(table)
    if "utc_offset" in table:
        columns["utc_offset"] = _utc_offsets(table.text("utc_offset"))
    if "continues" in table:
        columns["continues"] = table.text("continues")
    if "auto_correct" in table:
        columns["auto_correct"] = _yes_or_no(table.text("auto_correct"))
    places = rows_with_position(table, pl.DataFrame(columns))
    twice = places.unique(["station_id", "latitude", "longitude"]).filter(pl.col("station_id").is_duplicated())
    if twice.height:
        raise Refused(f"it gives two positions for station {twice['station_id'].min()!r}. Keep one.")
    note_ignored(document, table, [table.position(n) for n in (*columns, "station") if n in table])
    return Reading("plain-stations", places=places, authority=USER_TABLE)


def _aerosol_depths(table: Table) -> pl.Series:
    depths = table.numbers("aod_550")
    if len(odd := depths.filter(~depths.is_between(0, LARGEST_YEARLY_AOD))):
        raise Refused(
            f"column 'aod_550' holds {odd[0]:g}. Write the yearly mean aerosol depth at 550 nm, from 0 to "
            f"{LARGEST_YEARLY_AOD:g} and usually 0.05 to 0.5, or leave the cell empty."
        )
    return depths


def _utc_offsets(cells: pl.Series) -> pl.Series:
    hours = {}
    for cell in filter(None, cells.unique(maintain_order=True)):
        try:
            hours[cell] = utc_offset_hours(cell)
        except ValueError as error:
            raise Refused(f"column 'utc_offset' holds {cell!r}. Leave the cell empty, or {error}.") from None
    return cells.replace_strict(hours, default=None, return_dtype=pl.Float64)


def _yes_or_no(cells: pl.Series) -> pl.Series:
    words = dict.fromkeys(("true", "yes", "1", "sí", "si", "verdadero"), True) | dict.fromkeys(
        ("false", "no", "0", "falso"), False
    )
    answers = cells.str.to_lowercase().replace_strict(words, default=None, return_dtype=pl.Boolean)
    if len(odd := cells.filter(answers.is_null()).drop_nulls()):
        raise Refused(f"column {cells.name!r} holds {odd[0]!r}. Write true or false, or leave the cell empty.")
    return answers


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
    has_station = bool(layout.station or layout.station_column)
    table = plain_table(document, lambda names: _has_series(names) and (has_station or "station" in names))
    series = _read_columns(document, table) if table else read_months_across(document)
    if series is None:
        return None
    note_similar_ids(series, document.notes)
    if layout.typical_year:
        series = [as_typical_year(each, document.notes) for each in series]
    return Reading("plain-series", series)


def _has_series(names: list[str]) -> bool:
    return has_values(names) or has_dated_weather(names)


def _read_columns(document: Document, table: Table) -> list[Series]:
    """The series of a table that has a column for each variable."""
    values, weather = value_columns(table), weather_columns(table)
    if not values and not weather:
        raise Refused("its column of humidity does not state a unit. End its header with _pct or (%).")
    if inner := table.first_of("start", "end", "date", "day", "month"):
        for outer in ("station", "year"):
            if outer in table:
                table.group_by(outer, within=inner)
    # A year's total is in the thousands, in any unit that we take.
    is_annual = inner is None
    measured = {
        name: table.measurements(at, in_thousands=is_annual and name in ("ghi", "dni") and bool(unit and unit.is_total))
        for name, (at, unit) in values.items()
    }
    measured |= {name: in_weather_unit(table.measurements(at), name, unit) for name, (at, unit) in weather.items()}
    frame = pl.DataFrame(measured).with_columns(**dataset_columns(table, document.layout))
    if "years" in table:
        frame = frame.with_columns(years=table.numbers("years"))
    used = [at for at, _ in (*values.values(), *weather.values())]
    keys = (*_KEYS, "day") if _has_date_in_parts(table) else _KEYS
    note_ignored(document, table, used + [table.position(key) for key in keys if key in table])

    if table.first_of("start", "end"):
        return _stamped_series(document, table, frame, values)
    kind, step, span = _calendar(table)
    frame = table.rows(frame.with_columns(span), station_id="station", start="date")
    return series_by_dataset(in_stored_units(frame, values), step, kind)


def _has_date_in_parts(table: Table) -> bool:
    return all(name in table for name in ("year", "month", "day"))


def _calendar(table: Table) -> tuple[Kind, Step, list[pl.Expr]]:
    """Return the kind, the step, and expressions for `start` and `end`, from the columns date, year and month."""
    others = (pair for pair in zip(table.header, table.names, strict=True) if not _has_series([pair[1]]))
    stray = [header for header, name in others if name not in _KEYS and _TIME_LIKE.search(name)]
    if "date" not in table and _has_date_in_parts(table) and len(stray) == 1:  # the one is the day
        date = from_parts([table.numbers("year"), table.months("month"), table.numbers("day")])
        return "dated", "day", days(pl.lit(date))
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
        if "year" not in table and table.text("month").str.contains(r"\w\W+\d\d|[^\W\d]\d\d").any():  # such as ene-23
            named = pl.lit(table.stamps("month")["stamp"])
            return "dated", "month", months(named.dt.year(), named.dt.month())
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


def _stamped_series(document: Document, table: Table, frame: pl.DataFrame, values: ValueColumns) -> list[Series]:
    """Series with `start` or `end`. Each station's step is inferred from its own stamps."""
    layout = document.layout
    label: Label = "start" if "start" in table else "end"
    has_totals = any(unit is None or unit.is_total for _, unit in values.values())
    frame = frame.hstack(table.stamps(label))
    if label == "start" and "end" in table:
        ends = table.stamps("end").select(pl.col("stamp") - pl.duration(minutes=pl.col("offset").fill_null(0)))
        length = ends.to_series() - (pl.col("stamp") - pl.duration(minutes=pl.col("offset").fill_null(0)))
        frame = with_whole_lengths(frame.with_columns(length=length), DATASET, has_totals, document.notes)
        frame = frame.with_columns(pl.when(pl.col("length") > timedelta(0)).then("stamp"))
    frame = table.rows(frame, station_id="station", stamp="time")
    series = []
    datasets = rows_by_dataset(frame, "length" in frame)
    for rows in datasets:
        step = timedelta(minutes=layout.step_minutes) if layout.step_minutes else None
        step = rows["length"][0] if "length" in rows else step
        if step is None and rows.height == 1 and len(datasets) > 1:
            raise Refused(
                f"station {rows['station_id'][0]!r} has a single row, at {rows['stamp'][0]:%Y-%m-%d %H:%M}, so the "
                "length of its interval is unknown. If its id, source or product is mistyped there, mend it; or "
                "give both 'start' and 'end'."
            )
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
        rows = in_stored_units(rows.hstack(found.frame).drop_nulls("start"), values)
        series += series_by_dataset(rows, found.step, "dated", found.solar_clock)
    return series
