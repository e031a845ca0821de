"""What irradiance is physically possible.

Intervals shorter than a day take BSRN's limits (Long and Dutton, 2002; Long and Shi, 2008), with the
interval's mean cosine of the zenith angle. Days and longer are held under the extraterrestrial energy.
"""

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.ingest.rows import Rows

#: A day or a month above this share of its `ceiling` is rare.
_MOST_OF_DAY = {"ghi": 0.9, "dhi": 0.65, "dni": 0.85}
_MOST_OF_MONTH = {"ghi": 0.85, "dhi": 0.55, "dni": 0.8}

#: What twilight and a sensor's offset may add to a day's mean, W/m².
_DAY_SLACK_W_M2 = 3.0

#: A day's or a month's GHI below this share of the extraterrestrial is rare.
_LEAST_OF_DAY, _LEAST_OF_MONTH = 0.01, 0.08

#: BSRN's lower limits.
_LOWEST_POSSIBLE_W_M2, _LOWEST_USUAL_W_M2 = -4, -2


def clear_sky_w_m2(rows: Rows, at: Integers | slice = slice(None)) -> Floats:
    """Return a rough clear sky's global for the rows `at`. The fit is ours, and takes no account of altitude."""
    return (0.78 * rows.sun.cos_zenith[at] ** 0.15 if rows.is_interval else 0.75) * rows.toa_w_m2[at]


class Limits:
    """The limits for some rows. A row that has no value is within them."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        # BSRN's limits go with cos(zenith) ** 1.2. Single precision is ample, and zero would take a slow path.
        self._fifth_root = np.maximum(rows.sun.cos_zenith.astype(np.float32), 1e-35) ** 0.2
        self._bsrn_curve: Floats = rows.toa_w_m2 * self._fifth_root

    def ceiling(self, variable: str) -> Floats:
        """The most that the sun could give over the interval: W/m², or hours of sunshine."""
        rows = self._rows
        if variable == "sunshine":
            return rows.sun.sunlit * rows.hours
        return rows.toa_w_m2 if variable in ("ghi", "dhi") else rows.sun.normal_w_m2 * rows.sun.sunlit

    def impossible(self, variable: str) -> Mask:
        """Return a mask of the values outside the physically possible limits.

        For intervals, with S the extraterrestrial normal irradiance and μ the cosine of the zenith angle, BSRN's
        upper limits in W/m² are 1.5 S μ^1.2 + 100 for GHI, 0.95 S μ^1.2 + 50 for DHI, and S for DNI. A tilted
        plane may face the sun, so it takes GHI's limit with μ = 1 while the sun is up.
        """
        value = self._rows.values[variable]
        too_low = value <= _LOWEST_POSSIBLE_W_M2 if self._rows.is_interval and variable != "sunshine" else value < 0
        return too_low | (value >= self._highest_possible(variable))

    def _highest_possible(self, variable: str) -> Floats:
        rows = self._rows
        if variable == "sunshine":  # refraction and rounding lengthen a day by up to half an hour
            return self.ceiling(variable) + (0.25 if rows.is_interval else rows.hours / 48)
        if not rows.is_interval:
            return self.ceiling(variable) + _DAY_SLACK_W_M2
        match variable:
            case "ghi":
                return 1.5 * self._bsrn_curve + 100
            case "dhi":
                return 0.95 * self._bsrn_curve + 50
            case "dni":
                return rows.sun.normal_w_m2
            case _:
                return 1.5 * rows.sun.normal_w_m2 * rows.sun_is_up + 100

    def rare(self, variable: str) -> Mask:
        """Return a mask of the values outside the extremely rare limits.

        For intervals, BSRN's upper limits in W/m² are 1.2 S μ^1.2 + 50 for GHI, 0.75 S μ^1.2 + 30 for DHI, and
        0.95 S μ^0.2 + 10 for DNI. For days and months, the limits are a clearness beyond any seen at a sound
        station.
        """
        rows, value = self._rows, self._rows.values[variable]
        if rows.is_interval:
            match variable:
                case "ghi":
                    most = 1.2 * self._bsrn_curve + 50
                case "dhi":
                    most = 0.75 * self._bsrn_curve + 30
                case _:
                    most = 0.95 * rows.sun.normal_w_m2 * self._fifth_root + 10
            return (value <= _LOWEST_USUAL_W_M2) | (value >= most)
        is_day = rows.hours < 48
        share = np.where(is_day, _MOST_OF_DAY[variable], _MOST_OF_MONTH[variable])
        rare = value > share * self.ceiling(variable) + _DAY_SLACK_W_M2
        if variable == "ghi":
            rare |= value < np.where(is_day, _LEAST_OF_DAY, _LEAST_OF_MONTH) * (rows.toa_w_m2 - _DAY_SLACK_W_M2)
        return rare
