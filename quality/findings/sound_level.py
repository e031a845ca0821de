"""Which of a record's levels is the sound one.

A change does not say which side of it was right, so each level is tried as the sound one. Its log odds are the normal
likelihood of its distance from the independent evidence, less a cost for each thing that it makes us believe.
"""

import math
from dataclasses import dataclass

import numpy as np

from solarlake.quality.findings.segments import Stretch

# The settings are our own.
_CALIBRATION_SD = 0.03  # of a sound sensor about the truth
#: Costs, in log odds.
_FAULT = 1.5  # each departure from the sound level: so a level that is returned to is favoured
_GAINING = 0.3  # a record that reads high: sensors mostly lose sensitivity
_DRIFT_FROM_ELSEWHERE = 4.0  # a record's slopes, if they do not start from the sound level; less among many stretches
_RARITY = 1.5  # times the log of how far the sound time falls short of a year, and of a fifth of the record


@dataclass(frozen=True)
class Anchor:
    """The log gain at which independent evidence puts a true sensor."""

    level: float
    sd: float
    whom: str


@dataclass(frozen=True)
class Choice:
    level: float
    chance: float  # that this is the sound level
    doubt: float  # the root mean square distance to the sound level, over all the choices
    is_returned_to: bool
    starts_a_slope: bool


def choices(parts: list[Stretch], anchor: Anchor | None, tolerance: float) -> list[Choice]:
    """The distinct levels of a record, likeliest first. Levels within `tolerance` of each other are the same."""
    opening, closing, years = np.array([(each.opening, each.closing, each.years) for each in parts]).T
    mean, slopes = (opening + closing) / 2, np.abs(closing - opening) >= 1.5 * tolerance
    start = np.where(slopes, opening, mean)
    # A slope's start is less sure than a level's mean, and lasts less long.
    lasting = np.where(slopes, np.minimum(years, np.maximum(years / 4, 1)), years)
    weight = lasting * np.where(slopes, 0.3, 1)
    tried = []
    for candidate in start:
        near = np.abs(start - candidate) < tolerance
        level = float(np.average(start[near], weights=weight[near]))
        away = ~near | slopes
        faults = np.sum(away & (near | ~np.append(False, away[:-1])))
        odds = -_FAULT * min(int(faults), 3) - _GAINING * float(np.average(mean, weights=years) > level)
        odds += _RARITY * sum(math.log(min(1, lasting[near].sum() / enough)) for enough in (1, years.sum() / 5))
        if slopes.any():
            # It costs more if a slope leads to the sound level: sensors do not slowly mend.
            astray = np.clip(np.abs(opening - level) / (2 * tolerance), 0, 1) ** 2
            astray = np.where(np.abs(closing - level) > np.abs(opening - level), astray / 2, astray)
            odds -= (
                _DRIFT_FROM_ELSEWHERE
                * min(1, 3 / len(parts))
                * float(astray[slopes] @ years[slopes])
                / max(years[slopes].sum(), years.sum() / 2)
            )
        if anchor:
            odds -= (level - anchor.level) ** 2 / (anchor.sd**2 + _CALIBRATION_SD**2) / 2
        returned = bool(np.any(np.diff(np.flatnonzero(near)) > 1))
        tried.append((odds, level, returned, bool((near & slopes).any())))
    distinct: list[tuple[float, float, bool, bool]] = []
    for each in sorted(tried, reverse=True):
        if all(abs(each[1] - other[1]) >= 0.75 * tolerance for other in distinct):
            distinct.append(each)
    log_odds, levels = np.array([each[:2] for each in distinct]).T
    chances = np.exp(log_odds - np.logaddexp.reduce(log_odds))
    return [
        Choice(level, float(chance), math.sqrt(chances @ (levels - level) ** 2), returned, sloped)
        for (_, level, returned, sloped), chance in zip(distinct, chances, strict=True)
    ]


def reason(choice: Choice, anchor: Anchor | None) -> str:
    """Why this level is taken for sound, in a sentence."""
    reasons = []
    if anchor:
        gap = 100 * math.expm1(choice.level - anchor.level)
        reasons.append(f"is {abs(gap):.1f} % {'above' if gap > 0 else 'below'} that of {anchor.whom}")
    reasons += ["is returned to"] * choice.is_returned_to + ["is where a slope starts"] * choice.starts_a_slope
    chance = min(99, round(100 * choice.chance))
    said = ", and ".join(reasons) or "has no independent evidence"
    return f"The level taken for sound {said}; the chance that it is the right one is about {chance} %."
