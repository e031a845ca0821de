"""Published correlations between the diffuse fraction Kd and the clearness index Kt.

A new correlation is one entry in `CORRELATIONS`. Outside its range a model holds its end value, unless
its authors give another. Misprints in the printed versions are corrected so that each curve is continuous.
Those that pvlib has are taken from it. The Spanish ones, and the curves by elevation, are from Frutos
Rayego (doctoral thesis, Universidad de Sevilla, 1987).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.polynomial.polynomial import polyval
from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar.sky import Sky

Scale = Literal["hour", "day", "dekad", "month"]
Curve = Callable[[Sky], Floats]

_FRUTOS = "Frutos Rayego (1987)"


@dataclass(frozen=True)
class Correlation:
    scale: Scale
    name: str
    citation: str
    kt_range: tuple[float, float]
    curve: Curve
    needs_series: bool = False  # it looks at the hours around, so it is no single curve

    def kd(self, sky: Sky) -> Floats:
        return np.clip(self.curve(sky), 0, 1)


def _polynomial(
    scale: Scale,
    name: str,
    citation: str,
    coefficients: Sequence[float],
    kt_range: tuple[float, float] = (0, 1),
    below: float | None = None,
    above: float | None = None,
) -> Correlation:
    """Coefficients from the constant term up."""
    low, high = kt_range

    def curve(sky: Sky) -> Floats:
        kd = polyval(np.clip(sky.kt, low, high), coefficients)
        return np.select([sky.kt <= low, sky.kt > high], [below or kd, above or kd], kd)

    return Correlation(scale, name, citation, kt_range, curve)


def _monthly_collares_pereira_rabl(sky: Sky) -> Floats:
    longer = sky.sunset_deg - 90
    return 0.775 + 0.00653 * longer - (0.505 + 0.00455 * longer) * np.cos(np.radians(115 * sky.kt - 103))


def _daily_collares_pereira_rabl(sky: Sky) -> Floats:
    kt = sky.kt
    quartic = polyval(kt, [1.188, -2.272, 9.473, -21.856, 14.648])
    return np.select([kt <= 0.17, kt <= 0.75, kt <= 0.8], [0.99, quartic, 0.632 - 0.54 * kt], 0.2)


def _from_pvlib(name: str, **options: Any) -> Curve:
    def curve(sky: Sky) -> Floats:
        from pvlib import irradiance

        return sky.kd_from_dni(
            getattr(irradiance, name)(sky.ghi_w_m2, sky.zenith_deg, sky.day_of_year, **options)["dni"]
        )

    return curve


def _disc(sky: Sky) -> Floats:
    return _from_pvlib("disc", pressure=sky.pressure_pa)(sky)


def _dirint(sky: Sky) -> Floats:
    import pandas as pd
    from pvlib.irradiance import dirint

    # pvlib looks at the rows on either side, so each gap in time gets an empty row.
    at = np.cumsum(np.where(sky.follows, 1, 2))
    ghi, zenith, day = np.full((3, at[-1] + 2), np.nan)
    ghi[at], zenith[at], day[at] = sky.ghi_w_m2, sky.zenith_deg, sky.day_of_year
    days = (np.nan_to_num(day, nan=1) - 1).astype("timedelta64[D]")
    times = pd.DatetimeIndex(np.datetime64("2004-01-01", "ms") + days + np.arange(len(day)).astype("timedelta64[ms]"))
    given = pd.Series(ghi, times), pd.Series(zenith, times), times, sky.pressure_pa
    dni = dirint(*given).fillna(dirint(*given, use_delta_kt_prime=False))  # an hour alone has no change
    return sky.kd_from_dni(dni.to_numpy()[at])


def _spencer(sky: Sky) -> Floats:
    latitude = abs(sky.latitude)
    return 0.940 + 0.0118 * latitude - (1.185 + 0.0135 * latitude) * np.clip(sky.kt, 0.35, 0.75)


def _brl(sky: Sky) -> Floats:
    exponent = -5.38 + 6.63 * sky.kt + 0.006 * sky.solar_hour - 0.007 * sky.elevation_deg
    return np.asarray(1 / (1 + np.exp(exponent + 1.75 * sky.day_kt + 1.31 * sky.persistence)))


def _boes(sky: Sky) -> Floats:
    kt = sky.kt
    cases = [(sky.elevation_deg <= 10) & (kt > 0.5), kt < 0.3, kt > 0.85]
    return sky.kd_from_dni(np.select(cases, [400, 0, 1000], 1800 * kt - 520))


def _bugler(sky: Sky) -> Floats:
    k = sky.ghi_w_m2 / (1080 * sky.cos_zenith**1.22)
    return np.select([k <= 0.4, k <= 1], [0.94, (1.29 - 1.19 * k) / (1 - 0.334 * np.minimum(k, 1))], 0.15)


def _bruno(sky: Sky) -> Floats:
    return 0.31 + 0.139 * np.sin(4.62 * sky.kt) / sky.kt


@dataclass(frozen=True)
class KdoCurve:
    """Diffuse over extraterrestrial: a line through the origin up to `knee`, then a quartic or harmonics."""

    slope: float
    knee: float
    highest_kt: float
    polynomial: Sequence[float]
    frequency_deg: float = 0
    harmonics: Sequence[tuple[float, float]] = ()  # amplitude, and phase in degrees

    def kdo(self, kt: Floats) -> Floats:
        kt = np.minimum(kt, self.highest_kt)
        waves = (
            c * np.cos(np.radians(n * self.frequency_deg * kt - psi)) for n, (c, psi) in enumerate(self.harmonics, 1)
        )
        return np.where(kt <= self.knee, self.slope * kt, polyval(kt, self.polynomial) + sum(waves))

    def __call__(self, sky: Sky) -> Floats:
        return self.kdo(sky.kt) / np.minimum(sky.kt, self.highest_kt)


SEVILLA_HOURLY = KdoCurve(0.8986, 0.3, 0.8, [0.2156], 450, [(0.1196, 198)])
#: By solar elevation in degrees. Where the thesis gives no highest Kt, 0.8 is ours.
IQBAL_BY_ELEVATION = {
    10: KdoCurve(0.935, 0.275, 0.8, [-0.58, 6.43, -16.75, 17.87, -6.42]),
    20: KdoCurve(0.91, 0.325, 0.8, [0.258], 553, [(0.067, 236)]),
    30: KdoCurve(0.89, 0.325, 0.8, [0.253], 553, [(0.083, 243)]),
    40: KdoCurve(0.87, 0.35, 0.8, [0.254], 553, [(0.1, 253)]),
}
SEVILLA_BY_ELEVATION = {
    10: KdoCurve(0.965, 0.25, 0.8, [0, 1.09, 0.63, -5.85, 5.29]),
    20: KdoCurve(0.95, 0.3, 0.875, [0.28], 626, [(0.046, 253), (0.0145, 180)]),
    30: KdoCurve(0.89, 0.4, 0.9, [0.291], 720, [(0.1, 337)]),
    40: KdoCurve(0.97, 0.36, 0.8, [0.3], 720, [(0.09, 326), (0.0145, 149)]),
    50: KdoCurve(0.94, 0.36, 0.875, [0.29], 626, [(0.094, 275), (0.025, 332)]),
    60: KdoCurve(0.94, 0.35, 0.85, [0.297], 600, [(0.11, 272), (0.03, 306)]),
    70: KdoCurve(0.98, 0.36, 0.9, [0.294], 554, [(0.115, 239), (0.030, 214)]),
}


def _by_elevation(curves: dict[int, KdoCurve]) -> Curve:
    def curve(sky: Sky) -> Floats:
        nearest = np.clip(np.round(sky.elevation_deg, -1), min(curves), max(curves))
        return np.select([nearest == elevation for elevation in curves], [each(sky) for each in curves.values()])

    return curve


_CPR = "Collares-Pereira and Rabl (1979)"
_LJ, _MH = "Liu and Jordan (1960)", "Muneer and Hawas (1984)"
_GALAN = "as given by Galán, Arce, Koch and Lara (2015); the upper limit is ours"

CORRELATIONS = (
    _polynomial("month", "page", "Page (1961)", [1, -1.13]),
    _polynomial("month", "iqbal", "Iqbal (1979)", [0.958, -0.982], (0.3, 0.6)),
    _polynomial("month", "iqbal_extended", "Iqbal (1979), with no upper limit", [0.958, -0.982], (0.3, 1)),
    _polynomial("month", "liu_jordan", _LJ, [1.390, -4.027, 5.531, -3.108], (0.3, 0.7)),
    Correlation("month", "collares_pereira_rabl", _CPR, (0, 1), _monthly_collares_pereira_rabl),
    _polynomial("month", "muneer_hawas", _MH, [1.35, -1.6075]),
    _polynomial("month", "madrid", _FRUTOS, [0.89, -0.92], (0.3, 0.7)),
    _polynomial("month", "sevilla", _FRUTOS, [1.260, -1.537], (0.3, 0.7)),
    _polynomial("dekad", "madrid", _FRUTOS, [1.02, -1.123], (0.2, 0.8)),
    _polynomial("dekad", "sevilla", _FRUTOS, [1.184, -1.379], (0.2, 0.8)),
    _polynomial("dekad", "valencia", _FRUTOS, [1.032, -0.968], (0.2, 0.8)),
    _polynomial("day", "liu_jordan", _LJ, [1.0045, 0.04349, -3.5227, 2.6313], (0, 0.75), above=0.166),
    Correlation("day", "collares_pereira_rabl", _CPR, (0.17, 0.8), _daily_collares_pereira_rabl),
    _polynomial("day", "ruth_chant", "Ruth and Chant (1976)", [0.910, 1.154, -4.936, 2.848], (0.1, 0.7), 0.98),
    _polynomial("day", "muneer_hawas", _MH, [1.014, 0.47, -3.622, 2], (0.2, 0.77), 0.98, 0.16),
    _polynomial("day", "galan", _GALAN, [0.962, 0.779, -4.375, 2.716], (0.2, 0.8), 0.98),
    _polynomial("day", "madrid", _FRUTOS, [0.77, 1.93, -6.86, 4.27], (0.166, 0.8), 0.92, 0.109),
    _polynomial("day", "sevilla", _FRUTOS, [0.680, 2.47, -6.95, 3.53], (0.22, 0.75), 0.924, 0.112),
    _polynomial("day", "valencia", _FRUTOS, [1.03, -0.34, -0.32, -0.95], (0.17, 0.78), 0.96, 0.12),
    Correlation("hour", "orgill_hollands", "Orgill and Hollands (1977)", (0, 1), _from_pvlib("orgill_hollands")),
    Correlation("hour", "erbs", "Erbs, Klein and Duffie (1982)", (0, 1), _from_pvlib("erbs")),
    Correlation(
        "hour", "boland", "Boland, Scott and Luther (2001)", (0, 1), _from_pvlib("boland", a_coeff=7.997, b_coeff=0.586)
    ),
    Correlation("hour", "louche", "Louche, Notton, Poggi and Simonnot (1991)", (0, 1), _from_pvlib("louche")),
    Correlation("hour", "disc", "Maxwell (1987)", (0, 1), _disc),
    Correlation("hour", "dirint", "Perez, Ineichen, Maxwell, Seals and Zelenka (1992)", (0, 1), _dirint, True),
    Correlation("hour", "spencer", "Spencer (1982); fitted at 20–45° S", (0.35, 0.75), _spencer),
    Correlation("hour", "brl", "Ridley, Boland and Lauret (2010)", (0, 1), _brl, True),
    Correlation("hour", "boes", "Boes (1975)", (0.3, 0.85), _boes),
    Correlation("hour", "bugler", "Bugler (1977)", (0, 1), _bugler),
    Correlation("hour", "bruno", "Bruno (1978)", (0, 1), _bruno),
    Correlation("hour", "sevilla", _FRUTOS, (0, 0.8), SEVILLA_HOURLY),
    Correlation(
        "hour", "iqbal_by_elevation", f"Iqbal (1980), fitted by {_FRUTOS}", (0, 0.8), _by_elevation(IQBAL_BY_ELEVATION)
    ),
    Correlation("hour", "sevilla_by_elevation", _FRUTOS, (0, 0.9), _by_elevation(SEVILLA_BY_ELEVATION)),
)


def correlations_for(scale: str) -> dict[str, Correlation]:
    return {each.name: each for each in CORRELATIONS if each.scale == scale}
