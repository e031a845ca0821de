"""The data that pages load at once: what concerns all the stations."""

import json
from collections.abc import Mapping

import polars as pl

from solarlake.dashboards import headline
from solarlake.dashboards.data.encoding import columns, script, write_file
from solarlake.quality.findings.visits import findings_by_need
from solarlake.warehouse.derive.tables.maps import GEODATA
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.store.store import Store

READS = [
    *("stations", "_streams", "long_term", "annual_dni", "findings", "source_scores", "source_errors"),
    *("map_grid", "map_scores", "kd_kt_counts", "batches", "expectations", "flag_counts", "monthly"),
]


def write_shared(store: Store, station_files: Mapping[str, str]) -> None:
    read = store.read
    flags = read("flag_counts").filter(pl.col("source").is_in(GROUND))
    findings = findings_by_need(store).select(*read("findings").columns, "need")
    # As in `source_scores`, which these rows explain, a synthetic station has no say.
    errors = read("source_errors").join(
        read("stations").filter(IS_SYNTHETIC), on="station_id", how="anti", maintain_order="left"
    )
    files = {
        "stations": {"table": columns(_stations(store, findings, station_files))},
        "outlines": {"rings": (GEODATA / "outlines.json").read_text(encoding="utf-8")},
        "scores": {"table": columns(read("source_scores")), "grounds": _grounds(errors)},
        "headline": {"tile": json.dumps(headline.TILE), "sentence": json.dumps(headline.SENTENCE)},
        "errors": {"table": columns(errors.sort("station_id", maintain_order=True))},
        "maps": {"scores": columns(read("map_scores")), "grids": _grids(read("map_grid"))},
        "correlations": {"stations": columns(_counted(store, station_files))},
        "quality": {
            "batches": columns(read("batches").drop("sha256", "ingest_order")),
            "expectations": columns(read("expectations")),
            "findings": columns(findings.sort("station_id", "start_date", "kind", "variable")),
            "months": columns(flags.group_by("year", "month").agg(pl.col("n", "flagged").sum()).sort("year", "month")),
            "flags": columns(flags.filter(pl.col("flagged") > 0).sort("station_id", "year", "month", "variable")),
        },
    }
    for name, parts in files.items():
        write_file(store.home.site / "data" / f"{name}.js", script(name, parts))


def _stations(store: Store, findings: pl.DataFrame, files: Mapping[str, str]) -> pl.DataFrame:
    """Those that have data, each with its long-term answer, and the ground's own annual figures for the maps."""
    source, method, long_term = pl.col("source"), pl.col("method"), store.read("long_term")
    dni = long_term.filter(variable="dni").select(
        "station_id", "p90_kwh_m2", "uncertainty_pct", "basis", dni_kwh_m2="p50_kwh_m2", dni_source=source
    )
    ghi = long_term.filter(variable="ghi").select("station_id", ghi_kwh_m2="p50_kwh_m2", ghi_p90_kwh_m2="p90_kwh_m2")
    of_ground = store.read("annual_dni").filter(source.is_in(GROUND)).group_by("station_id")
    others = of_ground.agg(
        classic_kwh_m2=pl.col("dni_kwh_m2").filter(method == "classic").mean(),
        measured_kwh_m2=pl.col("dni_kwh_m2").filter(method == "reported").mean(),
        measured_ghi_kwh_m2=pl.col("ghi_kwh_m2").filter(method == "classic").mean(),
    )
    sources = store.read("_streams").group_by("station_id").agg(sources=source.unique().sort())
    to_visit = pl.col("need") == "visit"
    faults = findings.group_by("station_id").agg(
        findings=pl.len(), ongoing=to_visit.any(), sources_to_visit=source.filter(to_visit).unique().sort()
    )
    stations = store.read("stations").join(sources, on="station_id").drop("period_start", "period_end")
    for frame in (dni, ghi, others, faults, _month_runs(store.read("monthly"))):
        stations = stations.join(frame, on="station_id", how="left")
    file = pl.col("station_id").replace_strict(files, return_dtype=pl.String)
    return stations.with_columns(pl.col("findings").fill_null(0), file=file).sort("station_id")


def _month_runs(monthly: pl.DataFrame) -> pl.DataFrame:
    """Each station's unbroken runs of months with global, as [first, last] in months since the year 0.

    They are the ground's where the station has any. Compare chooses its opening pair by them.
    """
    is_ground, month = pl.col("source").is_in(GROUND), pl.col("month")
    months = (
        monthly.drop_nulls("ghi_kwh_m2_day")
        .filter(is_ground | ~is_ground.any().over("station_id"))
        .select("station_id", month=12 * pl.col("year").cast(pl.Int32) + month)
        .unique()
        .sort("station_id", "month")
    )
    runs = months.group_by("station_id", run=month - pl.int_range(pl.len()), maintain_order=True).agg(
        first=month.min(), last=month.max()
    )
    return runs.group_by("station_id").agg(month_runs=pl.concat_list("first", "last"))


def _grounds(errors: pl.DataFrame) -> str:
    """For each kind of score against the ground: the stations that it rests on, and whose data they hold."""
    kind = ["variable", "period", "basis"]
    stations, sources = (pl.col(name).unique().sort() for name in ("station_id", "reference_source"))
    return (
        errors.filter(reference="ground").group_by(kind).agg(stations=stations, sources=sources).sort(kind).write_json()
    )


def _grids(grid: pl.DataFrame) -> str:
    keys = ["variable", "method", "network", "region"]
    return (
        grid.group_by(keys, maintain_order=True)
        .agg("latitude", "longitude", "kwh_m2", "sd_kwh_m2", "nearest_km")
        .write_json()
    )


def _counted(store: Store, files: Mapping[str, str]) -> pl.DataFrame:
    """The stations that have Kd–Kt points, those with most first."""
    counted = store.read("kd_kt_counts").group_by("station_id").agg(pl.col("n").sum()).sort(-pl.col("n"), "station_id")
    return counted.with_columns(file=pl.col("station_id").replace_strict(files, return_dtype=pl.String))
