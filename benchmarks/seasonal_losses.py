"""Recall and false alarms of the finding `seasonal_loss`: `python benchmarks/seasonal_losses.py [stations] [seed]`."""

import sys

import numpy as np

from solarlake.quality.findings import seasonal
from solarlake.quality.findings.calibration import Records
from solarlake.quality.findings.gain import Axis
from weather import Region

FIRST = 12000


def winter_shade(days, deepest, sound_years=3, south=False):
    """A gain whose loss is deepest in midwinter, is gone by the equinoxes, and grows to `deepest` by the end."""
    season = np.cos(2 * np.pi * (days - 355) / 365.25) * (-1 if south else 1)
    begins = days[0] + 365.25 * sound_years
    return 1 - deepest * np.clip((days - begins) / (days[-1] - begins), 0, 1) * season.clip(0)


def records(region, reference, gain=1.0):
    satellites = {"cams": region.satellite()} if reference == "satellite" else {}
    neighbours = {str(n): region.neighbour() for n in range(4 * (reference == "neighbours"))}
    return Records(Axis(region.days, region.days), region.station() * gain, satellites, neighbours)


def other_fault(rng, days):
    """A step that may end, or a drift."""
    begin, end = np.sort(rng.uniform(days[0], days[-1] + 1500, 2))
    if rng.random() < 0.3:
        return 1 - 0.025 * np.clip(days - begin, 0, 3650) / 365
    return np.where((days > begin) & (days < end), rng.choice([0.85, 0.9, 1.1]), 1)


def main(stations=200, seed=1):
    rng = np.random.default_rng(seed)
    gains = {"sound": lambda days: 1.0, "step or drift": lambda days: other_fault(rng, days)}
    gains |= {f"{size:.0%} loss": lambda days, size=size: winter_shade(days, size) for size in (0.1, 0.2, 0.3)}
    for reference in ("neighbours", "satellite", "clear days"):
        for name, gain in gains.items():
            count, found = stations if "loss" not in name else stations // 5, 0
            for _ in range(count):
                region = Region(rng, FIRST + int(rng.integers(365)), 365 * int(rng.integers(8, 21)))
                found += seasonal.find(records(region, reference, gain(region.days)), 40) is not None
            print(f"{reference:11} {name:14} found in {found} of {count}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
