"""How sure a long-term mean is. Every figure is a standard uncertainty in per cent; docs/assessment.md has the method.

    u² = sensor² + method² + faults² + s² / Y

The method's parts are satellite, adaptation, model, filling and bridging. The sizes here are our assumptions, unless a
source is named.
"""

import polars as pl

#: The parts of a budget. Each is a column `<name>_pct` while an answer is worked out.
PARTS = ("sensor", "satellite", "adaptation", "model", "faults", "cover", "filling", "bridging", "years")
PART_COLUMNS = [f"{name}_pct" for name in PARTS]

#: A year's measured DNI, by the class of the station's pyranometer. Silicon stands for a rotating shadowband.
PYRHELIOMETER_PCT = {"A": 1.2, "B": 1.5, "C": 2.5, "silicon": 3.0}
#: A satellite alone. Solargis quotes 4 and 8 % for its own; the free databases that we scored are further off.
SATELLITE_PCT = {"ghi": 5.0, "dni": 10.0}
#: In high mountains, snow, salt and thin air mislead a satellite: its uncertainty is this many times as large.
HIGH_SITE_M, HIGH_SITE_TIMES = 2000, 1.6
#: What adaptation leaves, where it does not say.
ADAPTATION_PCT = {"ghi": 2.0, "dni": 4.0}
#: Of the part of a record that was filled, or weighted for its gaps. It is taken to err all one way.
FILLED_PCT = {"ghi": 5.0, "dni": 10.0}
#: What plastic or net may take from global.
COVER_PCT = 20.0
#: What a model of DNI loses by not knowing how an annual global falls among the months.
NO_MONTHS_PCT = 4.0
#: Per cent of DNI for 1 % of global, where no model says.
USUAL_LEVERAGE = 2.0

#: The spread of global between years where a record cannot show its own, and the least that we believe of any.
_USUAL_SPREAD_PCT, _LEAST_SPREAD_PCT = 3.0, 1.0
_YEARS_FOR_OWN_SPREAD = 5
#: A ratio of measured to modelled DNI: its floor, one month's scatter, and the share of the model's error that differs
#: from season to season.
_RATIO_FLOOR_PCT, _RATIO_MONTH_PCT, _SEASONAL_SHARE = 1.5, 7.0, 0.6
#: How many standard uncertainties each level lies below P50, for normal errors.
_Z = {"p10": -1.2816, "p50": 0.0, "p75": 0.6745, "p90": 1.2816, "p99": 2.3263}


def by_variable(sizes: dict[str, float]) -> pl.Expr:
    return pl.col("variable").replace_strict(sizes, return_dtype=pl.Float64)


def in_quadrature(*parts: pl.Expr | str) -> pl.Expr:
    """The root of the sum of squares. A null counts as nothing."""
    return pl.sum_horizontal((pl.col(each) if isinstance(each, str) else each) ** 2 for each in parts).sqrt()


def effective_years(energy: pl.Expr, years: pl.Expr) -> pl.Expr:
    """Over a record's calendar months: Y = 1 / Σ (w / n), for a month with n years and a share w of the energy.

    This is exact if months vary independently, each with a variance in proportion to its energy.
    """
    return energy.sum() / (energy / years).sum()


def ratio_pct(model_pct: pl.Expr, months: pl.Expr, calendar_months: pl.Expr) -> pl.Expr:
    """What is left of a model's error once it is scaled to so many measured months, of so many calendar months."""
    unseen = _SEASONAL_SHARE * model_pct * (1 - calendar_months / 12)
    return (_RATIO_FLOOR_PCT**2 + _RATIO_MONTH_PCT**2 / months + unseen**2).sqrt()


def with_total(records: pl.DataFrame) -> pl.DataFrame:
    """Add `spread_pct` (s), `years_pct` (s / √Y) and `uncertainty_pct` to records that have the other parts.

    They also have `years` (Y), `whole_years`, those years' `own_spread_pct`, and `leverage` (1 for global). With five
    whole years s is their own; with fewer, the usual spread stands in for the years that are lacking.
    """
    own_weight = ((pl.col("whole_years").fill_null(0) - 1) / (_YEARS_FOR_OWN_SPREAD - 1)).clip(0, 1)
    own, usual = pl.col("own_spread_pct").fill_null(0), _USUAL_SPREAD_PCT * pl.col("leverage")
    spread = (own_weight * own**2 + (1 - own_weight) * usual**2).sqrt().clip(_LEAST_SPREAD_PCT)
    return (
        records.with_columns(spread_pct=spread, years_pct=spread / pl.col("years").sqrt())
        .with_columns(pl.col(*PART_COLUMNS, "spread_pct").fill_null(0).round(6))
        .with_columns(uncertainty_pct=in_quadrature(*PART_COLUMNS))
    )


def levels(p50: pl.Expr, uncertainty_pct: pl.Expr, spread_pct: pl.Expr) -> dict[str, pl.Expr]:
    """The columns of `long_term`: Pxx = P50 (1 − z u), and never below zero. One year adds s² to u²."""
    below = {f"{name}_kwh_m2": z * uncertainty_pct for name, z in _Z.items()}
    below["p90_one_year_kwh_m2"] = _Z["p90"] * in_quadrature(uncertainty_pct, spread_pct)
    return {name: p50 * (1 - pct / 100).clip(0) for name, pct in below.items()}
