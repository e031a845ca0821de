"""Draw a typical year from a site's record: Sandia's choice of months, then CIEMAT's swapping of whole days.

Targets and totals are in kWh/m², and their last axis is global, then DNI. docs/assessment.md has the method.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.assessment.typical_record import DATES, MONTH_OF_DAY, Record, usable_months

_IRRADIANCES = ("ghi_w_m2", "dni_w_m2")
#: The weights, in twentieths, of each variable's daily mean, highest and lowest, as in NREL's TMY3.
_WEIGHTS = {
    "ghi_w_m2": (5, 0, 0),
    "dni_w_m2": (5, 0, 0),
    "temperature_c": (2, 1, 1),
    "dew_point_c": (2, 1, 1),
    "wind_speed_m_s": (1, 1, 0),
}
_FINALISTS = 5
DONOR_REACH_DAYS, MOST_USES = 5, 4
#: How far a month and the year may miss, as shares of the year's target. The first is CIEMAT's, the second ours.
MONTH_TOLERANCE, _YEAR_TOLERANCE = 0.02 / 12, 0.001
#: Where a month cannot reach its target, the year's total counts this much more than the other months' do.
_YEAR_WEIGHT = 10
_SEAM_HOURS = 6
_DAYS = np.arange(365)


@dataclass(frozen=True)
class Drawn:
    hours: pl.DataFrame
    months: pl.DataFrame
    interpolated_hours: int


def monthly_means(record: Record) -> Floats:
    """Return each calendar month's mean total over the record's whole days."""
    daily, whole = _daily_totals(record), record.whole_days
    mean_days = [daily[whole & (month == MONTH_OF_DAY)].mean(axis=0) for month in range(12)]
    return np.asarray(mean_days * _month_lengths())


def draw(record: Record, targets: Floats, cos_zenith: Floats) -> Drawn:
    """Return the year nearest to the twelve `targets`, closed under the sun that `cos_zenith` gives by day and hour."""
    chosen = choose_months(record, targets)
    year, day = _swap_days(record, chosen, targets, cos_zenith)
    ghi, dni = _under_sun(record.values["ghi_w_m2"][year, day], record.values["dni_w_m2"][year, day], cos_zenith)
    is_seam = np.diff(year * 365 + day) != 1
    weather = {
        name: smooth_seams(values[year, day], np.flatnonzero(is_seam)).ravel()
        for name, values in record.values.items()
        if name not in _IRRADIANCES
    }
    dates = pl.lit(pl.Series(DATES[day]))
    source_dates = pl.select(dates.dt.replace(year=pl.lit(pl.Series(record.years[year])))).to_series()
    hours = pl.DataFrame(
        {
            "start": (DATES[:, None] + np.arange(24).astype("timedelta64[h]")).ravel().astype("datetime64[us]"),
            "source_date": source_dates.gather(_DAYS.repeat(24)),
            "ghi_w_m2": ghi.ravel(),
            "dhi_w_m2": (ghi - dni * cos_zenith).clip(0).round().ravel(),
            "dni_w_m2": dni.ravel(),
            "cos_zenith": cos_zenith.ravel(),
        }
        | weather
    )
    limits = {
        "wind_speed_m_s": pl.col("wind_speed_m_s").clip(0),
        "relative_humidity_pct": pl.col("relative_humidity_pct").clip(0, 100),
        "dew_point_c": pl.min_horizontal("dew_point_c", "temperature_c"),
    }
    hours = hours.with_columns(limits.get(name, pl.col(name)).round(1) for name in weather)
    is_swapped = (year != chosen[MONTH_OF_DAY]) | (day != _DAYS)
    months = pl.DataFrame(
        {
            "month": np.arange(1, 13),
            "year": record.years[chosen],
            "swapped_days": np.bincount(MONTH_OF_DAY[is_swapped], minlength=12),
            "ghi_kwh_m2": np.bincount(MONTH_OF_DAY, ghi.sum(axis=1)) / 1000,
            "dni_kwh_m2": np.bincount(MONTH_OF_DAY, dni.sum(axis=1)) / 1000,
            "target_ghi_kwh_m2": targets[:, 0],
            "target_dni_kwh_m2": targets[:, 1],
        }
    )
    return Drawn(hours, months, int(record.interpolated[year, day].sum()))


def finkelstein_schafer(sample: Floats, population: Floats) -> float:
    """Return the mean distance between the two cumulative distributions, at the sample's values."""
    own, others = (np.searchsorted(np.sort(each), sample, side="right") / len(each) for each in (sample, population))
    return float(np.abs(own - others).mean())


def choose_months(record: Record, targets: Floats) -> Integers:
    """Return each month's year, as a position in the record: of the five most typical, the nearest to the target.

    All years' irradiance is scaled to the target before a year is compared with it, so a P90 year has dull months.
    """
    whole, daily = record.whole_days, _daily_totals(record)
    usable = usable_months(whole)
    scales = targets / monthly_means(record).clip(1e-9)
    indices = [
        (name, weight, index)
        for name, weights in _WEIGHTS.items()
        if name in record.values
        for weight, index in zip(weights, _mean_highest_lowest(record.values[name]), strict=True)
        if weight
    ]
    chosen = []
    for month, length in enumerate(_month_lengths()):
        days, years = whole & (month == MONTH_OF_DAY), np.flatnonzero(usable[:, month])
        scale = dict(zip(_IRRADIANCES, scales[month], strict=True))
        distances = [
            sum(
                weight * finkelstein_schafer(index[year, days[year]], index[days] * scale.get(name, 1))
                for name, weight, index in indices
            )
            for year in years
        ]
        finalists = years[np.argsort(distances, kind="stable")[:_FINALISTS]]
        totals = np.array([daily[year, days[year]].mean(axis=0) for year in finalists]) * length
        chosen.append(finalists[(((totals - targets[month]) / targets.sum(axis=0)) ** 2).sum(axis=1).argmin()])
    return np.array(chosen)


def smooth_seams(days: Floats, before_seams: Integers) -> Floats:
    """Return hours by day, with the jump at the end of each of those days spread over six hours either side."""
    jumps = (days[before_seams + 1, 0] - days[before_seams, -1])[:, None]
    ramp = np.arange(1, _SEAM_HOURS + 1) / (2 * _SEAM_HOURS + 1)
    smooth = days.copy()
    smooth[before_seams, -_SEAM_HOURS:] += jumps * ramp
    smooth[before_seams + 1, :_SEAM_HOURS] -= jumps * ramp[::-1]
    return smooth


def _swap_days(record: Record, chosen: Integers, targets: Floats, cos_zenith: Floats) -> tuple[Integers, Integers]:
    """Return the year and day in the record that each day of the typical year takes.

    One at a time, the swap that helps most is made: first until the months are on target, then until the year is.
    """
    reach = np.arange(-DONOR_REACH_DAYS, DONOR_REACH_DAYS + 1)
    # Each date's donors, as positions among all the record's days, and what each would give as a share of the year.
    donors = (np.arange(len(record.years))[:, None] * 365 + (_DAYS[:, None, None] + reach) % 365).reshape(365, -1)
    ghi, dni = (np.nan_to_num(record.values[name]).reshape(-1, 24)[donors] for name in _IRRADIANCES)
    gives = np.stack(_under_sun(ghi, dni, cos_zenith[:, None]), axis=-1).sum(axis=2) / 1000 / targets.sum(axis=0)
    shares, is_whole = targets / targets.sum(axis=0), record.whole_days.ravel()[donors]
    taken = chosen[MONTH_OF_DAY] * len(reach) + DONOR_REACH_DAYS

    def is_free() -> Mask:
        uses = np.bincount(donors[_DAYS, taken], minlength=365 * len(record.years))
        return np.asarray(is_whole & (uses[donors] < MOST_USES))

    for day in np.flatnonzero(~is_whole[_DAYS, taken]):  # a day that its month lacks takes the most ordinary donor
        from_usual = ((gives[day] - gives[day, is_whole[day]].mean(axis=0)) ** 2).sum(axis=-1)
        taken[day] = np.where(is_free()[day], from_usual, np.inf).argmin()

    for year_weight in (0, _YEAR_WEIGHT):
        while True:
            now = gives[_DAYS, taken]
            misses = np.add.reduceat(now, np.searchsorted(MONTH_OF_DAY, range(12))) - shares
            of_month, of_year, change = misses[MONTH_OF_DAY, None], misses.sum(axis=0), gives - now[:, None]
            gain = _excess(of_month, MONTH_TOLERANCE) - _excess(of_month + change, MONTH_TOLERANCE)
            if year_weight:
                gain += year_weight * (_excess(of_year, _YEAR_TOLERANCE) - _excess(of_year + change, _YEAR_TOLERANCE))
            helps = is_free() & (gain > 1e-12)
            if not helps.any():
                break
            # Between swaps that gain alike, the one that leaves its month nearest to the target.
            merit = gain + 1e-3 * (_excess(of_month, 0) - _excess(of_month + change, 0))
            day, donor = divmod(np.where(helps, merit, -np.inf).argmax(), donors.shape[1])
            taken[day] = donor
    return np.divmod(donors[_DAYS, taken], 365)


def _excess(misses: Floats, tolerance: float) -> Floats:
    """Return the squares of what lies beyond the tolerance, for global and DNI together."""
    beyond = (np.abs(misses) - tolerance).clip(0) ** 2
    return np.asarray(beyond[..., 0] + beyond[..., 1])


def _under_sun(ghi: Floats, dni: Floats, cos_zenith: Floats) -> tuple[Floats, Floats]:
    """Return whole W/m² that fit another date's sun: none in the dark, and no more beam than global."""
    is_lit = cos_zenith > 0
    ghi = np.where(is_lit, ghi.round(), 0)
    return ghi, np.minimum(dni.round(), np.floor(ghi / np.where(is_lit, cos_zenith, 1)))


def _mean_highest_lowest(hours: Floats) -> tuple[Floats, Floats, Floats]:
    return hours.mean(axis=-1), hours.max(axis=-1), hours.min(axis=-1)


def _daily_totals(record: Record) -> Floats:
    return np.stack([record.values[name].sum(axis=-1) / 1000 for name in _IRRADIANCES], axis=-1)


def _month_lengths() -> Integers:
    return np.bincount(MONTH_OF_DAY)[:, None]
