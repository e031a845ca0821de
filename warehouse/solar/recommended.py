"""The recommended DNI: which model at each step, and how sure it is. docs/dni.md gives the evidence."""

from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import classic
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky

MODELS = {"hour": "erbs", "day": "madrid", "month": "iqbal_extended"}
#: Every five minutes: whole hours miscount the light at sunrise and sunset.
FINE_HOURS = (np.arange(288) + 0.5) / 12

#: Standard uncertainty of a year's global irradiation, in per cent, by class of sensor. These are our assumptions.
SENSOR_PCT = {"A": 1.2, "B": 2.0, "C": 3.5, "silicon": 2.9, "satellite": 4.0}
#: Standard error of the models, in per cent: where they were scored, and anywhere else.
_MODEL_PCT_IN_SPAIN, _MODEL_PCT_ELSEWHERE = 5.0, 10.0
#: Between years, in per cent of global, where a record is too short to show its own.
_USUAL_YEAR_SPREAD_PCT = 3.0
#: A box around Spain, in degrees, that takes in the Canary and Balearic Islands.
_SPAIN_SOUTH, _SPAIN_NORTH, _SPAIN_WEST, _SPAIN_EAST = 27, 44, -19, 5
#: The 90th percentile of the standard normal distribution.
Z90 = 1.2816


def monthly(latitude: Floats, ghi_kwh_m2_day: Floats, name: str = MODELS["month"]) -> classic.MeanDays:
    """Run `classic.mean_days` with the monthly correlation `name`, at five-minute steps.

    `latitude` is in degrees north, one for each site, and `ghi_kwh_m2_day` is (site, month).
    """
    correlation, sunset = correlations_for("month")[name], np.degrees(classic.sunset_angles(latitude))
    return classic.mean_days(
        latitude, ghi_kwh_m2_day, lambda kt: correlation.kd(Sky(kt, sunset_deg=sunset)), FINE_HOURS
    )


@dataclass(frozen=True)
class Uncertainty:
    """Standard deviations in per cent of DNI: of the long-term mean, and of one year about that mean."""

    mean_pct: Floats
    year_pct: Floats

    def levels(self, dni: Floats) -> dict[str, Floats]:
        """Return the exceedance levels of an annual `dni` in kWh/m², under their names in `annual_dni`.

        Errors are taken as normal. P90 = DNI (1 − Z90 σ) is exceeded with 90 % probability, and P10 = DNI (1 + Z90
        σ) with 10 %. σ is `mean_pct`; for a single year, `year_pct` is added to it in quadrature.
        """
        return {
            "uncertainty_pct": self.mean_pct,
            "p50_kwh_m2": dni,
            "p90_kwh_m2": dni * np.maximum(1 - Z90 * self.mean_pct / 100, 0),
            "p10_kwh_m2": dni * (1 + Z90 * self.mean_pct / 100),
            "p90_one_year_kwh_m2": dni * np.maximum(1 - Z90 * np.hypot(self.mean_pct, self.year_pct) / 100, 0),
        }


def uncertainty(
    latitude: Floats, longitude: Floats, ghi_kwh_m2_day: Floats, sensor_pct: Floats, years: Floats, year_pct: Floats
) -> Uncertainty:
    """Return the standard uncertainty of each site's recommended annual DNI.

    The errors of the model, the sensor and a short record are taken as independent (docs/dni.md, "The interval"):

        σ² = model² + (L sensor)² + year² / years

    The leverage L is the per cent by which DNI rises when global rises by 1 %. The model's error is 5 % in Spain,
    where it was scored, and 10 % elsewhere.

    Args:
        latitude: Degrees north.
        longitude: Degrees east. Where it is NaN, the latitude alone decides whether the site is in Spain.
        ghi_kwh_m2_day: Means of daily global irradiation, as (site, month).
        sensor_pct: Standard uncertainty of the global, in per cent; see `SENSOR_PCT`.
        years: The length of the record.
        year_pct: Standard deviation of DNI between years, in per cent. Where it is NaN, 3 % times L is used.
    """
    dni, dni_if_brighter = (monthly(latitude, ghi_kwh_m2_day * gain).annual_dni_kwh_m2 for gain in (1, 1.01))
    leverage = 100 * (dni_if_brighter / np.maximum(dni, 1e-9) - 1)  # 1 % in global is about 2 % in DNI
    east_or_west_of_spain = (longitude < _SPAIN_WEST) | (longitude > _SPAIN_EAST)  # false if it is unknown
    in_spain = (latitude >= _SPAIN_SOUTH) & (latitude <= _SPAIN_NORTH) & ~east_or_west_of_spain
    model = np.where(in_spain, _MODEL_PCT_IN_SPAIN, _MODEL_PCT_ELSEWHERE)
    year_pct = np.where(np.isnan(year_pct), _USUAL_YEAR_SPREAD_PCT * leverage, year_pct)
    return Uncertainty(np.sqrt(model**2 + (leverage * sensor_pct) ** 2 + year_pct**2 / years), year_pct)
