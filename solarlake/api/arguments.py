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
    """Raise WrongCall, listing the choices, unless `value` is one of them. `what` names it in the message."""
    if value not in choices:
        raise WrongCall(f"{value!r} is not a known {what}. Use one of {', '.join(choices)}.")


def within(what: str, value: float | None, low: float, high: float) -> None:
    """Raise WrongCall unless `value` is None or from `low` to `high`. `what` opens the message."""
    if value is not None and not low <= value <= high:
        raise WrongCall(f"{what} must be between {low:g} and {high:g}, not {value:g}.")


def albedo_of(albedo: float | str) -> float:
    """Return the ground's reflectance, given as a number from 0 to 1 or as a surface in pvlib's list."""
    try:
        number = float(albedo)
    except ValueError:
        from pvlib.albedo import SURFACE_ALBEDOS

        one_of("surface", str(albedo), list(SURFACE_ALBEDOS))
        number = float(SURFACE_ALBEDOS[albedo])
    within("The albedo", number, 0, 1)
    return number


#: Monthly clearness indices: every place on Earth has a month above the first, and none has one above the second.
_CREDIBLE_KT = (0.22, 0.9)
#: Near polar night, twilight gives light that the extraterrestrial does not account for. In kWh/m² a day: how far a
#: month may pass the highest Kt, and the extraterrestrial below which it is not tested against the lowest.
_ALLOWED_EXCESS, _DARK_MONTH_TOA = 0.1, 1


def daily_means(latitude: float, ghi: Sequence[float], unit: str) -> Floats:
    """Convert twelve monthly values of global irradiation from `unit` to kWh/m² a day.

    Raises WrongCall if they are malformed, or too bright or too dull for the latitude, as they are when the unit or
    the hemisphere is wrong.
    """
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
    advice = "Check the unit, the sign of the latitude, and that January comes first."
    if excess.max() > _ALLOWED_EXCESS:
        month = int(excess.argmax())
        raise WrongCall(
            f"{calendar.month_name[month + 1]} would have {means[month]:.1f} kWh/m² a day, where "
            f"{toa[month]:.1f} reach the top of the atmosphere. {advice}"
        )
    if (means <= dullest * toa)[toa > _DARK_MONTH_TOA].all():
        raise WrongCall(f"No month reaches {dullest:.0%} of the extraterrestrial irradiation. {advice}")
    return np.asarray(means)
