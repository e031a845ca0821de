"""Staging: a few numbers on each series and variable, which are all that the gate needs to see."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from solarlake.quality.flags.limits import Limits
from solarlake.quality.gate.weather_profile import weather_profile
from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.frames import conform
from solarlake.warehouse.ingest.batches import BATCH
from solarlake.warehouse.ingest.rows import Rows, numbers
from solarlake.warehouse.ingest.slices import SLICE_ROWS, Slice, load, sliced
from solarlake.warehouse.ingest.stations import series_with_position
from solarlake.warehouse.series import VARIABLES
from solarlake.warehouse.store.keys import key_of
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped, run_each

#: Energy in the dark counts only above this, which is more than any sensor's offset.
_NIGHT_W_M2 = 20.0
#: Added to the total, so that one stray value in a file of nights is not "daylight at night".
_NIGHT_SLACK_WH_M2 = 500.0
#: Larger values, which may be infinite, count as this, so that sums stay finite.
_LARGEST = 1e12
#: A value above this is a stray, if no more than this share of its day's positive values are.
_WILD, _STRAY_SHARE = 3000.0, 0.25
_NEVER = np.iinfo(np.int64).max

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
_DAYS = {
    **dict.fromkeys(("values", "sunlit_values", "impossible", "conflicts"), pl.Int64()),
    **dict.fromkeys(("energy", "night_energy", "clearness", "step_hours"), pl.Float64()),
    "placement": pl.UInt32(),
    "variable": pl.Enum(VARIABLES),
    "first_conflict": pl.Datetime("us"),
}


def stage(store: Store, *sources: str) -> None:
    """Bring `_profile_<source>` up to date, for each of the sources."""
    placements = _to_judge(series_with_position(store))
    for source in sources:
        _stage_source(store, source, placements.filter(source=source))


def _to_judge(placements: pl.DataFrame) -> pl.DataFrame:
    """A batch is judged by its irradiance, which faulty weather must not hold up. One with none, by its weather."""
    is_weather = pl.col("is_weather")
    return placements.filter(~is_weather | is_weather.all().over(*BATCH, "source"))


def _stage_source(store: Store, source: str, placements: pl.DataFrame) -> None:
    keys = {staged: key_of(key) for staged, key in placements.select("staged", "key").rows()}

    def build(stale: list[str]) -> Iterator[pl.DataFrame]:
        todo = placements.filter(pl.col("staged").is_in(stale)).sort("order", "member")
        tasks = [
            alike.filter(pl.col("staged").is_in(group))
            for alike in todo.partition_by("is_weather")
            for group in grouped(dict(alike.select("staged", "rows").rows()), SLICE_ROWS)
        ]
        profiles = run_each(store, _profile, tasks, f"Staging {source}") if tasks else ()
        yield pl.concat([pl.DataFrame(schema=PROFILE), *profiles])

    store.update(f"_profile_{source}", keys, build, "staged", upstream=store.keys(["_placements"]))


def _profile(store: Store, placements: pl.DataFrame) -> pl.DataFrame:
    """The placements are all of weather, or none is."""
    if placements["is_weather"].any():
        return conform(weather_profile(store, placements), PROFILE)
    found = [day for some in sliced(placements) for day in _days(some.own(load(store, some)), some)]
    days = pl.concat([pl.DataFrame(schema=_DAYS), *found])
    judged = pl.col("clearness").is_not_null()
    return (
        days.filter(pl.col("values") > 0)
        .group_by("placement", "variable")
        .agg(
            pl.col("values", "conflicts").sum(),
            first_conflict=pl.col("first_conflict").filter(pl.col("conflicts") > 0).min(),
            impossible_share=(pl.col("impossible").sum() / pl.col("sunlit_values").sum()).fill_nan(0),
            night_share=pl.col("night_energy").sum() / (pl.col("energy").sum() + _NIGHT_SLACK_WH_M2),
            days=(pl.col("step_hours") / 24).round().clip(1).filter(judged).sum(),
            best_clearness=pl.col("clearness").max(),
            usual_clearness=pl.col("clearness").quantile(0.7, "lower"),
            step_hours=pl.col("step_hours").median(),
        )
        .join(placements.with_row_index("placement"), on="placement")
        .select(pl.col(name).cast(dtype) for name, dtype in PROFILE.items())
        .sort("staged", "variable")
    )


def _days(frame: pl.DataFrame, some: Slice) -> Iterator[pl.DataFrame]:
    """Sums for each placement, variable and day. Of the values for one interval, the first counts."""
    placement, slot = (numbers(frame[name]) for name in ("placement", "start" if some.is_interval else "date"))
    in_order = ((slot[1:] > slot[:-1]) | (placement[1:] != placement[:-1])).all()
    if not in_order:
        frame = frame.sort("placement", "date", "start", maintain_order=True)
    rows = Rows(frame, some.placements, some.is_interval, within="placement")
    limits, day_toa = Limits(rows), rows.sun_of_days.toa_w_m2
    for variable, value in rows.values.items():
        counted = ~np.isnan(value)
        columns = {"placement": rows.placement[rows.days], "step_hours": rows.hours[rows.days]}
        if not in_order:
            counted, conflict = _repeats(frame, variable, some.is_interval)
            start = np.minimum.reduceat(np.where(conflict, rows.start_us, _NEVER), rows.days)
            columns |= {"conflicts": rows.count_by_day(conflict), "first_conflict": start}
        value = np.fmax(value, 0).clip(max=_LARGEST)
        by_day, summed = counted & rows.sun_is_up, counted & ~_strays(rows, value)
        hours = rows.hours * summed
        weight = summed if variable == "sunshine" else hours
        energy = value.clip(0, 1500) * hours
        # Twilight makes a ratio meaningless where the sun barely rises.
        judged = (day_toa > 25) & (rows.by_day(rows.toa_w_m2 * hours) >= 0.5 * 24 * day_toa)
        ceiling = np.where(judged, rows.by_day(limits.ceiling(variable) * weight), np.nan)
        columns |= {
            "values": rows.count_by_day(counted),
            "sunlit_values": rows.count_by_day(by_day),
            "impossible": rows.count_by_day(limits.impossible(variable) & by_day),
            "energy": rows.by_day(energy),
            "clearness": rows.by_day(value * weight) / ceiling,
        }
        if some.is_interval and (at_night := ~rows.sun_is_up & (value > _NIGHT_W_M2)).any():
            columns["night_energy"] = rows.by_day(energy * at_night)
        name = pl.Series("variable", [variable], _DAYS["variable"]).new_from_index(0, len(rows.days))
        yield conform(pl.DataFrame(columns, nan_to_null=True).hstack([name]), _DAYS)


def _strays(rows: Rows, value: Floats) -> Mask:
    """Return the wild values of days that have few. They are fill values, and say nothing of the unit or the clock."""
    wild = value > _WILD
    if not wild.any():
        return wild
    few = rows.count_by_day(wild) <= _STRAY_SHARE * rows.count_by_day(value > 0)
    return wild & np.repeat(few, np.diff(rows.days, append=len(rows)))


def _repeats(frame: pl.DataFrame, variable: str, is_interval: bool) -> tuple[Mask, Mask]:
    """The first value for each interval, and those of them that a later one contradicts."""
    value = pl.col(variable).clip(-_LARGEST, _LARGEST)
    keys = ["placement", "start" if is_interval else "date", (pl.col("end") - pl.col("start")).alias("length")]
    first = value.is_not_null() & pl.struct(*keys, value.is_null()).is_first_distinct()
    differs = (value.max() - value.min() > 1e-9 * value.abs().max()).over(keys)
    found = frame.select(first=first, conflict=(first & differs).fill_null(False))
    return found["first"].to_numpy(), found["conflict"].to_numpy()
