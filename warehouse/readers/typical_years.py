"""Tells a typical year from dated values, and frees it of the years that its months came from."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.series import Series, in_reference_year


def months_held(stamps: pl.Series) -> pl.Series:
    """Return the first moment of each month that the stamps reach into, in order.

    A month's first and last days do not count: a typical year may change its year there, at midnight in UTC.
    """
    return stamps.filter(stamps.dt.day().is_between(2, 27)).dt.truncate("1mo").unique().sort()


def has_scattered_months(stamps: pl.Series) -> bool:
    """Return whether each calendar month comes from one year, and those years do not make one run of time."""
    months = months_held(stamps)
    if months.is_empty() or months.dt.month().is_duplicated().any():
        return False
    is_spread = months[-1] - months[0] > timedelta(days=360)
    return bool(is_spread and (len(months) == 12 or months.dt.year().n_unique() > 3))


def as_typical(series: Series, clock_h: float, notes: list[str]) -> Series:
    """Lay a series on the reference year. Its months change at midnight on a clock `clock_h` ahead of UTC."""
    ahead, half, middle = timedelta(hours=clock_h), pl.col("half"), pl.col("middle")
    frame = series.frame.with_columns(half=(pl.col("end") - pl.col("start")) / 2)
    frame = frame.with_columns(middle=pl.col("start") + half + ahead)
    if series.step == "interval":
        # In a leap year, the last interval of 28 February may be stamped as ending on 1 March.
        leap_day = (middle.dt.month() == 2) & (middle.dt.day() == 29)
        alone = leap_day & (leap_day.sum() == 1)
        frame = frame.with_columns(middle=pl.when(alone).then(middle - timedelta(days=1)).otherwise(middle))
    frame = in_reference_year(frame, "middle", notes)
    frame = frame.with_columns(start=middle - half - ahead, end=middle + half - ahead)
    if series.step == "month":
        start = middle.dt.truncate("1mo")
        frame = frame.with_columns(start=start - ahead, end=start.dt.offset_by("1mo") - ahead)
    return replace(series, frame=frame.drop("half", "middle"), kind="typical")
