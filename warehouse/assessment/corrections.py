"""By what factor each of a ground sensor's days is put right: the user's word first, and then our own levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.settings import Correction

#: Two levels within this of each other, in per cent, are taken for the same.
_SAME_LEVEL_PCT = 2.5
SEASON_DAYS = 270


@dataclass(frozen=True)
class Factors:
    """For each day of one variable."""

    factor: Floats  # NaN where the day cannot be mended, and is left out
    doubt_pct: Floats  # the standard uncertainty that faults leave in the value, once it is scaled
    by_user: Mask


@dataclass(frozen=True)
class Faults:
    """What is known of one dataset: its rows of `sensor_levels` and `_seasonal_losses`, and the user's corrections."""

    levels: pl.DataFrame
    losses: pl.DataFrame
    corrections: Sequence[Correction]
    auto_correct: bool

    def factors(self, variable: str, day: Integers) -> Factors:
        """`day` is counted from 1970.

        A stretch that is surely off is scaled to the sound level, and one that cannot be mended is left out, as are
        the winter days of a seasonal loss. Whatever is left as it was measured, though in doubt, has that doubt.
        """
        factor, doubt = np.ones(len(day)), np.zeros(len(day))
        of_user, by_user = self._of_user(variable, day)
        stretches = self.levels.filter(variable=variable).rows(named=True)
        level, is_sound = np.zeros(len(day)), np.zeros(len(day), bool)
        for each in stretches:
            inside = _inside(day, each["start_date"], each["end_date"])
            level[inside] = _ramp(
                day[inside], each["start_date"], each["end_date"], each["start_level_pct"], each["end_level_pct"]
            )
            is_sound |= inside & (each["verdict"] == "sound")
        # A user who scales what we took for sound, onto another stretch's level, has chosen that one as the sound one.
        overruled = by_user & is_sound
        chosen_pct = 100 * (np.median(of_user[overruled]) - 1) if 2 * overruled.sum() > is_sound.sum() else 0.0

        for each in stretches:
            inside = _inside(day, each["start_date"], each["end_date"])
            if chosen_pct and each["verdict"] != "sound" and abs(each["level_pct"] - chosen_pct) <= _SAME_LEVEL_PCT:
                continue
            doubt[inside] = each["doubt_pct"]
            if each["verdict"] in ("off", "unusable") and not self.auto_correct:
                doubt[inside] = np.hypot(doubt[inside], level[inside])
            elif each["verdict"] == "off":
                factor[inside] = 1 / (1 + level[inside] / 100)
            elif each["verdict"] == "unusable":
                factor[inside] = np.nan
        factor, doubt = np.where(by_user, of_user, factor), np.where(by_user, 0.0, doubt)

        # One factor for a year or more says nothing of a loss that comes only in winter.
        by_season = self._of_user(variable, day, longest_days=SEASON_DAYS)[1]
        for each in self.losses.filter(variable=variable).rows(named=True):
            lost = _inside(day, each["start_date"], each["end_date"]) & ~by_season
            if self.auto_correct:
                factor[lost] = np.nan
            else:
                doubt[lost] = np.hypot(doubt[lost], each["loss_pct"])
        return Factors(factor, doubt, by_user)

    def _of_user(self, variable: str, day: Integers, longest_days: float = np.inf) -> tuple[Floats, Mask]:
        """The product of the user's factors, and the days that have any."""
        factor, covered = np.ones(len(day)), np.zeros(len(day), bool)
        for each in self.corrections:
            first, last = each.start or date.min, each.end or date.max
            if each.factor and variable in each.variables and (last - first).days <= longest_days:
                inside = _inside(day, first, last)
                factor[inside] *= _ramp(day[inside], first, last, each.factor, each.end_factor or each.factor)
                covered |= inside
        return factor, covered


def _number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def _inside(day: Integers, first: date, last: date) -> Mask:
    return (day >= _number(first)) & (day <= _number(last))


def _ramp(day: Integers, first: date, last: date, opening: float, closing: float) -> Floats:
    return np.asarray(np.interp(day, [_number(first), _number(last)], [opening, closing]))
