"""Checks a file's stamps against the sun, where the file states its place."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.series import Point, Series
from solarlake.warehouse.solar.noon import clear_days

#: Clear days may centre this far from solar noon without remark: mornings and afternoons differ a little.
TOLERANCE_MINUTES = 5.0
_FEWEST_CLEAR_DAYS = 3
#: Longer records are judged by this many rows from their start: a year of minutes.
_MOST_ROWS = 527_040


def checked_against_sun(series: Series, point: Point, shifts: Sequence[float], notes: list[str]) -> Series:
    """Note how far the clear days lie from solar noon, if that is beyond the tolerance.

    `shifts` are the ways, in steps, in which makers of the form are known to differ. If one of them brings the
    clear days within the tolerance, and at least halves their offset, the series is moved by it, with a note.
    """
    if series.step != "interval" or series.solar_clock or "ghi" not in series.variables:
        return series
    rows = series.frame.head(_MOST_ROWS)
    start_s, end_s = (rows[name].dt.epoch("ms").to_numpy() / 1000 for name in ("start", "end"))
    clear = clear_days(start_s, end_s, rows["ghi"].to_numpy(), point.latitude, point.longitude)
    late = clear.usual_minutes
    if late is None or len(clear.day) < _FEWEST_CLEAR_DAYS:
        if shifts:
            notes.append("It has too few clear days to check its stamps against the sun. They are read as is usual.")
        return series
    offset = (
        f"{len(clear.day)} clear days centre {abs(late):.1f} minutes {'after' if late > 0 else 'before'} solar noon"
    )
    if abs(late) <= TOLERANCE_MINUTES:
        if shifts:
            notes.append(f"Its stamps agree with the sun: {offset}.")
        return series
    step_minutes = float((end_s - start_s).min()) / 60
    move = min((shift * step_minutes for shift in shifts), key=lambda minutes: abs(late + minutes), default=0.0)
    if abs(late + move) > min(TOLERANCE_MINUTES, abs(late) / 2):
        notes.append(
            f"By its own stamps, {offset}. They are kept as they are. If its clock or label is wrong, give `clock` "
            "or `label` in a [[layout]] for it."
        )
        return series
    notes.append(
        f"Its times were moved {abs(move):g} minutes {'later' if move > 0 else 'earlier'}: makers of this form label "
        f"their intervals differently, and by the usual label {offset}. `label` in a [[layout]] overrides this."
    )
    return replace(series, frame=series.frame.with_columns(pl.col("start", "end") + timedelta(minutes=move)))
