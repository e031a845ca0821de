"""Dates and times in their usual spellings. The order of day and month is never guessed."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import MANY_ROWS, by_distinct
from solarlake.warehouse.settings import DateOrder

_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPANISH = ("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic")
#: A month's number, by the first three letters of its name.
MONTHS = {name: number for names in (_ENGLISH, _SPANISH) for number, name in enumerate(names, 1)}

_TIME = r"(?<h>\d{1,2})(?::?(?<m>\d\d))?(?::?(?<s>\d\d(?:[.,]\d+)?))?\s*(?<half>[ap])?(?:\.?\s?m\.?)?"
_ZONE = r"\s*(?<zone>z|utc|gmt|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?"
#: A date's three fields `a`, `b` and `c` in any order, then an optional time and zone.
_STAMP = (
    r"^(?<a>\d{1,4}|[a-z]{3,10})[-/. ]+(?<b>\d{1,2}|[a-z]{3,10})[-/., ]+(?<c>\d{4}|\d{1,2})"
    rf"(?:[t_,: ]+{_TIME}{_ZONE})?$"
)
_FIELDS: dict[DateOrder, str] = {"ymd": "abc", "dmy": "cba", "mdy": "cab"}  # which field is the year, month and day
_ISO = re.compile(r"\d{4}([-/])\d\d\1\d\d(?:([T ])\d\d:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?)?")
_SPREADSHEET_DAYS = r"^\s*([2-6]\d{4}(?:[.,]\d+)?)\s*$"
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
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
    if found is None:
        parse = partial(_parse_any, order=order, usual=usual)
        found = _parse_dates_and_times_apart(cells, parse) if len(cells) >= MANY_ROWS else parse(cells)
    stamp = pl.col("stamp")
    return found.with_columns(pl.when(stamp.is_between(_EARLIEST, _LATEST)).then(stamp))


def stated_order(header: str) -> DateOrder | None:
    """The order that a header such as `DATE (MM/DD/YYYY)` states."""
    letters = re.sub(r"[^a-z]", "", header.lower()).replace("aa", "yy")
    spellings: dict[str, DateOrder] = {"ddmmyy": "dmy", "mmddyy": "mdy", "yymmdd": "ymd"}
    return next((order for spelling, order in spellings.items() if spelling in letters), None)


def parse_times(cells: pl.Series) -> pl.Series:
    """Times of day as durations: `7:30`, `24:00`, `1:00 PM`, or HHMM with or without its zeros."""
    return by_distinct(cells, _parse_times).to_series()


def _parse_times(cells: pl.Series) -> pl.DataFrame:
    text = pl.col(cells.name).str.strip_chars().str.to_lowercase()
    text = text.str.replace(r"^1899-12-3[01][t ]", "").str.replace(r"^1900-01-01[t ]00", "24")  # workbooks
    whole = text.str.extract(r"^(\d{1,4})(?:[.,]0+)?$").str.zfill(4)
    parts = cells.to_frame().select(pl.coalesce(whole, text).str.extract_groups(f"^{_TIME}$").struct.unnest())
    return parts.select(pl.when(pl.col("h").is_not_null()).then(_time_of_day()))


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
        .str.replace_all(" de ", " ", literal=True)
        .str.replace(r"^(\d{4})(\d\d)(\d\d)(?:[t:_ ]?(\d.*))?$", "$1-$2-$3 $4")
        .str.replace(r"^(\d{4}[-/]\d\d?)$", "$1-01")
        .str.strip_chars_end()
    )
    parts = text.str.extract_groups(_STAMP).struct.unnest()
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
    stamp = pl.lit(date).cast(pl.Datetime("us")) + _time_of_day()
    if parts["zone"].null_count() == parts.height:
        return parts.select(stamp=stamp, offset=pl.lit(None, pl.Int32))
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


def _time_of_day() -> pl.Expr:
    """Return the duration since midnight from the groups that `_TIME` captures; null if it is no valid time."""
    hour, minute = (pl.col(name).cast(pl.Int64).fill_null(0) for name in "hm")
    second = pl.col("s").str.replace(",", ".", literal=True).cast(pl.Float64).fill_null(0)
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p").cast(pl.Int64))
    total = hour * 3600 + minute * 60 + second
    valid = (minute < 60) & (second < 61) & (total <= 86400)
    return pl.when(valid).then((total * 1e6).round().cast(pl.Int64).cast(pl.Duration("us")))
