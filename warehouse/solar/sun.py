"""Where the sun is over an interval.

NREL's SPA (Reda and Andreas, 2004, through pvlib) is evaluated once a day and shared by all stations.
Declination and the equation of time are interpolated between days, within 0.002°, and the cosine of
the zenith angle is integrated over each interval in closed form. Refraction is left out. Times are
seconds since 1970 in UTC. Latitudes and longitudes are in degrees; hour angles and declinations in radians.
"""

from dataclasses import dataclass
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from solarlake.warehouse.arrays import Floats, Integers, ranges, runs_of

SOLAR_CONSTANT_W_M2 = 1366.1  # ASTM E490, as in pvlib
DAY_S = 86400.0
_SECONDS_PER_DEGREE = 240  # of longitude: the Earth turns 360° in a day
_BLOCK_DAYS = 2048  # the SPA is evaluated, and cached, for this many days at once
_TURN = 2 * np.pi

#: Angles are worked in single precision, in which sines are ten times as quick. It is good to 0.0001°.
Singles = NDArray[np.float32]


@cache
def _pvlibs_spa() -> ModuleType:
    """`pvlib.spa`, which needs only NumPy. Importing it with the rest of pvlib would add a second to every run."""
    package = find_spec("pvlib")
    spec = package and PathFinder.find_spec("spa", package.submodule_search_locations)
    if not (spec and spec.loader):
        raise ImportError("pvlib is not installed")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def _daily_ephemeris(index: int) -> Singles:
    """Declination in radians, equation of time in days, and normal irradiance, at 00:00 UTC of each day."""
    spa = _pvlibs_spa()
    seconds = (index * _BLOCK_DAYS + np.arange(_BLOCK_DAYS)) * DAY_S
    # Latitude, longitude, height, pressure in hPa, temperature in °C, ΔT in s, refraction in degrees, and threads.
    # The results are geocentric, so only ΔT counts; it is pvlib's default.
    place = (seconds, 0, 0, 0, 1013.25, 12, 67.0, 0.5667, 1)
    sidereal, ascension, declination = spa.solar_position_numpy(*place, sst=True)
    (distance,) = spa.solar_position_numpy(*place, esd=True)
    equation = (sidereal - ascension) % 360 - 180
    return np.array([np.radians(declination), equation / 360, SOLAR_CONSTANT_W_M2 / distance**2], np.float32)


def _ephemeris_at(days: Floats) -> tuple[Singles, Singles, Singles, Singles]:
    """Interpolate `_daily_ephemeris` at instants given in days since 1970.

    Returns the share of its UTC day that has passed at each instant, then the three interpolated rows.
    """
    whole = np.floor(days)
    part = (days - whole).astype(np.float32)
    if days.size == 0:
        return part, part, part, part
    begin, length = runs_of(whole)
    day = whole[begin].astype(np.intp)
    first, last = day.min() // _BLOCK_DAYS, (day.max() + 1) // _BLOCK_DAYS
    grid, at = np.hstack([_daily_ephemeris(index) for index in range(first, last + 1)]), day - first * _BLOCK_DAYS
    declination, equation, normal = (
        np.repeat(row[at + 1] - row[at], length) * part + np.repeat(row[at], length) for row in grid
    )
    return part, declination, equation, normal


def solar_to_utc(solar_s: Floats, longitude: Floats | float) -> Floats:
    """Turn true solar times into UTC: UTC = solar time − 4 minutes × longitude − equation of time."""
    mean = solar_s - np.asarray(longitude) * _SECONDS_PER_DEGREE
    return np.asarray(mean - _ephemeris_at(mean / DAY_S)[2] * DAY_S)


@dataclass(frozen=True)
class Sun:
    """The sun over intervals."""

    cos_zenith: Floats  # mean over the interval, counting 0 while the sun is down
    sunlit: Floats  # share of the interval with the sun up
    normal_w_m2: Floats  # extraterrestrial irradiance facing the sun
    hour_angle: Floats  # at the middle, in radians, negative in the morning
    declination: Floats  # radians

    @property
    def toa_w_m2(self) -> Floats:
        """Mean extraterrestrial irradiance on the horizontal."""
        return self.normal_w_m2 * self.cos_zenith


def over(start_s: Floats, end_s: Floats, latitude: Floats | float, longitude: Floats | float) -> Sun:
    """Return the sun over intervals of a day or less, from `start_s` to `end_s`.

    With a = sin φ sin δ and b = cos φ cos δ, the mean over the hour angles from ω − h to ω + h is

        cos θz = a + b cos ω sin(h) / h

    while the sun stays up. An interval in which it rises or sets is integrated over its sunlit part alone.
    """
    part, declination, equation, normal = _ephemeris_at((start_s + end_s) * (0.5 / DAY_S))
    turns = part + equation + (np.asarray(longitude) / 360).astype(np.float32)
    hour_angle = (turns - np.floor(turns) - 0.5) * _TURN
    seconds = end_s - start_s
    half = seconds.astype(np.float32) * (np.pi / DAY_S)

    # cos(zenith) = a + b cos(hour angle)
    phi = np.radians(latitude).astype(np.float32)
    a, b = np.sin(phi) * np.sin(declination), np.abs(np.cos(phi)) * np.cos(declination)
    swing = b * np.cos(hour_angle)
    # That changes no faster than the hour angle, so most short intervals are wholly lit or wholly dark.
    middle = a + swing
    lit = middle > half
    cos_zenith, sunlit = np.maximum(a + swing * (np.sin(half) / half), 0).astype(float), lit.astype(float)
    low = np.flatnonzero(np.abs(middle) <= half)
    angle = hour_angle.astype(float)
    cos_zenith[low], sunlit[low] = _across_horizon(a[low], b[low], angle[low], seconds[low] * (np.pi / DAY_S))
    return Sun(cos_zenith, sunlit, normal.astype(float), angle, declination.astype(float))


def _across_horizon(a: Singles, b: Singles, hour_angle: Floats, half: Floats) -> tuple[Floats, Floats]:
    """The mean cosine and the sunlit share of intervals in which the sun may rise or set."""
    sunset = np.minimum(np.arccos(np.clip(-a / b, -1, 1)).astype(float), np.pi)

    def daylight(begin: Floats, end: Floats) -> tuple[Floats, Floats]:
        begin, end = np.clip(begin, -sunset, sunset), np.clip(end, -sunset, sunset)
        mean, reach = (begin + end).astype(np.float32) / 2, (end - begin).astype(np.float32) / 2
        return end - begin, (2 * np.cos(mean) * np.sin(reach)).astype(float)  # sin(end) − sin(begin)

    # An interval that crosses midnight also takes light from the day before or after.
    other = hour_angle - np.copysign(_TURN, hour_angle)
    lit, sines = np.add(daylight(hour_angle - half, hour_angle + half), daylight(other - half, other + half))
    return np.maximum(a * lit + b * sines, 0) / (2 * half), lit / (2 * half)


def over_days(day: Floats, latitude: Floats | float, longitude: Floats | float) -> Sun:
    """The sun over mean solar days, numbered from 1970."""
    start = day * DAY_S - np.asarray(longitude) * _SECONDS_PER_DEGREE
    return over(start, start + DAY_S, latitude, longitude)


def over_periods(first_day: Integers, days: Integers, latitude: Floats, longitude: Floats) -> Sun:
    """Return the sun's daily means over periods of `days` days from `first_day`, counted from 1970.

    The cosine of the zenith is weighted so that `toa_w_m2` is the period's mean. The hour angle is 0.
    """
    daily = over_days(ranges(first_day, days).astype(float), np.repeat(latitude, days), np.repeat(longitude, days))
    toa, sunlit, normal, declination = (
        np.add.reduceat(each, np.cumsum(days) - days) / days
        for each in (daily.toa_w_m2, daily.sunlit, daily.normal_w_m2, daily.declination)
    )
    return Sun(toa / normal, sunlit, normal, np.zeros(len(days)), declination)


def cos_zenith_at(hour_angle: Floats, declination: Floats, latitude: Floats | float) -> Floats:
    """Return cos θz = sin φ sin δ + cos φ cos δ cos ω at an instant. It is negative with the sun down."""
    phi = np.radians(latitude)
    return np.asarray(np.sin(phi) * np.sin(declination) + np.cos(phi) * np.cos(declination) * np.cos(hour_angle))


def azimuth_deg(hour_angle: Floats, declination: Floats, latitude: Floats | float) -> Floats:
    """Return the sun's azimuth, clockwise from north: 180° + atan2(sin ω, cos ω sin φ − tan δ cos φ)."""
    phi = np.radians(latitude)
    south = np.cos(hour_angle) * np.sin(phi) - np.tan(declination) * np.cos(phi)
    return np.asarray(np.degrees(np.arctan2(np.sin(hour_angle), south)) + 180)
