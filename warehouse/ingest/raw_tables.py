"""Turns kept files into rows of the raw tables. This is the work of the process that reads files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.isolation import report_position
from solarlake.warehouse.readers.recognition import Outcome, read_file
from solarlake.warehouse.readers.summary import weather_notes
from solarlake.warehouse.series import PLACES, VALUES, Point, Reading, Series
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import Held
from solarlake.warehouse.store.kept_inputs import short
from solarlake.warehouse.store.keys import number_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_series_part
from solarlake.warehouse.store.store import Store

_PART_ROWS = 500_000

_TEXT, _REAL, _WHOLE = pl.String(), pl.Float64(), pl.Int64()
_OF_MEMBER = {"file": _TEXT, "member": _WHOLE}
_POINT = dict.fromkeys(("latitude", "longitude", "altitude_m", "cell_deg"), _REAL)
SCHEMAS: dict[str, dict[str, pl.DataType]] = {
    # One plain file: the held file itself, or one in its archive.
    "_members": _OF_MEMBER | dict.fromkeys(("path", "format", "refusal", "notes"), _TEXT),
    "_series": _OF_MEMBER
    | {"series": _WHOLE, "rows": _WHOLE, "first": pl.Datetime("us"), "last": pl.Datetime("us")}
    | dict.fromkeys(("station_id", "source", "product", "kind", "step", "mounting", "variables"), _TEXT)
    | dict.fromkeys(("tilt_deg", "azimuth_deg", "grid_height_deg", "grid_width_deg", "utc_offset_h"), _REAL)
    | dict.fromkeys(("solar_clock", "is_weather"), pl.Boolean())
    | _POINT,
    "_places": _OF_MEMBER | {"authority": _WHOLE} | dict(PLACES),
    "_horizons": _OF_MEMBER | _POINT | {"azimuth_deg": _REAL, "elevation_deg": _REAL},
    "_aerosols": _OF_MEMBER | _POINT | {"start": pl.Datetime("us"), "days": _REAL, "aod_550": _REAL},
    "_cells": _OF_MEMBER
    | {"station_id": _TEXT, "count": _WHOLE}
    | dict.fromkeys(("elevation_deg", "kt_upper", "kdo_upper"), _REAL),
}
#: A part leaves out the columns in which it has nothing, so `_raw` is read through `scan_raw`.
RAW = {"file": _TEXT, "series": _WHOLE} | dict(VALUES)


@dataclass
class RawRows:
    """The parts written for `_raw`, and the rows for each table in `SCHEMAS`."""

    parts: list[Part] = field(default_factory=list)
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)


def read_some(store: Store, files: Sequence[Held], refusals: Mapping[str, str]) -> RawRows:
    """Read the files, but for the members that `refusals` names by their path inside the archive.

    Each position reported is a file's hash and such a path, which is "" for the file as a whole.
    """
    home, layouts, result = store.home, store.settings.layout, RawRows()
    rows: dict[str, list[dict[str, object]]] = {"_members": [], "_series": []}
    frames = {name: [pl.DataFrame(schema=SCHEMAS[name])] for name in ("_places", "_horizons", "_aerosols", "_cells")}
    pending: list[pl.DataFrame] = []
    names = pl.Enum([short(held.sha256) for held in files])

    def flush() -> None:
        if pending:
            values = pl.concat(pending, how="diagonal_relaxed", rechunk=True)
            values = conform(values, {name: kind for name, kind in RAW.items() if name in values} | {"file": names})
            result.parts.append(write_series_part(home, values, "file", searched_by=["series", "start"]))
            pending.clear()

    for held in files:
        file, waiting = short(held.sha256), sum(frame.height for frame in pending)
        for member, outcome in enumerate(_outcomes(home, layouts, held, refusals)):
            origin = {"file": file, "member": member}
            reading = outcome.reading
            notes = " ".join([*reading.notes, *weather_notes(reading)]) if reading else ""
            about = {"format": reading.format, "notes": notes or None} if reading else {}
            rows["_members"].append(origin | about | {"path": outcome.path, "refusal": outcome.refusal})
            if reading is None:
                continue
            _collect_places(reading, origin, frames)
            for index, stored in enumerate(_weather_apart(reading)):
                series = number_of(held.sha256, member, index)
                rows["_series"].append(origin | _describe(stored) | {"series": series})
                frame = stored.frame.select(name for name in VALUES if name in stored.frame)
                for some in frame.iter_slices(2 * _PART_ROWS):
                    pending.append(some.with_columns(file=pl.lit(file, names), series=pl.lit(series, _WHOLE)))
                    if (waiting := waiting + some.height) >= _PART_ROWS:
                        flush()
                        waiting = 0
    flush()
    result.tables = {name: pl.DataFrame(found, schema=SCHEMAS[name]) for name, found in rows.items()}
    result.tables |= {name: pl.concat(found) for name, found in frames.items()}
    return result


def _outcomes(home: Home, layouts: Sequence[Layout], held: Held, refusals: Mapping[str, str]) -> Iterator[Outcome]:
    """Some formats keep a fact in the file's name, so an older name is tried if the newest fails."""
    if held.refusal:
        return iter([Outcome(held.paths[0], refusal=held.refusal)])
    kept = home.kept(held.sha256)

    def watch(inner: str) -> str | None:
        report_position((held.sha256, inner))
        return refusals.get(inner)

    watch("")
    if len(held.paths) > 1:
        named_in_layout = sorted(held.paths, key=lambda path: not any(each.matches(path) for each in layouts))
        for path in named_in_layout:
            if any(outcome.reading for outcome in read_file(path, kept, layouts, watch)):
                return read_file(path, kept, layouts, watch)
    return read_file(held.paths[0], kept, layouts, watch)


def _weather_apart(reading: Reading) -> Iterator[Series]:
    """Yield the series without their weather, and then the dated weather alone. Each keeps its rows with a value."""
    for series in reading.series:
        if variables := series.variables:
            yield replace(series, frame=_with_a_value(series.frame.drop(WEATHER, strict=False), variables))
    for series in reading.series:
        if series.kind == "dated" and (weather := series.weather):
            keys = [name for name in ("start", "end", "cell_latitude", "cell_longitude") if name in series.frame]
            yield replace(series, frame=_with_a_value(series.frame.select(*keys, *weather), weather))


def _with_a_value(frame: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    if all(frame[name].has_nulls() for name in names):
        return frame.filter(pl.any_horizontal(pl.col(names).is_not_null()))
    return frame


def _describe(series: Series) -> dict[str, object]:
    height, width = series.grid_deg or (None, None)
    own = {name: value for name, value in vars(series).items() if name in SCHEMAS["_series"]}
    return (
        own
        | (vars(series.point) if series.point else {})
        | {"grid_height_deg": height, "grid_width_deg": width}
        | {"variables": ",".join(series.variables or series.weather), "is_weather": not series.variables}
        | {"rows": series.frame.height, "first": series.frame["start"].min(), "last": series.frame["end"].max()}
    )


def _collect_places(reading: Reading, origin: dict[str, object], frames: dict[str, list[pl.DataFrame]]) -> None:
    def add(name: str, frame: pl.DataFrame, constants: dict[str, object]) -> None:
        columns = {column: pl.lit(value) for column, value in (origin | constants).items()}
        frames[name].append(conform(frame.with_columns(**columns), SCHEMAS[name]))

    if reading.places is not None:
        add("_places", reading.places, {"authority": reading.authority})
    if reading.aerosol is not None:
        add("_aerosols", reading.aerosol, {})
    if reading.counts is not None:
        add("_cells", reading.counts, {})
    if reading.horizon is not None:
        point: Point = reading.horizon[0]
        add("_horizons", reading.horizon[1], dict(vars(point)))
