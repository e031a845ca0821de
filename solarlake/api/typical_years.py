"""A station's typical year, and its weather file."""

import calendar
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from solarlake.api.assessment import assess
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.assessment import typical_files, typical_record, typical_year
from solarlake.warehouse.assessment.hours_grid import zone_hours
from solarlake.warehouse.assessment.typical_record import Record, Site
from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store

#: A record shorter than this, and a miss of the year's target larger than this, get a note.
_AMPLE_YEARS, _NOTED_MISS_PCT = 10, 0.5


@dataclass(frozen=True)
class TypicalYear:
    """A year of real days that adds up to a station's long-term figures.

    Attributes:
        station_id: As in the table `stations`.
        level: `p50` or `p90`.
        utc_offset_h: How far the site's standard time is ahead of UTC.
        hours: 8,760 rows: `start` (standard time, in 1990), `source_date` (the real day), `ghi_w_m2`, `dhi_w_m2`,
            `dni_w_m2`, `cos_zenith`, `temperature_c`, and what else the site has of the table `weather`.
        months: Twelve rows: `month`, the `year` that it was taken from, `swapped_days`, `ghi_kwh_m2`, `dni_kwh_m2`,
            `target_ghi_kwh_m2` and `target_dni_kwh_m2`.
        ghi_kwh_m2: The year's global.
        dni_kwh_m2: Its direct normal.
        ghi_miss_pct: How far its global is above that level in `long_term`.
        dni_miss_pct: The same for direct normal.
        weather_source: The source and product of the temperature and other weather.
        notes: What to know before using it, in sentences. The first says where the zone came from.
    """

    station_id: str
    level: str
    utc_offset_h: float
    hours: pl.DataFrame
    months: pl.DataFrame
    ghi_kwh_m2: float
    dni_kwh_m2: float
    ghi_miss_pct: float
    dni_miss_pct: float
    weather_source: str
    notes: tuple[str, ...]


def tmy(
    station_id: str,
    out: PathLike | None = None,
    *,
    format: str | None = None,
    p90: bool = False,
    home: PathLike | None = None,
) -> TypicalYear:
    """Build a station's typical year from `site_hourly` and `weather`. docs/assessment.md has the method.

    Args:
        station_id: As in the table `stations`.
        out: The weather file to write, whole or not at all. With none, nothing is written.
        format: `sam`, `pvsyst` or `epw`; by default `epw` if `out` ends in .epw, and else `sam`.
        p90: Aim at the long-term P90 of global and DNI, and not at their P50.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        The hours, the months that they came from, and how far they miss their targets.

    Raises:
        SolarlakeError: The station has days only, no temperature, too few years, or no wind for SAM's format; the
            message says what to add. Or the file cannot be written.
    """
    if format is not None and format not in typical_files.FORMATS:
        raise WrongCall(f"There is no format {format!r}. Use one of {', '.join(typical_files.FORMATS)}.")
    level, answers = "p90" if p90 else "p50", assess(station_id, home=home).long_term
    irradiance, weather = _hours(station_id, home)
    store = Store(Home.find(home))
    site, notes = _site(station_id, store)
    record = typical_record.record_of(site, irradiance, weather)
    targets = _targets(answers, store.read("_long_term_months", [station_id]), record, level)
    drawn = typical_year.draw(record, targets, typical_record.cos_zenith_of_year(site))
    totals = drawn.months.select("ghi_kwh_m2", "dni_kwh_m2").to_numpy()
    ghi, dni = totals.sum(axis=0).tolist()
    ghi_miss, dni_miss = (100 * (totals.sum(axis=0) / targets.sum(axis=0) - 1)).tolist()

    notes += [*record.notes, *_notes_on_record(record, drawn), *_notes_on_misses(totals, targets)]
    if out is not None:
        path = Path(out)
        format = format or ("epw" if path.suffix.lower() == ".epw" else "sam")
        _write(path, typical_files.as_text(format, site, level, drawn.hours))
    return TypicalYear(
        station_id=station_id,
        level=level,
        utc_offset_h=site.utc_offset_h,
        hours=drawn.hours,
        months=drawn.months,
        ghi_kwh_m2=ghi,
        dni_kwh_m2=dni,
        ghi_miss_pct=ghi_miss,
        dni_miss_pct=dni_miss,
        weather_source=record.weather_source,
        notes=tuple(notes),
    )


def _hours(station_id: str, home: PathLike | None) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the station's hours of irradiance, and its weather at steps of an hour or less."""
    if not {"site_hourly", "weather"} <= set(query("SHOW TABLES", home=home)["name"]):
        raise SolarlakeError("This home's hours and weather are not up to date. Run `solarlake run`.")
    of_irradiance = "SELECT start_utc, end_utc, ghi_w_m2, dhi_w_m2, dni_w_m2 FROM site_hourly WHERE station_id = ?"
    irradiance = query(f"{of_irradiance} ORDER BY start_utc", [station_id], home=home)
    if irradiance.is_empty():
        raise SolarlakeError(
            f"{station_id} has days or months only, and a typical year needs dated hours. Add a satellite's hours for "
            f"its position, ten years or more if you can. {typical_record.WHERE_TO_GET_HOURS}."
        )
    of_weather = "FROM weather WHERE station_id = ? AND end_utc <= start_utc + INTERVAL 1 HOUR ORDER BY start_utc"
    return irradiance, query(of_weather, [station_id], home=home)


def _site(station_id: str, store: Store) -> tuple[Site, list[str]]:
    """Return the station's place and zone, and notes on where they came from."""
    station = store.read("stations", [station_id]).row(0, named=True)
    latitude, longitude, altitude_m = station["latitude"], station["longitude"], station["altitude_m"]
    zones = (
        store.read("_placements")
        .filter(pl.col("utc_offset_h").is_not_null(), station_id=station_id)
        .group_by("utc_offset_h")
        .agg(dated=(pl.col("kind") == "dated").any(), rows=pl.col("rows").sum())
        .sort("dated", "rows", "utc_offset_h")["utc_offset_h"]
    )
    advice = "If that is not the site's standard time, give the station's utc_offset."
    if (offset := station.get("utc_offset")) is not None:
        origin = "the station's utc_offset."
    elif len(zones):
        offset, origin = zones[-1], f"the zone of {'most of ' if len(zones) > 1 else ''}its source files. {advice}"
    else:
        offset, origin = zone_hours(longitude), f"taken from its longitude. {advice}"
    hours, minutes = divmod(round(abs(offset) * 60), 60)
    notes = [f"Times are UTC{'-' if offset < 0 else '+'}{hours}{f':{minutes:02}' if minutes else ''}, {origin}"]
    if minutes:
        notes.append("Each hour is shared out from two UTC hours, which smooths it a little.")
    if altitude_m is None:
        from pvlib.location import lookup_altitude

        altitude_m = float(lookup_altitude(latitude, longitude))
        notes.append(f"The altitude, {altitude_m:.0f} m, is from pvlib's coarse map. Give the station's altitude_m.")
    return Site(station_id, station["name"], latitude, longitude, altitude_m, float(offset)), notes


def _targets(answers: pl.DataFrame, months: pl.DataFrame, record: Record, level: str) -> Floats:
    """Return the long-term months, or the record's where there are none, scaled to that level's annual figure."""
    targets = typical_year.monthly_means(record)
    for column, variable in enumerate(("ghi", "dni")):
        annual = answers.filter(variable=variable)[f"{level}_kwh_m2"].sum()
        shape = months.filter(variable=variable).sort("month")["kwh_m2"].to_numpy()
        shape = shape if len(shape) else targets[:, column]
        if not annual or not shape.any():
            raise SolarlakeError(
                f"{answers['station_id'][0]} has no long-term {level.upper()} of {variable.upper()} above zero to "
                "aim at. See `solarlake assess`, and add a satellite's hours for its position."
            )
        targets[:, column] = shape / shape.sum() * float(annual)
    return targets


def _notes_on_record(record: Record, drawn: typical_year.Drawn) -> list[str]:
    notes = []
    if (years := typical_record.usable_months(record.whole_days).sum(axis=0).min()) < _AMPLE_YEARS:
        notes.append(f"Some months had only {years} years to choose from; {_AMPLE_YEARS} or more are better.")
    if drawn.interpolated_hours:
        notes.append(
            f"Weather was interpolated in {drawn.interpolated_hours} of its hours, across gaps of "
            f"{typical_record.LONGEST_INTERPOLATED_HOURS} hours or less."
        )
    return notes


def _notes_on_misses(totals: Floats, targets: Floats) -> list[str]:
    notes = []
    for name, misses in zip(("Global", "DNI"), ((totals - targets) / targets.sum(axis=0)).T, strict=True):
        if abs(miss_pct := 100 * misses.sum()) > _NOTED_MISS_PCT:
            notes.append(f"{name} misses the year's target by {miss_pct:+.1f} %: the record has no days to close that.")
        if len(off := np.flatnonzero(np.abs(misses) > 1.05 * typical_year.MONTH_TOLERANCE)):
            months = ", ".join(calendar.month_name[month + 1] for month in off.tolist())
            notes.append(f"{name} is off its monthly target, by over 2 % of a mean month, in {months}.")
    return notes


def _write(path: Path, text: str) -> None:
    try:
        if path.exists() and not path.is_file():
            raise WrongCall(f"{path} is a folder or a device. Name a file to write.")
        write_atomically(path.resolve(), text.encode())
    except OSError as error:
        raise SolarlakeError(f"{path} cannot be written ({error.strerror}). Mend that, or name another file.") from None
