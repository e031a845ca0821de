"""What the gate sees of weather: how much of it is impossible, and whether it contradicts itself."""

import polars as pl

from solarlake.warehouse.ingest.slices import load, sliced
from solarlake.warehouse.series import possible_weather
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.store import Store


def weather_profile(store: Store, placements: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each placement and variable, in those columns of `profile.PROFILE` that need no sun."""
    counts = []
    for some in sliced(placements):
        rows = some.own(load(store, some))
        counts += [_counts(rows, name) for name in WEATHER if name in rows]
    return (
        pl.concat(counts)
        .group_by("placement", "variable")
        .agg(pl.col("values", "impossible", "conflicts").sum(), pl.col("first_conflict").min())
        .with_columns(impossible_share=pl.col("impossible") / pl.col("values"))
        .join(placements.with_row_index("placement"), on="placement")
        .sort("staged", "variable")
    )


def _counts(rows: pl.DataFrame, variable: str) -> pl.DataFrame:
    """Count each placement's intervals: all, those with no possible value, and those with two different ones."""
    value, conflict = pl.col("value"), pl.col("least") != pl.col("most")
    return (
        rows.drop_nulls(variable)
        .with_columns(value=possible_weather(variable))
        .group_by("placement", "start", "end")
        .agg(least=value.min(), most=value.max())
        .group_by("placement")
        .agg(
            values=pl.len(),
            impossible=pl.col("least").null_count(),
            conflicts=conflict.sum(),
            first_conflict=pl.col("start").filter(conflict).min(),
        )
        .with_columns(variable=pl.lit(variable))
    )
