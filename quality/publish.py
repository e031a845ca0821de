"""Publishing: the batches that passed, merged and flagged, station by station.

A stream is one station's values from one source and product, of one kind and step, on one plane.
`_streams` says what each is, and `_values` holds their rows.
"""

import math
from collections.abc import Iterator

import polars as pl

from quality import limits
from quality.batches import settle
from quality.flags import flagged
from quality.gate import BATCH
from quality.merge import merged
from quality.profile import placed
from warehouse.errors import SolarlakeError
from warehouse.ingest.rows import SLICE_ROWS, Slice, load, sliced
from warehouse.models import grouped
from warehouse.sources.series import DEVIATIONS, GROUND, VARIABLES
from warehouse.store.keys import key_of
from warehouse.store.manifest import Part
from warehouse.store.store import Store, write_part
from warehouse.workers import run_each

_STREAM = ["source", "product", "kind", "step", "tilt_deg", "azimuth_deg", "mounting"]
_SUN = ["toa_w_m2", "sunlit", "day_toa_w_m2", "day_sunlit"]
_MASKS = [f"{variable}_{mask}" for variable in VARIABLES for mask in ("failed", "tested")]


def publish(store: Store) -> None:
    settle(store)
    placements = (
        placed(store)
        .join(store.read("_passed"), on=[*BATCH, "source"], how="semi")
        # Where they overlap, the nearer point wins, and then the later file.
        .sort("station_id", -pl.col("distance_km").fill_null(0), "order", "member", "series")
        .with_row_index("rank")
        .with_columns(stream=pl.struct("station_id", *_STREAM).rank("dense").cast(pl.UInt32))
        .with_columns(number=(pl.col("stream") - pl.col("stream").min().over("station_id")).cast(pl.Int32))
    )
    stations = placements.group_by("station_id", maintain_order=True).agg(
        pl.concat_str("staged", "key").str.join(), pl.col("rows").sum()
    )
    exclusions = store.settings.exclude
    if unknown := {each.station for each in exclusions} - store.table("stations").owner_keys.keys():
        raise SolarlakeError(
            f"An [[exclude]] in solarlake.toml names {min(unknown)!r}, which is no station. Mend its id."
        )
    keys = {
        station: key_of(content, [each for each in exclusions if each.station == station])
        for station, content, _ in stations.rows()
    }
    upstream = store.keys(["_passed"])

    def of(stale: list[str]) -> pl.DataFrame:
        return placements.filter(pl.col("station_id").is_in(pl.Series(stale, dtype=pl.String).implode()))

    def values(stale: list[str]) -> Iterator[Part]:
        sizes = dict(stations.select("station_id", "rows").rows())
        groups = grouped({station: sizes[station] for station in stale}, SLICE_ROWS)
        tasks = [task for group in groups for task in sliced(_numbered(of(group)))]
        return run_each(store, _values, tasks, "Flagging values")

    def streams(stale: list[str]) -> list[pl.DataFrame]:
        found = of(stale).select("station_id", pl.col("number").alias("stream"), *_STREAM)
        return [found.unique().sort("station_id", "stream")]

    store.update("_values", keys, values, upstream=upstream)
    store.update("_streams", keys, streams, upstream=upstream)


def _numbered(placements: pl.DataFrame) -> pl.DataFrame:
    is_ground, is_dated = pl.col("source").is_in(GROUND), pl.col("kind") == "dated"
    return placements.with_columns(
        placement=pl.int_range(pl.len(), dtype=pl.UInt32),
        is_ground=is_ground,
        is_dated=is_dated,
        is_measured=is_ground & is_dated,
    )


def _values(store: Store, task: Slice) -> Part:
    placements = task.placements
    exclusions = [each for each in store.settings.exclude if each.station in placements["station_id"]]
    known = ["station_id", "is_ground", "is_measured", *(["source", "is_dated"] if exclusions else [])]

    def looked_up(column: str) -> pl.Expr:
        return pl.lit(placements[column]).gather(pl.col("rank")).alias(column)

    rows = load(store, task).rename({"placement": "rank"}).with_columns(looked_up("stream"))
    rows = flagged(merged(rows).with_columns(map(looked_up, known)), exclusions)
    others = pl.lit(None, pl.String)
    if rows["other_ranks"].count():
        hashes = pl.element().replace_strict(dict(enumerate(placements["sha256"])), return_dtype=pl.String)
        others = pl.col("other_ranks").list.eval(hashes).list.sort().list.join(",").replace("", None)
    values = rows.select(
        "station_id",
        looked_up("number").alias("stream"),
        *("start", "end", "date", *VARIABLES, *DEVIATIONS, "years"),
        pl.col(_SUN).cast(pl.Float32),
        limits.COS_ZENITH.cast(pl.Float32).alias("cos_zenith"),
        (12 + pl.col("hour_angle") * 12 / math.pi).cast(pl.Float32).alias("solar_hour"),
        *_MASKS,
        looked_up("sha256"),
        other_sha256=others,
    )
    return write_part(store.home, values, "station_id")
