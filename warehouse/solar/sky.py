"""What a Kd–Kt model may know: global irradiation and the sun, and never the diffuse or the beam."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

import numpy as np

from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.solar.sun import SOLAR_CONSTANT_W_M2

_DAY_AT_MEAN_DISTANCE = 94  # about 4 April, the Earth is one astronomical unit from the sun


def _empty() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Sky:
    """A station's hours, days or months, in order. Hours need the fields from `cos_zenith` on."""

    kt: Floats
    latitude: float = 40.0
    altitude_m: float = 0.0
    sunset_deg: Floats | float = 90.0  # the hour angle of sunset
    cos_zenith: Floats = field(default_factory=_empty)
    normal_w_m2: Floats = field(default_factory=_empty)  # extraterrestrial, facing the sun
    day_of_year: Floats = field(default_factory=_empty)
    solar_hour: Floats = field(default_factory=_empty)
    day_kt: Floats = field(default_factory=_empty)
    follows: Mask = field(default_factory=lambda: np.empty(0, bool))  # true if no gap precedes the row
    kt_sd: Floats = field(default_factory=_empty)  # Kt's standard deviation in the hour; NaN for hourly values

    @classmethod
    def steady(cls, kt: Floats, elevation_deg: float, latitude: float = 40.0) -> Self:
        """Unrelated hours at one solar elevation, at the mean distance from the sun: for drawing curves."""
        ones = np.ones_like(kt)
        return cls(
            kt,
            latitude,
            cos_zenith=ones * np.sin(np.radians(elevation_deg)),
            normal_w_m2=ones * SOLAR_CONSTANT_W_M2,
            day_of_year=ones * _DAY_AT_MEAN_DISTANCE,
            solar_hour=ones * 12,
            day_kt=kt,
            follows=np.zeros(kt.shape, bool),
            kt_sd=ones * np.nan,
        )

    def __getitem__(self, rows: Mask) -> Self:
        arrays = {f.name: value for f in fields(self) if np.shape(value := getattr(self, f.name)) == self.kt.shape}
        return replace(self, **{name: value[rows] for name, value in arrays.items()})

    @property
    def ghi_w_m2(self) -> Floats:
        return self.kt * self.normal_w_m2 * self.cos_zenith

    @property
    def zenith_deg(self) -> Floats:
        return np.degrees(np.arccos(self.cos_zenith))

    @property
    def elevation_deg(self) -> Floats:
        return 90 - self.zenith_deg

    @property
    def pressure_pa(self) -> float:
        """The pressure of the standard atmosphere at the station's altitude."""
        return float(101325 * (1 - 2.25577e-5 * self.altitude_m) ** 5.25588)

    def beside(self, values: Floats) -> tuple[Floats, Floats]:
        """The values of the hours before and after; NaN across a gap."""
        before = np.where(self.follows, np.roll(values, 1), np.nan)
        return before, np.where(np.append(self.follows[1:], False), np.roll(values, -1), np.nan)

    @property
    def persistence(self) -> Floats:
        """The mean Kt of the hours before and after: ψ in Ridley, Boland and Lauret (2010).

        An hour with one neighbour takes that neighbour's Kt, and an hour with none takes its own.
        """
        before, after = self.beside(self.kt)
        either = np.fmax(before, after) / 2 + np.fmin(before, after) / 2
        return np.where(np.isnan(either), self.kt, either)

    def kd_from_dni(self, dni_w_m2: Floats) -> Floats:
        """Kd = 1 − DNI cos θz / GHI, in which cos θz cancels. A missing DNI counts as 0."""
        return np.asarray(1 - np.nan_to_num(dni_w_m2) / (self.kt * self.normal_w_m2))

    def dni_from_kd(self, kd: Floats) -> Floats:
        """DNI = (1 − Kd) GHI / cos θz, in W/m²."""
        return (1 - kd) * self.kt * self.normal_w_m2
