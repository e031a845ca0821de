"""Site adaptation: moving a satellite's values towards those measured on the ground.

After Fernández-Peruchena, Polo, Martín and Mazorra (2020, doi:10.3390/rs12132127): regress the ground's clearness on
what the satellite knows, then map the result's quantiles onto the ground's. Values may be in any one unit.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.solar.recommended import SENSOR_PCT
from solarlake.warehouse.stats.folds import folds_of

METHODS = ("none", "ratio", "quantile_map", "regression_map")
#: A month counts towards the overlap if it has pairs on this many days, and so many months are needed.
LEAST_DAYS, LEAST_MONTHS = 7, 6
SEASONS = ("December to February", "March to May", "June to August", "September to November")
#: What a fit to one year misses in other years, in per cent, and as a share of the bias. See docs/figures.md.
FLOOR_PCT, FLOOR_OF_BIAS = {"ghi": 1.5, "dni": 2.0}, 0.2
#: Added for each season that the overlap lacks, in per cent.
_MISSING_SEASON_PCT = {"ghi": 1.5, "dni": 3.0}
_LEAST_FOR_A_MAP = 200  # pairs
_AMPLE_PAIRS = 15_000  # beyond these, methods are compared by fits to every second day, or third
_PROBABILITIES = np.r_[0.002, np.linspace(0.01, 0.99, 50), 0.998]
#: In choosing a method, a tenth off the KSI counts as much as 1 % off the RMSE. A map must gain 2 % on one ratio.
_KSI_WEIGHT, _LEAST_GAIN = 0.1, 0.02
_LEAST_MOVE_PCT = 0.1  # of the mean, or off the RMSE: less is not worth a change
#: A difference of this many standard errors is as likely to be the satellite's as not.
_EVEN_ODDS = 0.75
_MOST_SEASON_WEIGHT = 3.0


@dataclass(frozen=True)
class Satellite:
    """One variable of a satellite's record, at one step."""

    value: Floats
    toa: Floats  # what the value would be with no atmosphere; value over this is its clearness
    limit: Floats  # what no adapted value may pass
    predictors: Floats  # (row, predictor), the first being its clearness. A row with a NaN is only scaled.
    day: Integers  # counted from 1970

    def __getitem__(self, rows: Mask) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))

    @property
    def month(self) -> Integers:
        """Counted from January 1970."""
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


@dataclass(frozen=True)
class Transfer:
    """A fitted adaptation. With no knots it is one ratio."""

    ratio: float = 1.0
    coefficients: Floats = field(default_factory=lambda: np.empty(0))  # of the predictors
    knots_from: Floats = field(default_factory=lambda: np.empty(0))  # quantiles of the regression's clearness
    knots_to: Floats = field(default_factory=lambda: np.empty(0))  # those of the ground's
    strength: float = 1.0  # the share of the way from the satellite's value to the map's
    gain: float = 1.0  # then sets the mean

    def apply(self, satellite: Satellite) -> Floats:
        """The adapted values, between 0 and their limit. The default transfer returns them as they are."""
        if not len(self.knots_from):
            return satellite.value if self.ratio == 1 else np.minimum(satellite.value * self.ratio, satellite.limit)
        guess = satellite.predictors @ self.coefficients
        # Beyond the last knots the map keeps its offset, so that rare values are not piled up on one.
        mapped = (guess + np.interp(guess, self.knots_from, self.knots_to - self.knots_from)).clip(0) * satellite.toa
        moved = self.gain * (satellite.value + self.strength * (mapped - satellite.value))
        return np.asarray(np.minimum(np.where(np.isnan(moved), satellite.value * self.ratio, moved), satellite.limit))


@dataclass(frozen=True)
class Score:
    """Errors against the ground, in per cent of its mean. KSI is 100 · mean |F1 − F2| / (1.63 / √n)."""

    n: int
    mbe_pct: float
    rmse_pct: float
    ksi_pct: float


@dataclass(frozen=True)
class Adaptation:
    """What `adapt` found."""

    method: str = "none"
    transfer: Transfer = Transfer()
    months: int = 0
    missing_seasons: tuple[str, ...] = ()
    bias_pct: float | None = None  # satellite against ground, before
    method_pct: float | None = None  # the standard uncertainty left in the long-term mean; None if not adapted
    scores: dict[str, Score] = field(default_factory=dict)  # on held-out months


def score(estimate: Floats, ground: Floats) -> Score:
    error, mean = estimate - ground, ground.mean()
    # The area between two distributions of as many values is the mean distance between their sorted values.
    area = np.abs(np.sort(estimate) - np.sort(ground)).mean()
    span = max(estimate.max(), ground.max()) - min(estimate.min(), ground.min())
    ksi = area / span / (1.63 / np.sqrt(len(ground))) if span else 0.0
    return Score(len(ground), 100 * error.mean() / mean, 100 * np.sqrt(np.mean(error**2)) / mean, 100 * ksi)


def warranted(difference_pct: float, ground_pct: float, sampling_pct: float = 0.0) -> float:
    """The share of a difference d between satellite and ground by which to move the satellite. All are in per cent.

        share = d⁴ / (d⁴ + (0.75 e)⁴) · s² / (s² + u²)

    The first factor is near 0 while d is well within e, which joins the ground's standard uncertainty u and the
    sampling error. The second is the inverse-variance weight, with s² = 4² + d² for the satellite's own variance.
    """
    if not difference_pct:
        return 0.0
    is_real = difference_pct**4 / (difference_pct**4 + (_EVEN_ODDS * np.hypot(ground_pct, sampling_pct)) ** 4)
    variance = SENSOR_PCT["satellite"] ** 2 + difference_pct**2
    return float(is_real * variance / (variance + ground_pct**2))


def fit(method: str, satellite: Satellite, ground: Floats, weight: Floats, doubts: tuple[float, float]) -> Transfer:
    """Fit one of `METHODS` to weighted pairs, as far as is `warranted` by `doubts`: the ground's and the sampling's."""
    before, measured = float(weight @ satellite.value), float(weight @ ground)
    if method == "none" or min(before, measured) <= 0:
        return Transfer()
    target = before + warranted(100 * (before / measured - 1), *doubts) * (measured - before)
    transfer = Transfer(ratio=target / before)
    usable = np.isfinite(satellite.predictors).all(axis=1)
    if method == "ratio" or usable.sum() < _LEAST_FOR_A_MAP / 2:
        for _ in range(2):  # makes up for what the limits cut off
            transfer = Transfer(ratio=transfer.ratio * _shortfall(transfer, satellite, weight, target))
        return transfer

    predictors, toa = satellite.predictors[usable], satellite.toa[usable]
    clearness, energy = ground[usable] / toa, weight[usable] * toa
    coefficients = np.eye(predictors.shape[1])[0]
    if method == "regression_map":  # least squares in irradiance, so that a low sun has little say
        weighted = predictors.T * (energy * toa)
        coefficients = np.linalg.lstsq(weighted @ predictors, weighted @ clearness, rcond=1e-9)[0]
    knots_from, tied = np.unique(_quantiles(predictors @ coefficients, energy), return_inverse=True)
    knots_to = np.bincount(tied, _quantiles(clearness, energy)) / np.bincount(tied)
    transfer = Transfer(transfer.ratio, coefficients, knots_from, knots_to)
    difference_pct = 100 * float(weight @ np.abs(transfer.apply(satellite) - satellite.value)) / measured
    transfer = replace(transfer, strength=warranted(difference_pct, *doubts))
    for _ in range(2):
        transfer = replace(transfer, gain=transfer.gain * _shortfall(transfer, satellite, weight, target))
    return transfer


def _shortfall(transfer: Transfer, satellite: Satellite, weight: Floats, target: float) -> float:
    reached = float(weight @ transfer.apply(satellite))
    return target / reached if reached > 0 else 1.0


def _quantiles(values: Floats, weight: Floats) -> Floats:
    order = np.argsort(values)
    below = np.cumsum(weight[order]) - weight[order] / 2
    return np.asarray(np.interp(_PROBABILITIES * weight.sum(), below, values[order]))


def overlap_months(day: Integers, least_days: int = LEAST_DAYS) -> Integers:
    """The months, counted from January 1970, in which at least `least_days` different days appear."""
    months, days = np.unique(np.unique(day).astype("datetime64[D]").astype("datetime64[M]"), return_counts=True)
    return months[days >= least_days].astype(np.int64)


def adapt(
    record: Satellite, ground: Floats, ground_pct: Floats, variable: str, least_days: int = LEAST_DAYS
) -> Adaptation:
    """Compare the methods on held-out months, and fit the best to all the pairs.

    Args:
        record: The satellite's whole record.
        ground: The measured value beside each of its rows, or NaN.
        ground_pct: The standard uncertainty of each measured value, in per cent; above 0.
        variable: ghi or dni.
        least_days: The days that make a month count; 1 where the rows are months.
    """
    paired = np.isfinite(ground) & np.isfinite(record.value)
    satellite, ground, ground_pct = record[paired], ground[paired], ground_pct[paired]
    months = overlap_months(satellite.day, least_days)
    if ground.sum() <= 0 or satellite.value.sum() <= 0:
        return Adaptation(months=len(months))
    if len(months) < LEAST_MONTHS:
        return Adaptation(months=len(months), bias_pct=100 * (satellite.value.sum() / ground.sum() - 1))

    month = satellite.month
    weight = _season_weights(record.month[np.isfinite(record.value)], month) / ground_pct**2
    bias_pct = 100 * float(weight @ satellite.value / (weight @ ground) - 1)
    seasons = np.unique((months + 1) % 12 // 3)
    missing = tuple(name for season, name in enumerate(SEASONS) if season not in seasons)
    sampling_pct = _sampling_pct(satellite.value, ground, weight, month)
    doubts = float(np.average(ground_pct, weights=weight)), sampling_pct

    # A map is not trusted with suns and skies that it has not seen.
    methods = METHODS[:2] if missing or len(ground) < _LEAST_FOR_A_MAP else METHODS
    held_out = {method: np.empty(len(ground)) for method in methods}
    sample = satellite.day % (1 + len(ground) // _AMPLE_PAIRS) == 0
    for fold in folds_of(month):
        rows = sample & ~fold
        seen, left_out = (satellite[rows], ground[rows], weight[rows], doubts), satellite[fold]
        for method in methods:
            held_out[method][fold] = fit(method, *seen).apply(left_out)
    scores = {method: score(values, ground) for method, values in held_out.items()}
    method = _best(scores, warranted(bias_pct, *doubts) * abs(bias_pct))

    parts = [FLOOR_PCT[variable], FLOOR_OF_BIAS * bias_pct, sampling_pct, _MISSING_SEASON_PCT[variable] * len(missing)]
    transfer = fit(method, satellite, ground, weight, doubts)
    unseen = np.isfinite(record.value) & ~np.isin(record.month, months)
    if len(transfer.knots_from) and len(overlap_months(record.day[unseen])) >= LEAST_MONTHS:
        transfer = _steadied(transfer, record[unseen], FLOOR_PCT[variable])
    return Adaptation(method, transfer, len(months), missing, bias_pct, float(np.linalg.norm(parts)), scores)


def _steadied(transfer: Transfer, unseen: Satellite, floor_pct: float) -> Transfer:
    """Hold a map's mean over the months it did not see to what one ratio gives, unless the two clearly differ.

    A map's mean follows each year's weather. That is a gain where the satellite is far out, and noise elsewhere.
    """
    mapped, scaled = transfer.apply(unseen).sum(), transfer.ratio * unseen.value.sum()
    if min(mapped, scaled) <= 0:
        return transfer
    target = scaled + warranted(100 * (mapped / scaled - 1), floor_pct) * (mapped - scaled)
    return replace(transfer, gain=transfer.gain * target / mapped)


def _season_weights(record_month: Integers, paired_month: Integers) -> Floats:
    """Weights that give each calendar month the share of the pairs that it has of the whole record."""
    wanted, held = (np.bincount(each % 12, minlength=12) for each in (record_month, paired_month))
    weight = (wanted / held.clip(1))[paired_month % 12]
    return np.asarray(np.minimum(weight, _MOST_SEASON_WEIGHT * np.median(weight)))


def _sampling_pct(satellite: Floats, ground: Floats, weight: Floats, month: Integers) -> float:
    """The standard error of the ratio of the means. It is taken from the change between one month's residual and the
    next's (von Neumann), since a bias that comes back with the seasons is no matter of chance."""
    rank = np.unique(month, return_inverse=True)[1]
    estimated, measured = np.bincount(rank, weight * satellite), np.bincount(rank, weight * ground)
    residual = estimated / estimated.sum() - measured / measured.sum()
    return float(100 * np.sqrt(len(residual) * np.mean(np.diff(residual) ** 2) / 2))


def _best(scores: dict[str, Score], move_pct: float) -> str:
    """A map if it clearly beats one ratio; else that ratio, unless it would move the mean by next to nothing."""
    plain = "ratio" if move_pct >= _LEAST_MOVE_PCT else "none"
    base = scores[plain]
    gains = {
        method: 1 - each.rmse_pct / base.rmse_pct + _KSI_WEIGHT * (1 - each.ksi_pct / base.ksi_pct)
        for method, each in scores.items()
        if method in METHODS[2:] and each.rmse_pct < base.rmse_pct - _LEAST_MOVE_PCT and each.ksi_pct < base.ksi_pct
    }
    return max(gains, key=lambda method: gains[method]) if max(gains.values(), default=0) > _LEAST_GAIN else plain
