"""Faults in the course of the day: a wrong clock, a shadow, a stopped tracker, components that disagree.

Each function takes one dataset's rows of `_day_shapes` or `_sky_slots`, in order.
"""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import polars as pl

from solarlake.quality.findings.finding import Finding
from solarlake.quality.flags.blame import COMPONENTS, Evidence

# The thresholds are our own.

# Clocks.
#: The smallest shifts reported, in minutes: for hourly values, and for finer ones.
_HOURLY_SHIFT, _FINE_SHIFT = 35, 18
_HOURLY_STEP_H = 0.9  # a longer step counts as hourly
#: A day is whole if its light has no longer gap than this, and lasts as long as the sun is up to within this.
_LONGEST_GAP_H, _DAY_LENGTH_SLACK_H = 0.25, 1.5
_DAY_LENGTHS_H = (5, 20)  # nearer to polar night or day, daylight has no clear middle
_SHIFT_MEDIAN_DAYS = 7
_SHARE_TO_JOIN = 0.7  # of the smallest shift: a day that reaches it stays in an episode, so noise does not split one
_SHIFTED_DAYS = 5
#: Fewer days are enough if one is this clear, and the shift passes the smallest by this many minutes.
_CLEAR_KT, _BEYOND_DOUBT_MINUTES = 0.55, 7
_EDGES_SHARE = 0.35  # of the centre's shift, by which the first and last light must move too
#: Clocks and closure cannot be judged every day, so an episode of either bridges this many days.
_EPISODE_GAP_DAYS = 45

# Trackers.
_TRACKER_GAP_DAYS = 10
#: A day counts with half an hour flagged, and an episode needs a day with a whole hour, less rounding.
_STOPPED_DAY_H, _STOPPED_EPISODE_H = 0.5, 0.999

# Closure.
_CLOSURE_PCT, _CLOSURE_DAYS = 4.0, 10  # on fewer days, the gap must be twice as wide
_CLOSURE_MEDIAN_DAYS = 15
_DULLEST_WH_M2 = 1000  # on a duller day, small offsets make a large ratio
_FAULTS, _STAY = "dirty, misaligned or out of calibration", "Values that are not flagged stay in the means."
_VERDICTS = {
    "ghi": f"The gap follows all the light, so the global sensor seems {_FAULTS}. {_STAY}",
    "dhi": f"The gap follows the diffuse light, so the diffuse sensor seems {_FAULTS}. {_STAY}",
    "dni": f"The gap follows the beam, so the direct sensor seems {_FAULTS}. {_STAY}",
    None: f"One of the three sensors is {_FAULTS}. Which one cannot be told, so global stays in the means.",
}

# Shadows. Brightness is global over a clear sky's.
#: A slot is shaded if its third best day and its very best are under these shares of what is expected.
_SHADED, _SHADED_AT_BEST = 0.8, 0.87
_EXPECTED_QUANTILE = 0.7  # no slot is expected to be brighter than this quantile of the month's slots
_CLEAR_BRIGHTNESS = 0.85  # where less is expected, the month had too few clear days to judge by
_SHADOW_GAP_DAYS = 70  # bridges one month without the shadow
_DEEP_PCT, _RECURRING_DEPTH_PCT = 45, 30


def _episodes(days: pl.DataFrame, gap_days: int, *alike: pl.Expr) -> list[pl.DataFrame]:
    """Split the rows wherever they lie more than `gap_days` apart, or any of `alike` changes."""
    apart = pl.any_horizontal(pl.col("date").diff() > timedelta(days=gap_days), *(e != e.shift() for e in alike))
    return days.with_columns(episode=apart.fill_null(False).cum_sum()).partition_by("episode")


def _running_median(column: str, width: int) -> pl.Expr:
    return pl.col(column).rolling_median(width, center=True, min_samples=1)


def clock_shifts(days: pl.DataFrame) -> Iterator[Finding]:
    """Find spells in which daylight is not centred on solar noon, as it is when the clock is right.

    Only days whose light was recorded from end to end are used. The size is the shift in per cent of the day's
    length.
    """
    lit, step = pl.col("lit_h"), pl.col("step_h")
    whole = days.filter(
        lit > pl.col("lit_span_h") - step / 2 - _LONGEST_GAP_H,
        (lit - pl.col("day_length_h")).abs() < _DAY_LENGTH_SLACK_H + step,
        pl.col("day_length_h").is_between(*_DAY_LENGTHS_H),
    ).with_columns(
        usual=_running_median("late_minutes", _SHIFT_MEDIAN_DAYS),
        smallest_shift=pl.when(step > _HOURLY_STEP_H).then(_HOURLY_SHIFT).otherwise(_FINE_SHIFT),
    )
    shifted = whole.with_row_index("n").filter(pl.col("usual").abs() >= pl.col("smallest_shift") * _SHARE_TO_JOIN)
    unbroken = pl.col("n") - pl.int_range(pl.len())  # changes wherever an unshifted day lies between
    for episode in _episodes(shifted, _EPISODE_GAP_DAYS, pl.col("usual").sign(), unbroken):
        minutes, smallest_shift, length = episode.select(
            pl.col("late_minutes", "smallest_shift", "day_length_h").median()
        ).row(0)
        clear_days = episode.filter("dark_at_both_ends", pl.col("raw_kt") > _CLEAR_KT).height
        beyond_doubt = clear_days and abs(minutes) > smallest_shift + _BEYOND_DOUBT_MINUTES
        # A shadow at one end of the day moves its centre, but not the first and last light.
        edges_moved = episode.select(pl.col("edges_late_minutes").mean()).item() / (minutes or 1) > _EDGES_SHARE
        if abs(minutes) >= smallest_shift and edges_moved and (episode.height >= _SHIFTED_DAYS or beyond_doubt):
            evidence = (
                f"On {episode.height} days, daylight is centred {abs(minutes):.0f} minutes "
                f"{'after' if minutes > 0 else 'before'} solar noon. Check the clock, the label and the longitude."
            )
            size = round(100 * minutes / 60 / length, 2)
            yield Finding(
                "ghi", "clock_shift", episode["date"][0], episode["date"][-1], size, evidence, "sun", round(minutes, 1)
            )


def tracker_stops(days: pl.DataFrame) -> Iterator[Finding]:
    """Find spells of the flag `tracker_off`. The size is the flagged share of those days' daylight.

    Cloudy days hide a stopped tracker, so symptoms up to ten days apart belong to one episode.
    """
    symptoms = {"dni": "the direct sensor saw no sun", "dhi": "diffuse equalled global, so its sensor was unshaded"}
    for variable, symptom in symptoms.items():
        hours = pl.col(f"{variable}_off_h")
        for episode in _episodes(days.filter(hours >= _STOPPED_DAY_H), _TRACKER_GAP_DAYS):
            sums = episode.select(hours.sum(), pl.col("day_length_h").sum(), most=hours.max())
            total, daylight, longest = sums.row(0)
            if longest >= _STOPPED_EPISODE_H:
                evidence = f"For {total:.1f} h on {episode.height} day(s), global showed a clear sky while {symptom}."
                size = round(100 * total / daylight, 2)
                yield Finding(
                    variable, "tracker", episode["date"][0], episode["date"][-1], size, evidence, "components"
                )


def closure_gaps(days: pl.DataFrame) -> Iterator[Finding]:
    """Find spells in which daily global departs from the sum of its components.

    The size is the median of 100 (GHI / (DHI + DNI cos θz) − 1) over the spell's days. The variable is that of
    the sensor to blame, or `ghi` where that cannot be told.
    """
    gap = 100 * (pl.col("ghi_wh_m2") / pl.col("summed_wh_m2") - 1)
    days = days.filter(pl.col("summed_wh_m2") > _DULLEST_WH_M2).with_columns(gap=gap)
    days = days.with_columns(usual=_running_median("gap", _CLOSURE_MEDIAN_DAYS))
    # A day belongs to an episode if it shows more than half of the usual gap itself.
    open_days = days.filter(pl.col("usual").abs() >= _CLOSURE_PCT, pl.col("gap") / pl.col("usual") > 0.5)
    for episode in _episodes(open_days, _EPISODE_GAP_DAYS, pl.col("usual").sign()):
        size = episode.select(pl.col("gap").median()).item()
        if abs(size) >= (_CLOSURE_PCT if episode.height >= _CLOSURE_DAYS else 2 * _CLOSURE_PCT):
            first, last = episode["date"][0], episode["date"][-1]
            blamed = _blamed(days.filter(pl.col("date").is_between(first, last)))
            evidence = (
                f"On {episode.height} day(s), global is {abs(size):.1f} % {'above' if size > 0 else 'below'} diffuse "
                f"plus beam. {_VERDICTS[blamed]}"
            )
            suspects = () if blamed else tuple(COMPONENTS)
            yield Finding(
                blamed or "ghi", "closure", first, last, round(size, 1), evidence, "components", suspects=suspects
            )


def _blamed(days: pl.DataFrame) -> str | None:
    """Return the variable whose sensor explains these days' gaps, or None if that cannot be told."""
    ghi, dhi, summed = days["ghi_wh_m2", "dhi_wh_m2", "summed_wh_m2"].to_numpy().T
    evidence = Evidence.of(ghi, dhi, summed - dhi, days["day_length_h"].to_numpy(), np.zeros(days.height, np.int64), 1)
    return next((name for name in COMPONENTS if evidence.blames(name)[0]), None)


def _shade_by_month(slots: pl.DataFrame) -> pl.DataFrame:
    """Return each month's `loss` to shade, and the solar `hour` and `depth` of its darkest slot.

    A slot is a short stretch of solar time. It is shaded if even its best days are dark compared with the slot that
    mirrors it across noon, or with brighter slots both before and after it. `loss` and `depth` are in per cent.
    """
    month, best = ["first_of_month", "width_h"], pl.col("third_best")
    mirror = slots.select(*month, from_noon_h=-pl.col("from_noon_h"), mirror=best)
    sides = pl.min_horizontal(best.cum_max(), best.cum_max(reverse=True)).over(month)
    expected = pl.min_horizontal(pl.max_horizontal("mirror", sides), best.quantile(_EXPECTED_QUANTILE).over(month))
    judged = slots.join(mirror, on=[*month, "from_noon_h"], how="left", maintain_order="left").with_columns(
        expected=expected
    )
    shaded = (best < _SHADED * pl.col("expected")) & (pl.col("very_best") < _SHADED_AT_BEST * pl.col("expected"))
    shaded &= pl.col("expected") > _CLEAR_BRIGHTNESS
    lost = ((pl.col("expected") - best) * pl.col("clear_w_m2")).filter(shaded).sum()
    darkest = pl.when(shaded).then(best / pl.col("expected")).arg_min()
    return judged.group_by(month, maintain_order=True).agg(
        pl.col("first_date").min(),
        pl.col("last_date").max(),
        loss=100 * lost / (pl.col("expected") * pl.col("clear_w_m2")).sum(),
        hour=12 + pl.col("from_noon_h").get(darkest),
        depth=100 * (1 - (best / pl.col("expected")).filter(shaded).min()),
    )


def shadows(slots: pl.DataFrame) -> Iterator[Finding]:
    """Find obstacles that darken the same time of day. The size is the share of a clear day's global that is lost."""
    months = _shade_by_month(slots)
    for episode in _episodes(months.filter(pl.col("loss") > 0).rename({"first_of_month": "date"}), _SHADOW_GAP_DAYS):
        worst, loss = episode.sort("loss").row(-1, named=True), episode.select(pl.col("loss").mean()).item()
        # One month's mornings may all be misty. A shadow is deep, or comes back.
        if worst["depth"] >= _DEEP_PCT or (episode.height >= 2 and worst["depth"] >= _RECURRING_DEPTH_PCT):
            hour, minute = divmod(round(worst["hour"] * 60), 60)
            evidence = (
                f"Around {hour:.0f}:{minute:02.0f} solar time, even the clearest days are "
                f"up to {worst['depth']:.0f} % darker than at other hours. That costs {loss:.1f} % of a clear day."
            )
            yield Finding(
                "ghi",
                "shading",
                episode["first_date"][0],
                episode["last_date"][-1],
                round(-loss, 1),
                evidence,
                "clear days",
                suspects=tuple(COMPONENTS),
            )
