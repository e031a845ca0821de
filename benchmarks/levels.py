"""How near the corrected mean comes to the sound station's, on synthetic networks with four neighbours.

python benchmarks/levels.py [SEED] [TRIALS]
"""

import sys

import numpy as np

from solarlake.quality.findings import calibration
from solarlake.quality.findings.gain import Axis
from weather import Region

FIRST_DAY, DAYS = 14610, 8 * 365
N = np.arange(DAYS)
#: The days that a step spoils.
SPANS = {"early": N < 0.35 * DAYS, "late": N >= 0.65 * DAYS, "most": N >= 0.25 * DAYS}
FAULTS = [(name, sign) for name in (*SPANS, "drift") for sign in (-1, 1)]


def fault(name, sign, rng):
    """A gain for each day: a step of 8 to 10 %, or a drift of 2.5 % a year from some time in the first three years."""
    if name == "drift":
        return 1 + sign * 0.025 * np.clip(N - rng.integers(0, 3 * 365), 0, None) / 365
    return 1 + sign * rng.uniform(0.08, 0.10) * SPANS[name]


def corrected(chain, days, values):
    values = values.copy()
    for each in chain.levels:
        inside = (days >= each.first) & (days <= each.last)
        if each.verdict == "off":
            values[inside] /= np.interp(days[inside], [each.first, each.last], np.exp([each.opening, each.closing]))
        elif each.verdict == "unusable":
            values[inside] = np.nan
    return values


def trial(rng, gain, neighbours=4, satellite=False):
    """The corrected mean's error in per cent, and the chain."""
    region = Region(rng, FIRST_DAY, DAYS)
    sound, nearby = region.station(), {str(n): region.neighbour() for n in range(neighbours)}
    above = {"satellite": region.satellite()} if satellite else {}
    chain = calibration.chain(calibration.Records(Axis(region.days, region.days), sound * gain, above, nearby))
    return 100 * (np.nanmean(corrected(chain, region.days, sound * gain)) / np.nanmean(sound) - 1), chain


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 2026)
    trials = int(sys.argv[2]) if sys.argv[2:] else 200
    print("| Fault | Within 1.5 % | Median error, % | Within 1.5 % or twice the doubt |\n|---|---|---|---|")
    for name, sign in FAULTS:
        results = [trial(generator, fault(name, sign, generator)) for _ in range(trials)]
        errors = np.abs([error for error, _ in results])
        doubts = np.array([100 * min(each.doubt for each in chain.levels) for _, chain in results])
        cells = (
            f"{np.mean(errors < 1.5):.0%} | {np.median(errors):.2f} | {np.mean(errors < np.fmax(1.5, 2 * doubts)):.0%}"
        )
        print(f"| {name}, {'high' if sign > 0 else 'low'} | {cells} |")
    print("\n| Sound stations, with | Moved by 0.5 % | Largest move, % |\n|---|---|---|")
    for name, references in {"four neighbours": (4, False), "a satellite": (0, True), "nothing": (0, False)}.items():
        moves = np.abs([trial(generator, 1.0, *references)[0] for _ in range(2 * trials)])
        print(f"| {name} | {np.sum(moves >= 0.5)} of {2 * trials} | {moves.max():.2f} |")
