"""Flags on values. Each test says which rows it applies to, and which of those fail it.

Limits apply to every source. The other tests look for a sensor's faults, so they apply to dated ground
values only. docs/quality.md gives each threshold and its source.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from solarlake.quality.flags import sequences
from solarlake.quality.flags.blame import COMPONENTS
from solarlake.quality.flags.comparisons import add_comparisons
from solarlake.quality.flags.limits import Limits, clear_sky_w_m2
from solarlake.warehouse.arrays import Mask
from solarlake.warehouse.ingest.rows import Rows
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.settings import Exclusion
from solarlake.warehouse.store.flag_bits import Flags


def flag_rows(rows: Rows, exclusions: Sequence[Exclusion] = ()) -> dict[str, Flags]:
    """The flags of each variable that has values. Rows are in order of stream and time."""
    flags, limits = {name: Flags(value) for name, value in rows.values.items()}, Limits(rows)
    is_ground = rows.about(rows.placements["is_ground"])
    for variable, own in flags.items():
        own.add("impossible", limits.impossible(variable))
        if variable in COMPONENTS:
            own.add("rare", limits.rare(variable), is_ground)
        if f"{variable}_superseded" in rows.frame:
            superseded = rows.frame[f"{variable}_superseded"].to_numpy()
            own.add("superseded", superseded, superseded)
    for exclusion in exclusions:
        excluded = _within(rows, exclusion)
        for variable in flags.keys() & exclusion.variables:
            flags[variable].add("excluded", excluded, excluded)

    measured = is_ground & rows.about(rows.placements["is_dated"])
    if measured.any():
        follows = _follows(rows)
        _add_dead_sensors(rows, flags, measured, follows)
        if "ghi" in flags:
            tracking = _add_trackers(rows, flags, measured, follows)
            add_comparisons(rows, flags, measured, tracking)
    return flags


def _within(rows: Rows, exclusion: Exclusion) -> Mask:
    """A month's value is excluded if any of its days is. Values with no year go only with the whole record."""
    sources = [exclusion.source] if exclusion.source else list(GROUND)
    concerned = (pl.col("station_id") == exclusion.station) & pl.col("source").is_in(sources)
    if exclusion.start or exclusion.end:
        concerned &= pl.col("is_dated")
    within, epoch = rows.about(rows.placements.select(concerned).to_series()), date(1970, 1, 1)
    if exclusion.start:
        within &= rows.date + np.maximum(np.round(rows.hours / 24), 1) > (exclusion.start - epoch).days
    if exclusion.end:
        within &= rows.date <= (exclusion.end - epoch).days
    return within


def _follows(rows: Rows) -> Mask:
    """Whether each row comes straight after the one before it."""
    stream, start, end = rows.about(rows.placements["stream"]), rows.start_us, rows.end_us
    slack = (end - start)[1:] // 2 if rows.is_interval else 90 * 60_000_000
    return np.append(False, (stream[1:] == stream[:-1]) & (start[1:] - end[:-1] <= slack))


def _add_dead_sensors(rows: Rows, flags: dict[str, Flags], measured: Mask, follows: Mask) -> None:
    by_day = measured & (rows.hours < 48) & rows.sun_is_up
    well_up = measured & (rows.sun.cos_zenith > (0.12 if rows.is_interval else 0.02))
    for variable in flags.keys() - {"sunshine"}:
        own, value = flags[variable], rows.values[variable]
        stuck, interpolated = sequences.stuck_and_interpolated(rows, variable, follows)
        own.add("stuck", stuck, by_day)
        own.add("interpolated", interpolated, by_day)
        # Even the darkest cloud lets some light through. Only the beam can be nil, unless global is too.
        if variable != "dni":
            own.add("daytime_zero", value <= 0, well_up)
        elif "ghi" in flags:
            own.add("daytime_zero", (value == 0) & (rows.values["ghi"] == 0), well_up & flags["ghi"].has_value)


def _add_trackers(rows: Rows, flags: dict[str, Flags], measured: Mask, follows: Mask) -> Mask:
    """Global is within 15 % of a clear sky's, yet the beam is missing, or the diffuse sensor sees it.

    Returns the rows in which neither lasts.
    """
    ghi, cosine = rows.values["ghi"], rows.sun.cos_zenith
    high = measured & (cosine > (0.17 if rows.is_interval else 0.05)) & flags["ghi"].has_value
    tracking = np.ones(len(rows), dtype=bool)
    for variable in flags.keys() & {"dhi", "dni"}:
        value = rows.values[variable]
        symptom = value > 0.92 * ghi if variable == "dhi" else value < 10
        at = np.flatnonzero(symptom & high & flags["ghi"].without("impossible"))
        off = sequences.lasting(at[ghi[at] > 0.85 * clear_sky_w_m2(rows, at)], rows.hours, follows, at_least_h=0.5)
        flags[variable].add("tracker_off", off, high)
        tracking &= ~off
    return tracking
