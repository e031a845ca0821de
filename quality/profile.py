"""Staging: a few numbers on each series and variable, which are all that the gate needs to see."""

from collections.abc import Iterator

import polars as pl

from quality import limits
from warehouse.ingest.rows import SLICE_ROWS, load, sliced
from warehouse.models import grouped
from warehouse.sources.series import VARIABLES
from warehouse.store.keys import key_of
from warehouse.store.store import Store
from warehouse.workers import run_each

#: Energy in the dark counts only above this, which is more than any sensor's offset.
_NIGHT_W_M2 = 20.0
#: Added to the total, so that one stray value in a file of nights is not "daylight at night".
_NIGHT_SLACK_WH_M2 = 500.0

PROFILE = {
    "staged": pl.String(),  # the series at its station
    "file": pl.String(),
    "member": pl.Int64(),
    "station_id": pl.String(),
    "variable": pl.String(),
    "step": pl.String(),
    "values": pl.Int64(),
    "impossible_share": pl.Float64(),  # of the values with the sun up
    "conflicts": pl.Int64(),  # intervals with two different values
    "first_conflict": pl.Datetime("us"),
    "night_share": pl.Float64(),  # of the energy
    "days": pl.Int64(),  # that have enough values for a clearness
    "best_clearness": pl.Float64(),  # a day's or a month's total, over what the sun could give
    "usual_clearness": pl.Float64(),  # its 70th percentile
    "step_hours": pl.Float64(),
}


def placed(store: Store) -> pl.DataFrame:
    """The placements that have a position. `staged` names each; `key` changes whenever its rows would."""
    placements = store.read("_placements").drop_nulls("latitude")
    readings = store.table("_raw").owner_keys
    key = pl.concat_str(pl.col("file").replace_strict(readings, default=""), "latitude", "longitude", separator=" ")
    staged = pl.concat_str("series", "station_id", separator=" ")
    return placements.with_columns(staged=staged, key=key).with_row_index("placement")


def stage(store: Store, source: str) -> None:
    """Bring `_profile_<source>` up to date."""
    placements = placed(store).filter(source=source)
    keys = {staged: key_of(key) for staged, key in placements.select("staged", "key").rows()}

    def build(stale: list[str]) -> Iterator[pl.DataFrame]:
        todo = placements.filter(pl.col("staged").is_in(stale)).sort("order", "member")
        groups = grouped(dict(todo.select("staged", "rows").rows()), SLICE_ROWS) if stale else []
        tasks = [todo.filter(pl.col("staged").is_in(group)) for group in groups]
        profiles = run_each(store, _profile, tasks, f"Staging {source}")
        yield pl.concat([pl.DataFrame(schema=PROFILE), *profiles])

    store.update(f"_profile_{source}", keys, build, "staged", upstream=store.keys(["_placements"]))


def _profile(store: Store, placements: pl.DataFrame) -> pl.DataFrame:
    days = pl.concat(day for some in sliced(placements) for day in _days(load(store, some)))
    judged = pl.col("clearness").is_not_null()
    return (
        days.group_by("placement", "variable")
        .agg(
            pl.col("values", "conflicts").sum(),
            pl.col("first_conflict").min(),
            impossible_share=(pl.col("impossible").sum() / pl.col("sunlit_values").sum()).fill_nan(0),
            night_share=pl.col("night_energy").sum() / (pl.col("energy").sum() + _NIGHT_SLACK_WH_M2),
            days=(pl.col("step_hours") / 24).round().clip(1).filter(judged).sum(),
            best_clearness=pl.col("clearness").max(),
            usual_clearness=pl.col("clearness").quantile(0.7, "lower"),
            step_hours=pl.col("step_hours").median(),
        )
        .join(placements, on="placement")
        .sort("staged", "variable")
        .select(pl.col(name).cast(dtype) for name, dtype in PROFILE.items())
    )


def _days(rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Sums for each placement, variable and day."""
    same = pl.col("placement") == pl.col("placement").shift()
    slot = pl.when(limits.IS_INTERVAL).then("start").otherwise(pl.col("date").cast(pl.Datetime("us")))
    in_order = rows.select(
        (~same | (slot > slot.shift())).all() & (pl.col("placement").rle_id().max() < pl.col("placement").n_unique())
    ).item()
    rows = rows.with_columns(limits.STEEP)
    present = [variable for variable in VARIABLES if rows[variable].count()]
    for variable in present or ["ghi"]:
        value, hours, sunlit = pl.col(variable), pl.col("hours"), pl.col("sunlit") > 0
        some = rows.lazy().drop_nulls(variable).with_columns(conflict=False)
        if not in_order:
            differs = (value.max() - value.min() > 1e-9 * value.abs().max()).over("placement", slot, hours)
            some = some.with_columns(conflict=differs).filter(pl.struct("placement", slot, hours).is_first_distinct())
        weight = pl.lit(1.0) if variable == "sunshine" else hours
        ceiling = (limits.ceiling(variable) * weight).sum()
        covered = (pl.col("toa_w_m2") * hours).sum() / (pl.col("day_toa_w_m2").first() * 24)
        # Twilight makes a ratio meaningless where the sun barely rises.
        bright = pl.col("day_toa_w_m2").first() > 25
        energy = value.clip(0, 1500) * hours
        yield (
            some.with_columns(
                impossible=limits.impossible(variable) & sunlit,
                night_energy=pl.when(~sunlit & limits.IS_INTERVAL & (value > _NIGHT_W_M2)).then(energy),
            )
            .group_by("placement", "date")
            .agg(
                pl.col("impossible", "night_energy").sum(),
                values=pl.len(),
                sunlit_values=sunlit.sum(),
                conflicts=pl.col("conflict").sum(),
                first_conflict=pl.when("conflict").then("start").min(),
                energy=energy.sum(),
                clearness=pl.when(bright & (covered >= 0.5)).then((value.clip(0) * weight).sum() / ceiling),
                step_hours=hours.first(),
            )
            .with_columns(variable=pl.lit(variable))
            .collect()
        )
