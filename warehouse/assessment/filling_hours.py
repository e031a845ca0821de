"""A site's best hours, from its ground's hours and days and its satellite's hours. docs/assessment.md has the rules."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.assessment.filling import (
    FILLED,
    MODELLED,
    Record,
    across_one_step,
    divided,
    first_known,
    inside_record,
    known,
    ratio_around,
    to_totals,
)
from solarlake.warehouse.assessment.hours_grid import Grid

#: Hours that nothing else fills take their day's clearness, if they have no more than this share of its sun.
_MOST_UNKNOWN_SHARE = 0.1
#: The same on a day with a measured total. `daily` counts a part of an hour that we count as a whole gap.
_MOST_UNKNOWN_SHARE_OF_MEASURED = 0.3
#: A measured total stands if the gaps have no more than this share of the day's sun, even if they could be filled.
_SLIGHT_SHARE = 0.02
#: Scaling to a day's total brings no hour above this clearness, unless the whole day was clearer.
_CLEAR_KT = 0.85
#: Of a usual clear sky, and of the clearest that we model. The second is our choice, about a high desert's.
_MEINEL_TRANSMITTANCE, _CLEAREST_TRANSMITTANCE = 0.7, 0.83
#: The sun at 15°.
_LOW_COS_ZENITH = 0.26
#: The least diffuse beside a measured beam, as a share of the extraterrestrial irradiance.
_LEAST_DIFFUSE_KT = 0.04
#: A beam is divided by no smaller cosine than this, as in pvlib.
_LEAST_COS_ZENITH = 0.065
_MOST_W_M2 = 1400


@dataclass(frozen=True)
class Sources:
    """What is known of a site, on one grid. Origins are indices of `filling.ORIGINS`."""

    grid: Grid
    ground: Record  # by hour, W/m²
    ground_days: Record  # by day, Wh/m²
    satellite: Record  # by hour, W/m²
    ground_origin: Integers  # by hour
    ground_dni_origin: Integers  # by hour
    satellite_origin: int
    satellite_dni_origin: int


@dataclass(frozen=True)
class Hours:
    """Every hour of the grid. Global is NaN in those that cannot be known."""

    values: Record
    origin: Integers
    dni_origin: Integers
    dhi_modelled: Mask
    dni_modelled: Mask


def best_hours(sources: Sources) -> Hours:
    grid, ground = sources.grid, sources.ground
    satellite = _completed(grid, sources.satellite)
    ratio = _ratio_by_hour(ground.ghi, sources.ground_days.ghi, sources.satellite.ghi, satellite)
    ghi, origin = _global(sources, satellite, ratio)
    dni, dni_origin = _direct(sources, ghi, origin, ratio)
    from_satellite = origin == sources.satellite_origin
    own_dhi = known(ground.dhi) | from_satellite & known(sources.satellite.dhi)
    own_dni = known(ground.dni) | from_satellite & known(sources.satellite.dni)
    dhi = (ghi - dni * grid.beam_cos_zenith).clip(0)

    # A night is known if its day is, and is labelled as the day's brightest known hour.
    lit, day_known = grid.is_lit, _days_known(grid, ghi, sources.ground_days.ghi)
    brightest = np.where(known(ghi) & lit, grid.sun.cos_zenith, -1).reshape(-1, 24).argmax(axis=1)
    brightest += 24 * np.arange(len(brightest))
    last_lit_day = np.maximum.accumulate(np.where(_any(lit), np.arange(len(brightest)), 0))
    like = np.where(lit, np.arange(len(lit)), _hourly(brightest[last_lit_day]))
    night = np.where(_hourly(day_known), 0, np.nan)
    values = Record(*(np.where(lit, each, night) for each in (ghi, dhi, dni)))
    return Hours(values, origin[like], dni_origin[like], ~own_dhi[like], ~own_dni[like])


def erbs_dni(grid: Grid, ghi: Floats) -> Floats:
    """Direct normal from global, by the diffuse fraction of Erbs, Klein and Duffie (1982).

    It is held to the clearest sky's: Erbs knows nothing of the air mass, and overshoots with the sun low.
    """
    from pvlib.irradiance import erbs

    # pvlib works out Kt from a zenith and a day. With the sun overhead, it takes ours.
    kt = divided(ghi, grid.sun.toa_w_m2, 0).clip(0, 1)
    overhead = erbs(np.array([1.0]), np.array([0.0]), 1)["kt"]
    kd = divided(erbs(kt / overhead, np.array([0.0]), 1)["dhi"], kt / overhead, 1)
    return np.minimum(_normal(grid, ghi * (1 - kd)), _clear_dni(grid, _CLEAREST_TRANSMITTANCE))


def _global(sources: Sources, satellite: Floats, ratio: Floats) -> tuple[Floats, Integers]:
    """Each lit hour's global and its origin. `satellite` has its own small gaps filled."""
    grid, ground, toa = sources.grid, sources.ground, sources.grid.sun.toa_w_m2
    beam = ground.dni * grid.beam_cos_zenith
    own = _interpolated(grid, first_known(ground.ghi, ground.dhi + beam))
    ghi = first_known(own, satellite * first_known(ratio, 1))
    ghi = np.where(known(ground.ghi) | known(ground.dhi + beam), ghi, _at_least(ghi, beam + _LEAST_DIFFUSE_KT * toa))
    from_satellite = ~known(own) & ~known(ratio) & ~known(beam) & known(sources.satellite.ghi)
    origin = np.select([known(ground.ghi), from_satellite], [sources.ground_origin, sources.satellite_origin], FILLED)

    # A measured day's total stands, unless the satellite and the hours beside its gaps say more than its clearness.
    total, gap_share = sources.ground_days.ghi, _share_of_sun(grid, ~known(ground.ghi))
    unknown_share = _share_of_sun(grid, ~known(ghi))
    seen_share = _share_of_sun(grid, ~known(ground.ghi) & (known(own) | known(sources.satellite.ghi)))
    better_filled = _any(known(sources.satellite.ghi)) & (seen_share > _SLIGHT_SHARE)
    better_filled &= (unknown_share <= _MOST_UNKNOWN_SHARE) & (gap_share <= _MOST_UNKNOWN_SHARE_OF_MEASURED)
    stands = known(total) & ~better_filled & (unknown_share <= _MOST_UNKNOWN_SHARE_OF_MEASURED)
    ghi = _at_days_clearness(grid, ghi, stands | (unknown_share <= _MOST_UNKNOWN_SHARE))
    ghi, moved = _to_measured_days(grid, ghi, known(ground.ghi), np.where(stands, total, np.nan))

    most = np.minimum(1.5 * grid.sun.normal_w_m2 * grid.beam_cos_zenith**1.2 + 100, _MOST_W_M2)  # BSRN's limit
    return np.where(grid.is_lit, np.minimum(ghi, most), 0), np.where(moved, FILLED, origin)


def _direct(sources: Sources, ghi: Floats, origin: Integers, ghi_ratio: Floats) -> tuple[Floats, Integers]:
    """Each hour's direct normal and its origin.

    What is borrowed from other hours or from the satellite is their departure from Erbs, so that it suits the global.
    """
    grid, ground, satellite, days = sources.grid, sources.ground, sources.satellite, sources.ground_days
    cos_zenith, modelled = grid.beam_cos_zenith, erbs_dni(grid, ghi)
    own = first_known(ground.dni, _normal(grid, (ground.ghi - ground.dhi).clip(0)))
    beside = across_one_step(np.where(grid.is_lit, own - modelled, np.nan))
    ratio = _ratio_by_hour(own, days.dni, satellite.dni, np.where(grid.is_lit, satellite.dni, 0))
    satellite_modelled = erbs_dni(grid, satellite.ghi * np.where(known(ratio), first_known(ghi_ratio, 1), 1))
    departure = satellite.dni * first_known(ratio, 1) - satellite_modelled
    departure = first_known(departure, across_one_step(departure))
    most = np.minimum(divided(ghi, cos_zenith, 0), grid.sun.normal_w_m2)
    ceiling = np.minimum(most, np.fmax(_clear_dni(grid, _CLEAREST_TRANSMITTANCE), satellite.dni))
    moved = ~known(own) & ~known(beside) & known(ghi + departure + satellite.ghi) & (ghi != satellite.ghi)
    borrowed = (modelled + first_known(beside, departure, 0)).clip(0, ceiling)
    borrowed = _level_of_satellite(grid, borrowed, ceiling, departure, ghi, satellite.ghi, moved)
    unseen = (origin == FILLED) & ~known(satellite.ghi) & ~known(own) & (cos_zenith < _LOW_COS_ZENITH)
    dni = _like_rest_of_day(grid, first_known(own, borrowed).clip(0, most), unseen).clip(0, most)
    dni_origin = np.select(
        [known(ground.dni), known(own), known(beside) | known(departure + ratio), known(departure)],
        [sources.ground_dni_origin, origin, FILLED, sources.satellite_dni_origin],
        MODELLED,
    )

    # Where the ground has only the day's direct or diffuse, the hours add up to it.
    by_day = ~_any(known(own)) & ~_any(~known(ghi))
    day, ceiling = (
        np.arange(len(ghi)) // 24,
        np.maximum(dni, np.minimum(most, _clear_dni(grid, _CLEAREST_TRANSMITTANCE))),
    )
    beam_total = np.where(by_day & ~known(days.dni), (days.ghi - days.dhi).clip(0), np.nan)
    dni_total = np.where(by_day, days.dni, np.nan)
    dni = to_totals(dni, day, dni_total, ceiling)
    scaled = divided(to_totals(dni * cos_zenith, day, beam_total, ceiling * cos_zenith), cos_zenith, 0)
    dni = np.where(_hourly(known(beam_total)), scaled, dni)
    return dni, np.where(_hourly(known(beam_total) | known(dni_total)), FILLED, dni_origin)


def _completed(grid: Grid, satellite: Record) -> Floats:
    """The satellite's global with its own small gaps filled, and 0 in the nights of the days that it has."""
    ghi = _interpolated(grid, satellite.ghi)
    ghi = _at_days_clearness(grid, ghi, _share_of_sun(grid, ~known(ghi)) <= _MOST_UNKNOWN_SHARE)
    return np.where(grid.is_lit | ~_hourly(_any(known(satellite.ghi))), ghi, 0)


def _interpolated(grid: Grid, ghi: Floats) -> Floats:
    """Fill each gap of one hour with the mean Kt of the hours beside it."""
    toa = grid.sun.toa_w_m2
    return first_known(ghi, across_one_step(np.minimum(divided(ghi, toa), 1)) * toa)


def _at_days_clearness(grid: Grid, ghi: Floats, days: Mask) -> Floats:
    """Fill the gaps of these `days` with the Kt of their other hours."""
    toa = grid.sun.toa_w_m2
    kt = divided(_daily(np.nan_to_num(ghi)), _daily(toa * known(ghi)))
    return first_known(ghi, _hourly(np.where(days, kt, np.nan)) * toa)


def _to_measured_days(grid: Grid, ghi: Floats, measured: Mask, totals: Floats) -> tuple[Floats, Mask]:
    """Make each day's hours add up to its total, where that is known. Also returns the hours that this has made.

    The hours that were not measured take up the difference. What they cannot, such as twilight, is spread over all.
    """
    toa, day, stands = grid.sun.toa_w_m2, np.arange(len(ghi)) // 24, _hourly(known(totals))
    free, fixed = np.where(measured, 0, np.nan_to_num(ghi)), np.where(measured, ghi, 0)
    ceiling = np.fmax(np.maximum(free, _CLEAR_KT * toa), _hourly(divided(totals, _daily(toa))) * toa)
    scaled = fixed + to_totals(free, day, (totals - _daily(fixed)).clip(0), np.where(measured, 0, ceiling))
    rest = _hourly(divided(totals, _daily(scaled), 1))
    return np.where(stands, scaled * rest, ghi), stands & (~measured | (np.abs(rest - 1) > _SLIGHT_SHARE))


def _ratio_by_hour(ground: Floats, ground_days: Floats, satellite: Floats, whole_satellite: Floats) -> Floats:
    """`ratio_around` for each hour: from the hours that both have, or from whole days where the ground has no hours."""
    paired = known(ground) & known(satellite)
    ground_sum, satellite_sum = (_daily(np.where(paired, each, 0)) for each in (ground, satellite))
    by_hours = _any(paired)
    pairs = np.where(by_hours, ground_sum, ground_days), np.where(by_hours, satellite_sum, _daily(whole_satellite))
    return _hourly(ratio_around(*pairs))


def _days_known(grid: Grid, ghi: Floats, measured: Floats) -> Mask:
    """The days with a known hour of daylight, and the polar nights between them in which no twilight was measured."""
    has_light = _any(known(ghi) & grid.is_lit)
    has_sun = _any(grid.is_lit)
    last_sunny = np.maximum.accumulate(np.where(has_sun, np.arange(len(has_sun)), 0))
    return np.asarray(has_light | ~has_sun & has_light[last_sunny] & inside_record(has_light) & ~(measured > 0))


def _normal(grid: Grid, beam: Floats) -> Floats:
    """Direct normal from the beam on the horizontal."""
    dni = beam / np.maximum(grid.beam_cos_zenith, _LEAST_COS_ZENITH)
    return np.minimum(dni, grid.sun.normal_w_m2 * grid.sun.sunlit)


def _level_of_satellite(
    grid: Grid, dni: Floats, ceiling: Floats, departure: Floats, ghi: Floats, satellite_ghi: Floats, hours: Mask
) -> Floats:
    """Scale these `hours` so that, over each 30 days, the satellite's direct has moved only with the mean of global.

    Erbs is not linear, so hours that are merely spread otherwise than the satellite's would shift it by some per cent.
    """
    block = np.arange(len(dni)) // (30 * 24)

    def summed(values: Floats) -> Floats:
        return np.bincount(block, np.where(hours, values, 0)).astype(float)

    gain = divided(summed(ghi), summed(satellite_ghi), 1)[block]
    totals = summed(departure + erbs_dni(grid, satellite_ghi * gain)).clip(0)
    # No hour is given more than twice its own, so an overcast one stays overcast.
    scaled = to_totals(np.where(hours, dni, 0), block, totals, np.where(hours, np.minimum(ceiling, 2 * dni), 0))
    return np.where(hours, scaled, dni)


def _like_rest_of_day(grid: Grid, dni: Floats, hours: Mask) -> Floats:
    """Give these `hours` the share of a clear sky's direct normal that the day's other hours have.

    A dawn that was filled at its day's Kt looks clearer than it was, and Erbs would give it far too much beam.
    """
    clear, others = _clear_dni(grid, _MEINEL_TRANSMITTANCE), known(dni) & ~hours
    share = _hourly(divided(_daily(np.where(others, dni, 0)), _daily(clear * others)))
    return np.where(hours & known(share), share * clear, dni)


def _clear_dni(grid: Grid, transmittance: float) -> Floats:
    """DNI = S τ^(m^0.678) while the sun is up, with air mass m (Meinel)."""
    air_mass = 1 / np.maximum(grid.beam_cos_zenith, 0.02)
    return np.asarray(grid.sun.normal_w_m2 * grid.sun.sunlit * transmittance ** (air_mass**0.678))


def _at_least(values: Floats, least: Floats) -> Floats:
    return np.where(least > values, least, values)


def _share_of_sun(grid: Grid, hours: Mask) -> Floats:
    """For each day, the share of its extraterrestrial energy that falls in these hours. 1 in the polar night."""
    return divided(_daily(grid.sun.toa_w_m2 * hours), _daily(grid.sun.toa_w_m2), 1)


def _daily(values: Floats) -> Floats:
    return np.asarray(values.reshape(-1, 24).sum(axis=1))


def _any(hours: Mask) -> Mask:
    return np.asarray(hours.reshape(-1, 24).any(axis=1))


def _hourly(by_day: NDArray[Any]) -> NDArray[Any]:
    return np.repeat(by_day, 24)
