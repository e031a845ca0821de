"""benchmarks/seasonal_losses.py measures the rates."""

import numpy as np
import pytest

from seasonal_losses import FIRST, records, winter_shade
from solarlake.quality.findings import seasonal
from solarlake.quality.findings.finding import day
from weather import Region

REFERENCES = ["neighbours", "satellite", "clear days"]


def region(seed=0):
    return Region(np.random.default_rng(seed), FIRST, 12 * 365)


@pytest.mark.parametrize("reference", REFERENCES)
@pytest.mark.parametrize(("latitude", "midwinter"), [(40, 12), (-35, 6)])
def test_growing_shade_is_sized_and_the_first_winters_remain(reference, latitude, midwinter):
    sky = region()
    found = seasonal.find(records(sky, reference, winter_shade(sky.days, 0.3, south=latitude < 0)), latitude)
    assert found.reference == reference
    assert found.winters[-1].loss_pct == pytest.approx(26, abs=6)  # 30 % at the solstice of the very last day
    assert found.winters[0].first > FIRST + 3 * 365
    assert {day((each.first + each.last) / 2).month for each in found.winters[:-1]} == {midwinter}


@pytest.mark.parametrize("reference", REFERENCES)
def test_cloudy_winters_and_a_step_are_no_seasonal_loss(reference):
    for seed in range(5):
        sky = region(seed)
        sky.cloud[-3 * 365 :] += 0.7 * (-sky.season[-3 * 365 :]).clip(0)
        sky.truth = sky._sky(0.42)
        assert seasonal.find(records(sky, reference, np.where(sky.days > FIRST + 1500, 0.88, 1)), 40) is None


def test_winters_after_the_shade_is_cut_down_are_kept():
    sky = region()
    felled = FIRST + 8.6 * 365
    gain = np.where(sky.days < felled, winter_shade(sky.days, 0.4), 1)
    assert felled - 365 < seasonal.find(records(sky, "neighbours", gain), 40).winters[-1].last < felled
