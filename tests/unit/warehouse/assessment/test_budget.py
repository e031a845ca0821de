"""The size of the budget, against hand calculations."""

from datetime import date

import polars as pl
import pytest

from solarlake.warehouse.assessment import budget
from solarlake.warehouse.assessment.site_months import months_of_days


def total(**given):
    row = dict.fromkeys([*budget.PART_COLUMNS, "own_spread_pct", "whole_years"], 0.0) | {"leverage": 1.0} | given
    return budget.with_total(pl.DataFrame([row])).row(0, named=True)


@pytest.mark.parametrize(
    ("given", "years_pct"),
    [
        ({"years": 1.0, "whole_years": 1}, 3.0),
        ({"years": 9.0}, 1.0),
        ({"years": 4.0, "leverage": 2.0}, 3.0),
        ({"years": 16.0, "whole_years": 16, "own_spread_pct": 8.0}, 2.0),
        ({"years": 25.0, "whole_years": 25, "own_spread_pct": 0.0}, 0.2),
        # s² = (1² + 3²) / 2 = 5, and 5 / 3 = 1.291²
        ({"years": 3.0, "whole_years": 3, "own_spread_pct": 1.0}, 1.291),
    ],
)
def test_the_spread_falls_with_the_root_of_the_years(given, years_pct):
    assert total(**given)["years_pct"] == pytest.approx(years_pct, abs=1e-3)


def test_parts_add_in_quadrature():
    # 2² + 4² + 5² + 6² / 9 = 7²
    row = total(sensor_pct=2.0, model_pct=4.0, faults_pct=5.0, years=9.0, leverage=2.0)
    assert row["uncertainty_pct"] == pytest.approx(7)


def test_levels_are_the_normal_quantiles_and_never_negative():
    found = pl.select(**budget.levels(pl.lit(2000.0), pl.lit(3.0), pl.lit(4.0))).row(0)
    assert found == pytest.approx((2076.9, 2000, 1959.5, 1923.1, 1860.4, 1871.8), abs=0.1)
    assert pl.select(**budget.levels(pl.lit(2000.0), pl.lit(50.0), pl.lit(4.0)))["p99_kwh_m2"][0] == 0


def test_a_month_with_few_years_counts_by_its_energy():
    # A quarter of the energy has 2 years, and the rest 12: 1 / (0.25 / 2 + 0.75 / 12) = 16 / 3.
    months = pl.DataFrame({"energy": [1.0, 3.0], "years": [2, 12]})
    assert months.select(budget.effective_years(pl.col("energy"), pl.col("years"))).item() == pytest.approx(16 / 3)


@pytest.mark.parametrize(
    ("missing", "valid"),
    [([], True), ([1, 2, 3, 4], True), (range(1, 6), False), (range(27, 32), False), (range(2, 24, 2), False)],
)
def test_a_month_is_void_by_the_wmos_rule(missing, valid):
    dates = [date(2021, 3, day) for day in range(1, 32) if day not in missing]
    days = pl.DataFrame({"station_id": "a", "variable": "ghi", "date": dates, "value": 4.0})
    assert months_of_days(days, {"a": 40.0})["valid"].item() is valid
