"""The components against each other: BSRN's tests (Long and Shi, 2008), and which sensor a failure counts against.

A failed comparison says that one sensor is wrong, not all. Global is flagged only where no fault of the diffuse or the
direct sensor could give what is seen. Each day is judged alone, so the flags do not depend on how rows are sliced.
"""

import math

import numpy as np

from solarlake.quality.flags.blame import Evidence
from solarlake.quality.flags.limits import clear_sky_w_m2
from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.ingest.rows import Rows
from solarlake.warehouse.store.flag_bits import Flags

_HIGH_SUN = math.cos(math.radians(75))
#: A value with one of these is known to be wrong, so it is not compared.
_OWN_FAULTS = ("impossible", "superseded", "excluded", "stuck", "interpolated", "daytime_zero")

#: A gap that holds all day and is under this is an error of calibration, which is left to the finding `closure`.
#: BSRN's limit would cut through such a record, and take out its sunniest hours.
_CALIBRATION_GAP = 0.14
#: With a lower sun, the sensors' own errors hide which of them is wrong.
_LOWEST_TELLING_COSINE = 0.2
_SUNNY_BEAM_SHARE, _CLOUDLESS_BEAM_SHARE = 0.6, 0.75
#: On a cloudless day, global over a clear sky's varies by less than this share of its mean.
_CLOUDLESS_SPREAD = 0.06
#: The shares of a clear sky's light that sound sensors read with the sun out.
_SUNNY_LIGHT = (0.87, 1.12)
_WHOLE_DAY_MARGIN = 0.03


def add_comparisons(rows: Rows, flags: dict[str, Flags], measured: Mask, tracking: Mask) -> None:
    """Add `closure` and `diffuse_ratio`. `tracking` marks the rows in which no tracker is known to have stopped."""
    if "dhi" not in flags:
        return
    ghi, dhi = rows.values["ghi"], rows.values["dhi"]
    usable = measured & flags["ghi"].without(*_OWN_FAULTS) & flags["dhi"].without(*_OWN_FAULTS)
    global_is_wrong = np.zeros(len(rows), dtype=bool)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if "dni" in flags and rows.is_interval:
            global_is_wrong = _add_closure(rows, flags, usable & flags["dni"].without(*_OWN_FAULTS), tracking)
        ratio = dhi / ghi
    high_sun = rows.sun.cos_zenith > _HIGH_SUN
    too_diffuse = (ratio >= 1.10) | ((ratio >= 1.05) & high_sun) if rows.is_interval else ratio >= 1.05
    usable &= ghi >= (50 if rows.is_interval else 10)
    flags["ghi"].add_comparison("diffuse_ratio", too_diffuse, usable, blamed=global_is_wrong)
    flags["dhi"].add_comparison("diffuse_ratio", too_diffuse, usable, blamed=~global_is_wrong)


def _add_closure(rows: Rows, flags: dict[str, Flags], usable: Mask, tracking: Mask) -> Mask:
    """Compare global with diffuse plus beam, and return the rows in which global is the one to blame."""
    cosine = rows.sun.cos_zenith
    ghi, dhi, beam = rows.values["ghi"], rows.values["dhi"], rows.values["dni"] * cosine
    summed = dhi + beam
    # Mean DNI times the mean cosine is the beam only while the sun's height changes little beside itself.
    brief = (rows.hours <= 0.34) | ((rows.hours <= 1.001) & (cosine > 0.2))
    usable = usable & brief & (summed >= 50)
    gap, limit = ghi / summed - 1, np.where(cosine > _HIGH_SUN, 0.08, 0.15)
    is_open = np.abs(gap) >= limit

    day = np.repeat(np.arange(len(rows.days)), np.diff(rows.days, append=len(rows)))
    day_gap = _ratio_by_day(rows, ghi, summed, usable) - 1
    is_slight = np.abs(day_gap) < _CALIBRATION_GAP
    miscalibrated = is_slight[day] & (np.abs(gap - day_gap[day]) < limit)
    # On most days the components agree throughout, and there is no blame to weigh.
    is_disputed = ~is_slight | (rows.count_by_day(is_open & usable) > 0)
    telling = usable & (cosine > _LOWEST_TELLING_COSINE) & is_disputed[day]
    evidence = Evidence.of(ghi[telling], dhi[telling], beam[telling], cosine[telling], day[telling], len(rows.days))

    wrong_all_day = ~is_slight & (evidence.count > 0)
    if wrong_all_day.any():
        is_odd = telling & ~(flags["dhi"].without("rare") & flags["dni"].without("rare"))
        wrong_all_day &= (rows.count_by_day(is_odd) == 0) & _global_is_implausible(
            rows, evidence, summed, beam, telling
        )
    # Neither of the others can alone be so wrong that global falls short of each.
    under_both = (dhi > 1.15 * ghi) & (beam > 1.15 * ghi)
    global_is_wrong = usable & tracking & (under_both | (wrong_all_day[day] & (gap * day_gap[day] > 0)))

    flags["ghi"].add_comparison("closure", is_open, usable & tracking, blamed=global_is_wrong)
    for variable, other in (("dhi", "dni"), ("dni", "dhi")):
        cleared = evidence.blames(other)[day] & tracking
        flags[variable].add_comparison("closure", is_open, usable, blamed=~(global_is_wrong | miscalibrated | cleared))
    return np.asarray(global_is_wrong)


def _global_is_implausible(rows: Rows, evidence: Evidence, summed: Floats, beam: Floats, telling: Mask) -> Mask:
    """Return the days on which two witnesses speak against global.

    The gap follows all the light, rather than the beam or the diffuse. And with the sun out, diffuse plus beam is
    about a clear sky's light, while global is not. On a cloudless day the mix of light changes little, so the first
    witness is weak; the second must then hold for the whole day.
    """
    ghi, clear, (low, high) = rows.values["ghi"], clear_sky_w_m2(rows), _SUNNY_LIGHT

    def only_global_is_odd(among: Mask, margin: float) -> Mask:
        own, others = (_ratio_by_day(rows, each, clear, among) for each in (ghi, summed))
        return (others > low + margin) & (others < high) & ((own < low - margin) | (own > high + margin))

    sunny = telling & (beam > _SUNNY_BEAM_SHARE * summed)
    when_sunny = evidence.blames("ghi") & only_global_is_odd(sunny, margin=0)
    # Global's own steadiness tells a cloudless day, since a faulty direct sensor can feign one.
    spread = _ratio_by_day(rows, ghi**2 / clear, ghi, telling) / _ratio_by_day(rows, ghi, clear, telling) - 1
    cloudless = (spread < _CLOUDLESS_SPREAD**2) & (_ratio_by_day(rows, beam, summed, telling) > _CLOUDLESS_BEAM_SHARE)
    too_bright = _ratio_by_day(rows, ghi, clear, telling) > high  # clouds could explain only a dim day
    return when_sunny | (
        (cloudless | too_bright) & evidence.leans_to_global() & only_global_is_odd(telling, _WHOLE_DAY_MARGIN)
    )


def _ratio_by_day(rows: Rows, above: Floats, below: Floats, among: Mask) -> Floats:
    """Return the ratio of two sums over each day's rows in `among`; NaN for a day that has none."""
    return rows.by_day(np.where(among, above, 0)) / rows.by_day(np.where(among, below, 0))
