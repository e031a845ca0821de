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

#: Standard uncertainty of a year's global irradiation, in per cent, by class of sensor.
SENSOR_PCT = {"A": 1.2, "B": 2.0, "C": 3.5, "silicon": 2.9, "satellite": 4.0}
#: Standard error of the models, in per cent: where they were scored, and anywhere else.
_MODEL_PCT_IN_SPAIN, _MODEL_PCT_ELSEWHERE = 5.0, 10.0
#: Between years, in per cent of global, where a record is too short to show its own.
_USUAL_YEAR_SPREAD_PCT = 3.0
Z90 = 1.2816


def monthly(latitude: Floats, ghi_kwh_m2_day: Floats, name: str = MODELS["month"]) -> classic.MeanDays:
    """The classic chain with another monthly correlation, integrated finely."""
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
        """P90 is exceeded with 90 % probability, P10 with 10 %. Errors are taken as normal."""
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
    """Model, sensor and the spread between years, taken as independent.

    `longitude` and `year_pct` are NaN where unknown.
    """
    plain, raised = (monthly(latitude, ghi_kwh_m2_day * gain).annual_dni_kwh_m2 for gain in (1, 1.01))
    leverage = 100 * (raised / np.maximum(plain, 1e-9) - 1)  # 1 % in global is about 2 % in DNI
    in_spain = (latitude >= 27) & (latitude <= 44) & ~((longitude < -19) | (longitude > 5))
    model = np.where(in_spain, _MODEL_PCT_IN_SPAIN, _MODEL_PCT_ELSEWHERE)
    year_pct = np.where(np.isnan(year_pct), _USUAL_YEAR_SPREAD_PCT * leverage, year_pct)
    return Uncertainty(np.sqrt(model**2 + (leverage * sensor_pct) ** 2 + year_pct**2 / years), year_pct)
