"""The calculator of annual DNI."""

import pytest

import solarlake
from support.constants import MADRID_MJ


def test_the_calculator_gives_madrid_in_any_unit():
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    totals = [mj / 3.6 * n for mj, n in zip(MADRID_MJ, days, strict=True)]
    assert solarlake.estimate_dni(40.45, MADRID_MJ, unit="mj_m2_day").dni_kwh_m2 == pytest.approx(2075.9, abs=0.05)
    assert solarlake.estimate_dni(40.45, totals, unit="kwh_m2").dni_kwh_m2 == pytest.approx(2075.9, abs=0.05)


@pytest.mark.parametrize(
    ("latitude", "ghi", "unit", "cause"),
    [
        (40.45, MADRID_MJ, "kwh_m2_day", "top of the atmosphere"),
        (-40.45, MADRID_MJ, "mj_m2_day", "sign of the latitude"),
        (40.45, [mj / 3.6 for mj in MADRID_MJ], "mj_m2_day", "No month reaches"),
        (40.45, MADRID_MJ[:11], "mj_m2_day", "not 11"),
        (40.45, MADRID_MJ, "langley", "not a known unit"),
        (140, MADRID_MJ, "mj_m2_day", "between -90 and 90"),
    ],
)
def test_the_calculator_refuses_what_cannot_be(latitude, ghi, unit, cause):
    with pytest.raises(solarlake.SolarlakeError, match=cause):
        solarlake.estimate_dni(latitude, ghi, unit=unit)
