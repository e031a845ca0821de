"""Which findings call for a visit to the station."""

from datetime import UTC, datetime, timedelta

import polars as pl

from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.store.store import Store

#: A record has stopped if it ends this long before the newest real one in the home.
_SILENT = timedelta(days=365)
#: A list's end date is out of date if the station has data for longer than this after it.
_AFTER_CLOSING = timedelta(days=45)


def findings_by_need(store: Store) -> pl.DataFrame:
    """`findings`, with the station's `name` and a `need`, the largest fault first.

    The need is `visit` for a fault that lasts at a station that still measures, and else `settled`, `ended` or
    `closed`. A station is closed if its list says so, if another continues it, or if its record has stopped.
    """
    findings, stations = store.read("findings"), store.read("stations")
    # An earlier release may have made the tables, with no run since.
    settled = pl.col("settled") if "settled" in findings else pl.lit(False)
    replaced = stations["continues"].drop_nulls().to_list() if "continues" in stations else []

    today = datetime.now(UTC).date()
    published = store.read("batches").filter(status="published")
    ends = published.group_by("station_id", "source").agg(pl.col("last_date").max())
    invented = pl.col("station_id").is_in(stations.filter(IS_SYNTHETIC)["station_id"].implode())
    ends = ends.with_columns(newest=pl.col("last_date").filter(~invented).max().clip(upper_bound=today))
    last, listed_end = pl.col("last_date"), pl.col("period_end")
    closed = pl.any_horizontal(
        (listed_end < today) & (last <= listed_end + _AFTER_CLOSING),
        pl.col("station_id").is_in(replaced),
        last < pl.col("newest") - _SILENT,
    )
    need = pl.coalesce(
        pl.when(settled).then(pl.lit("settled")),
        pl.when(~pl.col("ongoing")).then(pl.lit("ended")),
        pl.when(closed).then(pl.lit("closed")),
        pl.lit("visit"),
    )
    return (
        findings.join(stations.select("station_id", "name", "period_end"), on="station_id")
        .join(ends, on=["station_id", "source"], how="left")
        .with_columns(need=need)
        .sort(-pl.col("size_pct").abs(), "station_id", "start_date")
    )
