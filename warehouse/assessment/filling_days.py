"""A site's best days where it has no hours, from its ground's days and its satellite's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solarlake.warehouse.arrays import MONTH_DAYS, Floats, Integers, Mask
from solarlake.warehouse.assessment.filling import Record, divided, first_known, known, ratio_around, to_totals
from solarlake.warehouse.solar import recommended
from solarlake.warehouse.solar.beam import normal_over_horizontal
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky
from solarlake.warehouse.solar.sun import Sun, over_days

#: A calendar month with fewer days than this is no mean month, and its days keep the daily model's split.
_LEAST_DAYS_OF_MONTH = 15
#: A modelled beam is no more than this share of global.
_MOST_BEAM_SHARE = 0.95
#: The top of the range of a day's global, kWh/m².
_MOST_KWH_M2 = 13.6
#: The days of 2001, counted from 1970: any year of 365 days would do.
_A_YEAR = np.arange(365.0) + 11323


@dataclass(frozen=True)
class Calendar:
    """Consecutive days at one site."""

    day: Integers  # counted from 1970
    site: recommended.Site  # of one site

    @cached_property
    def sun(self) -> Sun:
        return self._over(self.day.astype(float))

    @property
    def toa_kwh_m2(self) -> Floats:
        return self.sun.toa_w_m2 * 0.024

    @cached_property
    def month(self) -> Integers:
        """From 0 for January."""
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12

    @cached_property
    def monthly_toa_kwh_m2(self) -> Floats:
        totals = np.bincount(np.repeat(np.arange(12), MONTH_DAYS), self._over(_A_YEAR).toa_w_m2 * 0.024)
        return np.asarray(totals / MONTH_DAYS)

    @cached_property
    def normal_over_horizontal(self) -> Floats:
        dates = self.day.astype("datetime64[D]")
        return normal_over_horizontal(self.site.latitude[0], (dates - dates.astype("datetime64[Y]")).astype(float) + 1)

    def most_dni(self, ghi: Floats) -> Floats:
        """The direct normal of a day that has no diffuse, within what the top of the atmosphere gets."""
        return np.minimum(ghi * self.normal_over_horizontal, self.sun.normal_w_m2 * self.sun.sunlit * 0.024)

    def _over(self, day: Floats) -> Sun:
        return over_days(day, self.site.latitude[0], np.nan_to_num(self.site.longitude[0]))


@dataclass(frozen=True)
class Days:
    """Every day of the calendar, in kWh/m². Global is NaN on those that cannot be known."""

    values: Record
    is_filled: Mask  # global is the satellite's, times the ground's ratio to it
    dni_is_ground: Mask  # measured, or from measured global and diffuse
    dni_is_filled: Mask
    dni_is_satellite: Mask


def best_days(calendar: Calendar, ground: Record, satellite: Record) -> Days:
    """The ground's days; in its gaps, the satellite's times the ratio around them; and elsewhere the satellite's."""
    steepness, model = calendar.normal_over_horizontal, _daily_model(calendar)
    ghi_ratio = ratio_around(ground.ghi, satellite.ghi)
    by_closure = ground.dhi + ground.dni / steepness
    scaled = np.minimum(satellite.ghi * ghi_ratio, np.maximum(satellite.ghi, calendar.toa_kwh_m2))
    ghi = np.minimum(first_known(ground.ghi, by_closure, scaled, satellite.ghi), _MOST_KWH_M2)
    most = calendar.most_dni(ghi)

    own = first_known(ground.dni, np.minimum((ground.ghi - ground.dhi).clip(0) * steepness, most))
    of_satellite = first_known(satellite.dni, (satellite.ghi - satellite.dhi).clip(0) * steepness)
    dni_ratio = ratio_around(own, of_satellite)
    # The satellite's direct moves as the model's does between its global and the site's.
    its_ghi = np.where(known(dni_ratio), first_known(scaled, satellite.ghi), satellite.ghi)
    borrowed = (of_satellite * first_known(dni_ratio, 1) + model(ghi) - model(its_ghi)).clip(0, most)
    untouched = (ghi == satellite.ghi) & ~known(ground.ghi) & ~known(dni_ratio)
    given = first_known(own, np.where(untouched, of_satellite, borrowed))
    dni = first_known(given, split_by_months(calendar, np.where(known(given), np.nan, ghi)))

    # A day's components close at a cosine that its clouds decide, so a source's own diffuse stands.
    own_dhi = np.where(known(ground.ghi) | known(by_closure), ground.dhi, np.where(untouched, satellite.dhi, np.nan))
    dhi = first_known(own_dhi, ghi - dni / steepness).clip(0, ghi)
    return Days(
        Record(ghi, dhi, dni),
        is_filled=~known(ground.ghi) & (known(by_closure) | known(scaled)),
        dni_is_ground=known(own),
        dni_is_filled=~known(own) & known(given) & known(dni_ratio),
        dni_is_satellite=~known(own) & known(given) & ~known(dni_ratio),
    )


def split_by_months(calendar: Calendar, ghi: Floats) -> Floats:
    """Each day's direct normal by the daily model, scaled so that each calendar month's mean is `recommended.split`'s.

    Days that do not cover their month evenly stand for a month of their own clearness.
    """
    has_ghi, month = known(ghi), calendar.month
    days, ghi_sum, toa_sum = (
        np.bincount(month, np.where(has_ghi, each, 0), 12).astype(float)
        for each in (np.ones(len(ghi)), ghi, calendar.toa_kwh_m2)
    )
    guess = _daily_model(calendar)(ghi)
    if not toa_sum.any():
        return guess
    kt = divided(ghi_sum, toa_sum, ghi_sum.sum() / toa_sum.sum()).clip(0, 1)
    mean_days = recommended.split(calendar.site, (kt * calendar.monthly_toa_kwh_m2)[None, :]).dni_kwh_m2[0]
    totals = np.where(days >= _LEAST_DAYS_OF_MONTH, mean_days * divided(toa_sum, calendar.monthly_toa_kwh_m2), np.nan)
    ceiling = _MOST_BEAM_SHARE * calendar.most_dni(ghi)
    return np.where(has_ghi, to_totals(np.nan_to_num(guess), month, totals, np.nan_to_num(ceiling)), np.nan)


def _daily_model(calendar: Calendar) -> Callable[[Floats], Floats]:
    """From days' global to their direct normal, by the recommended daily correlation."""
    correlation = correlations_for("day")[recommended.MODELS["day"]]

    def dni(ghi: Floats) -> Floats:
        kd = correlation.kd(Sky(divided(np.nan_to_num(ghi), calendar.toa_kwh_m2, 0)))
        return np.minimum(ghi * (1 - kd) * calendar.normal_over_horizontal, calendar.most_dni(ghi))

    return dni
