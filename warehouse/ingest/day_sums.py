"""Each day's sums of the unflagged intervals, taken while the rows are at hand. sql/daily.sql makes totals of them.

A day is never split between slices, so its sums have the same digits whichever run takes them.
"""

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.frames import conform
from solarlake.warehouse.ingest.rows import Rows
from solarlake.warehouse.store.flag_bits import FLAG_NAMES, Flags

_SUMMED, _OF_BEAM = ("ghi", "dhi", "dni", "sunshine"), ("dni", "sunshine")

#: Irradiation is in Wh/m². A share is how much of the day the summed intervals stand for: of its
#: extraterrestrial energy, or of a clear day's beam, which is flatter.
DAY_SUMS: dict[str, pl.DataType] = {
    "station_id": pl.String(),
    "stream": pl.Int32(),
    "date": pl.Date(),
    **dict.fromkeys(("toa_w_m2", "sunlit"), pl.Float32()),
    **dict.fromkeys(_SUMMED, pl.Float64()),
    **{f"{variable}_share": pl.Float64() for variable in _SUMMED},
    **{f"{variable}_beam_share": pl.Float64() for variable in _OF_BEAM},
    # The day's clearness by the witness: see `_witness_hours`.
    "witness_kt": pl.Float64(),
}

#: A day is void if the intervals that are left are this much clearer or duller than the whole day was.
_UNFAIR = 0.05

#: A clear day's beam is flatter than the extraterrestrial curve. So an interval's share of the day's beam is taken
#: as a blend of its share of the extraterrestrial energy and its share of the daylight time. The weights are ours.
_ENERGY_WEIGHT, _DAYLIGHT_WEIGHT = 0.6, 0.4


def day_sums(rows: Rows, flags: dict[str, Flags]) -> pl.DataFrame:
    """Return a row of `DAY_SUMS` for each stream and day. `rows` are intervals, in order of stream and time."""
    whole = rows.sun_of_days
    columns = {"toa_w_m2": whole.toa_w_m2, "sunlit": whole.sunlit}
    witness_h = _witness_hours(rows, flags)
    if witness_h is not None:
        witness_kt = _clearness(rows, witness_h)
        share = _share_of_day(rows.by_day(rows.toa_w_m2 * witness_h), whole.toa_w_m2, rows.by_day(witness_h))
        columns["witness_kt"] = np.where(share >= 0.9, np.minimum(witness_kt, 1), np.nan)
    for variable in flags.keys() & _SUMMED:
        sound = flags[variable].has_value & (flags[variable].failed == 0)
        sound_h, value = rows.hours * sound, np.where(sound, rows.values[variable], 0).clip(0)  # an offset is no energy
        counted = rows.by_day(sound_h)
        share = _share_of_day(rows.by_day(rows.toa_w_m2 * sound_h), whole.toa_w_m2, counted)
        if witness_h is not None and (witness_h > sound_h).any():
            unfair = np.abs(_clearness(rows, witness_h * sound) - witness_kt) > _UNFAIR * witness_kt
            share = np.where(unfair, 0.0, share)
        sums = {variable: rows.by_day(value * (sound if variable == "sunshine" else sound_h))}
        sums[f"{variable}_share"] = share
        if variable in _OF_BEAM:
            lit_share = _share_of_day(rows.by_day(rows.sun.sunlit * sound_h), whole.sunlit, counted)
            sums[f"{variable}_beam_share"] = _ENERGY_WEIGHT * share + _DAYLIGHT_WEIGHT * lit_share
        columns |= {name: np.where(counted > 0, each, np.nan) for name, each in sums.items()}
    owners = rows.placement[rows.days]
    keys = {"station_id": rows.placements["station_id"][owners], "stream": rows.placements["number"][owners]}
    return conform(pl.DataFrame(keys | {"date": rows.date[rows.days]} | columns, nan_to_null=True), DAY_SUMS)


def _witness_hours(rows: Rows, flags: dict[str, Flags]) -> Floats | None:
    """Each row's length where its global tells how sunny it was, else 0. Global that is only some per cent off does."""
    if "ghi" not in flags:
        return None
    return rows.hours * flags["ghi"].without(*(name for name in FLAG_NAMES if name not in ("closure", "diffuse_ratio")))


def _clearness(rows: Rows, hours: Floats) -> Floats:
    """Each day's global over its extraterrestrial, over the `hours` of each row. NaN where those have no sun."""
    ghi, toa = np.where(hours > 0, rows.values["ghi"], 0).clip(0), rows.by_day(rows.toa_w_m2 * hours)
    return np.asarray(rows.by_day(ghi * hours * rows.sun_is_up) / np.where(toa > 0, toa, np.nan))


def _share_of_day(part_h: Floats, day_mean: Floats, counted_h: Floats) -> Floats:
    """Return the share of each day that its counted intervals stand for, weighted by a quantity of the sun.

    `part_h` is that quantity times hours, summed over those intervals, and `day_mean` its mean over the day. The
    share is plain hours out of 24 in the polar night, and also on a complete day: where the sun grazes the
    horizon, its drift within the day would otherwise show as a gap.
    """
    by_sun = (day_mean > 0) & (np.abs(counted_h - 24) > 1e-6)
    return np.asarray(np.divide(part_h, day_mean, out=counted_h.copy(), where=by_sun) / 24)
