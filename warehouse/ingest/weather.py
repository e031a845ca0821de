"""Publishing the weather of the batches that passed, as `_weather`, which the view `weather` shows.

Weather is stored as series of its own, so it never meets the irradiance that came in the same rows of a file.
`_weather` has the view's columns, for derived tables to read.
"""

from collections.abc import Iterator

import polars as pl

from solarlake.warehouse.frames import conform
from solarlake.warehouse.ingest.batches import BATCH
from solarlake.warehouse.ingest.merge import merged
from solarlake.warehouse.ingest.slices import SLICE_ROWS, Slice, load, sliced
from solarlake.warehouse.ingest.stations import series_with_position
from solarlake.warehouse.series import possible_weather
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.manifest import Part
from solarlake.warehouse.store.parts import write_series_part
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

_STREAM = ["station_id", "source", "product", "step"]
_MEASURES: dict[str, pl.DataType] = {
    **dict.fromkeys(("start_utc", "end_utc"), pl.Datetime("us")),
    **dict.fromkeys(WEATHER, pl.Float64()),
}
_COLUMNS = dict.fromkeys(_STREAM, pl.String()) | _MEASURES


def publish_weather(store: Store) -> None:
    """Bring `_weather` up to date with `_passed`, at the stations whose weather changed."""
    placements = (
        series_with_position(store)
        .filter("is_weather")
        .join(store.read("_passed"), on=[*BATCH, "source"], how="semi")
        .with_columns(stream=pl.struct(_STREAM).rank("dense").cast(pl.Int64))
        # Where they overlap, the nearer point wins, and then the later file.
        .sort("stream", -pl.col("distance_km").fill_null(0), "order", "member", "series")
    )
    stations = placements.group_by("station_id", maintain_order=True).agg(
        pl.concat_str("staged", "key").str.join(), pl.col("rows").sum()
    )
    keys = {station: key_of(content) for station, content, _ in stations.rows()}
    sizes = dict(stations.select("station_id", "rows").rows())

    def build(stale: list[str]) -> Iterator[Part | pl.DataFrame]:
        if not stale:
            yield pl.DataFrame(schema=_COLUMNS)
            return
        groups = grouped({station: sizes[station] for station in stale}, SLICE_ROWS)
        tasks = [task for group in groups for task in sliced(placements.filter(pl.col("station_id").is_in(group)))]
        yield from run_each(store, _publish_slice, tasks, "Publishing weather")

    store.update("_weather", keys, build, upstream=store.keys(["_passed"]))


def _publish_slice(store: Store, task: Slice) -> Part:
    """Impossible values go before files are merged, so that none displaces an earlier file's sound one."""
    rows = load(store, task)
    names = [name for name in WEATHER if name in rows]
    rows = rows.with_columns(map(possible_weather, names))
    rows = task.own(merged(rows, task.placements["stream"].to_numpy(), task.is_interval)[0])
    standing = [pl.when(~pl.col(f"{name}_superseded")).then(name) for name in names if f"{name}_superseded" in rows]
    rows = rows.with_columns(standing).filter(pl.any_horizontal(pl.col(names).is_not_null()))
    streams = task.placements.select(
        pl.col(name).cast(pl.Enum(task.placements[name].unique().sort())) for name in _STREAM
    )
    measures = conform(rows.rename({"start": "start_utc", "end": "end_utc"}), _MEASURES)
    frame = streams[rows["placement"]].hstack(measures).rechunk()
    return write_series_part(store.home, frame, "station_id", searched_by=["station_id", "start_utc"])
