"""A sensor's gain through time, against references or against its own clear days.

Records are clearness indices on a common axis of days or months, with NaN where there is none.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from solarlake.quality.findings.segments import YEAR, Gain
from solarlake.warehouse.arrays import Floats

# The settings are our own. Standard deviations are of a logarithm, so 0.01 is 1 %.

# Against a reference.
_FEWEST_DAYS, _FEWEST_MONTHS = 200, 18
_MEDIAN_DAYS, _MEDIAN_MONTHS = 31, 7  # the running median that scatter is measured from
_SMOOTH_DAYS = 6  # the standard deviation of the weighted running mean that then takes its place
_CLEAR_QUANTILE = 0.9
_CLEARNESS_CLASSES = 10
_STUDENT_DEGREES = 4
_SD_PER_MAD = 1.48  # a normal law's standard deviation over its median absolute deviation
_LEAST_SD = 0.01  # so that no value gets an unbounded weight
_OUTLIER_SDS = 3
_BIN_DAYS = 10
_BIN_SD, _MONTH_SD = 0.007, 0.01  # the error that averaging does not remove from a bin, and from a month
_CYCLE_SD = 0.03

# Against the sensor's own clear days.
_ENVELOPE_DAYS = 30
_FEWEST_DAYS_A_MONTH, _FEWEST_ENVELOPE_MONTHS = 20, 24
_DAYS_AVERAGED, _DAYS_COMPARED = 3, 6  # a month's clearest days: those that give its level, and its spread
_ENVELOPE_SD, _SD_PER_SPREAD = 0.012, 0.45
_ENVELOPE_CYCLE_SD = 0.05  # a clear day's Kt follows the seasons more than a ratio of two records does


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
    """Silence NumPy's warning about a median of nothing but NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def median_of(rows: Floats) -> Floats:
    """The median of each column, skipping NaN; many times quicker than `np.nanmedian` on few rows."""
    ordered, count = np.sort(rows, axis=0), np.isfinite(rows).sum(axis=0)
    columns = np.arange(rows.shape[1])
    return np.asarray((ordered[np.maximum(count - 1, 0) // 2, columns] + ordered[count // 2, columns]) / 2)


def consensus(references: Floats) -> Floats:
    """Merge references, a row each, into their median at each step.

    Each is first scaled to the level of the others, so that a gap in one makes no step in the result.
    """
    scaled = references
    for _ in range(2):
        ratios = scaled / median_of(scaled)
        with _gaps_expected():
            scaled = scaled / np.nanmedian(ratios, axis=1, keepdims=True)
    return median_of(scaled)


def against(axis: Axis, own: Floats, reference: Floats) -> Gain | None:
    """Return the gain ln(own / reference), weighted by one over its variance.

    Daily values are averaged in bins of ten days, in which clear days count most. Returns None if the two records
    share fewer than 200 days, or 18 monthly values.
    """
    shared = np.flatnonzero((own > 0) & (reference > 0))
    if len(shared) < (_FEWEST_DAYS if axis.is_daily else _FEWEST_MONTHS):
        return None
    value, first, last = np.log(own[shared] / reference[shared]), axis.first[shared], axis.last[shared]
    if not axis.is_daily:
        (sd,) = _scatter((value - _running_median(value, _MEDIAN_MONTHS))[None])
        return Gain(first, last, value, np.full(len(value), 1 / (sd**2 + _MONTH_SD**2)), cycle_sd=_CYCLE_SD)

    value, weight = _allow_for_cloud(value, reference[shared] / _clear_days(first, reference[shared]))
    begins = np.flatnonzero(np.diff(first // _BIN_DAYS, prepend=-np.inf))
    total = np.add.reduceat(weight, begins)
    ends = np.append(begins[1:], len(first)) - 1
    mean = np.add.reduceat(weight * value, begins) / total
    return Gain(first[begins], last[ends], mean, 1 / (1 / total + _BIN_SD**2), cycle_sd=_CYCLE_SD)


def _clear_days(days: Floats, clearness: Floats) -> Floats:
    """Return, for each day, the clearness of a clear day in its season: a high quantile over three months."""
    in_months = days * 12 / YEAR
    month = np.floor(in_months).astype(int) % 12
    of_month = [clearness[month == each] for each in range(12)]
    seasons = [np.sort(np.concatenate([of_month[(each + n) % 12] for n in (-1, 0, 1)])) for each in range(12)]
    # A month's value holds at its middle. January and December stand again beyond the ends of the year.
    known = np.array([each for each in range(-1, 13) if len(seasons[each % 12])])
    clear = [seasons[each % 12][int(_CLEAR_QUANTILE * len(seasons[each % 12]))] for each in known]
    return np.asarray(np.interp(in_months - 12 * np.floor(in_months / 12), known + 0.5, clear))


def _allow_for_cloud(value: Floats, clearness: Floats) -> tuple[Floats, Floats]:
    """Return daily log ratios without the bias that cloud gives them, and their weights.

    Two records agree closely on clear days. Under cloud they agree loosely, and a satellite often sees too much of
    it, so that a cloudy season would pass for a change of gain. Both are learnt from this pair, in classes of
    `clearness`. That is the reference's alone, so that a fault in the station moves no day to another class.
    Outliers are clipped, and weighted down as in Student's law.
    """
    from scipy.ndimage import gaussian_filter1d

    classes = np.argsort(clearness)[len(value) % _CLEARNESS_CLASSES :].reshape(_CLEARNESS_CLASSES, -1)
    place = np.interp(clearness, clearness[classes[:, classes.shape[1] // 2]], np.arange(_CLEARNESS_CLASSES))
    below, above = np.floor(place).astype(int), np.ceil(place).astype(int)

    def by_day(of_classes: Floats) -> Floats:
        return np.asarray(of_classes[below] + (place - below) * (of_classes[above] - of_classes[below]))

    def weigh(residual: Floats) -> tuple[Floats, Floats]:
        sd = by_day(_scatter(residual[classes]))
        return sd, (_STUDENT_DEGREES + 1) / (_STUDENT_DEGREES * sd**2 + residual**2)

    sd, weight = weigh(value - _running_median(value, _MEDIAN_DAYS))
    for _ in range(2):
        around = gaussian_filter1d(weight * value, _SMOOTH_DAYS) / gaussian_filter1d(weight, _SMOOTH_DAYS)
        value = value - by_day(median_of((value - around)[classes].T))
        sd, weight = weigh(value - around)
    return around + np.clip(value - around, -_OUTLIER_SDS * sd, _OUTLIER_SDS * sd), weight


def _scatter(residuals: Floats) -> Floats:
    """The standard deviation about 0 of each row, unmoved by outliers."""
    return np.asarray(np.maximum(_SD_PER_MAD * median_of(np.abs(residuals).T), _LEAST_SD))


def _running_median(values: Floats, width: int) -> Floats:
    from scipy.ndimage import median_filter

    return np.asarray(median_filter(values, width, mode="mirror"))


def envelope(axis: Axis, own: Floats) -> Gain | None:
    """Return the gain from a daily record alone: the mean ln Kt of the three clearest days in each 30.

    Clear days are alike, so a month's best few lie close together. Where they do not, the month had no clear spell,
    and counts for little: a cloudy year is then no evidence of a fault. Returns None with fewer than 24 months of 20
    days each.
    """
    lead = int(axis.first[0]) % _ENVELOPE_DAYS
    months = np.pad(own, (lead, -(lead + len(own)) % _ENVELOPE_DAYS), constant_values=np.nan)
    ranked = -np.sort(-months.reshape(-1, _ENVELOPE_DAYS), axis=1)
    full = np.flatnonzero(ranked[:, _FEWEST_DAYS_A_MONTH - 1] > 0)
    if len(full) < _FEWEST_ENVELOPE_MONTHS:
        return None
    best = np.log(ranked[full, :_DAYS_COMPARED])
    first = axis.first[0] - lead + full * float(_ENVELOPE_DAYS)
    sd = _ENVELOPE_SD + _SD_PER_SPREAD * (best[:, 0] - best[:, -1])
    last = np.minimum(first + _ENVELOPE_DAYS - 1, axis.last[-1])
    return Gain(
        np.maximum(first, axis.first[0]),
        last,
        best[:, :_DAYS_AVERAGED].mean(axis=1),
        1 / sd**2,
        cycle_sd=_ENVELOPE_CYCLE_SD,
    )
