"""Checks on the arguments that several functions share."""

import calendar
from collections.abc import Sequence

import numpy as np

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.solar import classic
from solarlake.warehouse.solar.units import parse_unit

TRACKINGS = ("fixed", "one-axis", "two-axis")


def one_of(what: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise WrongCall(f"{value!r} is not a known {what}. Use one of {', '.join(choices)}.")


def within(what: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise WrongCall(f"{what} must be between {low:g} and {high:g}, not {value:g}.")


def albedo_of(albedo: float | str) -> float:
    """A number, or the name of a surface in pvlib's list."""
    try:
        number = float(albedo)
    except ValueError:
        from pvlib.albedo import SURFACE_ALBEDOS

        one_of("surface", str(albedo), list(SURFACE_ALBEDOS))
        number = float(SURFACE_ALBEDOS[albedo])
    within("The albedo", number, 0, 1)
    return number


#: No month on Earth is clearer, and no place's clearest month is duller.
_CREDIBLE_KT = (0.22, 0.9)


def daily_means(latitude: float, ghi: Sequence[float], unit: str) -> Floats:
    """Twelve values as kWh/m² a day, once they are seen to be credible at this latitude."""
    if not -90 <= latitude <= 90:
        raise WrongCall(f"Latitude {latitude} is not between -90 and 90.")
    values = np.asarray(ghi, dtype=float)
    if values.shape != (12,):
        raise WrongCall(f"Give twelve monthly values of global irradiation, January first, not {values.size}.")
    if not (np.isfinite(values) & (values >= 0)).all():
        raise WrongCall("Each monthly value must be a number, and none negative.")
    stated = parse_unit(unit)
    if stated is None:
        raise WrongCall(
            f"{unit!r} is not a known unit. Use mj_m2_day, kwh_m2_day or wh_m2_day for daily means, "
            "the same without _day for monthly totals, or w_m2."
        )
    means = values * stated.factor / 1000 * (1 / MONTH_DAYS if stated.is_total else 24)
    toa = classic.mean_days(np.array([latitude]), means[None]).toa_kwh_m2[0]
    dullest, clearest = _CREDIBLE_KT
    excess = means - clearest * toa
    mend = "Check the unit, the sign of the latitude, and that January comes first."
    if excess.max() > 0.1:
        month = int(excess.argmax())
        raise WrongCall(
            f"{calendar.month_name[month + 1]} would have {means[month]:.1f} kWh/m² a day, where "
            f"{toa[month]:.1f} reach the top of the atmosphere. {mend}"
        )
    if (means <= dullest * toa)[toa > 1].all():
        raise WrongCall(f"No month reaches {dullest:.0%} of the extraterrestrial irradiation. {mend}")
    return np.asarray(means)
