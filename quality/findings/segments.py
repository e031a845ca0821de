"""Cuts a noisy record of a sensor's gain into level and sloping stretches, beside a yearly cycle.

The cut is the one that minimises weighted squared error plus a penalty for each stretch and each slope
(optimal partitioning: Jackson et al., 2005). Weights are first scaled down to the record's slow noise,
which weather and references leave in it and which averaging does not remove.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers

YEAR = 365.25
#: The penalties are our own, in units of χ²: a stretch or a slope is kept only if it lowers the error by as much.
_STRETCH_PENALTY = 13.0
_DRIFT_PENALTY, _SOILING_PENALTY = 8.0, 11.0  # for a slope over two years or more, and over less
_SHORTEST_DAYS, _SHORTEST_BINS = 50, 2  # of a stretch
_FEWEST_SLOPING_BINS = 5
_SLOW_DAYS = 60  # slow noise is measured between means over this long
_ASSUMED_SLOW_NOISE = 2.0  # for a record too short to show its own
_MAD_PER_SD = 0.6745  # a normal law's median absolute deviation over its standard deviation
_SHORT_RECORD_BINS = 250  # every cut is tried up to here; the work grows with the square of their number
_JUMP_SDS = 2  # in a longer record, a jump this large is a candidate for a cut


@dataclass(frozen=True)
class Gain:
    """The logarithm of a station's reading over its reference's, in bins of days counted from 1970."""

    first: Floats
    last: Floats
    value: Floats
    weight: Floats  # one over the variance
    cycle_sd: float  # the prior standard deviation of the yearly cycle's amplitude

    @property
    def middle(self) -> Floats:
        return (self.first + self.last) / 2


@dataclass(frozen=True)
class Stretch:
    """A straight part of the record: its first and last day from 1970, and its log gain at either end."""

    first: float
    last: float
    opening: float
    closing: float
    error: float = 0.0  # the standard error of its mean level

    @property
    def years(self) -> float:
        return (self.last - self.first + 1) / YEAR

    @property
    def change(self) -> float:
        return self.closing - self.opening


@dataclass(frozen=True)
class Fit:
    """A record's stretches, in order of time. For each bin, `cycle + level` is the fitted log gain."""

    stretches: list[Stretch]
    cycle: Floats
    level: Floats


def stretches(gain: Gain) -> list[Stretch]:
    """Return the stretches of `fit`."""
    return fit(gain).stretches


def fit(gain: Gain) -> Fit:
    """Cut the record into stretches, beside a yearly cycle.

        value = a + b t + two harmonics of the year

    Each stretch has its own a, and its own b if a slope is worth its penalty. The cycle is shared, and is drawn
    towards 0 by a normal prior: `cycle_sd` for the first harmonic, and half of it for the second. The cuts and the
    cycle depend on each other, so they are found in turn, twice.
    """
    time, value = (gain.middle - gain.middle[0]) / YEAR, gain.value
    angle = 2 * np.pi * gain.middle / YEAR
    waves = np.column_stack([wave(turns * angle) for turns in (1, 2) for wave in (np.sin, np.cos)])
    cycle_prior = np.diag(1 / (gain.cycle_sd * np.array([1, 1, 0.5, 0.5])) ** 2)

    cycle = _first_cycle(gain, waves, cycle_prior)
    for _ in range(2):
        weight = gain.weight / _slow_noise(gain, value - cycle)
        cuts, sloping = _partition(gain, time, value - cycle, weight)
        inside = [(np.arange(len(time)) >= begin) & (np.arange(len(time)) < end) for begin, end in pairwise(cuts)]
        lines = np.column_stack([*inside, *(mask * time for mask, s in zip(inside, sloping, strict=True) if s)])
        design = np.hstack([waves, lines])
        normal = design.T @ (design * weight[:, None])
        normal[:4, :4] += cycle_prior
        fitted = np.linalg.solve(normal, design.T @ (weight * value))
        cycle, level = waves @ fitted[:4], lines @ fitted[4:]
    means = np.array([np.average(lines[mask], axis=0, weights=weight[mask]) for mask in inside])
    errors = np.sqrt(np.sum(means @ np.linalg.inv(normal)[4:, 4:] * means, axis=1))
    parts = [
        Stretch(gain.first[a], gain.last[b - 1], level[a], level[b - 1], error)
        for (a, b), error in zip(pairwise(cuts), errors, strict=True)
    ]
    return Fit(parts, cycle, level)


def _first_cycle(gain: Gain, waves: Floats, cycle_prior: Floats) -> Floats:
    """Estimate the yearly cycle before the cuts are known.

    It is fitted to the changes between nearby bins, which a step disturbs only briefly. Large residuals are weighted
    down (Cauchy weights), so those few changes count for little.
    """
    lag = min(3, len(gain.value) - 1)
    change, design = gain.value[lag:] - gain.value[:-lag], waves[lag:] - waves[:-lag]
    usual = 1 / (1 / gain.weight[lag:] + 1 / gain.weight[:-lag])
    weight = usual
    for _ in range(4):
        fitted = np.linalg.solve(
            design.T @ (design * weight[:, None]) + lag * cycle_prior, design.T @ (weight * change)
        )
        weight = usual / (1 + usual * (change - design @ fitted) ** 2 / 4)
    return np.asarray(waves @ fitted)


def _slow_noise(gain: Gain, value: Floats) -> float:
    """Return how many times more two-month means vary than their bins' weights imply; at least 1."""
    span = max(1, round(_SLOW_DAYS / float(np.median(np.diff(gain.middle)))))
    weight, total = (np.convolve(each, np.ones(span), "valid") for each in (gain.weight, gain.weight * value))
    mean = total / weight
    scores = (mean[span:] - mean[:-span]) / np.sqrt(1 / weight[span:] + 1 / weight[:-span])
    return max(1.0, float(np.median(np.abs(scores)) / _MAD_PER_SD) ** 2) if len(scores) > span else _ASSUMED_SLOW_NOISE


def _partition(gain: Gain, time: Floats, value: Floats, weight: Floats) -> tuple[list[int], list[bool]]:
    """Return the bins at which stretches begin, then the end of the last; and whether each stretch slopes."""
    terms = np.array([np.ones_like(time), time, time * time, value, time * value]) * weight
    running = np.hstack([np.zeros((5, 1)), np.cumsum(terms, axis=1)])
    at = _candidates(running[0], running[3])
    # The weighted sums of 1, time, time², value and time × value over every possible stretch.
    w, t, tt, y, ty = (row[at][:, None] - row[at][None, :] for row in running)  # [end, begin]
    days = np.append(np.nan, gain.last)[at][:, None] - np.append(gain.first, np.nan)[at][None, :]
    bins = at[:, None] - at[None, :]
    with np.errstate(divide="ignore", invalid="ignore"):
        time_variance, covariance = tt - t * t / w, ty - t * y / w
        # Over less than two years, only a loss is credible: dirt gathers, and does not slowly leave.
        credible = (bins >= _FEWEST_SLOPING_BINS) & ((days >= 2 * YEAR) | (covariance < 0))
        penalty = np.where(days >= 2 * YEAR, _DRIFT_PENALTY, _SOILING_PENALTY)
        slope_gain = np.where(credible, covariance * covariance / time_variance - penalty, 0)
        cost = _STRETCH_PENALTY - y * y / w - np.maximum(slope_gain, 0)
    cost[~((bins >= _SHORTEST_BINS) & (days >= _SHORTEST_DAYS))] = np.inf

    path = _cheapest_path(cost)
    return [int(at[node]) for node in path], [bool(slope_gain[end, begin] > 0) for begin, end in pairwise(path)]


def _cheapest_path(cost: Floats) -> list[int]:
    """Return the nodes, from first to last, with the least sum of `cost[end, begin]`, by dynamic programming."""
    best, came_from = np.zeros(len(cost)), np.zeros(len(cost), dtype=int)
    for end in range(1, len(cost)):
        totals = best[:end] + cost[end, :end]
        came_from[end] = totals.argmin()
        best[end] = totals[came_from[end]]
    path = [len(cost) - 1]
    while path[0]:
        path.insert(0, int(came_from[path[0]]))
    return path


def _candidates(weight: Floats, total: Floats) -> Integers:
    """Return where a cut may fall: anywhere in a short record; in a long one, on a grid and at each jump.

    `weight` and `total` are the running sums of the weights and of the weighted values, starting from 0.
    """
    count = len(weight) - 1
    if count <= _SHORT_RECORD_BINS:
        return np.arange(count + 1)
    chosen = [np.arange(0, count, max(8, count // 100)), np.array([count])]
    for span in (4, 12):
        weights, sums = weight[span:] - weight[:-span], total[span:] - total[:-span]
        jump = np.abs(sums[span:] / weights[span:] - sums[:-span] / weights[:-span])
        score = jump / np.sqrt(1 / weights[span:] + 1 / weights[:-span])
        peak = np.lib.stride_tricks.sliding_window_view(np.pad(score, span), 2 * span + 1).max(axis=1)
        chosen.append(np.flatnonzero((score == peak) & (score > _JUMP_SDS)) + span)
    return np.unique(np.concatenate(chosen))
