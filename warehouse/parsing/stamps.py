"""Dates and times in their usual spellings. The order of day and month is never guessed."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import MANY_ROWS, by_distinct
from solarlake.warehouse.parsing.times_of_day import TIME, time_of_day
from solarlake.warehouse.parsing.times_of_day import parse_times as parse_times
from solarlake.warehouse.settings import DateOrder

_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPANISH = ("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic")
#: A month's number, by the first three letters of its name.
MONTHS = {name: number for names in (_ENGLISH, _SPANISH) for number, name in enumerate(names, 1)}

_MONTH_NAME = "(?:" + "|".join(MONTHS) + ")[a-z]{0,7}"
_ZONE = r"\s*(?<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
#: A date's three fields `a`, `b` and `c` in any order, then an optional time and zone.
_STAMP = (
    r"^(?<a>\d{1,4}|[a-z]{3,10})[-/. ]+(?<b>\d{1,2}|[a-z]{3,10})[-/., ]+(?<c>\d{4}|\d{1,2})"
    rf"(?:[t_,: ]+{TIME}{_ZONE})?$"
)
_FIELDS: dict[DateOrder, str] = {"ymd": "abc", "dmy": "cba", "mdy": "cab"}  # which field is the year, month and day
_ISO = re.compile(r"\d{4}([-/])\d\d\1\d\d(?:([T ])\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?)?")
_SPREADSHEET_DAYS = r"^\s*([2-6]\d{4}(?:[.,]\d+)?)\s*$"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_MOST_OFFSETS = 16  # in one column; with more, what follows the dash is a time of day
_EARLIEST, _LATEST = datetime(1800, 1, 1), datetime(2200, 1, 1)


def parse_stamps(cells: pl.Series, order: DateOrder | None, usual: DateOrder | None = None) -> pl.DataFrame:
    """Return `stamp` as written, null if unreadable, and `offset` in minutes ahead of UTC where a cell states one.

    `order` is the date order that the user set, and is obeyed. `usual` is the provider's usual order, used only
    where the dates fit more than one.
    """
    found = _parse_iso(cells)
    if found is None and cells.head(50).str.contains(_SPREADSHEET_DAYS).any():  # a spreadsheet's count of days
        days = cells.str.extract(_SPREADSHEET_DAYS).str.replace(",", ".", literal=True).cast(pl.Float64)
        seconds = pl.duration(seconds=(pl.lit(days) * 86400).round().cast(pl.Int64))
        found = pl.select(stamp=_SPREADSHEET_EPOCH + seconds).with_columns(offset=pl.lit(None, pl.Int32))
        if days.null_count() > cells.null_count():  # among dates that it left as text
            cells, found = found["stamp"].dt.to_string("%F %T").fill_null(cells).alias(cells.name), None
    if found is None:
        parse = partial(_parse_any, order=order, usual=usual)
        found = _parse_dates_and_times_apart(cells, parse) if len(cells) >= MANY_ROWS else parse(cells)
    stamp = pl.col("stamp")
    found = found.with_columns(pl.when(stamp.is_between(_EARLIEST, _LATEST)).then(stamp))
    _check_not_swapped(found["stamp"], cells.name)
    return found


def stated_order(header: str) -> DateOrder | None:
    """The order that a header such as `DATE (MM/DD/YYYY)` states."""
    letters = re.sub(r"[^a-z]", "", header.lower()).replace("aa", "yy")
    spellings: dict[str, DateOrder] = {"ddmmyy": "dmy", "mmddyy": "mdy", "yymmdd": "ymd"}
    return next((order for spelling, order in spellings.items() if spelling in letters), None)


def names_months(cells: pl.Series) -> bool:
    """Return whether a column's cells are months with no day, such as `2023-01` or `ene-23`."""
    text = cells.head(50).drop_nulls().str.strip_chars().str.to_lowercase().str.replace(r" del? ", " ")
    return (_with_first_days(text) != text).sum() > len(text) / 2


def _with_first_days(text: pl.Series) -> pl.Series:
    """Spell each month that has no day as its first day. `text` is in lower case."""
    if not text.str.contains(r"^(?:\w+[-/. ']+\w+\.?|\d{6}|[a-z]+\d+)$").any():
        return text
    short = text.str.extract_groups(rf"^({_MONTH_NAME})[-/. ']*(\d\d)$").struct.unnest().drop_nulls()
    name, number = short.get_columns()
    if ((name == name.shift()) & (number != number.shift())).sum() > short.height / 2:
        return text  # jan-01, jan-02: days with no year
    return (
        text.str.replace(rf"^({_MONTH_NAME})[-/. ']*(\d\d|\d{{4}})$", "1 $1 $2")
        .str.replace(rf"^(\d{{4}})[-/. ]+({_MONTH_NAME})\.?$", "1 $2 $1")
        .str.replace(r"^(\d\d?)[-/.](\d{4})$", "$2-$1-01")
        .str.replace(r"^(\d{4})[-/m](\d\d?)$", "$1-$2-01")
        .str.replace(r"^(19\d\d|20\d\d)(0[1-9]|1[0-2])$", "$1-$2-01")
    )


def _check_not_swapped(stamps: pl.Series, column: str) -> None:
    """Refuse dates that run day by day only once the day and month of days 1 to 12 are exchanged.

    A spreadsheet that expects the other order does that: it converts what it can, and leaves the rest as text.
    """
    dates = stamps.dt.date().rle().struct["value"].drop_nulls()
    date = pl.col("date")
    swapped = pl.when(date.dt.day() <= 12).then(pl.date(date.dt.year(), date.dt.day().clip(1, 12), date.dt.month()))
    frame = dates.to_frame("date").with_columns(swapped=swapped.otherwise(date))
    changed = frame.filter(date != pl.col("swapped"))
    if changed.height < 2 or not (dates.dt.day() > 12).any():
        return
    as_written, exchanged = frame.select(pl.all().diff().dt.total_days().abs()).get_columns()
    if exchanged.sum() < as_written.sum() / 2 and (exchanged <= 1).sum() > max((as_written <= 1).sum(), len(dates) / 2):
        written, meant = changed.row(0)
        raise Refused(
            f"days 1 to 12 in column {column!r} have their day and month swapped: {written} stands where {meant} "
            "belongs. A spreadsheet does that to dates typed in another order than its own. Import the original "
            "again with the right order, or write the dates as YYYY-MM-DD."
        )


def from_parts(parts: Sequence[pl.Series]) -> pl.Series:
    """Stamps from year and day of the year; or from year, month, day, and any of hour, minute and second."""
    wholes = [pl.lit(part).cast(pl.Int64, strict=False) for part in parts]
    date = pl.concat_str(wholes[:3], separator=" ").str.to_date(
        "%Y %j" if len(parts) == 2 else "%Y %m %d", strict=False
    )
    stamp = pl.when(wholes[0].is_between(1800, 2199)).then(date.cast(pl.Datetime("us")))
    for whole, most, seconds in zip(wholes[3:], (24, 59, 60), (3600, 60, 1), strict=False):
        stamp = pl.when(whole.is_between(0, most)).then(stamp + pl.duration(seconds=whole.clip(0, most) * seconds))
    return pl.select(stamp).to_series()


def _parse_iso(cells: pl.Series) -> pl.DataFrame | None:
    """Quickly parse a column whose cells are all spelled as its first, year first. Return None for any other."""
    match = _ISO.fullmatch(cells.first(ignore_nulls=True) or "")  # type: ignore[arg-type]
    if match is None:
        return None
    dash, gap, seconds, zone = match.groups()
    pattern = f"%Y{dash}%m{dash}%d" + (f"{gap}%H:%M" if gap else "") + (":%S" if seconds else "")
    if zone and zone != "Z" and not cells.str.ends_with(zone).all():  # daylight saving
        return None
    stamp = cells.str.to_datetime(pattern + (zone or ""), time_unit="us", strict=False, cache=False)
    if stamp.null_count() > cells.null_count():
        return None
    minutes = None if zone is None else 0
    if zone and zone != "Z":
        minutes = (int(zone[1:3]) * 60 + int(zone[4:])) * (-1 if zone[0] == "-" else 1)
    return stamp.dt.replace_time_zone(None).to_frame("stamp").with_columns(offset=pl.lit(minutes, pl.Int32))


def _parse_dates_and_times_apart(cells: pl.Series, parse: Callable[[pl.Series], pl.DataFrame]) -> pl.DataFrame:
    """Parse the distinct dates and the distinct times separately, which is quick as both repeat.

    If any cell does not open with a date in figures, parse the cells whole instead.
    """
    gap = "T" if re.match(r"[-/.\d]+T", str(cells.first(ignore_nulls=True))) else " "
    dates, times = cells.str.splitn(gap, 2).struct.unnest()
    if not dates.rle().struct["value"].str.contains(r"^\d{1,4}[-/.]\d\d?[-/.]\d\d(\d\d)?$").all():
        return by_distinct(cells, parse)
    day = by_distinct(dates.alias(cells.name), parse)["stamp"]
    time = by_distinct(times.fill_null(""), lambda distinct: _parse_any("1970-01-01 " + distinct, "ymd", None))
    return time.with_columns(stamp=day + time["stamp"].to_physical().cast(pl.Duration("us")))


def _parse_any(cells: pl.Series, order: DateOrder | None, usual: DateOrder | None) -> pl.DataFrame:
    """Return `stamp` and `offset` for cells in any spelling that `_STAMP` matches."""
    text = (
        cells.str.strip_chars()
        .str.to_lowercase()
        .str.replace_all(r"\s+(?:del? |a las? |- )?", " ")
        .str.replace(r"^(\d{4})(\d\d)(\d\d)(?:[t:_ ]?(\d.*))?$", "$1-$2-$3 $4")
        .str.strip_chars_end()
    )
    parts = _with_first_days(text).str.extract_groups(_STAMP).struct.unnest()
    # A month's name or a four-digit year first settles a row's order by itself.
    a, b = pl.col("a"), pl.col("b")
    parts = parts.with_columns(
        own=pl.when(a.str.contains(r"^\d{4}"))
        .then(pl.lit("ymd"))
        .when(a.str.contains("^[a-z]"))
        .then(pl.lit("mdy"))
        .when(b.str.contains("^[a-z]"))
        .then(pl.lit("dmy"))
    )
    if parts["own"].null_count() == parts["a"].null_count():
        order = "ymd"
    date = _dates(parts, order) if order else _dates_by_evidence(parts, cells, usual)
    zone = pl.col("zone").str.extract_groups(r"([+-])(\d\d?):?(\d\d)?$").struct
    minutes = zone[1].cast(pl.Int32) * 60 + zone[2].cast(pl.Int32).fill_null(0)
    signed = pl.when(zone[0] == "-").then(-minutes).otherwise(minutes).fill_null(0)
    stamp = pl.lit(date).cast(pl.Datetime("us")) + time_of_day()
    if parts["zone"].null_count() == parts.height:
        return parts.select(stamp=stamp, offset=pl.lit(None, pl.Int32))
    if parts.select(signed.n_unique()).item() > _MOST_OFFSETS:
        raise Refused(
            f"column {cells.name!r} seems to give both ends of each interval, as in 13:00-14:00. Keep one end, "
            "or put the date and the hours in a column each."
        )
    return parts.select(stamp=stamp, offset=pl.when(pl.col("zone").is_not_null()).then(signed))


def _dates(parts: pl.DataFrame, order: DateOrder) -> pl.Series:
    """Return the dates read in `order`, except in rows whose spelling settles their own order."""

    def read(fields: str) -> pl.Expr:
        year, month, day = (pl.col(name) for name in fields)
        century = pl.when(year < "70").then(pl.lit("20")).otherwise(pl.lit("19"))
        year = pl.when(year.str.len_bytes() == 2).then(century + year).otherwise(year)
        if parts["own"].is_in(["dmy", "mdy"]).any():
            month = month.str.slice(0, 3).replace({name: str(number) for name, number in MONTHS.items()})
        return pl.concat_str(year, month, day, separator="-").str.to_date("%Y-%m-%d", strict=False)

    date = read(_FIELDS[order])
    for own in parts["own"].drop_nulls().unique():
        date = pl.when(pl.col("own") == own).then(read(_FIELDS[own])).otherwise(date)
    return parts.select(date).to_series()


def _dates_by_evidence(parts: pl.DataFrame, cells: pl.Series, usual: DateOrder | None) -> pl.Series:
    """Return the dates in the order that reads most of them. Refuse mixed orders, or a tie that `usual` leaves open."""
    orders: list[DateOrder] = ["dmy", "mdy"]
    if (parts["c"].str.len_bytes() <= 2).all():
        orders.append("ymd")
    dates = {order: _dates(parts, order) for order in orders}
    fewest = min(found.null_count() for found in dates.values())
    best = [order for order in orders if dates[order].null_count() == fewest]
    chosen = usual if usual and usual in best else best[0]
    for other in orders:
        # One stray cell is a bad row; several that only fit another order mean that orders are mixed.
        strays = cells.filter(dates[chosen].is_null() & dates[other].is_not_null())
        if other != "ymd" and strays.str.slice(0, 10).n_unique() > 2:
            raise Refused(
                f"column {cells.name!r} mixes day-first and month-first dates, such as {strays[0]!r}. "
                "Export it again with one order, best as YYYY-MM-DD."
            )
    for other in best:
        differing = cells.filter(dates[chosen] != dates[other])
        if len(differing) and chosen != usual:
            choices = " or ".join(f'date_order = "{order}"' for order in best)
            raise Refused(
                f"the dates in column {cells.name!r} are ambiguous: {differing[0]!r} does not say which "
                f"part is the day and which the month. Add {choices} to a [[layout]] for this file."
            )
    return dates[chosen]
