"""The stamps that a layout's time columns hold."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.stamps import from_parts, names_months
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.parsing.times_of_day import holds_dates, parse_times
from solarlake.warehouse.readers.layout_columns import position, time_columns
from solarlake.warehouse.settings import Label, Layout

_LONGEST_DAY = timedelta(hours=25)
#: An interval given by both its ends: `13:00-14:00`, `13 a 14 h`.
_RANGE = r"^(\d\d?(?:[:.]\d\d)?) ?h? ?(?:-|–|a|to) ?(\d\d?(?:[:.]\d\d)?) ?h?$"


@dataclass(frozen=True)
class Times:
    """Stamps as written. `frame` has `stamp`; `offset` if the text can state one; `day` if that has its own column."""

    frame: pl.DataFrame
    are_dates: bool = False  # all have one time of day, so each stands for a day or a month
    are_bare: bool = False  # dates with no time of day, each naming its own day or month
    are_months: bool = False  # written with no day
    may_lack_seconds: bool = False  # Campbell's hhmm, which repeats if the step is under a minute

    def stamps(self, clock: str | None, label: Label) -> pl.DataFrame:
        """Return `stamp`, and any `offset`, settled by the rows around. The rows must be one station's."""
        frame = self.frame
        if "day" in frame:
            frame = clocks.with_hours_counted_from_midnight(frame, clock, label).drop("day")
        return frame.with_columns(stamp=_with_seconds(frame["stamp"])) if self.may_lack_seconds else frame


def read_times(table: Table, layout: Layout, may_be_dates: bool) -> Times:
    """Read the layout's time columns. Without `may_be_dates`, a stamp is a moment even if all are at midnight."""
    columns = [position(table, column) for column in time_columns(layout)]
    if layout.time_format:
        times = _by_pattern(table, columns, layout.time_format)
    elif len(columns) == 1:
        times = Times(table.stamps(columns[0]), are_months=names_months(table.raw(columns[0])))
    elif table.text(columns[0]).str.contains(r"^\d{4}(\.0)?$").any():
        times = _from_year_down(table, columns, layout.label)
    elif len(columns) == 2:
        times = _from_date_and_time(table, columns[0], columns[1], layout.label)
    else:
        raise Refused("its time columns must run from the year down. List them in that order in its [[layout]].")
    stamps = times.frame["stamp"]
    if not may_be_dates or stamps.dt.time().drop_nulls().n_unique() != 1:
        return replace(times, are_months=False)
    return replace(times, are_dates=True, are_bare=times.are_months or _are_bare(table, columns, stamps, layout.label))


def _are_bare(table: Table, columns: list[int], stamps: pl.Series, label: Label | None) -> bool:
    """Return whether the stamps are dates with no time of day.

    Firsts of the month that the layout labels "end" do not count: they close the month before.
    """
    if (stamps != stamps.dt.truncate("1d")).any() or (label == "end" and (stamps.dt.day() == 1).all()):
        return False
    return not any(table.raw(at).str.contains(":").any() for at in columns)


def _by_pattern(table: Table, columns: list[int], time_format: str) -> Times:
    text, pattern = pl.concat_str([pl.lit(table.text(at)) for at in columns], separator=" "), time_format
    if "%H" in pattern and "%M" not in pattern:  # Polars wants both or neither
        text, pattern = text + " 00", f"{pattern} %M"
    are_months = set(re.findall(r"%-?(.)", pattern)) <= set("YymbBh")
    if are_months:
        text, pattern = text + " 01", f"{pattern} %d"
    stamp = text.str.to_datetime(pattern, time_unit="us", strict=False).dt.replace_time_zone(None)
    offset = pl.lit(0 if "z" in time_format else None, pl.Int32)
    frame = pl.select(stamp=pl.when(stamp.dt.year().is_between(1800, 2200)).then(stamp)).with_columns(offset=offset)
    return Times(frame, are_months=are_months)


def _from_date_and_time(table: Table, date: int, time: int, label: Label | None) -> Times:
    days = table.dates(date).cast(pl.Datetime("us"))
    if holds_dates(table.raw(time)):
        # The time's own date counts if it is the row's. A spreadsheet also puts a dummy date before a time.
        whole = table.stamps(time)
        apart = (whole["stamp"] - days).drop_nulls()
        if apart.is_between(timedelta(0), _LONGEST_DAY).sum() > 0.9 * len(apart):
            return Times(whole)
    return _on_days(days, _times_of_day(table, time, label))


def _from_year_down(table: Table, columns: list[int], label: Label | None) -> Times:
    """Read columns of the year, the month and day or the day of the year, and any time of day."""
    has_names = table.raw(columns[1]).head(50).str.contains(r"^\s*\p{L}{3}").sum() > min(len(table.lines), 50) / 2
    year, second = table.numbers(columns[0]), (table.months if has_names else table.numbers)(columns[1])
    rest = columns[2:]
    # After the year comes the month or the day of the year: its header says which, else its values.
    name = table.names[columns[1]]
    is_month = has_names or name.startswith(("mo", "me"))
    if not is_month and not name.startswith(("d", "j")) and not (second > 12).any():
        # One column more is the day, or else hhmm in early January.
        is_month = len(rest) != 1 or table.numbers(rest[0]).is_between(1, 31).all()
    if is_month and not rest:
        return Times(from_parts([year, second, second * 0 + 1]).to_frame("stamp"), are_months=True)
    days = from_parts([year, second, table.numbers(rest.pop(0))] if is_month else [year, second])
    if len(rest) == 1:
        return replace(_on_days(days, _times_of_day(table, rest[0], label)), may_lack_seconds=True)
    if rest:
        days = from_parts([days.dt.year(), days.dt.month(), days.dt.day(), *map(table.numbers, rest)])
    return Times(days.to_frame("stamp"))


def _on_days(days: pl.Series, times: pl.Series) -> Times:
    return Times(pl.DataFrame({"stamp": days + times, "day": days}))


def _times_of_day(table: Table, at: int, label: Label | None) -> pl.Series:
    """Return a column's times of day as durations. Of an interval given by both ends, take what `label` names."""
    cells = table.text(at)
    if not cells.head(50).str.contains(_RANGE).any():
        return parse_times(cells, latest=_LONGEST_DAY)
    start, end = (parse_times(cells.str.extract(_RANGE, group), latest=_LONGEST_DAY) for group in (1, 2))
    end = end.zip_with(end > start, end + timedelta(days=1))  # 23:00-00:00
    return start if label == "start" else end if label == "end" else start + (end - start) / 2


def _with_seconds(stamps: pl.Series) -> pl.Series:
    """Where each hhmm is logged several times, space its rows evenly over the minute. Else change nothing."""
    stamp = pl.col("stamp")
    runs = stamps.to_frame("stamp").with_columns(run=stamp.rle_id()).with_columns(size=pl.len().over("run"))
    each = int(runs["size"].median() or 1)  # type: ignore[arg-type]
    if each == 1 or 60 % each or (stamps.diff().dt.total_seconds() == 60).sum() < runs["run"].n_unique() / 2:
        return stamps
    place = pl.int_range(pl.len()).over("run") + pl.when(pl.col("run") == 0).then(each - pl.col("size")).otherwise(0)
    return runs.select(stamp + pl.duration(seconds=place.clip(0, each - 1) * (60 // each))).to_series()
