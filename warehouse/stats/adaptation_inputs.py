"""What site adaptation knows of the sky: its predictors, its physical limits, and whether two clocks agree."""

from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.stats.adaptation import Satellite

#: Under this mean cosine of the zenith, clearness means little, and values are only scaled.
_LOW_SUN = {"hour": 0.1, "day": 0.03, "month": 0.03}
_MOST_BEAM_SHARE = 0.96  # of global: the clearest mountain sky still has some diffuse
_KD_MODEL = {"hour": "erbs", "day": "collares_pereira_rabl", "month": "page"}
_LAGS_H = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6)
#: A month's clocks differ if a shift leaves less than this share of the squared differences, over so many hours.
_SHIFT_LEAVES, _LEAST_HOURS = 0.6, 30


@dataclass(frozen=True)
class Record:
    """A satellite's rows at one step, in order of time. Hours are in W/m², days and months in kWh/m² a day."""

    step: str  # hour, day or month
    time: Integers  # hours from 1970; for days and months, the same as `day`
    day: Integers  # days from 1970; a month has its first
    toa: Floats  # extraterrestrial, on the horizontal
    normal: Floats  # extraterrestrial, facing the sun
    cos_zenith: Floats  # mean, counting the night as 0
    ghi: Floats
    dni: Floats  # NaN where there is none

    def of_ghi(self) -> Satellite:
        """Global, which may not be raised above the extraterrestrial."""
        kt, kn = _over(self.ghi, self.toa), _over(self.dni, self.normal)
        return Satellite(self.ghi, self.toa, np.fmax(self.toa, self.ghi), self._predictors(kt, kn), self.day)

    def of_dni(self, adapted_ghi: Floats) -> Satellite:
        """Direct normal, whose beam may not pass the adapted global."""
        kt, kn = _over(self.ghi, self.toa), _over(self.dni, self.normal)
        # Within a day the beam may come at any height of the sun, so only hours are bound by closure.
        closure = _MOST_BEAM_SHARE * _over(adapted_ghi, self.cos_zenith) if self.step == "hour" else np.nan
        return Satellite(self.dni, self.normal, np.fmin(self.normal, closure), self._predictors(kn, kt), self.day)

    def _predictors(self, own: Floats, other: Floats) -> Floats:
        """The variable's own clearness, the other's, the sun's height and, for hours, the clearness around them."""
        height = np.where(self.cos_zenith >= _LOW_SUN[self.step], self.cos_zenith, np.nan)
        if not np.isfinite(other).any():
            other = np.zeros(len(own))
        columns = [own, np.ones(len(own)), own**2, height, own * height, other, other * height]
        if self.step == "hour":
            known = np.where(np.isnan(height), np.nan, own)
            around = [at(self.time, known, self.time + lag) for lag in (-1, 1)]
            rank = np.unique(self.day, return_inverse=True)[1]
            of_day = _over(*(np.bincount(rank, np.nan_to_num(self.toa * each)) for each in (known, known * 0 + 1)))
            # Both sides count alike, so that no shift of the clock can be learnt.
            columns += [np.where(np.isnan(around), own, around).mean(axis=0), of_day[rank]]
        return np.column_stack(columns)

    def dni_following(self, adapted_ghi: Floats) -> Floats:
        """Direct normal, moved by as much as the change in global implies, by a Kd–Kt curve for this step."""
        if np.isnan(self.dni).all() or np.array_equal(adapted_ghi, self.ghi, equal_nan=True):
            return self.dni
        before, after = (self._beam_clearness(each) for each in (self.ghi, adapted_ghi))
        # A day's DNI is less clear than its beam on the horizontal, since the low sun counts for more in it.
        known = np.isfinite(self.dni + before)
        share = 1.0 if self.step == "hour" else self.dni[known].sum() / max((self.normal * before)[known].sum(), 1e-9)
        moved = self.dni + min(share, 1.0) * self.normal * (after - before)
        scaled = self.dni * np.nan_to_num(_over(adapted_ghi, self.ghi), nan=1.0)
        dni = np.where((self.cos_zenith >= _LOW_SUN[self.step]) & np.isfinite(moved), moved, scaled)
        return np.asarray(dni.clip(0, self.of_dni(adapted_ghi).limit))

    def _beam_clearness(self, ghi: Floats) -> Floats:
        kt = _over(ghi, self.toa).clip(0.01, 1)
        sky = Sky(kt, cos_zenith=self.cos_zenith, normal_w_m2=self.normal, day_of_year=self.day % 365.25 + 1)
        kd = correlations_for(self.step)[_KD_MODEL[self.step]].kd(sky)
        return np.asarray(kt * (1 - kd))


def _over(top: Floats | Integers, bottom: Floats | Integers) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))


def at(time: Integers, values: Floats, wanted: Integers) -> Floats:
    """The values at the `wanted` times, NaN where there is none. `time` is sorted."""
    if not len(time):
        return np.full(len(wanted), np.nan)
    row = np.searchsorted(time, wanted).clip(max=len(time) - 1)
    return np.where(time[row] == wanted, values[row], np.nan)


def out_of_step(hour: Integers, satellite: Floats, ground: Floats) -> Mask:
    """The hours of each month in which the two series agree much better once one is shifted by whole hours.

    `hour` is sorted, and counted from 1970. `ground` is NaN where nothing was measured.
    """
    paired = np.isfinite(ground) & np.isfinite(satellite)
    month = hour.astype("datetime64[h]").astype("datetime64[M]").astype(np.int64)
    months, rank = np.unique(month[paired], return_inverse=True)
    unexplained = []
    for lag in _LAGS_H:
        shifted = at(hour, satellite, hour[paired] + lag)
        both = np.isfinite(shifted)
        x, y = shifted[both], ground[paired][both]
        n, xx, xy, yy = (np.bincount(rank[both], each, len(months)) for each in (None, x * x, x * y, y * y))
        unexplained.append(np.where(n >= _LEAST_HOURS, 1 - _over(xy**2, xx * yy), np.nan))  # after the best ratio
    is_shifted = (np.array(unexplained[1:]) < _SHIFT_LEAVES * unexplained[0]).any(axis=0)
    return np.isin(month, months[is_shifted])
