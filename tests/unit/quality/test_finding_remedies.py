import tomllib
from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from solarlake.quality.findings.finding import Finding
from solarlake.quality.findings.remedies import Remedies
from solarlake.warehouse.assessment.corrections import Faults
from solarlake.warehouse.settings import Correction, Settings

FIRST, LAST = date(2020, 1, 1), date(2021, 12, 31)
STEP = Finding("ghi", "step", FIRST, LAST, -20, "", "neighbours", verdict="off", levels_pct=(-20, -20))


def columns(finding=STEP, corrections=(), auto_correct=True, station="roof"):
    level = {"level_pct": -20.0, "start_level_pct": -20.0, "end_level_pct": -20.0, "doubt_pct": 1.0}
    levels = pl.DataFrame(
        {"variable": "ghi", "start_date": FIRST, "end_date": LAST, "verdict": finding.verdict or "sound", **level}
    )
    faults = Faults(levels, levels.clear(), corrections, auto_correct)
    return Remedies((station, "station", ""), LAST, faults, []).columns(finding)


def pasted(found):
    return Settings.model_validate(tomllib.loads(found["remedy"]))


@pytest.mark.parametrize("station", ['a"b\\c', "x\n[[exclude]]\t\x7f\x00", "niño 🌞"])
def test_a_lasting_step_has_a_factor_with_no_end_whatever_the_station_is_called(station):
    (block,) = pasted(columns(station=station)).correct
    assert (block.station, block.factor, block.start, block.end) == (station, 1.25, FIRST, None)


def test_a_drift_has_a_factor_at_each_end():
    (block,) = pasted(columns(replace(STEP, kind="drift", levels_pct=(0, -20)))).correct
    assert (block.factor, block.end_factor, block.end) == (1, 1.25, LAST)


@pytest.mark.parametrize(
    ("finding", "auto_correct", "treatment"),
    [
        (STEP, True, "corrected"),
        (STEP, False, "kept as auto_correct is off"),
        (replace(STEP, verdict="doubtful"), True, "kept"),
        (replace(STEP, verdict="unusable"), True, "left out"),
        (Finding("dni", "tracker", FIRST, LAST, 50, "", "components"), True, "flagged"),
    ],
)
def test_treatments(finding, auto_correct, treatment):
    assert columns(finding, auto_correct=auto_correct)["treatment"] == treatment


def test_days_that_have_a_factor_are_not_given_a_second():
    own = Correction(station="roof", end=date(2020, 12, 31), factor=1.2, reason="recalibrated")
    (block,) = pasted(columns(corrections=[own])).correct
    assert block.start == date(2021, 1, 1)
    assert columns(corrections=[own, block]) == {"settled": True, "treatment": "corrected by you", "remedy": None}
