"""One script for each station, loaded when it is asked for, and written again only when its data changes."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from solarlake.dashboards.data.encoding import rounded, script, write_file
from solarlake.warehouse.derive.engine import Inputs
from solarlake.warehouse.progress import track
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped

_WHOLE = [
    *("long_term", "_caveats", "uncertainty_budget", "adaptation_scores"),
    *("monthly_normals", "annual_dni", "dni_profile", "findings", "source_errors", "best_tilt", "plane_scores"),
    *("sensor_levels", "_level_ratios", "_seasonal_losses"),
    *("kd_kt_counts", "kd_kt_fits", "kd_kt_unfitted", "kd_kt_scores", "kd_kt_gamma"),
]
READS = [*_WHOLE, "daily", "monthly", "hourly", "_day_shapes"]
_SOURCE_AND_PRODUCT = ["source", "product"]
#: The day-by-hour map shows hourly means of the latest days only, however fine or long the record is.
_MAPPED_DAYS = 1100


def write_stations(store: Store) -> tuple[dict[str, str], int]:
    """Each station's file name, which changes with its content; and how many were written."""
    folder = store.home.site / "data" / "stations"
    tables = [store.table(name).contents() for name in READS]
    stations = sorted(store.table("_streams").owner_keys.keys() | store.table("_counts").owner_keys.keys())
    files = {station: key_of(station, [keys.get(station) for keys in tables]) for station in stations}
    present = {path.stem for path in folder.glob("*.js")}
    days = {owner: part.rows / len(part.owners) for part in store.table("daily").parts for owner in part.owners}
    stale = {station: days.get(station, 0) + 1000 for station, file in files.items() if file not in present}
    groups = grouped(stale, 600_000) if stale else []
    for group in track(groups, "Drawing stations", len(groups)):
        encoded = {name: _by_station(frame) for name, frame in _frames(Inputs(store, group)).items()}
        for station in group:
            parts = {name: texts.get(station, "[]") for name, texts in encoded.items()}
            write_file(folder / f"{files[station]}.js", script(files[station], parts))
    return files, len(stale)


def remove_others(store: Store, files: Mapping[str, str]) -> None:
    current = set(files.values())
    for path in (store.home.site / "data" / "stations").glob("*"):
        if path.stem not in current:
            path.unlink()


def _frames(inputs: Inputs) -> dict[str, pl.DataFrame]:
    keys, day = ["station_id", *_SOURCE_AND_PRODUCT], pl.col("date").cast(pl.Int32)
    means = pl.col("^(ghi|dhi|dni)_kwh_m2(_day)?$", "^sunshine_h(_day)?$")
    recent = pl.col("date") > pl.col("date").max().over(keys) - timedelta(days=_MAPPED_DAYS)
    hours = (
        inputs.scan("hourly")
        .filter(recent)
        .select(*keys, day=day, hour=pl.col("solar_hour").round(1), ghi=pl.col("ghi_w_m2").round())
    )
    closure = inputs.scan("_day_shapes").filter(pl.col("summed_wh_m2") > 500)
    return {name: inputs.read(name) for name in _WHOLE} | {
        "daily": rounded(inputs.scan("daily").select(*keys, day.alias("day"), means).collect(), 3),
        "monthly": inputs.scan("monthly").select(*keys, "year", "month", means, "coverage").collect(),
        "hours": hours.collect(),
        "closure": closure.select(
            *keys, day=day, pct=100 * (pl.col("ghi_wh_m2") / pl.col("summed_wh_m2") - 1)
        ).collect(),
    }


def _by_station(frame: pl.DataFrame) -> dict[str, str]:
    """For each station, a JSON list of datasets: objects with a list for each column that is not empty."""
    keys = [name for name in ("station_id", *_SOURCE_AND_PRODUCT) if name in frame]
    lists = [
        pl.when(pl.col(name).count() > 0).then(pl.col(name).implode()).alias(name)
        for name in frame.columns
        if name not in keys
    ]
    datasets = rounded(frame).group_by(keys, maintain_order=True).agg(lists)
    encoded = datasets.select("station_id", text=pl.struct(pl.exclude("station_id")).struct.json_encode())
    joined = encoded.group_by("station_id").agg(pl.col("text").str.join(","))
    return {station: f"[{text}]" for station, text in joined.rows()}
