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
    """One published model of Kd, for the time scale and the range of Kt that its authors fitted it on."""

    scale: Scale
    name: str
    citation: str
    kt_range: tuple[float, float]
    curve: Curve
    needs_series: bool = False  # it looks at the hours around, so it is no single curve

    def kd(self, sky: Sky) -> Floats:
        """Return the diffuse fraction of each row of `sky`, held within 0 and 1."""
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
    """Build the correlation Kd = c0 + c1 Kt + c2 Kt² + …, with `coefficients` from c0 up.

    `below` and `above` are the constant Kd on either side of `kt_range`. Without them, Kd holds its end value.
    """
    low, high = kt_range

    def curve(sky: Sky) -> Floats:
        kd = polyval(np.clip(sky.kt, low, high), coefficients)
        return np.select([sky.kt <= low, sky.kt > high], [below or kd, above or kd], kd)

    return Correlation(scale, name, citation, kt_range, curve)


def _monthly_collares_pereira_rabl(sky: Sky) -> Floats:
    """Kd = 0.775 + 0.00653 (ωs − 90) − [0.505 + 0.00455 (ωs − 90)] cos(115 Kt − 103).

    Angles are in degrees, and ωs is the hour angle of sunset. Other printings have 0.00606 for 0.00653.
    """
    past_90_deg = sky.sunset_deg - 90
    return 0.775 + 0.00653 * past_90_deg - (0.505 + 0.00455 * past_90_deg) * np.cos(np.radians(115 * sky.kt - 103))


def _daily_collares_pereira_rabl(sky: Sky) -> Floats:
    """Kd is 0.99 up to Kt 0.17, a quartic to 0.75, 0.632 − 0.54 Kt to 0.8, and then 0.2."""
    kt = sky.kt
    quartic = polyval(kt, [1.188, -2.272, 9.473, -21.856, 14.648])
    return np.select([kt <= 0.17, kt <= 0.75, kt <= 0.8], [0.99, quartic, 0.632 - 0.54 * kt], 0.2)


def _from_pvlib(name: str, **options: Any) -> Curve:
    """Wrap the function `name` of `pvlib.irradiance`, turning the DNI that it gives into Kd."""

    def curve(sky: Sky) -> Floats:
        from pvlib import irradiance

        return sky.kd_from_dni(
            getattr(irradiance, name)(sky.ghi_w_m2, sky.zenith_deg, sky.day_of_year, **options)["dni"]
        )

    return curve


def _disc(sky: Sky) -> Floats:
    """Maxwell's DISC (1987): DNI from Kt and the air mass at the station's pressure."""
    return _from_pvlib("disc", pressure=sky.pressure_pa)(sky)


def _dirint(sky: Sky) -> Floats:
    """DIRINT (Perez et al., 1992): DISC, corrected by how much Kt changes to the hours on either side."""
    import pandas as pd
    from pvlib.irradiance import dirint

    # pvlib looks at the rows on either side, so each gap in time gets an empty row.
    at = np.cumsum(np.where(sky.follows, 1, 2))
    ghi, zenith, day = np.full((3, at[-1] + 2), np.nan)
    ghi[at], zenith[at], day[at] = sky.ghi_w_m2, sky.zenith_deg, sky.day_of_year
    # pvlib reads only the day of the year from the times. A leap year has every day; a millisecond a row keeps
    # the times distinct.
    days = (np.nan_to_num(day, nan=1) - 1).astype("timedelta64[D]")
    times = pd.DatetimeIndex(np.datetime64("2004-01-01", "ms") + days + np.arange(len(day)).astype("timedelta64[ms]"))
    given = pd.Series(ghi, times), pd.Series(zenith, times), times, sky.pressure_pa
    dni = dirint(*given).fillna(dirint(*given, use_delta_kt_prime=False))  # an hour alone has no change
    return sky.kd_from_dni(dni.to_numpy()[at])


def _spencer(sky: Sky) -> Floats:
    """Kd = (0.940 + 0.0118 |φ|) − (1.185 + 0.0135 |φ|) Kt, with latitude φ in degrees (Spencer, 1982)."""
    latitude = abs(sky.latitude)
    return 0.940 + 0.0118 * latitude - (1.185 + 0.0135 * latitude) * np.clip(sky.kt, 0.35, 0.75)


def _brl(sky: Sky) -> Floats:
    """Kd = 1 / (1 + exp(−5.38 + 6.63 Kt + 0.006 t − 0.007 α + 1.75 Kday + 1.31 ψ)).

    t is solar time in hours, α the sun's elevation in degrees, Kday the day's Kt, and ψ the mean Kt of the hours on
    either side. From Ridley, Boland and Lauret (2010).
    """
    exponent = -5.38 + 6.63 * sky.kt + 0.006 * sky.solar_hour - 0.007 * sky.elevation_deg
    return np.asarray(1 / (1 + np.exp(exponent + 1.75 * sky.day_kt + 1.31 * sky.persistence)))


def _boes(sky: Sky) -> Floats:
    """DNI = 1800 Kt − 520 W/m² for Kt from 0.3 to 0.85; 0 below, and 1000 above (Boes, 1975).

    With the sun at 10° or lower and Kt above 0.5, DNI is 400 W/m².
    """
    kt = sky.kt
    cases = [(sky.elevation_deg <= 10) & (kt > 0.5), kt < 0.3, kt > 0.85]
    return sky.kd_from_dni(np.select(cases, [400, 0, 1000], 1800 * kt - 520))


def _bugler(sky: Sky) -> Floats:
    """Kd is 0.94 up to k = 0.4, (1.29 − 1.19 k) / (1 − 0.334 k) up to 1, and then 0.15 (Bugler, 1977).

    k is global over that of a clear sky, 1080 (cos θz)^1.22 W/m².
    """
    k = sky.ghi_w_m2 / (1080 * sky.cos_zenith**1.22)
    return np.select([k <= 0.4, k <= 1], [0.94, (1.29 - 1.19 * k) / (1 - 0.334 * np.minimum(k, 1))], 0.15)


def _bruno(sky: Sky) -> Floats:
    """Kd Kt = 0.31 Kt + 0.139 sin(4.62 Kt), in radians (Bruno, 1978)."""
    return 0.31 + 0.139 * np.sin(4.62 * sky.kt) / sky.kt


@dataclass(frozen=True)
class KdoCurve:
    """Kdo, diffuse over extraterrestrial, as a function of Kt, in the form of Frutos Rayego (1987).

        Kdo = slope Kt                                up to `knee`
        Kdo = polynomial(Kt) + Σ Cn cos(n W Kt − ψn)  above it

    W is `frequency_deg`, and `harmonics` lists Cn and ψn for n = 1, 2. Calling the curve gives Kd = Kdo / Kt, which
    holds its end value past `highest_kt`.
    """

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
    """Join curves into one model, in which each hour takes the curve nearest to its solar elevation."""

    def curve(sky: Sky) -> Floats:
        nearest = np.clip(np.round(sky.elevation_deg, -1), min(curves), max(curves))
        return np.select([nearest == elevation for elevation in curves], [each(sky) for each in curves.values()])

    return curve


_COLLARES_PEREIRA_RABL = "Collares-Pereira and Rabl (1979)"
_LIU_JORDAN, _MUNEER_HAWAS = "Liu and Jordan (1960)", "Muneer and Hawas (1984)"
_GALAN = "as given by Galán, Arce, Koch and Lara (2015); the upper limit is ours"

CORRELATIONS = (
    _polynomial("month", "page", "Page (1961)", [1, -1.13]),
    _polynomial("month", "iqbal", "Iqbal (1979)", [0.958, -0.982], (0.3, 0.6)),
    _polynomial("month", "iqbal_extended", "Iqbal (1979), with no upper limit", [0.958, -0.982], (0.3, 1)),
    _polynomial("month", "liu_jordan", _LIU_JORDAN, [1.390, -4.027, 5.531, -3.108], (0.3, 0.7)),
    Correlation("month", "collares_pereira_rabl", _COLLARES_PEREIRA_RABL, (0, 1), _monthly_collares_pereira_rabl),
    _polynomial("month", "muneer_hawas", _MUNEER_HAWAS, [1.35, -1.6075]),
    _polynomial("month", "madrid", _FRUTOS, [0.89, -0.92], (0.3, 0.7)),
    _polynomial("month", "sevilla", _FRUTOS, [1.260, -1.537], (0.3, 0.7)),
    _polynomial("dekad", "madrid", _FRUTOS, [1.02, -1.123], (0.2, 0.8)),
    _polynomial("dekad", "sevilla", _FRUTOS, [1.184, -1.379], (0.2, 0.8)),
    _polynomial("dekad", "valencia", _FRUTOS, [1.032, -0.968], (0.2, 0.8)),
    _polynomial("day", "liu_jordan", _LIU_JORDAN, [1.0045, 0.04349, -3.5227, 2.6313], (0, 0.75), above=0.166),
    Correlation("day", "collares_pereira_rabl", _COLLARES_PEREIRA_RABL, (0.17, 0.8), _daily_collares_pereira_rabl),
    _polynomial("day", "ruth_chant", "Ruth and Chant (1976)", [0.910, 1.154, -4.936, 2.848], (0.1, 0.7), 0.98),
    _polynomial("day", "muneer_hawas", _MUNEER_HAWAS, [1.014, 0.47, -3.622, 2], (0.2, 0.77), 0.98, 0.16),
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
    """Return the correlations for `hour`, `day`, `dekad` (ten days) or `month`, by name."""
    return {each.name: each for each in CORRELATIONS if each.scale == scale}
