"""A station's own Kd–Kt curves, in the forms of Frutos Rayego (1987)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from solarlake.warehouse.arrays import Floats

_KT_BIN = 0.05
_FEWEST_IN_BIN = 3
#: The knees k0 and the frequencies W that are tried. They span those of the published curves.
_KNEES = np.arange(0.15, 0.46, 0.01)
_FREQUENCIES_DEG = np.arange(300.0, 801.0, 10.0)


@dataclass(frozen=True)
class Fit:
    """A fitted curve of Kd against Kt, with a coefficient for each of `terms`.

    `errors` are standard errors. They are NaN for a knee or a frequency, which are searched for on a grid.
    """

    formula: str
    terms: list[str]
    coefficients: Floats
    errors: Floats
    kt_range: tuple[float, float]  # outside it, Kd holds its end value
    curve: Callable[[Floats], Floats]

    def kd(self, kt: Floats) -> Floats:
        return np.clip(self.curve(np.clip(kt, *self.kt_range)), 0, 1)


def least_squares(design: Floats, y: Floats, weight: Floats | None = None) -> tuple[Floats, Floats, float]:
    """Find the c that minimises Σ weight (y − design c)². `design` has a column for each coefficient.

    Returns c, its standard errors, and that sum.
    """
    root = np.ones_like(y) if weight is None else np.sqrt(weight)
    inverse = np.linalg.pinv(design * root[:, None])
    coefficients = inverse @ (y * root)
    misfit = float((((y - design @ coefficients) * root) ** 2).sum())
    return coefficients, np.sqrt((inverse**2).sum(axis=1) * misfit / max(len(y) - len(coefficients), 1)), misfit


def line(kt: Floats, kd: Floats) -> Fit:
    """Fit Kd = a + b Kt by least squares."""
    coefficients, errors, _ = least_squares(np.vander(kt, 2, increasing=True), kd)
    return Fit(
        "Kd = a + b Kt", ["a", "b"], coefficients, errors, (kt.min(), kt.max()), np.polynomial.Polynomial(coefficients)
    )


def cubic(kt: Floats, kd: Floats) -> Fit:
    """Fit Kd = a + b Kt + c Kt² + d Kt³, held flat beyond its turning points, where it would rise with Kt.

    The turning points move with the fit, so it is made four times, each with the flat ends of the one before.
    """
    low, high = kt.min(), kt.max()
    for _ in range(4):
        fitted_range = (low, high)
        coefficients, errors, _ = least_squares(np.vander(np.clip(kt, low, high), 4, increasing=True), kd)
        curve, grid = np.polynomial.Polynomial(coefficients), np.linspace(kt.min(), kt.max(), 400)
        low, high = grid[curve(grid[:200]).argmax()], grid[200 + curve(grid[200:]).argmin()]
    return Fit("Kd = a + b Kt + c Kt² + d Kt³", list("abcd"), coefficients, errors, fitted_range, curve)


def _joined_cubic(kt: Floats, knee: float) -> Floats:
    """Return the design matrix of `constrained_cubic`."""
    past = np.maximum(kt - knee, 0)
    return np.column_stack([kt, past**2, past**3])


def _joined_waves(kt: Floats, knee: float, frequency_deg: float, count: int) -> Floats:
    """Return the design matrix of `harmonics`."""
    angle, at_knee = np.radians(frequency_deg) * np.maximum(kt, knee), np.radians(frequency_deg) * knee
    waves = [wave(n * angle) - wave(n * at_knee) for n in range(1, count + 1) for wave in (np.cos, np.sin)]
    return np.column_stack([np.minimum(kt, knee), *waves])


def _fit_on_bins(
    kt: Floats, kd: Floats, basis: Callable[..., Floats], grid: list[tuple[float, ...]], formula: str, terms: str
) -> Fit:
    """Fit Kdo = Kd Kt to its means in bins of Kt, each weighted by its number of points.

    `basis(kt, *shape)` gives the design matrix. Of the shapes in `grid` (a knee, and perhaps a frequency), the one
    with the least residual is kept. `terms` names the coefficients and then the shape, between spaces.
    """
    bins = (kt / _KT_BIN).astype(int)
    count = np.bincount(bins)
    usable = count >= _FEWEST_IN_BIN
    x, y = (np.bincount(bins, values)[usable] / count[usable] for values in (kt, kd * kt))
    weight = count[usable].astype(float)
    designs = np.array([basis(x, *shape) for shape in grid]) * np.sqrt(weight)[:, None]
    explained = np.linalg.qr(designs)[0].transpose(0, 2, 1) @ (y * np.sqrt(weight))
    shape = grid[int((explained**2).sum(axis=1).argmax())]
    coefficients, errors, _ = least_squares(basis(x, *shape), y, weight)
    return Fit(
        formula,
        terms.split(),
        np.append(coefficients, shape),
        np.append(errors, np.full(len(shape), np.nan)),
        (x[0], x[-1]),
        lambda kt: basis(kt, *shape) @ coefficients / kt,
    )


def constrained_cubic(kt: Floats, kd: Floats) -> Fit:
    """A line through the origin that turns into a cubic, with no break in value or slope."""
    formula = "Kd Kt = s Kt + c x² + d x³, with x = max(Kt − k0, 0)"
    return _fit_on_bins(kt, kd, _joined_cubic, [(knee,) for knee in _KNEES], formula, "s c d k0")


def harmonics(kt: Floats, kd: Floats, count: int) -> Fit:
    """A line through the origin that turns into `count` harmonics, with no break in value."""
    formula = (
        "Kd Kt = s Kt up to k0; then s k0 + Σ an (cos nW Kt − cos nW k0) + bn (sin nW Kt − sin nW k0), W in degrees"
    )
    terms = " ".join(f"a{n} b{n}" for n in range(1, count + 1))
    grid = [(float(knee), float(frequency)) for knee, frequency in product(_KNEES[::2], _FREQUENCIES_DEG[::2])]
    return _fit_on_bins(kt, kd, partial(_joined_waves, count=count), list(grid), formula, f"s {terms} k0 W")


Fitter = Callable[[Floats, Floats], Fit]

#: The forms fitted at each scale.
FORMS: dict[str, dict[str, Fitter]] = {
    "month": {"local_line": line},
    "dekad": {"local_line": line},
    "day": {"local_line": line, "local_cubic": cubic},
    "hour": {
        "local_constrained_cubic": constrained_cubic,
        "local_harmonic": partial(harmonics, count=1),
        "local_two_harmonics": partial(harmonics, count=2),
    },
}
#: The fewest points, and the least spread of Kt between the 5th and 95th percentiles, that a fit needs.
_NEEDED = {"month": (6, 0.05), "dekad": (12, 0.1), "day": (60, 0.3), "hour": (300, 0.45)}


def reason_not_to_fit(scale: str, kt: Floats) -> str | None:
    """The reason why these points cannot be fitted, if there is one."""
    points, spread = _NEEDED[scale]
    if len(kt) < points:
        return f"Too little data: {len(kt)} {scale}s have sound global and diffuse or direct, and a fit needs {points}."
    low, high = np.quantile(kt, [0.05, 0.95])
    if high - low < spread:
        return f"Too little variety: Kt keeps within {low:.2f}–{high:.2f}, and a fit needs a span of {spread}."
    return None
