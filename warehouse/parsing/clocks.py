"""From stamps on a station's clock to explicit intervals."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from solarlake.warehouse.arrays import spans
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.series import Step
from solarlake.warehouse.settings import Label, fixed_offset

_SHARE_BEFORE_STAMP: dict[Label, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}
_HOUR_US, _DAY_US = 3_600_000_000, 86_400_000_000
_SHORTEST_DAY_US, _LONGEST_DAY_US = 23 * _HOUR_US, 25 * _HOUR_US  # when daylight saving begins and ends
_LONGEST_CHANGED_STEP_US = 3 * _HOUR_US  # longer gaps than this and the usual one are missing rows, however even
_SETTLED_ROWS = 12  # equal gaps in a row that show a logger's step to have changed


@dataclass(frozen=True)
class Intervals:
    frame: pl.DataFrame  # start and end, null where the stamp is
    step: Step
    solar_clock: bool

    def check_step(self, has_totals: bool, notes: list[str]) -> None:
        """If the step changes within the file, refuse it when it has totals, and otherwise add a note.

        A change of step and evenly missing rows look alike. For means that is harmless; totals would be misread.
        """
        length = pl.col("end") - pl.col("start")
        changes = self.frame.filter(length != length.drop_nulls().first())["start"]
        if self.step == "interval" and len(changes):
            if has_totals:
                raise Refused(
                    f"its step changes at {changes[0]} UTC, or rows are missing evenly from there, so its totals could "
                    "be misread. If rows are missing, give step_minutes in a [[layout]]; else split the file there."
                )
            notes.append(f"Its step changes at {changes[0]} UTC. If rows are missing instead, set step_minutes.")


def intervals(stamps: pl.DataFrame, clock: str | None, label: Label, step: timedelta | None = None) -> Intervals:
    """Return the interval of each `stamp`, on UTC, or on true solar time if that is the clock.

    `label` says where in its interval a stamp lies. A stamp's own `offset`, in minutes, overrides `clock`. If
    `step` is None, it is inferred from the gaps between stamps.
    """
    if "offset" not in stamps:
        stamps = stamps.with_columns(offset=pl.lit(None, pl.Int32))
    local = stamps["stamp"]
    if local.null_count() == len(local):
        return Intervals(pl.DataFrame({"start": local, "end": local}), "interval", solar_clock=False)
    utc = to_utc(stamps, clock, label)
    if step:
        gaps, length = None, step // timedelta(microseconds=1)
    else:
        gaps = _gaps(utc)
        length = _usual_gap(gaps["gap"].drop_nulls())
    if length >= _SHORTEST_DAY_US:
        return _calendar_intervals(local, utc, label, length, clock == "solar")
    lengths = pl.lit(length) if gaps is None else _step_of_each_row(utc, gaps, length)
    start = pl.lit(utc) - (lengths * _SHARE_BEFORE_STAMP[label]).cast(pl.Int64).cast(pl.Duration("us"))
    frame = pl.select(start=start).with_columns(end=pl.col("start") + lengths.cast(pl.Duration("us")))
    return Intervals(frame, "interval", clock == "solar" and _lacks_offsets(stamps))


def with_hours_counted_from_midnight(stamps: pl.DataFrame, clock: str | None, label: Label) -> pl.DataFrame:
    """Add `offset` where a file numbers each day's hours in turn: to 23 on spring's short day, 25 on autumn's long one.

    `stamps` has `day`, and `stamp`, which is that midnight plus the time as written. Such a count ignores the
    change of the clock, so the whole day keeps midnight's offset. One day that shows it settles the file. A time
    beyond its day's end becomes null.
    """
    time, whole_day, hour = pl.col("stamp") - pl.col("day"), timedelta(days=1), timedelta(hours=1)
    days = stamps.drop_nulls("stamp").group_by("day").agg(last=time.max(), has_24=(time == whole_day).any())
    as_clock_times = stamps.with_columns(pl.when(time <= whole_day).then("stamp"))
    if clock is None or clock == "solar" or fixed_offset(clock) is not None:
        long = days.filter("has_24", pl.col("last") == whole_day + hour)["day"]
        if len(long):
            raise Refused(
                f"{long.dt.date().min()!s} has an hour 25, so its clock follows daylight saving. "
                'Give its zone in its [[layout]], such as clock = "Europe/Madrid".'
            )
        return as_clock_times

    def offset_at(midnight: pl.Expr) -> pl.Expr:
        zoned = midnight.dt.replace_time_zone(clock, ambiguous="earliest", non_existent="null")
        before = (midnight - hour).dt.replace_time_zone(clock, ambiguous="earliest", non_existent="null")
        return pl.coalesce(each.dt.base_utc_offset() + each.dt.dst_offset() for each in (zoned, before))

    day, last, length = pl.col("day"), pl.col("last"), pl.col("length")
    days = days.with_columns(ahead=offset_at(day), length=whole_day + offset_at(day) - offset_at(day + whole_day))
    usual_last = days.filter(length == whole_day, last <= whole_day).select(last.max()).item() or whole_day
    usual_last = max(usual_last, whole_day - hour)
    overruns = days.filter(length > whole_day, last > usual_last, last >= whole_day).height > 0
    stop_early = days.filter(length < whole_day, last <= usual_last - hour)["day"]
    on_short_days = stamps.filter(day.is_in(stop_early.implode())).drop_nulls("stamp")
    if not overruns and (on_short_days.is_empty() or not to_utc(on_short_days, clock, label).has_nulls()):
        return as_clock_times
    if label != "end" and usual_last == whole_day:
        raise Refused(
            'it numbers its hours from 1, so each number is its hour\'s end. Set label = "end" in its [[layout]].'
        )
    return stamps.join(days, on="day", how="left", maintain_order="left").select(
        pl.when(time <= length).then("stamp"), "day", offset=pl.col("ahead").dt.total_minutes().cast(pl.Int32)
    )


def _lacks_offsets(stamps: pl.DataFrame) -> bool:
    return bool((stamps["offset"].is_null() & stamps["stamp"].is_not_null()).any())


def to_utc(stamps: pl.DataFrame, clock: str | None, label: Label) -> pl.Series:
    """Return each `stamp` in UTC, by its own `offset` or else by `clock`. Solar time is left as it is."""
    if "offset" not in stamps:
        stamps = stamps.with_columns(offset=pl.lit(None, pl.Int32))
    local = stamps["stamp"]
    stated = local - (stamps["offset"].cast(pl.Int64) * 60_000_000).cast(pl.Duration("us"))
    if not _lacks_offsets(stamps):
        return stated
    if clock is None:
        raise Refused(
            "its times do not say their clock. Write them with an offset (2024-06-01T12:00+02:00), "
            'or add a [[layout]] for this file with clock = "UTC", "UTC+1", "Europe/Madrid" or "solar".'
        )
    offset = timedelta(0) if clock == "solar" else fixed_offset(clock)
    utc = local - offset if offset is not None else _from_civil(local, clock, label)
    return utc if stated.null_count() == len(stated) else stated.fill_null(utc)


def _from_civil(local: pl.Series, zone: str, label: Label) -> pl.Series:
    """Convert stamps on a clock with daylight saving to UTC. Row order settles the hour that autumn repeats."""
    if (local.diff().dt.total_seconds().sign().sum() or 0) < 0:
        return _from_civil(local.reverse(), zone, label).reverse()

    def utc(stamp: pl.Expr, ambiguous: str) -> pl.Expr:
        zoned = stamp.dt.replace_time_zone(zone, ambiguous=pl.lit(ambiguous), non_existent="null")
        return zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)

    stamp, tick = pl.col("stamp"), pl.duration(seconds=1)
    frame = local.to_frame("stamp").with_columns(early=utc(stamp, "earliest"), late=utc(stamp, "latest"))
    night = [stamp.dt.date(), pl.col("early") != pl.col("late")]
    went_back = (stamp < stamp.cum_max()).over(night)
    again = ~stamp.is_first_distinct() | (went_back & ~stamp.is_duplicated())
    found = pl.when(again).then("late").otherwise("early")
    if label == "end":  # an interval may end at 02:00 on the very instant that the clock leaps to 03:00
        leap = utc(stamp - tick, "earliest") + tick
        found = pl.coalesce(found, pl.when(~leap.is_in(found.implode())).then(leap))
    return frame.select(found).to_series()


def _gaps(utc: pl.Series) -> pl.DataFrame:
    """The distinct stamps in order, each with the microseconds since the one before."""
    stamps = utc.drop_nulls().alias("stamp")
    gaps = stamps.to_physical().diff().alias("gap")
    if not (gaps > 0).all():
        return _gaps(stamps.unique().sort())
    return pl.DataFrame([stamps, gaps])


def _usual_gap(gaps: pl.Series) -> int:
    """Return the commonest gap, or the shortest of those that tie."""
    if gaps.is_empty():
        raise Refused(
            "it has a single time, so the length of its interval is unknown. "
            "Give step_minutes in a [[layout]] for this file."
        )
    likely = gaps[len(gaps) // 2]
    return int(likely if (gaps == likely).sum() > len(gaps) / 2 else gaps.mode().min())  # type: ignore[arg-type]


def _step_of_each_row(utc: pl.Series, gaps: pl.DataFrame, usual: int) -> pl.Expr:
    """Return each row's step in microseconds: `usual`, unless the logger's step was changed within the file."""
    gap = pl.col("gap")
    begin, end = spans((gaps["gap"] != usual).fill_null(False).to_numpy())
    if (end - begin < _SETTLED_ROWS).all():
        return pl.lit(usual)
    settled = (pl.len().over(gap.rle_id()) >= _SETTLED_ROWS) & (gap <= max(usual, _LONGEST_CHANGED_STEP_US))
    steps = gaps.with_columns(pl.when(settled).then(gap).forward_fill().backward_fill().fill_null(usual))
    return pl.lit(utc.to_frame("stamp").join(steps, on="stamp", how="left", maintain_order="left")["gap"])


def _calendar_intervals(local: pl.Series, utc: pl.Series, label: Label, length: int, solar: bool) -> Intervals:
    """Return days or months on the calendar of the file's own clock. `length` is the usual gap in microseconds."""
    step: Step
    if length <= _LONGEST_DAY_US:
        step, span = "day", "1d"
    elif 28 * _DAY_US - _HOUR_US <= length <= 31 * _DAY_US + _HOUR_US:
        step, span = "month", "1mo"
    else:
        raise Refused(
            f"its times are mostly {length / _DAY_US:.3g} days apart, which is neither a day nor a month. "
            "If rows are missing, give step_minutes in a [[layout]] for this file."
        )
    stamp = pl.lit(local)
    start = {"start": stamp, "middle": stamp.dt.truncate(span), "end": stamp.dt.offset_by(f"-{span}")}[label]
    if step == "month":  # a month may be said to end on its last day, or at the start of the next
        start = (start + pl.duration(days=5 if label == "end" else 0)).dt.truncate(span)
    ahead = pl.lit(local - utc)
    return Intervals(pl.select(start=start - ahead, end=start.dt.offset_by(span) - ahead), step, solar)
