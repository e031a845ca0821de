"""A sensor's gain through time, against references or against its own clear days.

Records are clearness indices on a common axis of days or months, with NaN where there is none.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from solarlake.quality.findings.segments import Gain
from solarlake.warehouse.arrays import Floats

_BIN_DAYS = 10
_ENVELOPE_DAYS = 30


@dataclass(frozen=True)
class Axis:
    """The first and last day of each step, counted from 1970."""

    first: Floats
    last: Floats

    @property
    def is_daily(self) -> bool:
        return bool(self.first[0] == self.last[0])


@contextmanager
def _gaps_expected() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def median_of(rows: Floats) -> Floats:
    """The median of each column, skipping NaN; many times quicker than `np.nanmedian` on few rows."""
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return np.asarray((ordered[np.maximum(count - 1, 0) // 2, columns] + ordered[count // 2, columns]) / 2)


def consensus(references: Floats) -> Floats:
    """The references' median, once each is scaled to the others, so that one's gap makes no step."""
    scaled = references
    for _ in range(2):
        ratios = scaled / median_of(scaled)
        with _gaps_expected():
            scaled = scaled / np.nanmedian(ratios, axis=1, keepdims=True)
    return median_of(scaled)


def against(axis: Axis, own: Floats, reference: Floats) -> Gain | None:
    """None if they share fewer than 200 days, or 18 monthly values."""
    shared = np.flatnonzero((own > 0) & (reference > 0))
    if len(shared) < (200 if axis.is_daily else 18):
        return None
    value, clearness = np.log(own[shared] / reference[shared]), np.sqrt(own[shared] * reference[shared])
    first, last = axis.first[shared], axis.last[shared]

    # Two places agree closely on clear days and loosely under cloud. Learn by how much, from this pair.
    around = _running_median(value, 31 if axis.is_daily else 7)
    surprise = value - around
    classes = np.array_split(np.argsort(clearness, kind="stable"), 6 if axis.is_daily else 1)
    scatter = [max(1.48 * float(np.median(np.abs(surprise[each]))), 0.01) for each in classes]
    sd = np.interp(clearness, [np.median(clearness[each]) for each in classes], scatter)
    if not axis.is_daily:
        return Gain(first, last, value, 1 / (sd**2 + 0.01**2), cycle_sd=0.03)

    weight, value = 1 / sd**2, around + np.clip(surprise, -3 * sd, 3 * sd)
    begins = np.flatnonzero(np.diff(first // _BIN_DAYS, prepend=-np.inf))
    total = np.add.reduceat(weight, begins)
    ends = np.append(begins[1:], len(first)) - 1
    mean = np.add.reduceat(weight * value, begins) / total
    return Gain(first[begins], last[ends], mean, 1 / (1 / total + 0.007**2), cycle_sd=0.015)


def _running_median(values: Floats, width: int) -> Floats:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, width, mode="mirror"))


def envelope(axis: Axis, own: Floats) -> Gain | None:
    """The clearness of each month's clearest days. None with less than two years of them.

    Clear days are alike, so a month's best few lie close together. Where they do not, the month had no
    clear spell, and counts for little: a cloudy year is then no evidence of a fault.
    """
    lead = int(axis.first[0]) % _ENVELOPE_DAYS
    months = np.pad(own, (lead, -(lead + len(own)) % _ENVELOPE_DAYS), constant_values=np.nan)
    ranked = -np.sort(-months.reshape(-1, _ENVELOPE_DAYS), axis=1)
    full = np.flatnonzero(ranked[:, 19] > 0)
    if len(full) < 24:
        return None
    best = np.log(ranked[full, :6])
    first = axis.first[0] - lead + full * float(_ENVELOPE_DAYS)
    sd = 0.012 + 0.45 * (best[:, 0] - best[:, 5])
    last = np.minimum(first + _ENVELOPE_DAYS - 1, axis.last[-1])
    return Gain(np.maximum(first, axis.first[0]), last, best[:, :3].mean(axis=1), 1 / sd**2, cycle_sd=0.05)
