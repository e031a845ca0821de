"""The recommended DNI: which model at each site and step, and how sure it is. docs/dni.md gives the evidence."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import beam_share, classic, geography
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.solar.sky import Sky

#: The published correlation for each step. `split` uses the monthly one only where it has nothing better.
MODELS = {"hour": "erbs", "day": "madrid", "month": "iqbal_extended"}

#: Standard uncertainty of a year's global irradiation, in per cent, by class of sensor. These are our assumptions.
SENSOR_PCT = {"A": 1.2, "B": 2.0, "C": 3.5, "silicon": 2.9, "satellite": 4.0}
#: Standard errors of annual DNI, in per cent. docs/dni.md, "The interval", gives the ground for each.
_WITH_AEROSOL_PCT, _IN_SPAIN_PCT, _BY_HOURS_PCT = 5.0, 5.0, 4.5
_CLEAN_AIR_PCT, _DUST_LIKELY_PCT, _BLIND_TO_DUST_PCT = 7.5, 10.0, 15.0
#: The largest aerosol depths at which the monthly line was fitted, and Erbs's hourly model tested.
_LARGEST_FITTED_AOD, _LARGEST_AOD_FOR_HOURS = 0.5, 0.24
#: From this Linke turbidity the air is taken as hazy, wherever it is. The benchmark's clean stations reach 3.5.
_HAZY_TURBIDITY = 4.0
#: Between years, in per cent of global, where a record is too short to show its own.
_USUAL_YEAR_SPREAD_PCT = 3.0
#: The 90th percentile of the standard normal distribution.
Z90 = 1.2816


@dataclass(frozen=True)
class Score:
    """Errors of annual DNI from monthly global, each in per cent of its station's measured DNI."""

    stations: int
    mbe_pct: float
    rmse_pct: float
    below_p90_pct: float  # the share of stations whose measured DNI is below our P90; ideally 10


#: The figures that every page quotes. benchmarks/accuracy.py measures them, and a test keeps the two equal.
#: The first two are at the same stations, each left out of the fit together with its neighbours.
HEADLINE = {
    "with_aerosol": Score(stations=30, mbe_pct=0.0, rmse_pct=5.3, below_p90_pct=6.7),
    "without_aerosol": Score(stations=30, mbe_pct=-0.1, rmse_pct=6.4, below_p90_pct=3.3),
    # The demo's measured stations. Spain's model was chosen on the nine, so these two are not the figures to lead with.
    "study_nine": Score(stations=9, mbe_pct=1.8, rmse_pct=4.9, below_p90_pct=0.0),
    "study_ten": Score(stations=10, mbe_pct=3.7, rmse_pct=8.0, below_p90_pct=10.0),
}


@dataclass(frozen=True)
class Site:
    """Places, as arrays by site, in degrees north and east. All but the latitude may be NaN, for unknown."""

    latitude: Floats
    longitude: Floats
    altitude_m: Floats
    aod_550: Floats  # the yearly mean aerosol optical depth at 550 nm

    @classmethod
    def at(
        cls,
        latitude: float,
        longitude: float | None = None,
        altitude_m: float | None = None,
        aod_550: float | None = None,
    ) -> Self:
        """Return a single site."""
        return cls(*np.array([[latitude], [longitude], [altitude_m], [aod_550]], float))


#: The columns of `stations` that make a `Site`, in its order.
SITE_COLUMNS = ("latitude", "longitude", "altitude_m", "aod_550")


def monthly_model(site: Site) -> NDArray[np.str_]:
    """Return the name of the model by which `split` takes each site.

    It is `aerosol` where the aerosol depth is known. Otherwise it is `iqbal_extended` in Spain, where that was
    chosen, and with no longitude, since no map can then be read; and `turbidity` anywhere else.
    """
    by_kt_alone = np.isnan(site.longitude) | geography.in_spain(site.latitude, site.longitude)
    return np.where(np.isnan(site.aod_550), np.where(by_kt_alone, MODELS["month"], "turbidity"), "aerosol")


def split(
    site: Site, ghi_kwh_m2_day: Floats, coefficients: beam_share.Coefficients = beam_share.FITTED
) -> classic.MeanDays:
    """Split monthly means of daily global, as (site, month), into diffuse and DNI by each site's `monthly_model`.

    An unknown altitude is read from pvlib's map. `coefficients` is for scoring a fit that left some stations out.
    """
    days, model = monthly(site.latitude, ghi_kwh_m2_day), monthly_model(site)
    share = beam_share.line(coefficients.aerosol, days.kt, site.aod_550)
    if (mapped := model == "turbidity").any():
        place, stated_m = (site.latitude[mapped], site.longitude[mapped]), site.altitude_m[mapped]
        altitude_km = np.where(np.isnan(stated_m), geography.altitude_m(*place), stated_m) / 1000
        turbidity = geography.linke_turbidity(*place)
        share[mapped] = beam_share.line(coefficients.turbidity, days.kt[mapped], turbidity, altitude_km)
    share = np.where(days.toa_kwh_m2 > 0, share, 0.0)
    fitted, kd, dni = model != MODELS["month"], days.kd.copy(), days.dni_w_m2.copy()
    kd[fitted] = 1 - share[fitted]
    dni[fitted] = beam_share.dni_w_m2(site.latitude[fitted], (share * ghi_kwh_m2_day)[fitted])
    return classic.MeanDays(days.toa_kwh_m2, days.kt, kd, dni)


def monthly(latitude: Floats, ghi_kwh_m2_day: Floats, name: str = MODELS["month"]) -> classic.MeanDays:
    """Run `classic.mean_days` with the monthly correlation `name`, at five-minute steps.

    `latitude` is in degrees north, one for each site, and `ghi_kwh_m2_day` is (site, month).
    """
    correlation, sunset = correlations_for("month")[name], np.degrees(classic.sunset_angles(latitude))
    return classic.mean_days(
        latitude, ghi_kwh_m2_day, lambda kt: correlation.kd(Sky(kt, sunset_deg=sunset)), beam_share.FINE_HOURS
    )


def is_dusty(site: Site) -> NDArray[np.bool_]:
    """Return whether each site's air is, or may well be, hazier than any in which the hourly model was tested.

    A known aerosol depth decides. Otherwise it is so outside Spain, in the dust belt or under a high turbidity.
    """
    place = site.latitude, site.longitude
    hazy = geography.in_dust_belt(*place) | (geography.linke_turbidity(*place) >= _HAZY_TURBIDITY)
    return np.where(np.isnan(site.aod_550), hazy & ~geography.in_spain(*place), site.aod_550 > _LARGEST_AOD_FOR_HOURS)


def model_pct(site: Site, scale: Literal["month", "hour"] = "month") -> Floats:
    """Return the standard error of each site's annual DNI, in per cent: by `split`, or by Erbs's model on hours."""
    dusty = is_dusty(site)
    if scale == "hour":
        return np.where(dusty, _BLIND_TO_DUST_PCT, _BY_HOURS_PCT)
    cases: list[tuple[NDArray[np.bool_], Floats | float]] = [
        (site.aod_550 <= _LARGEST_FITTED_AOD, _WITH_AEROSOL_PCT),
        (site.aod_550 > _LARGEST_FITTED_AOD, _WITH_AEROSOL_PCT * site.aod_550 / _LARGEST_FITTED_AOD),
        (geography.in_spain(site.latitude, site.longitude), _IN_SPAIN_PCT),
        (dusty & np.isnan(site.longitude), _BLIND_TO_DUST_PCT),
        (dusty | np.isnan(site.longitude), _DUST_LIKELY_PCT),
    ]
    return np.select([where for where, _ in cases], [np.asarray(pct) for _, pct in cases], _CLEAN_AIR_PCT)


def leverage(site: Site, ghi_kwh_m2_day: Floats) -> Floats:
    """Return the per cent by which each site's annual DNI rises when its global rises by 1 %. It is about 2."""
    dni, dni_if_brighter = (split(site, ghi_kwh_m2_day * gain).annual_dni_kwh_m2 for gain in (1, 1.01))
    return np.asarray(100 * (np.divide(dni_if_brighter, dni, out=np.full_like(dni, 1.01), where=dni > 0) - 1))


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
    model_pct: Floats, leverage: Floats, sensor_pct: Floats, years: Floats, year_pct: Floats
) -> Uncertainty:
    """Return the standard uncertainty of each site's recommended annual DNI.

    The errors of the model, the sensor and a short record are taken as independent (docs/dni.md, "The interval"):

        σ² = model² + (L sensor)² + year² / years

    Args:
        model_pct: The model's standard error, in per cent; see `model_pct`.
        leverage: L, the per cent by which DNI rises when global rises by 1 %; see `leverage`.
        sensor_pct: Standard uncertainty of the global, in per cent; see `SENSOR_PCT`.
        years: The length of the record.
        year_pct: Standard deviation of DNI between years, in per cent. Where it is NaN, 3 % times L is used.
    """
    year_pct = np.where(np.isnan(year_pct), _USUAL_YEAR_SPREAD_PCT * leverage, year_pct)
    return Uncertainty(np.sqrt(model_pct**2 + (leverage * sensor_pct) ** 2 + year_pct**2 / years), year_pct)
