"""Chains of levels, from faults put into synthetic records. benchmarks/levels.py measures the rates."""

from itertools import pairwise

import numpy as np
import pytest

from levels import DAYS, FAULTS, FIRST_DAY, N, fault, trial
from solarlake.quality.findings.calibration import Records, chain
from solarlake.quality.findings.gain import Axis
from solarlake.quality.findings.witnesses import Components
from weather import Region

STEP = np.where((N >= 900) & (N < 1700), 0.85, 1)


def region(seed, days=DAYS):
    place = Region(np.random.default_rng(seed), FIRST_DAY, days)
    return place, Axis(place.days, place.days)


def faults(found):
    return [each for each in found.levels if each.kind]


@pytest.mark.parametrize(("name", "sign"), FAULTS)
def test_the_corrected_mean_is_the_sound_stations(name, sign):
    rng = np.random.default_rng(15)
    results = [trial(rng, fault(name, sign, rng)) for _ in range(12)]
    # A sound sensor is itself 3 % off, so now and then the faulty level is the nearer to the evidence.
    assert sum(abs(error) < 1.5 for error, _ in results) >= 9
    for _, found in results:
        assert (found.levels[0].first, found.levels[-1].last) == (FIRST_DAY, FIRST_DAY + DAYS - 1)
        assert all(one.first <= one.last == other.first - 1 for one, other in pairwise(found.levels))


@pytest.mark.parametrize("references", [(4, False), (0, True), (0, False)])
def test_a_sound_station_keeps_its_mean(references):
    rng = np.random.default_rng(16)
    assert max(abs(trial(rng, 1.0, *references)[0]) for _ in range(20)) < 0.5


def test_a_step_against_a_satellite_is_scaled_only_if_the_clearest_days_show_it():
    place, axis = region(1)
    own, satellite = place.station(), place.satellite()
    (ours,) = faults(chain(Records(axis, own * STEP, {"cams": satellite})))
    (theirs,) = faults(chain(Records(axis, own, {"cams": satellite / STEP})))
    assert (ours.verdict, ours.size_pct) == ("off", pytest.approx(-15, abs=2))
    assert (theirs.verdict, theirs.doubt) == ("doubtful", pytest.approx(0.08, abs=0.03))


def test_neighbours_clear_a_station_of_its_satellites_step():
    place, axis = region(2)
    nearby = {str(n): place.neighbour() for n in range(3)}
    (only,) = chain(Records(axis, place.station(), {"cams": place.satellite() / STEP}, nearby)).levels
    assert (only.verdict, only.doubt) == ("sound", 0)


def test_a_sensor_that_lost_half_is_unusable():
    place, axis = region(3)
    nearby = {str(n): place.neighbour() for n in range(3)}
    (broken,) = faults(chain(Records(axis, place.station() * STEP**4, {}, nearby)))
    assert broken.verdict == "unusable"


@pytest.mark.parametrize("neighbours", [0, 4])
def test_a_growing_winter_loss_is_no_chain_of_steps(neighbours):
    place, axis = region(4, 16 * 365)
    shade = 1 - 0.3 * np.linspace(0, 1, 16 * 365) * np.clip(-place.season, 0, 1)
    nearby = {str(n): place.neighbour() for n in range(neighbours)}
    assert faults(chain(Records(axis, place.station() * shade, {}, nearby))) == []


@pytest.mark.parametrize(("dni_gain", "ghi_gain", "sizes"), [(0.9, 1, [-10]), (1, 1.06, []), (1, 1, [])])
def test_dni_is_blamed_for_its_own_fault_and_not_for_globals(dni_gain, ghi_gain, sizes):
    place, axis = region(5, 365)
    during = (N[:365] >= 120) & (N[:365] < 240)
    true_beam = np.clip(1.6 * (place.truth - 0.35), 0, None)
    diffuse = place.truth - true_beam
    ghi = place.truth * np.where(during, ghi_gain, 1) * place.rng.normal(1, 0.005, 365)
    beam = true_beam * np.where(during, dni_gain, 1)
    closure = np.where(beam < 0.01, np.log(ghi / (diffuse + beam)), np.nan)
    found = faults(chain(Records(axis, beam, variable="dni", components=Components(beam, ghi - diffuse, closure))))
    assert [each.size_pct for each in found] == pytest.approx(sizes, abs=1.5)
    assert all(each.verdict == "off" for each in found)
