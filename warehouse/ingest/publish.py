"""Publishing: the batches that passed, merged and flagged, station by station.

A stream is one station's values from one source and product, of one kind and step, on one plane.
`_streams` says what each is, `_values` holds their rows, and `_day_sums` adds up those shorter than a day.
`_supplied`, `_replaced` and `_step_clashes` say what batches did to each other, which `batches` then tells.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.ingest.batches import BATCH, decide_batches, update_batches
from solarlake.warehouse.ingest.day_sums import DAY_SUMS, day_sums
from solarlake.warehouse.ingest.merge import merged
from solarlake.warehouse.ingest.overlaps import REPLACED, SUPPLIED, replaced, supplied
from solarlake.warehouse.ingest.rows import Rows
from solarlake.warehouse.ingest.slices import SLICE_ROWS, Slice, load, sliced
from solarlake.warehouse.ingest.stations import series_with_position
from solarlake.warehouse.ingest.step_clashes import step_clashes
from solarlake.warehouse.ingest.weather import publish_weather
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.series import DEVIATIONS, VARIABLES
from solarlake.warehouse.settings import Exclusion
from solarlake.warehouse.store.flag_bits import Flags
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_part, write_series_part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

#: Given rows and the exclusions that concern their stations, returns the flags of each variable.
Flagger = Callable[[Rows, Sequence[Exclusion]], dict[str, Flags]]

_STREAM = ["source", "product", "kind", "step", "tilt_deg", "azimuth_deg", "mounting"]
_MADE_TOGETHER = ("_values", "_day_sums", "_supplied", "_replaced")
_SEARCHED_BY = ["station_id", "stream", "start", "end", "date"]
_MEASURES = dict.fromkeys((*VARIABLES, *DEVIATIONS, "years"), pl.Float64())
_MASKS = {f"{variable}_{mask}": pl.UInt16() for variable in VARIABLES for mask in ("failed", "tested")}


@dataclass(frozen=True)
class _Published:
    """What one slice adds to each table. Only intervals have `day_sums`."""

    values: Part
    day_sums: list[Part]
    supplied: pl.DataFrame
    replaced: pl.DataFrame


def publish(store: Store, flagger: Flagger) -> None:
    """Decide which batches pass, publish those of the stations that changed, and bring `batches` up to date."""
    decide_batches(store)
    placements = (
        series_with_position(store)
        .filter(~pl.col("is_weather"))
        .join(store.read("_passed"), on=[*BATCH, "source"], how="semi")
        .with_columns(stream=pl.struct("station_id", *_STREAM).rank("dense").cast(pl.Int64))
        # Where they overlap, the nearer point wins, and then the later file.
        .sort("stream", -pl.col("distance_km").fill_null(0), "order", "member", "series")
        .with_columns(
            number=(pl.col("stream") - pl.col("stream").min().over("station_id")).cast(pl.Int32),
            is_ground=pl.col("source").is_in(GROUND),
            is_dated=pl.col("kind") == "dated",
        )
    )
    stations = placements.group_by("station_id", maintain_order=True).agg(
        pl.concat_str("staged", "key").str.join(), pl.col("rows").sum()
    )
    exclusions = store.settings.exclude
    keys = {
        station: key_of(content, [each for each in exclusions if each.station == station])
        for station, content, _ in stations.rows()
    }
    upstream = store.keys(["_passed"])

    def of(stale: list[str]) -> pl.DataFrame:
        return placements.filter(pl.col("station_id").is_in(pl.Series(stale, dtype=pl.String).implode()))

    # These tables come from one pass over the rows, so a station that one lacks must be made again for all.
    if len({frozenset(store.stale_owners(name, keys)) for name in _MADE_TOGETHER}) > 1:
        for name in _MADE_TOGETHER:
            store.manifest.tables.pop(name, None)
    done: list[_Published] = []

    def values(stale: list[str]) -> Iterator[Part]:
        sizes = dict(stations.select("station_id", "rows").rows())
        groups = grouped({station: sizes[station] for station in stale}, SLICE_ROWS)
        tasks = [task for group in groups for task in sliced(of(group))]
        for published in run_each(store, partial(_publish_slice, flagger), tasks, "Flagging values"):
            done.append(published)
            yield published.values

    def streams(stale: list[str]) -> list[pl.DataFrame]:
        found = of(stale).select("station_id", pl.col("number").alias("stream"), *_STREAM)
        return [found.unique().sort("station_id", "stream")]

    store.update("_values", keys, values, upstream=upstream)
    sums: list[Part | pl.DataFrame] = [
        pl.DataFrame(schema=DAY_SUMS),
        *(part for each in done for part in each.day_sums),
    ]
    store.update("_day_sums", keys, lambda _: sums, upstream=upstream)
    store.update("_streams", keys, streams, upstream=upstream)
    supplies = pl.concat([pl.DataFrame(schema=SUPPLIED), *(each.supplied for each in done)])
    store.update("_supplied", keys, lambda _: [supplies], upstream=upstream)
    replacements = pl.concat([pl.DataFrame(schema=REPLACED), *(each.replaced for each in done)])
    store.update("_replaced", keys, lambda _: [replacements], upstream=upstream)
    store.update("_step_clashes", keys, lambda stale: [step_clashes(store, of(stale))], upstream=upstream)
    publish_weather(store)
    update_batches(store)


def _publish_slice(flagger: Flagger, store: Store, task: Slice) -> _Published:
    placements = task.placements
    frame, replacements = merged(load(store, task), placements["stream"].to_numpy(), task.is_interval)
    rows = Rows(task.own(frame), placements, task.is_interval, within="stream")
    flags = flagger(rows, [each for each in store.settings.exclude if each.station in placements["station_id"]])
    sums = [write_part(store.home, day_sums(rows, flags), "station_id")] if task.is_interval else []
    values = write_series_part(store.home, _values(rows, flags), "station_id", _SEARCHED_BY)
    return _Published(values, sums, supplied(task, rows.frame), replaced(task, replacements))


def _values(rows: Rows, flags: dict[str, Flags]) -> pl.DataFrame:
    frame, placements, sun = rows.frame, rows.placements, rows.sun
    masks = [
        pl.Series(f"{variable}_{name}", mask).scatter(np.flatnonzero(~own.has_value), None)
        for variable, own in flags.items()
        for name, mask in (("failed", own.failed), ("tested", own.tested))
    ]
    of_sun = {"toa_w_m2": rows.toa_w_m2, "sunlit": sun.sunlit, "cos_zenith": sun.cos_zenith}
    of_sun["solar_hour"] = 12 + sun.hour_angle * (12 / math.pi)
    others = pl.Series("other_sha256", dtype=pl.String).clear(len(rows))
    if "others" in frame:
        hashes = pl.element().replace_strict(dict(enumerate(placements["sha256"])), return_dtype=pl.String)
        others = frame["others"].list.eval(hashes).list.sort().list.join(",").replace("", None).alias(others.name)
    return pl.DataFrame(
        [
            rows.named(placements["station_id"]),
            pl.Series("stream", rows.about(placements["number"])),
            *(frame[name] for name in ("start", "end", "date")),
            *conform(frame.hstack(masks), _MEASURES | _MASKS),
            *(pl.Series(name, values.astype(np.float32)) for name, values in of_sun.items()),
            rows.named(placements["sha256"]),
            others,
        ]
    )
