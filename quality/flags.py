"""Flags on values. Each test gives true (failed), false (passed) or null (not tested) for every row."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from quality import limits
from warehouse.sources.series import VARIABLES


@dataclass(frozen=True)
class Flag:
    name: str
    variables: tuple[str, ...]
    test: Callable[[str], pl.Expr]


#: A flag's place here is its bit in the stored masks.
FLAGS = (
    Flag("impossible", VARIABLES, limits.impossible),
    Flag("superseded", VARIABLES, lambda variable: pl.col(f"{variable}_superseded")),
)


def flagged(rows: pl.DataFrame) -> pl.DataFrame:
    """`rows`, in order of stream and time, with the masks `<variable>_failed` and `<variable>_tested`."""
    masks = []
    for variable in VARIABLES:
        failed = tested = pl.lit(0, pl.UInt16)
        if rows[variable].count():
            for bit, flag in enumerate(FLAGS):
                if variable in flag.variables:
                    result, weight = flag.test(variable), pl.lit(1 << bit, pl.UInt16)
                    failed += result.fill_null(False).cast(pl.UInt16) * weight
                    tested += result.is_not_null().cast(pl.UInt16) * weight
        present = pl.col(variable).is_not_null()
        masks += [
            pl.when(present).then(failed).alias(f"{variable}_failed"),
            pl.when(present).then(tested).alias(f"{variable}_tested"),
        ]
    return rows.lazy().with_columns(masks).collect()
