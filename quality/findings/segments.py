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
_STRETCH_PENALTY = 13.0
_DRIFT_PENALTY, _SOILING_PENALTY = 2.0, 11.0  # for a slope over two years or more, and over less
_SHORTEST_DAYS = 50
_SLOW_DAYS = 60


@dataclass(frozen=True)
class Gain:
    """The logarithm of a station's reading over its reference's, in bins of days counted from 1970."""

    first: Floats
    last: Floats
    value: Floats
    weight: Floats  # one over the variance
    cycle_sd: float  # how large a yearly cycle is credible

    @property
    def middle(self) -> Floats:
        return (self.first + self.last) / 2


@dataclass(frozen=True)
class Stretch:
    first: float
    last: float
    opening: float
    closing: float

    @property
    def years(self) -> float:
        return (self.last - self.first + 1) / YEAR

    @property
    def change(self) -> float:
        return self.closing - self.opening


def stretches(gain: Gain) -> list[Stretch]:
    time, value = (gain.middle - gain.middle[0]) / YEAR, gain.value
    angle = 2 * np.pi * gain.middle / YEAR
    waves = np.column_stack([wave(turns * angle) for turns in (1, 2) for wave in (np.sin, np.cos)])
    stiffness = np.diag(1 / (gain.cycle_sd * np.array([1, 1, 0.5, 0.5])) ** 2)

    cycle = _first_cycle(gain, waves, stiffness)
    for _ in range(2):
        weight = gain.weight / _slow_noise(gain, value - cycle)
        cuts, sloping = _partition(gain, time, value - cycle, weight)
        inside = [(np.arange(len(time)) >= begin) & (np.arange(len(time)) < end) for begin, end in pairwise(cuts)]
        lines = np.column_stack([*inside, *(mask * time for mask, s in zip(inside, sloping, strict=True) if s)])
        design = np.hstack([waves, lines])
        normal = design.T @ (design * weight[:, None])
        normal[:4, :4] += stiffness
        fitted = np.linalg.solve(normal, design.T @ (weight * value))
        cycle, level = waves @ fitted[:4], lines @ fitted[4:]
    return [Stretch(gain.first[a], gain.last[b - 1], level[a], level[b - 1]) for a, b in pairwise(cuts)]


def _first_cycle(gain: Gain, waves: Floats, stiffness: Floats) -> Floats:
    """From the changes between bins, which a step disturbs only once."""
    lag = min(3, len(gain.value) - 1)
    change, design = gain.value[lag:] - gain.value[:-lag], waves[lag:] - waves[:-lag]
    usual = 1 / (1 / gain.weight[lag:] + 1 / gain.weight[:-lag])
    weight = usual
    for _ in range(4):
        fitted = np.linalg.solve(design.T @ (design * weight[:, None]) + lag * stiffness, design.T @ (weight * change))
        weight = usual / (1 + usual * (change - design @ fitted) ** 2 / 4)
    return np.asarray(waves @ fitted)


def _slow_noise(gain: Gain, value: Floats) -> float:
    """How many times more two-month means vary than their bins' weights imply."""
    span = max(1, round(_SLOW_DAYS / float(np.median(np.diff(gain.middle)))))
    weight, total = (np.convolve(each, np.ones(span), "valid") for each in (gain.weight, gain.weight * value))
    mean = total / weight
    scores = (mean[span:] - mean[:-span]) / np.sqrt(1 / weight[span:] + 1 / weight[:-span])
    return max(1.0, float(np.median(np.abs(scores)) / 0.6745) ** 2) if len(scores) > span else 2.0


def _partition(gain: Gain, time: Floats, value: Floats, weight: Floats) -> tuple[list[int], list[bool]]:
    """The bins at which stretches begin (and the last ends), and whether each slopes."""
    terms = np.array([np.ones_like(time), time, time * time, value, time * value]) * weight
    running = np.hstack([np.zeros((5, 1)), np.cumsum(terms, axis=1)])
    at = _candidates(running[0], running[3])
    w, t, tt, y, ty = (row[at][:, None] - row[at][None, :] for row in running)  # [end, begin]
    days = np.append(np.nan, gain.last)[at][:, None] - np.append(gain.first, np.nan)[at][None, :]
    bins = at[:, None] - at[None, :]
    with np.errstate(divide="ignore", invalid="ignore"):
        spread, lean = tt - t * t / w, ty - t * y / w
        # Over less than two years, only a loss is credible: dirt gathers, and does not slowly leave.
        credible = (bins >= 5) & ((days >= 2 * YEAR) | (lean < 0))
        penalty = np.where(days >= 2 * YEAR, _DRIFT_PENALTY, _SOILING_PENALTY)
        slope_gain = np.where(credible, lean * lean / spread - penalty, 0)
        cost = _STRETCH_PENALTY - y * y / w - np.maximum(slope_gain, 0)
    cost[~((bins >= 2) & (days >= _SHORTEST_DAYS))] = np.inf

    best, came_from = np.zeros(len(at)), np.zeros(len(at), dtype=int)
    for end in range(1, len(at)):
        totals = best[:end] + cost[end, :end]
        came_from[end] = totals.argmin()
        best[end] = totals[came_from[end]]
    path = [len(at) - 1]
    while path[0]:
        path.insert(0, int(came_from[path[0]]))
    return [int(at[node]) for node in path], [bool(slope_gain[end, begin] > 0) for begin, end in pairwise(path)]


def _candidates(weight: Floats, total: Floats) -> Integers:
    """Where a cut may fall: anywhere in a short record; in a long one, on a grid and at each local jump."""
    count = len(weight) - 1
    if count <= 250:
        return np.arange(count + 1)
    chosen = [np.arange(0, count, max(8, count // 100)), np.array([count])]
    for span in (4, 12):
        weights, sums = weight[span:] - weight[:-span], total[span:] - total[:-span]
        jump = np.abs(sums[span:] / weights[span:] - sums[:-span] / weights[:-span])
        score = jump / np.sqrt(1 / weights[span:] + 1 / weights[:-span])
        peak = np.lib.stride_tricks.sliding_window_view(np.pad(score, span), 2 * span + 1).max(axis=1)
        chosen.append(np.flatnonzero((score == peak) & (score > 2)) + span)
    return np.unique(np.concatenate(chosen))
