"""Where a source disagrees with itself: its own day against its intervals, and its own month against its days.

The longer step is the one that `daily` and `monthly` use, so a clash is laid at the batch that gives it.
"""

import polars as pl

from solarlake.warehouse.store.store import Store

#: Two steps clash if they differ by more than this share of the shorter step's value, plus the share of the period
#: that the shorter step lacks. The figure is ours: it is above what rounding and a day's limits explain.
TOLERANCE = 0.05
#: They must also differ by this much a day, in kWh/m² or hours of sunshine: one step of a coarsely rounded total.
_LEAST_DIFFERENCE = {"ghi": 0.1, "dhi": 0.1, "dni": 0.1, "sunshine": 0.5}
#: The shorter step is compared only where it covers this much of the period, about as `daily` and `monthly` ask.
_LEAST_SHARE = {"day": 0.9, "month": 0.64}

_VARIABLES = list(_LEAST_DIFFERENCE)
_DATASET = ["station_id", "source", "product"]
_PERIOD = [*_DATASET, "variable", "date"]

#: `count` of a batch's days or months clash. The other columns give the worst, in kWh/m² or hours a day.
STEP_CLASHES: dict[str, pl.DataType] = {
    **dict.fromkeys(("station_id", "source", "file"), pl.String()),
    **dict.fromkeys(("member", "count"), pl.Int64()),
    **dict.fromkeys(("step", "variable"), pl.String()),
    "date": pl.Date(),
    **dict.fromkeys(("own", "added"), pl.Float64()),
    "has_shorter_step": pl.Boolean(),  # the same file also gives the shorter step, so forgetting it loses both
}


def step_clashes(store: Store, placements: pl.DataFrame) -> pl.DataFrame:
    """Return rows of `STEP_CLASHES` for these placements' stations, whose `_values` and `_day_sums` are up to date.

    Only datasets that have several steps are read, and their intervals only as the sums of days.
    """
    placements = (
        placements.filter("is_dated", pl.col("mounting").is_null(), pl.col("step") != "year")
        .filter(pl.col("step").n_unique().over(_DATASET) > 1)
        .with_columns(stream="number")
    )
    if placements.is_empty():
        return pl.DataFrame(schema=STEP_CLASHES)
    streams = placements.select(*_DATASET, "stream", "step").unique()
    own = _own_values(store, streams.filter(pl.col("step") != "interval"))
    own_days, added_days = own.filter(step="day"), _added_days(store, streams.filter(step="interval"))
    days = pl.concat([own_days.select(*_PERIOD, added="own"), added_days.drop("share")]).unique(_PERIOD, keep="first")
    compared = pl.concat(
        [own_days.join(added_days, on=_PERIOD), own.filter(step="month").join(_added_months(days), on=_PERIOD)]
    )
    difference = (pl.col("own") - pl.col("added")).abs()
    clashes = compared.filter(
        difference > (TOLERANCE + (1 - pl.col("share")).abs()) * pl.col("added"),
        difference > pl.col("variable").replace_strict(_LEAST_DIFFERENCE, return_dtype=pl.Float64),
    )
    return (
        _with_batch(clashes, placements)
        .sort(-difference, "date", "variable", "product", "step")
        .group_by("station_id", "source", "file", "member", "step")
        .agg(
            pl.col("variable", "date", "own", "added", "has_shorter_step").first(),
            count=pl.col("date").n_unique(),
        )
        .select(*STEP_CLASHES)
        .cast(pl.Schema(STEP_CLASHES))
    )


def _own_values(store: Store, streams: pl.DataFrame) -> pl.DataFrame:
    """The unflagged values of daily and monthly streams, as `own`: kWh/m², or hours of sunshine, a day."""
    # Asking for one stream number at a time lets Parquet skip the intervals, which are nearly all of the rows.
    scans = [
        store.scan("_values", some["station_id"].to_list()).filter(stream=number)
        for (number,), some in streams.group_by("stream")
    ]
    hours = (pl.col("end") - pl.col("start")).dt.total_seconds() / 3600
    days = pl.when(step="month").then(pl.col("date").dt.days_in_month()).otherwise(1)
    kilo_hours = pl.when(step="month").then(24).otherwise(hours) / 1000
    per_day = [
        pl.when(pl.col(f"{name}_failed") == 0).then(pl.col(name) * (1 / days if name == "sunshine" else kilo_hours))
        for name in _VARIABLES
    ]
    index = [*_DATASET, "stream", "step", "date", "sha256"]
    return (
        pl.concat(scans)
        .join(streams.lazy(), on=["station_id", "stream"])
        .select(*index, *per_day)
        .unpivot(_VARIABLES, index=index, value_name="own")
        .drop_nulls("own")
        .collect()
    )


def _added_days(store: Store, streams: pl.DataFrame) -> pl.DataFrame:
    """Each well covered day's total from its intervals, as `added`, and the `share` of the day that they cover."""
    sums = store.read("_day_sums", streams["station_id"].to_list()).join(streams, on=["station_id", "stream"])
    return pl.concat(
        sums.select(
            *_DATASET,
            pl.lit(name).alias("variable"),
            "date",
            added=pl.col(name) / pl.col(f"{name}_share") / (1 if name == "sunshine" else 1000),
            share=f"{name}_share",
        )
        for name in _VARIABLES
    ).filter(pl.col("share") >= _LEAST_SHARE["day"])


def _added_months(days: pl.DataFrame) -> pl.DataFrame:
    """Each well covered month's mean of its days, as `added`, and the `share` of its days that there are."""
    millionths = (pl.col("added") * 1e6).cast(pl.Int64, strict=False)  # whole numbers add up alike in any order
    return (
        days.with_columns(pl.col("date").dt.month_start())
        .group_by(_PERIOD)
        .agg(added=millionths.sum() / 1e6 / pl.len(), share=pl.len())
        .with_columns(pl.col("share") / pl.col("date").dt.days_in_month())
        .filter(pl.col("share") >= _LEAST_SHARE["month"])
    )


def _with_batch(clashes: pl.DataFrame, placements: pl.DataFrame) -> pl.DataFrame:
    """Add `file` and `member`: of an archive's members, the last one that spans the period."""
    length = pl.col("step").replace_strict({"interval": 0, "day": 1, "month": 2})
    givers = placements.select(
        *("station_id", "stream", "sha256", "file", "member", "first", "last"),
        has_shorter_step=length > length.min().over(*_DATASET, "file"),
    )
    noon = pl.col("date").cast(pl.Datetime("us")) + pl.duration(hours=12)
    return (
        clashes.join(givers, on=["station_id", "stream", "sha256"])
        .sort(noon.is_between("first", "last"), "member")
        .unique([*_PERIOD, "step"], keep="last")
    )
