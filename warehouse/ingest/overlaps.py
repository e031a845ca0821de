"""What merging did to each batch: the rows that it still gives, and the values of others that it replaced."""

import polars as pl

from solarlake.warehouse.ingest.slices import Slice
from solarlake.warehouse.series import VARIABLES

_BATCH = {"station_id": pl.String(), "source": pl.String(), "file": pl.String(), "member": pl.Int64()}
_COUNT = {"count": pl.Int64(), "first_date": pl.Date(), "last_date": pl.Date()}

#: `count` rows have a value from this batch that nothing has replaced. A batch has a row for each slice.
SUPPLIED: dict[str, pl.DataType] = _BATCH | _COUNT
#: This batch replaced `count` values of the earlier one. Later files cover `covered` of them in their turn.
REPLACED: dict[str, pl.DataType] = (
    _BATCH
    | {"earlier_file": pl.String(), "earlier_member": pl.Int64(), "by_other_step": pl.Boolean()}
    | _COUNT
    | {"covered": pl.Int64()}
)


def supplied(task: Slice, rows: pl.DataFrame) -> pl.DataFrame:
    """Return rows of `SUPPLIED`, given the slice's own merged rows."""
    givers = rows.select("placement", "date")
    if names := [name for name in VARIABLES if f"{name}_by" in rows]:
        numbered = rows.with_row_index("row")
        standing = [
            numbered.filter(
                pl.col(name).is_not_null(), ~pl.col(f"{name}_superseded") if f"{name}_superseded" in rows else True
            ).select("row", "date", placement=f"{name}_by")
            for name in names
        ]
        givers = pl.concat(standing).unique(["row", "placement"])
    return _of_batches(givers.group_by("placement").agg(_counted()), task).select(*SUPPLIED).cast(pl.Schema(SUPPLIED))


def replaced(task: Slice, replacements: pl.DataFrame) -> pl.DataFrame:
    """Return rows of `REPLACED`, given the replacements that `merge.merged` made in the slice."""
    if task.days:
        begin, end = (day.date() for day in task.days)
        replacements = replacements.filter(pl.col("date").is_between(begin, end, closed="left"))
    pairs = replacements.group_by("placement", "earlier", "by_other_step").agg(*_counted(), pl.col("covered").sum())
    earlier = task.placements.select(earlier="placement", earlier_file="file", earlier_member="member")
    of_two_batches = (pl.col("file") != pl.col("earlier_file")) | (pl.col("member") != pl.col("earlier_member"))
    pairs = _of_batches(pairs, task).join(earlier, on="earlier").filter(of_two_batches)
    return pairs.select(*REPLACED).cast(pl.Schema(REPLACED))


def _counted() -> list[pl.Expr]:
    return [pl.len().alias("count"), pl.col("date").min().alias("first_date"), pl.col("date").max().alias("last_date")]


def _of_batches(counts: pl.DataFrame, task: Slice) -> pl.DataFrame:
    """Name each placement's batch. Values with no year lose the dates that they were laid on."""
    named = counts.join(task.placements.select("placement", "is_dated", *_BATCH), on="placement")
    return named.with_columns(pl.when("is_dated").then(name).alias(name) for name in ("first_date", "last_date"))
