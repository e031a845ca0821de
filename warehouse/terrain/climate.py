"""The sun and the sky over an elevation model, on lattices fixed to the Earth, so that tiles leave no seams."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import MONTH_DAYS, Floats
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.series import IS_SYNTHETIC
from solarlake.warehouse.solar import classic, recommended, sun
from solarlake.warehouse.solar.earth import positions_km
from solarlake.warehouse.solar.shade import direction
from solarlake.warehouse.terrain.kernel import DIRECTIONS

#: The lattices' spacing: of latitude for the sun's paths, and of latitude and longitude for Kt and Kd.
SUN_STEP_DEG, SKY_STEP_DEG = 0.01, 0.05
_TIMES_A_DAY = 64
_FAR_KM = 150.0  # some station must lie this near to the elevation model
_SMOOTHING_KM = 15.0
_PLACES_AT_ONCE = 5000  # bounds the memory that the matrix of distances takes

#: From latitudes and longitudes to twelve means of global in kWh/m² a day, and twelve diffuse fractions.
Climate = Callable[[Floats, Floats], Floats]


def lattice(ends: tuple[float, float], step: float) -> Floats:
    """Return the multiples of `step` that cover the range `ends`, with one to spare on either side."""
    return np.asarray(np.arange(np.floor(ends[0] / step) - 1, np.ceil(ends[1] / step) + 2) * step)


def _mean_toa_kwh_m2(latitude: Floats) -> Floats:
    """Return each mean day's extraterrestrial irradiation on the horizontal, as (latitude, month)."""
    return classic.mean_days(latitude, np.zeros((len(latitude), 12)), solar_hours=np.array([12.0])).toa_kwh_m2


def sun_table(latitude: Floats) -> Floats:
    """Tabulate the sun over each month's mean day, in even steps from sunrise to sunset.

    The result is (latitude, month, time, 6). `kernel.irradiate` describes the six values.
    """
    sunset = classic.sunset_angles(latitude)[..., None]
    omega = sunset * ((np.arange(_TIMES_A_DAY) + 0.5) * 2 / _TIMES_A_DAY - 1)
    phi, declination = latitude[:, None, None], classic.DECLINATION[:, None]
    up = sun.cos_zenith_at(omega, declination, phi)
    azimuth = sun.azimuth_deg(omega, declination, phi) % 360
    rays = direction(azimuth, np.degrees(np.arcsin(np.clip(up, 0, 1))))
    hours = np.maximum(sunset * 24 / np.pi / _TIMES_A_DAY, 1e-9) * MONTH_DAYS[:, None]
    rest = (
        azimuth * DIRECTIONS / 360,
        classic.global_over_diffuse_shape(sunset, np.cos(omega)),
        1e6 / (hours * classic.NORMAL_W_M2[:, None]),
    )
    return np.concatenate([rays, np.stack(np.broadcast_arrays(*rest), axis=-1)], axis=-1)


def given(ghi_kwh_m2_day: Floats | None, kt: Floats | None, kd: Floats | None, centre: recommended.Site) -> Climate:
    """Return a climate with the same global, or the same Kt, everywhere.

    Unless Kd is given, it is the recommended one: that of the map's `centre`, so that no border or cell of turbidity
    leaves a seam.
    """
    at_centre = _mean_toa_kwh_m2(centre.latitude) * np.asarray(kt) if ghi_kwh_m2_day is None else ghi_kwh_m2_day[None]
    diffuse_fraction = recommended.split(centre, at_centre).kd if kd is None else kd

    def climate(latitude: Floats, _: Floats) -> Floats:
        levels, at = np.unique(latitude, return_inverse=True)
        ghi = (
            np.tile(ghi_kwh_m2_day, (len(levels), 1))
            if ghi_kwh_m2_day is not None
            else _mean_toa_kwh_m2(levels) * np.asarray(kt)
        )
        return np.hstack([ghi, np.broadcast_to(diffuse_fraction, ghi.shape)])[at]

    return climate


@dataclass(frozen=True)
class Stations:
    """A `Climate` that interpolates the stations' monthly Kt and Kd by inverse distance.

    A station d km away has the weight 1 / (d² + 15²)². The 15 km keep the surface from peaking at each station.
    """

    places: Floats  # a row for each station, from `positions_km`
    kt_and_kd: Floats  # a row for each station: twelve Kt, then twelve Kd

    @classmethod
    def of(cls, monthly_dni: pl.DataFrame, stations: pl.DataFrame) -> "Stations":
        """Build it from the tables `monthly_dni` and `stations`, leaving out covered and synthetic stations.

        Satellite series are used only if there is no ground series at all.
        """
        usable = stations.filter(~pl.col("under_cover"), ~IS_SYNTHETIC)
        rows = monthly_dni.filter(method="recommended").join(usable, on="station_id")
        ground = rows.filter(pl.col("source").is_in(GROUND))
        rows = (ground if ground.height else rows).sort("station_id", "source", "product", "month")
        if rows.is_empty():
            raise SolarlakeError("No station has a full year of global irradiation. Add some, or give --ghi or --kt.")
        values = np.hstack([rows[name].to_numpy().reshape(-1, 12) for name in ("kt", "kd")])
        return cls(positions_km(*rows["latitude", "longitude"].to_numpy()[::12].T), values.round(3))

    def __call__(self, latitude: Floats, longitude: Floats) -> Floats:
        from scipy.spatial.distance import cdist

        blocks, nearest = [], np.inf
        for block in np.array_split(positions_km(latitude, longitude), len(latitude) // _PLACES_AT_ONCE + 1):
            distance = cdist(block, self.places)
            weight = (distance**2 + _SMOOTHING_KM**2) ** -2
            blocks.append(weight @ self.kt_and_kd / weight.sum(axis=1, keepdims=True))
            nearest = min(nearest, distance.min())
        if nearest > _FAR_KM:
            raise SolarlakeError(
                f"The nearest station with a full year is {nearest:.0f} km away, and {_FAR_KM:.0f} km "
                "is the limit. Check its coordinate system, add a station, or give --ghi or --kt."
            )
        kt, kd = np.split(np.vstack(blocks), 2, axis=1)
        return np.hstack([kt * _mean_toa_kwh_m2(latitude), kd])
