"""Flags are stored as bit masks, and read by name."""

import re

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
