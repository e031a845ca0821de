"""Keeps a loss that comes only in winter, and changes over the years, from passing for a step each autumn."""

from dataclasses import replace

import numpy as np

from solarlake.quality.findings.segments import YEAR, Gain
from solarlake.warehouse.arrays import Floats

_JUNE_SOLSTICE = 171.5  # the day of 1970
_FEWEST_WINTERS, _WINTERS_SMOOTHED = 4, 5
_SEASON = 0.7  # midsummer and midwinter are where `summerness` passes this: 46 days either side of a solstice
_SHAPE_ERROR = 0.2  # the share of the change that one shape for all winters misses


def _years_from_summer(days: Floats, latitude: float) -> Floats:
    return np.asarray((days - _JUNE_SOLSTICE) / YEAR + (0.5 if latitude < 0 else 0))


def summerness(days: Floats, latitude: float) -> Floats:
    """1 at the summer solstice, and -1 at the winter one. Days are counted from 1970."""
    return np.cos(2 * np.pi * _years_from_summer(days, latitude))


def without_winter_change(ratio: Gain, latitude: float, smallest: float) -> Gain:
    """Bring every winter to the best winters' standing against summer, if that varies by `smallest` or more.

    Each winter is set against the summers beside it, and a running median of five winters is taken, which a step or
    one bad winter does not move. Bins that are adjusted count for less, so levels rest on the summers.
    """
    from scipy.ndimage import median_filter

    years, season = _years_from_summer(ratio.middle, latitude), summerness(ratio.middle, latitude)

    def means(number: Floats, among: Floats) -> tuple[Floats, Floats]:
        found, at = np.unique(number[among > _SEASON], return_inverse=True)
        weight, value = ratio.weight[among > _SEASON], ratio.value[among > _SEASON]
        return found, np.bincount(at, weight * value) / np.bincount(at, weight)

    summers, winters = means(np.round(years), season), means(np.floor(years) + 0.5, -season)
    if min(len(summers[0]), len(winters[0])) < _FEWEST_WINTERS:
        return ratio
    contrast = median_filter(winters[1] - np.interp(winters[0], *summers), _WINTERS_SMOOTHED, mode="reflect")
    if np.ptp(contrast) < smallest:
        return ratio
    depth = np.clip((_SEASON - season) / (2 * _SEASON), 0, 1)
    loss = depth * np.interp(years, winters[0], contrast.max() - contrast)
    weight = 1 / (1 / ratio.weight + (_SHAPE_ERROR * np.ptp(contrast) * depth) ** 2)
    return replace(ratio, value=ratio.value + loss, weight=weight)
