"""Reads each kept file once, into tables that know nothing yet of stations' positions.

A file's reading has a key made of its content, its names and the layouts that match them. It is read
again only when that key changes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import polars as pl

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.frames import conform
from solarlake.warehouse.readers.recognition import Outcome, read_file
from solarlake.warehouse.series import PLACES, VALUES, Point, Reading
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import Held, Holdings
from solarlake.warehouse.store.kept_inputs import is_sound
from solarlake.warehouse.store.keys import key_of, number_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_series_part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

_PART_ROWS = 500_000
_TASK_BYTES = 20_000_000
_BYTES_AT_ONCE = 500_000_000  # a file's values take about as much memory as its text takes disk
_MANY_FILES = 400  # small files are mostly Python's work, which threads cannot share

_TEXT, _REAL, _WHOLE = pl.String(), pl.Float64(), pl.Int64()
_OF_MEMBER = {"file": _TEXT, "member": _WHOLE}
_POINT = dict.fromkeys(("latitude", "longitude", "altitude_m", "cell_deg"), _REAL)
SCHEMAS: dict[str, dict[str, pl.DataType]] = {
    # One plain file: the held file itself, or one in its archive.
    "_members": _OF_MEMBER | dict.fromkeys(("path", "format", "refusal", "notes"), _TEXT),
    "_series": _OF_MEMBER
    | {"series": _WHOLE, "rows": _WHOLE, "first": pl.Datetime("us"), "last": pl.Datetime("us")}
    | dict.fromkeys(("station_id", "source", "product", "kind", "step", "mounting", "variables"), _TEXT)
    | dict.fromkeys(("tilt_deg", "azimuth_deg", "grid_height_deg", "grid_width_deg"), _REAL)
    | {"solar_clock": pl.Boolean()}
    | _POINT,
    "_places": _OF_MEMBER | {"authority": _WHOLE} | dict(PLACES),
    "_horizons": _OF_MEMBER | _POINT | {"azimuth_deg": _REAL, "elevation_deg": _REAL},
    "_cells": _OF_MEMBER
    | {"station_id": _TEXT, "count": _WHOLE}
    | dict.fromkeys(("elevation_deg", "kt_upper", "kdo_upper"), _REAL),
}
#: A part leaves out the columns in which it has nothing, so `_raw` is read through `scan_raw`.
RAW = {"file": _TEXT, "series": _WHOLE} | dict(VALUES)


def short(sha256: str) -> str:
    """What the internal tables call a file."""
    return sha256[-12:]


def scan_raw(store: Store, series: pl.DataFrame) -> pl.LazyFrame:
    """The values of some series, given by their `file` and `series`."""
    parts = store.files("_raw", series["file"].unique().to_list())
    raw = pl.scan_parquet(parts, glob=False, schema=RAW, missing_columns="insert")
    return raw.filter(pl.col("series").is_in(series["series"].unique().implode()))


def read_files(store: Store) -> None:
    """Bring `_raw`, the tables in `SCHEMAS` and `_files` up to date with the journal."""
    held = {short(sha256): each for sha256, each in Holdings(store.manifest.journal).held.items()}
    layouts = store.settings.layout
    keys = {file: key_of(each.sha256, each.paths, _relevant(layouts, each, store)) for file, each in held.items()}
    results: list[_Result] = []

    def values(stale: list[str]) -> Iterator[Part | pl.DataFrame]:
        sizes = {file: _size(store.home, held[file]) for file in stale}
        tasks = [[held[file] for file in group] for group in grouped(sizes, _TASK_BYTES)]
        at_once = max(_BYTES_AT_ONCE // max([1, *sizes.values()]), 1)
        for result in run_each(store, _read_some, tasks, "Reading files", len(stale) > _MANY_FILES, at_once):
            results.append(result)
            yield from result.parts
        yield pl.DataFrame(schema=RAW)

    store.update("_raw", keys, values, owner_column="file")
    for name, schema in SCHEMAS.items():
        frames = [pl.DataFrame(schema=schema), *(result.tables[name] for result in results)]
        store.update(name, keys, lambda _, frames=frames: [pl.concat(frames)], owner_column="file")  # type: ignore[misc]

    files = [(file, each.sha256, each.order) for file, each in held.items()]
    frame = pl.DataFrame(files, schema={"file": _TEXT, "sha256": _TEXT, "order": _WHOLE}, orient="row")
    store.put("_files", key_of(files, store.table("_raw").key), frame)


def _relevant(layouts: Sequence[Layout], held: Held, store: Store) -> list[Layout]:
    """The layouts that could apply. An archive's members may match any."""
    if not layouts or held.refusal:
        return []
    if any(PurePosixPath(path).suffix.lower() not in (".csv", ".txt", ".dat", ".json") for path in held.paths):
        with store.home.kept(held.sha256).open("rb") as stream:
            if stream.read(2) == b"PK":
                return list(layouts)
    return [layout for layout in layouts if any(layout.matches(path) for path in held.paths)]


def _size(home: Home, held: Held) -> int:
    try:
        return 0 if held.refusal else home.kept(held.sha256).stat().st_size
    except FileNotFoundError:
        raise SolarlakeError(
            f"The kept copy of {held.paths[0]} is missing from the store. Run that file again, or forget it."
        ) from None


@dataclass
class _Result:
    parts: list[Part] = field(default_factory=list)
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)


def _read_some(store: Store, files: Sequence[Held]) -> _Result:
    home, layouts, result = store.home, store.settings.layout, _Result()
    rows: dict[str, list[dict[str, object]]] = {"_members": [], "_series": []}
    frames = {name: [pl.DataFrame(schema=SCHEMAS[name])] for name in ("_places", "_horizons", "_cells")}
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
        for member, outcome in enumerate(_outcomes(home, layouts, held)):
            origin = {"file": file, "member": member}
            reading = outcome.reading
            about = {"format": reading.format, "notes": " ".join(reading.notes) or None} if reading else {}
            rows["_members"].append(origin | about | {"path": outcome.path, "refusal": outcome.refusal})
            if reading is None:
                continue
            _collect_places(reading, origin, frames)
            for index, description in enumerate(_describe(reading)):
                series = number_of(held.sha256, member, index)
                rows["_series"].append(origin | description | {"series": series})
                frame = reading.series[index].frame
                frame = frame.select(name for name in VALUES if name in frame)
                for some in frame.iter_slices(2 * _PART_ROWS):
                    pending.append(some.with_columns(file=pl.lit(file, names), series=pl.lit(series, _WHOLE)))
                    if (waiting := waiting + some.height) >= _PART_ROWS:
                        flush()
                        waiting = 0
    flush()
    result.tables = {name: pl.DataFrame(found, schema=SCHEMAS[name]) for name, found in rows.items()}
    result.tables |= {name: pl.concat(found) for name, found in frames.items()}
    return result


def _outcomes(home: Home, layouts: Sequence[Layout], held: Held) -> Iterator[Outcome]:
    """Some formats keep a fact in the file's name, so an older name is tried if the newest fails."""
    if held.refusal:
        return iter([Outcome(held.paths[0], refusal=held.refusal)])
    kept = home.kept(held.sha256)
    if not is_sound(home, held.sha256):
        raise SolarlakeError(f"The kept copy of {held.paths[0]} is damaged. Run `solarlake verify`.")
    if len(held.paths) == 1:
        return read_file(held.paths[0], kept, layouts)
    named_in_layout = sorted(held.paths, key=lambda path: not any(each.matches(path) for each in layouts))
    for path in named_in_layout:
        if any(outcome.reading for outcome in read_file(path, kept, layouts)):
            return read_file(path, kept, layouts)
    return read_file(held.paths[0], kept, layouts)


def _describe(reading: Reading) -> Iterator[dict[str, object]]:
    for series in reading.series:
        height, width = series.grid_deg or (None, None)
        own = {name: value for name, value in vars(series).items() if name in SCHEMAS["_series"]}
        yield (
            own
            | (vars(series.point) if series.point else {})
            | {"grid_height_deg": height, "grid_width_deg": width, "variables": ",".join(series.variables)}
            | {"rows": series.frame.height, "first": series.frame["start"].min(), "last": series.frame["end"].max()}
        )


def _collect_places(reading: Reading, origin: dict[str, object], frames: dict[str, list[pl.DataFrame]]) -> None:
    def add(name: str, frame: pl.DataFrame, constants: dict[str, object]) -> None:
        columns = {column: pl.lit(value) for column, value in (origin | constants).items()}
        frames[name].append(conform(frame.with_columns(**columns), SCHEMAS[name]))

    if reading.places is not None:
        add("_places", reading.places, {"authority": reading.authority})
    if reading.counts is not None:
        add("_cells", reading.counts, {})
    if reading.horizon is not None:
        point: Point = reading.horizon[0]
        add("_horizons", reading.horizon[1], dict(vars(point)))
