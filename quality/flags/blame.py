"""Which sensor is wrong, when global departs from diffuse plus beam.

A sensor that is dirty, dead or out of calibration is wrong by a share of the light that it should see. So the gap
follows the beam if the direct sensor is at fault, the diffuse if that one is, and all the light if global is. As sun
and clouds change the mix, one of the three may explain the gap much better than the others. The method and its
thresholds are our own.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solarlake.warehouse.arrays import Floats, Integers, Mask

COMPONENTS = ("ghi", "dhi", "dni")

_FEWEST_VALUES = 5
#: A sensor is cleared if its misfit is this many times the best, and more than sound sensors' own errors could give.
_TIMES_THE_BEST, _SOUND_MISFIT = 2.0, 0.015
_TIMES_TO_LEAN = 1.3
#: Global is blamed only if its misfit is under this share of the gap.
_MOST_UNEXPLAINED = 0.2


@dataclass(frozen=True)
class Evidence:
    """What each group of values, such as a day's, says of the three sensors."""

    gap: Floats  # the mean of global less diffuse and beam, as a share of the larger side
    misfits: dict[str, Floats]  # the root mean square of what a wrong gain in that sensor leaves unexplained
    offset_misfit: Floats  # the same for the direct sensor, if its zero may be wrong too, as when it barely responds
    count: Floats

    @classmethod
    def of(cls, ghi: Floats, dhi: Floats, beam: Floats, cosine: Floats, group: Integers, groups: int) -> Self:
        """Weigh values in any one unit. `group` numbers each value's group from 0.

        `beam` is on the horizontal: DNI times `cosine`, which is needed only to within a factor.
        """
        count = np.bincount(group, minlength=groups).astype(float)

        def mean(terms: Floats) -> Floats:
            return np.asarray(np.bincount(group, terms, groups) / np.maximum(count, 1))

        def unexplained(terms: Floats, by: Floats) -> Floats:
            """Return what is left of `terms` by each group's least-squares multiple of `by`."""
            return terms - by * (mean(terms * by) / np.maximum(mean(by**2), 1e-18))[group]

        light = np.maximum(ghi, dhi + beam)
        gap = (ghi - dhi - beam) / light
        # What each sensor should have seen, going by the other two.
        expected = {"ghi": dhi + beam, "dhi": ghi - beam, "dni": ghi - dhi}
        shares = {name: np.maximum(each, 0) / light for name, each in expected.items()}
        left = {name: unexplained(gap, share) for name, share in shares.items()}
        left_by_offset = unexplained(left["dni"], unexplained(cosine / light, shares["dni"]))
        misfits = {name: np.sqrt(mean(each**2)) for name, each in left.items()}
        return cls(mean(gap), misfits, np.sqrt(mean(left_by_offset**2)), count)

    def clears(self, name: str) -> Mask:
        """Return the groups in which another sensor explains the gap much better than this one."""
        best = np.minimum.reduce(list(self.misfits.values()))
        return np.asarray(
            (self.count >= _FEWEST_VALUES) & (self.misfits[name] > np.hypot(_TIMES_THE_BEST * best, _SOUND_MISFIT))
        )

    def blames(self, name: str) -> Mask:
        """Return the groups in which the other two sensors are cleared."""
        first, second = (self.clears(other) for other in COMPONENTS if other != name)
        if name != "ghi":
            return first & second
        return first & second & self.leans_to_global() & (self.offset_misfit > _TIMES_TO_LEAN * self.misfits["ghi"])

    def leans_to_global(self) -> Mask:
        """Return the groups in which global explains the gap best, though perhaps not by much."""
        own, rival = self.misfits["ghi"], np.minimum(self.misfits["dhi"], self.misfits["dni"])
        fits = own < _MOST_UNEXPLAINED * np.abs(self.gap)
        return np.asarray((self.count >= _FEWEST_VALUES) & fits & (rival > _TIMES_TO_LEAN * own))
