"""Mends a fit's stretches where what is known of sensors says more than the fit could."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from solarlake.quality.findings.segments import YEAR, Fit, Gain, Stretch
from solarlake.warehouse.arrays import Floats

# The settings are our own.
_FASTEST_AGEING = 0.05  # a year, as a log ratio
_CUT_PENALTY, _ONSET_PENALTY = 10.0, 1.0  # in units of χ²
_FEWEST_BINS = 3


def without_false_slopes(fitted: Fit, ratio: Gain) -> list[Stretch]:
    """Cut into level stretches each slope of two years or more that ageing cannot explain: a rise, or a fast fall.

    A record as noisy as the clearest days' is fitted with one slope where there were a few steps.
    """
    parts = []
    for part in fitted.stretches:
        if part.years < 2 or -_FASTEST_AGEING * part.years <= part.change <= 0:
            parts.append(part)
        else:
            inside = (ratio.middle >= part.first) & (ratio.middle <= part.last)
            parts += _flats(np.array([ratio.first, ratio.last, ratio.value - fitted.cycle, ratio.weight])[:, inside])
    return parts


def without_hidden_steps(fitted: Fit, ratio: Gain) -> list[Stretch]:
    """Cut each level stretch further, by the bins' own weights. For sensors under one sky, which have no slow noise.

    In a record of a year or so, the fit takes a fault of some months for such noise.
    """
    bins = np.array([ratio.first, ratio.last, ratio.value - fitted.cycle, ratio.weight])
    parts = []
    for part in fitted.stretches:
        inside = (ratio.middle >= part.first) & (ratio.middle <= part.last)
        parts += [part] if part.change else _flats(bins[:, inside])
    return parts


def _flats(bins: Floats) -> list[Stretch]:
    """Binary segmentation. `bins` has four rows: first day, last day, value and weight."""
    first, last, value, weight = bins
    mean = float(np.average(value, weights=weight))
    cuts = np.arange(_FEWEST_BINS, len(value) - _FEWEST_BINS + 1)
    before, excess = np.cumsum(weight)[cuts - 1], np.cumsum(weight * (value - mean))[cuts - 1]
    saved = excess**2 * (1 / before + 1 / (weight.sum() - before))
    if saved.max(initial=0) < _CUT_PENALTY:
        return [Stretch(first[0], last[-1], mean, mean, float(weight.sum() ** -0.5))]
    cut = cuts[saved.argmax()]
    return _flats(bins[:, :cut]) + _flats(bins[:, cut:])


def dated_by(parts: list[Stretch], others: list[Stretch]) -> list[Stretch]:
    """Move each cut to the nearest jump of the same sign in `others`, if there is one within seven months.

    Levels that rest on the summers say between which two a change came, but not when.
    """
    parts = list(parts)
    jumps = [(after.first, after.opening - before.closing) for before, after in pairwise(others)]
    for at in range(1, len(parts)):
        before, after = parts[at - 1], parts[at]
        days = [
            day
            for day, jump in jumps
            if jump * (after.opening - before.closing) > 0
            and abs(day - after.first) < 7 / 12 * YEAR
            and before.first + YEAR / 4 < day < after.last - YEAR / 4
        ]
        if days:
            day = days[int(np.abs(np.array(days) - after.first).argmin())]
            parts[at - 1], parts[at] = replace(before, last=day - 1), replace(after, first=day)
    return parts


def with_onsets(fitted: Fit, ratio: Gain) -> list[Stretch]:
    """Let each slope of two years or more set out from a level, with no jump, wherever that fits better.

    One line through a level and the drift after it starts too high or too low, and the sound level would with it.
    The stretches on either side are taken in if they fit too.
    """
    parts, value, at = list(fitted.stretches), ratio.value - fitted.cycle, 0
    while at < len(parts):
        part = parts[at]
        if part.years >= 2 and part.change:
            own = (ratio.middle >= part.first) & (ratio.middle <= part.last)
            weight = ratio.weight / max(1, part.error**2 * ratio.weight[own].sum())  # as the fit scaled them
            options = []
            for begin, end in product({max(at - 1, 0), at}, {at + 1, min(at + 2, len(parts))}):
                first, last = parts[begin].first, parts[end - 1].last
                inside = (ratio.middle >= first) & (ratio.middle <= last)
                onset, level, slope, misfit = _hinge(ratio.middle[inside], value[inside], weight[inside])
                saved = weight[inside] @ (value - fitted.level)[inside] ** 2 - misfit + _CUT_PENALTY * (end - begin - 1)
                onset = float(ratio.first[inside][np.searchsorted(ratio.middle[inside], onset)])
                pieces = [Stretch(first, onset - 1, level, level, part.error)] if onset > first else []
                pieces.append(Stretch(onset, last, level, level + slope * (last - onset), part.error))
                options.append((saved, begin, end, pieces))
            saved, begin, end, pieces = max(options, key=lambda option: option[0])
            if saved > _ONSET_PENALTY:
                parts[begin:end] = pieces
                at = begin + len(pieces) - 1
        at += 1
    return parts


def _hinge(days: Floats, value: Floats, weight: Floats) -> tuple[float, float, float, float]:
    """Fit value = level + slope × max(day − onset, 0). Returns the onset, level, slope and weighted squared error."""
    onsets = days[: max(1, np.searchsorted(days, days[-1] - 1.5 * YEAR)) : 1 + len(days) // 100]
    since = np.maximum(days - onsets[:, None], 0)
    mean_since, mean = since @ weight / weight.sum(), value @ weight / weight.sum()
    spread = since - mean_since[:, None]
    covariance, variance = spread @ (weight * value), spread**2 @ weight
    best = int(np.argmax(covariance**2 / variance))
    slope = covariance[best] / variance[best]
    misfit = weight @ (value - mean) ** 2 - slope * covariance[best]
    return float(onsets[best]), float(mean - slope * mean_since[best]), float(slope), float(misfit)
