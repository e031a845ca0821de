"""Where the daylight of a record lies against solar noon. A wrong clock, label or longitude moves it."""

from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers
from solarlake.warehouse.solar import sun

#: A day counts if its values cover this share of its extraterrestrial energy, and its clearness reaches this.
_WHOLE_SHARE, _CLEAR_KT = 0.99, 0.45
#: A clear day's global follows the extraterrestrial: their correlation over the daylight is at least this.
_CLEAR_CORRELATION = 0.99
_MINUTES_PER_RADIAN = 720 / np.pi


@dataclass(frozen=True)
class ClearDays:
    """The clear days of a record, and how long after solar noon the light of each is centred by its stamps."""

    day: Integers  # counted from 1970
    late_minutes: Floats

    @property
    def usual_minutes(self) -> float | None:
        """The median, or None if there is no clear day."""
        return float(np.median(self.late_minutes)) if len(self.day) else None


def clear_days(start_s: Floats, end_s: Floats, ghi_w_m2: Floats, latitude: float, longitude: float) -> ClearDays:
    """Find the clear days among intervals shorter than a day, whatever the error of their clock, up to 12 hours.

    A day's centre is the mean direction of its light on the circle of hour angles. It is clear if, once moved by
    that much, it is whole, bright and shaped like the extraterrestrial curve. Times are seconds since 1970 in
    what is taken for UTC, in any order. Missing values are NaN.
    """
    known = np.isfinite(ghi_w_m2) & (ghi_w_m2 < 2000)
    start_s, end_s, ghi = start_s[known], end_s[known], np.maximum(ghi_w_m2[known], 0)
    if not ghi.any():
        return ClearDays(np.empty(0, np.int64), np.empty(0))
    hours = (end_s - start_s) / 3600
    direction = ghi * hours * np.exp(1j * sun.over(start_s, end_s, latitude, longitude).hour_angle)
    # Days are cut at the record's own midnight, so that none is split in two.
    own_noon_s = (start_s + end_s) / 2 + longitude * 240 - np.angle(direction.sum()) * _MINUTES_PER_RADIAN * 60
    days, of_row = np.unique(own_noon_s // sun.DAY_S, return_inverse=True)

    def by_day(terms: Floats) -> Floats:
        return np.asarray(np.bincount(of_row, terms, len(days)), float)

    late_minutes = np.arctan2(by_day(direction.imag), by_day(direction.real)) * _MINUTES_PER_RADIAN
    shift_s = 60 * late_minutes[of_row]
    toa = sun.over(start_s - shift_s, end_s - shift_s, latitude, longitude).toa_w_m2
    lit = hours * ((toa > 0) | (ghi > 5))
    whole_toa = 24 * sun.over_days(days, latitude, longitude).toa_w_m2
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y = (each - (by_day(each * lit) / by_day(lit))[of_row] for each in (toa, ghi))
        correlation = by_day(x * y * lit) / np.sqrt(by_day(x * x * lit) * by_day(y * y * lit))
        clear = (by_day(toa * hours) >= _WHOLE_SHARE * whole_toa) & (by_day(ghi * hours) >= _CLEAR_KT * whole_toa)
    clear &= (correlation >= _CLEAR_CORRELATION) & (by_day(np.sign(lit)) >= 5)
    return ClearDays(days[clear].astype(np.int64), late_minutes[clear])
