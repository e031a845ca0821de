"""What irradiance is physically possible, as expressions on rows that have their sun.

Intervals shorter than a day take BSRN's limits (Long and Dutton, 2002; Long and Shi, 2008), with the
interval's mean cosine of the zenith angle. Days and longer are held under the extraterrestrial energy.
"""

import polars as pl

_NORMAL, _TOA, _SUNLIT = pl.col("normal_w_m2"), pl.col("toa_w_m2"), pl.col("sunlit")
COS_ZENITH = _TOA / _NORMAL
IS_INTERVAL = pl.col("is_interval")

#: What twilight and a sensor's offset may add to a day's mean, W/m².
_DAY_SLACK = 3.0


def ceiling(variable: str) -> pl.Expr:
    """The most that the sun could give over the interval: W/m², or hours of sunshine."""
    if variable == "sunshine":
        return _SUNLIT * pl.col("hours")
    return _TOA if variable in ("ghi", "dhi") else _NORMAL * _SUNLIT


def highest_possible(variable: str) -> pl.Expr:
    if variable == "sunshine":  # refraction and rounding lengthen a day by up to half an hour
        return ceiling(variable) + pl.when(IS_INTERVAL).then(0.25).otherwise(pl.col("hours") / 48)
    short = {
        "ghi": 1.5 * _NORMAL * COS_ZENITH**1.2 + 100,
        "dhi": 0.95 * _NORMAL * COS_ZENITH**1.2 + 50,
        "dni": _NORMAL,
        "gti": pl.when(_SUNLIT > 0).then(1.5 * _NORMAL).otherwise(0) + 100,
    }[variable]
    return pl.when(IS_INTERVAL).then(short).otherwise(ceiling(variable) + _DAY_SLACK)


def impossible(variable: str) -> pl.Expr:
    """Null where there is no value."""
    value = pl.col(variable)
    too_low = value < 0 if variable == "sunshine" else pl.when(IS_INTERVAL).then(value <= -4).otherwise(value < 0)
    return too_low | (value >= highest_possible(variable))
