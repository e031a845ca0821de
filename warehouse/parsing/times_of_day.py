"""Times of day, as people, loggers and spreadsheets write them."""

from datetime import timedelta
from functools import partial

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import by_distinct

#: In lower case: `13:30:05`, `1330`, `13.30`, `13h30`, `13 h` or `1:30 p. m.`.
TIME = (
    r"(?<h>\d{1,2})(?:(?:[:.,']|\s?h\s?)?(?<m>\d\d))?(?:[:.m]?(?<s>\d\d(?:[.,]\d+)?)s?)?"
    r"(?:\s*(?:horas?|hrs?|hs?|min)\.?)?\s*(?<half>[ap])?(?:\.?\s?m\.?)?"
)
_DATE = r"\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{2,4}"
_NUMBER = r"^(?<whole>\d{1,5})(?:[.,](?<decimals>\d+))?$"
_DAY = timedelta(days=1)
_LAST_HOUR = 25  # of the day on which daylight saving ends
_MOST = 0.85  # of a column's distinct cells settle its form, so that a stray one does not


def parse_times(cells: pl.Series, latest: timedelta = _DAY) -> pl.Series:
    """Return times of day as durations, null if unreadable or after `latest`. A date before the time is ignored.

    Besides the spellings of `TIME`, a column of plain numbers is, by what it holds as a whole: hours (1 to 24),
    HHMM with or without its zeros, hours and minutes (13.30), decimal hours (13.75), or fractions of a day.
    """
    return by_distinct(cells, partial(_parse_times, latest=latest)).to_series()


def holds_dates(cells: pl.Series) -> bool:
    """Return whether a column of times opens with whole date-times, in text or as a spreadsheet's count of days."""
    opening = cells.head(50).str.to_lowercase()
    return opening.str.contains(rf"^\s*(?:{_DATE}[t,\s]+\d|[2-6]\d{{4}}[.,]\d*[1-9])").any()


def time_of_day(latest: timedelta = _DAY) -> pl.Expr:
    """Return the duration since midnight from the groups that `TIME` captures; null if it is no valid time."""
    hour, minute = (pl.col(name).cast(pl.Int64).fill_null(0) for name in "hm")
    second = pl.col("s").str.replace(",", ".", literal=True).cast(pl.Float64).fill_null(0)
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "p").cast(pl.Int64))
    total = hour * 3600 + minute * 60 + second
    return _duration(pl.when((minute < 60) & (second < 61)).then(total), latest)


def _duration(seconds: pl.Expr, latest: timedelta) -> pl.Expr:
    return pl.when(seconds <= latest.total_seconds()).then(seconds * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))


def _parse_times(cells: pl.Series, latest: timedelta) -> pl.DataFrame:
    text = (
        cells.str.strip_chars()
        .str.to_lowercase()
        .str.replace(r"^1900-01-01(?:[t ]00|$)", "24")  # a workbook's 24:00 and 25:00
        .str.replace(r"^1900-01-01[t ]01", "25")
        .str.replace(rf"^{_DATE}[t,\s]+(\d)", "$1")
        .str.replace(r"^(?:\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{4})$", "0:00")  # a date-time at midnight
    )
    seconds = _seconds_of_numbers(text)
    hhmm = text.str.extract(r"^(\d{1,4})(?:[.,]0+)?$").str.zfill(4)
    parts = hhmm.fill_null(text).str.extract_groups(f"^{TIME}$").struct.unnest()
    time: pl.Expr = pl.when(pl.col("h").is_not_null()).then(time_of_day(latest))
    if seconds is not None:
        time = pl.when(text.str.contains(_NUMBER)).then(_duration(pl.lit(seconds), latest)).otherwise(time)
    return parts.select(time.alias(cells.name))


def _seconds_of_numbers(text: pl.Series) -> pl.Series | None:
    """Return the seconds since midnight of the cells that are plain numbers, or None if they are HHMM or HHMMSS."""
    whole, decimals = pl.col("whole").cast(pl.Int64), pl.col("decimals").fill_null("")
    numbers = (
        text.str.extract_groups(_NUMBER)
        .struct.unnest()
        .with_columns(
            value=(pl.col("whole") + "." + decimals + "0").cast(pl.Float64),
            digits=decimals.str.strip_chars_end("0").str.len_bytes(),
            hundredths=decimals.str.pad_end(2, "0").str.head(2).cast(pl.Int64),
        )
    )
    distinct = numbers.drop_nulls("whole").unique("value")
    values, broken = distinct["value"], distinct.filter(pl.col("digits") > 0)

    def mostly(mask: pl.Series) -> bool:
        return mask.sum() > _MOST * len(mask)

    def rounded(seconds: pl.Expr, to: int) -> pl.Series:
        return numbers.select((seconds / to).round() * to).to_series()

    value, digits = pl.col("value"), max(broken["digits"], default=0)
    if broken.height and mostly(values.is_between(20_000, 70_000)):  # a spreadsheet's count of days
        return rounded(value % 1 * 86400, 1 if digits > 5 else 60)
    if not mostly(values <= _LAST_HOUR) or (values == _LAST_HOUR + 1).any():
        return None
    if broken.is_empty():
        is_padded = distinct["whole"].str.contains(r"^0\d\d").any()
        is_spelled = (distinct["decimals"] == "00").any() or text.str.contains(r"^\d\d?\s?[:h]").any()
        return rounded(value * 3600, 1) if not is_padded and (len(values) > 3 or is_spelled) else None
    if mostly(values < 1 + 1 / 23) and (digits > 2 or (broken["hundredths"] >= 60).any()):
        if digits <= 2 and (broken["hundredths"] % 25 != 0).any():
            raise Refused(
                f"column {text.name!r} holds fractions of a day, rounded too far to give the time. Write them as hh:mm."
            )
        return rounded(value * 86400, 1 if digits > 5 else 60)
    only_halves = (broken["hundredths"] == 50).all()
    if only_halves and broken.height == distinct.height and (broken["decimals"] == "50").all():
        raise Refused(
            f"the times in column {text.name!r} all end in 50, which may be minutes or half an hour. "
            "Write them as hh:mm, or give time_format in a [[layout]] for this file."
        )
    if only_halves or not mostly((broken["hundredths"] < 60) & (broken["digits"] <= 2)):
        return rounded(value * 3600, 1 if digits > 3 else 60)
    is_minutes = (pl.col("hundredths") < 60) & (pl.col("digits") <= 2)
    return rounded(pl.when(is_minutes).then(whole * 3600 + pl.col("hundredths") * 60), 1)
