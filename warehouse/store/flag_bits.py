"""Flags are stored as bit masks, and read by name."""

import re

import numpy as np

from solarlake.warehouse.arrays import Floats, Mask
from solarlake.warehouse.store.duck import literal

#: Lowest bit first. `quality.flags` has a test for each.
FLAG_NAMES = (
    "impossible",
    "rare",
    "daytime_zero",
    "stuck",
    "interpolated",
    "tracker_off",
    "closure",
    "diffuse_ratio",
    "superseded",
    "excluded",
)


def bit(name: str) -> int:
    return 1 << FLAG_NAMES.index(name)


def with_flags(sql: str) -> str:
    """Spell out `flags('a', 'b')`, a mask, and `flag_names(mask)`, a list.

    These are not macros, which would not be found where the catalogue is attached to another database.
    """

    def names(call: re.Match[str]) -> str:
        mask = f"({call[1]})"
        cases = ", ".join(f"CASE WHEN {mask} & {bit(name)} > 0 THEN {literal(name)} END" for name in FLAG_NAMES)
        return f"CASE WHEN {mask} = 0 THEN [] WHEN {mask} > 0 THEN string_split(concat_ws(',', {cases}), ',') END"

    sql = re.sub(r"\bflags\((.*?)\)", lambda call: str(sum(map(bit, re.findall(r"\w+", call[1])))), sql)
    return re.sub(r"\bflag_names\((.*?)\)", names, sql)


class Flags:
    """One variable's masks. A row with no value is neither tested nor failed."""

    def __init__(self, value: Floats) -> None:
        self.has_value = ~np.isnan(value)
        self.tested = np.zeros(len(value), np.uint16)
        self.failed = np.zeros(len(value), np.uint16)

    def add(self, name: str, fails: Mask, applies: Mask | None = None) -> None:
        applies = self.has_value if applies is None else applies & self.has_value
        for mask, rows in ((self.tested, applies), (self.failed, fails & applies)):
            if rows.any():
                mask |= rows * np.uint16(bit(name))

    def add_comparison(self, name: str, fails: Mask, applies: Mask, blamed: Mask) -> None:
        """Add a test of several variables. Where it fails and this one is not `blamed`, it neither passes nor fails."""
        self.add(name, fails, applies & (blamed | ~fails))

    def without(self, *names: str) -> Mask:
        """The values that failed none of these tests."""
        return np.asarray(self.has_value & (self.failed & sum(map(bit, names)) == 0))
