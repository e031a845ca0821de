"""Faults in the course of the day: a wrong clock, a shadow, a stopped tracker, components that disagree.

Each function takes one dataset's rows of `_day_shapes` or `_sky_slots`, in order.
"""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl
from solarlake.quality.findings.finding import Finding

#: The smallest shifts reported, in minutes: for hourly values, and for finer ones.
_HOURLY_SHIFT, _FINE_SHIFT = 35, 18
_CLOSURE_PCT = 4.0
_SHADED = 0.8


def _episodes(days: pl.DataFrame, gap_days: int, *alike: pl.Expr) -> list[pl.DataFrame]:
    """Rows in groups, parted where they lie `gap_days` apart, or where any of `alike` changes."""
    apart = pl.any_horizontal(pl.col("date").diff() > timedelta(days=gap_days), *(e != e.shift() for e in alike))
    return days.with_columns(episode=apart.fill_null(False).cum_sum()).partition_by("episode")


def _smooth(column: str, width: int) -> pl.Expr:
    return pl.col(column).rolling_median(width, center=True, min_samples=1)


def clock_shifts(days: pl.DataFrame) -> Iterator[Finding]:
    """Daylight is centred on solar noon. Only days whose light was recorded from end to end can show where."""
    lit, step = pl.col("lit_h"), pl.col("step_h")
    whole = days.filter(
        lit > pl.col("lit_span_h") - step / 2 - 0.25,
        (lit - pl.col("day_length_h")).abs() < 1.5 + step,
        pl.col("day_length_h").is_between(5, 20),
    ).with_columns(
        usual=_smooth("late_minutes", 7), least=pl.when(step > 0.9).then(_HOURLY_SHIFT).otherwise(_FINE_SHIFT)
    )
    shifted = whole.with_row_index("n").filter(pl.col("usual").abs() >= pl.col("least") * 0.7)
    unbroken = pl.col("n") - pl.int_range(pl.len())
    for episode in _episodes(shifted, 45, pl.col("usual").sign(), unbroken):
        minutes, least, length = episode.select(pl.col("late_minutes", "least", "day_length_h").median()).row(0)
        beyond_doubt = episode.filter("dark_at_both_ends", pl.col("kt") > 0.55).height and abs(minutes) > least + 7
        # A shadow at one end of the day moves its centre, but not the first and last light.
        edges_moved = episode.select(pl.col("edges_late_minutes").mean()).item() / (minutes or 1) > 0.35
        if abs(minutes) >= least and edges_moved and (episode.height >= 5 or beyond_doubt):
            evidence = (
                f"On {episode.height} days, daylight is centred {abs(minutes):.0f} minutes "
                f"{'after' if minutes > 0 else 'before'} solar noon. Check the clock, the label and the longitude."
            )
            size = round(100 * minutes / 60 / length, 2)
            yield Finding(
                "ghi", "clock_shift", episode["date"][0], episode["date"][-1], size, evidence, "sun", round(minutes, 1)
            )


def tracker_stops(days: pl.DataFrame) -> Iterator[Finding]:
    """Cloudy days hide a stopped tracker, so up to ten of them do not end an episode."""
    symptoms = {"dni": "the direct sensor saw no sun", "dhi": "diffuse equalled global, so its sensor was unshaded"}
    for variable, symptom in symptoms.items():
        hours = pl.col(f"{variable}_off_h")
        for episode in _episodes(days.filter(hours >= 0.5), 10):
            total, daylight, longest = episode.select(hours.sum(), pl.col("day_length_h").sum(), most=hours.max()).row(
                0
            )
            if longest >= 0.999:
                evidence = f"For {total:.1f} h on {episode.height} day(s), global showed a clear sky while {symptom}."
                size = round(100 * total / daylight, 2)
                yield Finding(
                    variable, "tracker", episode["date"][0], episode["date"][-1], size, evidence, "components"
                )


def closure_gaps(days: pl.DataFrame) -> Iterator[Finding]:
    gap = 100 * (pl.col("ghi_wh_m2") / pl.col("summed_wh_m2") - 1)
    days = days.filter(pl.col("summed_wh_m2") > 1000).with_columns(gap=gap).with_columns(usual=_smooth("gap", 15))
    open_days = days.filter(pl.col("usual").abs() >= _CLOSURE_PCT, pl.col("gap") / pl.col("usual") > 0.5)
    for episode in _episodes(open_days, 45, pl.col("usual").sign()):
        size = episode.select(pl.col("gap").median()).item()
        if abs(size) >= (_CLOSURE_PCT if episode.height >= 10 else 2 * _CLOSURE_PCT):
            evidence = (
                f"On {episode.height} day(s), global is {abs(size):.1f} % {'above' if size > 0 else 'below'} diffuse "
                "plus beam. One of the three sensors is dirty, misaligned or out of calibration."
            )
            yield Finding(
                "ghi", "closure", episode["date"][0], episode["date"][-1], round(size, 1), evidence, "components"
            )


def shadows(slots: pl.DataFrame) -> Iterator[Finding]:
    """A slot is shaded if even its best days are dark beside its mirror across noon, or beside both its sides."""
    month, best = ["month", "width_h"], pl.col("third_best")
    mirror = slots.select(*month, from_noon_h=-pl.col("from_noon_h"), mirror=best)
    sides = pl.min_horizontal(best.cum_max(), best.cum_max(reverse=True)).over(month)
    expected = pl.min_horizontal(pl.max_horizontal("mirror", sides), best.quantile(0.7).over(month))
    judged = slots.join(mirror, on=[*month, "from_noon_h"], how="left", maintain_order="left").with_columns(
        expected=expected
    )
    shaded = (best < _SHADED * pl.col("expected")) & (pl.col("very_best") < 0.87 * pl.col("expected"))
    shaded &= pl.col("expected") > 0.85
    lost = ((pl.col("expected") - best) * pl.col("clear_w_m2")).filter(shaded).sum()
    darkest = pl.when(shaded).then(best / pl.col("expected")).arg_min()
    months = judged.group_by(month, maintain_order=True).agg(
        pl.col("first_date").min(),
        pl.col("last_date").max(),
        loss=100 * lost / (pl.col("expected") * pl.col("clear_w_m2")).sum(),
        hour=12 + pl.col("from_noon_h").get(darkest),
        depth=100 * (1 - (best / pl.col("expected")).filter(shaded).min()),
    )
    for episode in _episodes(months.filter(pl.col("loss") > 0).rename({"month": "date"}), 70):
        worst, loss = episode.sort("loss").row(-1, named=True), episode.select(pl.col("loss").mean()).item()
        # One month's mornings may all be misty. A shadow is deep, or comes back.
        if worst["depth"] >= 45 or (episode.height >= 2 and worst["depth"] >= 30):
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
            )
