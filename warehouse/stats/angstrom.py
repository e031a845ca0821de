"""Clearness from the sunshine fraction s: the seven Ångström forms of Galán et al. (2015) and Fernández Díez."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.stats.local_fits import least_squares

_LOWEST_FRACTION = 0.02  # keeps ln s finite in a month with no sunshine
_KT_LIMITS = (0.05, 0.85)  # so that no form gives an incredible Kt outside the range that it was fitted on


@dataclass(frozen=True)
class Form:
    """A model of Kt that is linear in its coefficients.

    `fraction` is s, the hours of sunshine over the length of the day. `latitude` is φ, in degrees.
    """

    formula: str
    terms: Callable[[Floats, Floats], list[Floats]]  # of s and the latitude
    published: tuple[float, ...] = ()  # the authors' coefficients; empty if they are to be fitted

    def _design(self, fraction: Floats, latitude: Floats) -> Floats:
        return np.column_stack(self.terms(np.clip(fraction, _LOWEST_FRACTION, 1), latitude))

    def fit(self, fraction: Floats, latitude: Floats, kt: Floats) -> Floats:
        """Return the published coefficients if there are any, and otherwise those of least squares."""
        return np.array(self.published) if self.published else least_squares(self._design(fraction, latitude), kt)[0]

    def kt(self, coefficients: Floats, fraction: Floats, latitude: Floats) -> Floats:
        """Return the clearness index that `coefficients` predict, held within `_KT_LIMITS`."""
        return np.asarray(np.clip(self._design(fraction, latitude) @ coefficients, *_KT_LIMITS))


FORMS = {
    "linear": Form("Kt = a + b s", lambda s, _: [s**0, s]),
    "quadratic": Form("Kt = a + b s + c s²", lambda s, _: [s**0, s, s**2]),
    "linear_logarithmic": Form("Kt = a + b s + c ln s", lambda s, _: [s**0, s, np.log(s)]),
    "logarithmic": Form("Kt = a + b ln s", lambda s, _: [s**0, np.log(s)]),
    "linear_exponential": Form("Kt = a + b s + c eˢ", lambda s, _: [s**0, s, np.exp(s)]),
    "rietveld": Form("Kt = a + b s", lambda s, _: [s**0, s], (0.18, 0.62)),
    "glover_mcculloch": Form("Kt = a cos φ + b s", lambda s, latitude: [np.cos(np.radians(latitude)), s], (0.29, 0.52)),
}
#: For a station with no fit of its own or near it.
FALLBACK = "rietveld"  # the better published form at Soria and at Salamanca
