from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from solarlake.warehouse.assessment.corrections import Faults
from solarlake.warehouse.settings import Correction


def day(number):
    return date(1970, 1, 1) + timedelta(days=number)


def stretch(first, last, verdict, opening=0.0, closing=None, doubt=0.0):
    closing = opening if closing is None else closing
    levels = {"level_pct": (opening + closing) / 2, "start_level_pct": opening, "end_level_pct": closing}
    return {
        "variable": "ghi",
        "start_date": day(first),
        "end_date": day(last),
        "verdict": verdict,
        "doubt_pct": doubt,
    } | levels


LEVELS = pl.DataFrame(
    [
        stretch(0, 999, "sound"),
        stretch(1000, 1999, "off", -20.0, doubt=1.0),
        stretch(2000, 3000, "off", 0.0, -50.0),
        stretch(3001, 3999, "doubtful", 6.0, doubt=3.0),
        stretch(4000, 4999, "unusable", -70.0),
    ]
)
LOSSES = pl.DataFrame({"variable": "ghi", "start_date": day(1500), "end_date": day(1590), "loss_pct": 30.0})
DAYS = np.array([500, 1200, 1550, 2500, 3500, 4500])


def factors(*blocks, auto_correct=True, variable="ghi"):
    corrections = [Correction(station="a", reason="why", **block) for block in blocks]
    return Faults(LEVELS, LOSSES, corrections, auto_correct).factors(variable, DAYS)


def test_what_is_off_is_scaled_what_is_spoiled_is_left_out_and_what_is_in_doubt_is_kept():
    assert factors().factor == pytest.approx([1, 1.25, np.nan, 4 / 3, 1, np.nan], nan_ok=True)
    assert factors().doubt_pct[[0, 1, 4]].tolist() == [0, 1, 3]
    assert factors(variable="dni").factor.tolist() == [1] * 6


def test_without_auto_correct_faults_become_doubt():
    found = factors(auto_correct=False)
    assert found.factor.tolist() == [1] * 6
    assert found.doubt_pct == pytest.approx([0, 20.02, 36.07, 25, 3, 70], abs=0.01)


def test_the_user_counts_first_but_a_factor_for_years_does_not_mend_a_winter():
    years = {"start": day(1000), "end": day(1999), "factor": 1.1}
    assert factors(years).factor[:4] == pytest.approx([1, 1.1, np.nan, 4 / 3], nan_ok=True)
    assert factors(years, {"start": day(1500), "end": day(1600), "factor": 1, "end_factor": 2}).factor[
        2
    ] == pytest.approx(1.65)


def test_a_user_who_takes_the_other_side_of_a_step_for_sound_is_not_corrected_back():
    assert factors({"end": day(999), "factor": 0.8}).factor[:2].tolist() == [0.8, 1]
