"""What irradiance is physically possible, as expressions on rows that have their sun.

Intervals shorter than a day take BSRN's limits (Long and Dutton, 2002; Long and Shi, 2008), with the
interval's mean cosine of the zenith angle. Days and longer are held under the extraterrestrial energy.
"""

import polars as pl

_NORMAL, _TOA, _SUNLIT = pl.col("normal_w_m2"), pl.col("toa_w_m2"), pl.col("sunlit")
COS_ZENITH = _TOA / _NORMAL
IS_INTERVAL = pl.col("is_interval")
_STEEP = pl.col("steep")
#: The column that the limits need beside the sun's. It is costly, so it is computed once.
STEEP = (COS_ZENITH**1.2).alias("steep")

#: Shares of the ceiling.
_MOST_OF_DAY = {"ghi": 0.9, "dhi": 0.65, "dni": 0.85}
_MOST_OF_MONTH = {"ghi": 0.85, "dhi": 0.55, "dni": 0.8}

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
        "ghi": 1.5 * _NORMAL * _STEEP + 100,
        "dhi": 0.95 * _NORMAL * _STEEP + 50,
        "dni": _NORMAL,
        "gti": pl.when(_SUNLIT > 0).then(1.5 * _NORMAL).otherwise(0) + 100,
    }[variable]
    return pl.when(IS_INTERVAL).then(short).otherwise(ceiling(variable) + _DAY_SLACK)


def impossible(variable: str) -> pl.Expr:
    """Null where there is no value."""
    value = pl.col(variable)
    too_low = value < 0 if variable == "sunshine" else pl.when(IS_INTERVAL).then(value <= -4).otherwise(value < 0)
    return too_low | (value >= highest_possible(variable))


def rare(variable: str) -> pl.Expr:
    """BSRN's extremely rare limits; for days and months, clearness beyond any seen at a sound station."""
    value = pl.col(variable)
    short = {
        "ghi": 1.2 * _NORMAL * _STEEP + 50,
        "dhi": 0.75 * _NORMAL * _STEEP + 30,
        "dni": 0.95 * _NORMAL * _STEEP / COS_ZENITH.clip(1e-9) + 10,
    }[variable]
    is_day = pl.col("hours") < 48
    most = pl.when(is_day).then(_MOST_OF_DAY[variable]).otherwise(_MOST_OF_MONTH[variable])
    too_dull = pl.lit(False)
    if variable == "ghi":
        too_dull = value < pl.when(is_day).then(0.01).otherwise(0.08) * (_TOA - _DAY_SLACK)
    long = too_dull | (value > most * ceiling(variable) + _DAY_SLACK)
    return pl.when(IS_INTERVAL).then((value <= -2) | (value >= short)).otherwise(long)
