"""Winter falling against summer over the years, as under a tree that grows or on a sensor that leans.

Each winter's gain is set against the summers on either side, so a change in the level of the whole year cancels. The
first winters are taken for sound: a loss that was there from the start is not seen.
"""

import math
from dataclasses import dataclass

import numpy as np

from solarlake.quality.findings import gain
from solarlake.quality.findings.calibration import Records
from solarlake.quality.findings.finding import day
from solarlake.quality.findings.segments import YEAR, Gain
from solarlake.warehouse.arrays import Floats, Integers, Mask

# The settings are our own. Sizes are log ratios, so 0.01 is 1 %.
_DECEMBER_SOLSTICE = 354.5  # the day of 1970
_WINTER_DAYS, _SUMMER_DAYS = 45, 65  # on either side of a solstice
_FEWEST_SOUND, _FEWEST_SPOILED = 2, 3  # winters
#: By reference: the smallest loss reported, and the least scatter between winters that is believed.
_SMALLEST = {"satellite": 0.06, "neighbours": 0.06, "clear days": 0.10}
_LEAST_SD = {"satellite": 0.015, "neighbours": 0.015, "clear days": 0.025}
_SURE_SDS = 4.5
_ENOUGH_COVER = 0.7
_SPOILED = 0.04  # a day that loses more is left out
_HALF_WIDTHS_DAYS = range(50, 135, 5)  # of the loss, which is deepest at the solstice
_TROPIC_DEG = 23.5  # nearer the equator the clearest days follow the rains, not the sun's height


@dataclass(frozen=True)
class Winter:
    """The days of one winter that are too spoiled to use, counted from 1970."""

    first: float
    last: float
    loss_pct: float  # around the solstice


@dataclass(frozen=True)
class SeasonalLoss:
    winters: list[Winter]
    reference: str
    evidence: str


@dataclass(frozen=True)
class _Seasons:
    """A gain's bins by winter, and each winter that can be judged."""

    bins: Gain
    solstice: float  # the first winter solstice since 1970 began
    number: Integers  # of each bin's nearest winter solstice
    below_summer: Floats  # each bin against the summers on either side of that winter
    winters: Integers
    level: Floats
    contrast: Floats  # each winter against its summers
    error: Floats


def find(records: Records, latitude: float) -> SeasonalLoss | None:
    """Judge by a satellite or neighbours that cover most of the record, else by the station's own clearest days.

    A loss against a reference may be the reference's gain, so the clearest days must show a third of it too.
    """
    solstice = _DECEMBER_SOLSTICE - (YEAR / 2 if latitude < 0 else 0)
    clearest = gain.envelope(records.axis, records.own) if records.axis.is_daily else None
    alone = _seasons(clearest, solstice)
    reference, whom, against = _against_reference(records)
    seasons = _seasons(against, solstice)
    if seasons is None and abs(latitude) > _TROPIC_DEG:
        reference, whom, seasons = "clear days", "its own clearest days", alone
    if seasons is None or (split := _split(seasons, reference)) is None:
        return None
    sound, spoiled = split
    loss = _fall(seasons.contrast, seasons.error, sound, spoiled)
    if alone is not None and seasons is not alone:
        sides = [np.isin(alone.winters, seasons.winters[side]) for side in split]
        if all(side.any() for side in sides) and _fall(alone.contrast, alone.error, *sides) < loss / 3:
            return None
    winters = _sparing_every_month(_spans(seasons, sound, spoiled, records.axis.last[-1]), records)
    if len(winters) < _FEWEST_SPOILED:
        return None
    first, last = (day(solstice + YEAR * number).year for number in seasons.winters[sound][[0, -1]])
    evidence = (
        f"Against {whom}, global in midwinter has fallen against summer in {len(winters)} winters from "
        f"{day(winters[0].first).year} to {day(winters[-1].last).year}, by {winters[0].loss_pct:.0f} % in the first "
        f"and {winters[-1].loss_pct:.0f} % in the last, compared with the winters of {first} to {last}. "
        "Look for shade that has grown, or a sensor that leans."
    )
    return SeasonalLoss(winters, reference, evidence)


def _against_reference(records: Records) -> tuple[str, str, Gain | None]:
    """The kind of the best reference, the words that name it, and the gain against it."""

    def covers(values: Floats) -> bool:
        return bool(np.isfinite(values[np.isfinite(records.own)]).mean() >= _ENOUGH_COVER)

    for name, values in records.satellites.items():
        if covers(values):
            return "satellite", name, gain.against(records.axis, records.own, values)
    if len(records.neighbours) >= 2:
        together, ratio = records.against_consensus(records.neighbours)
        if covers(together):
            return "neighbours", f"{len(records.neighbours)} neighbours", ratio
    return "none", "", None


def _seasons(bins: Gain | None, solstice: float) -> _Seasons | None:
    """Returns None if too few winters have a summer beside them."""
    if bins is None:
        return None
    years = (bins.middle - solstice) / YEAR
    number, summer_number = np.round(years).astype(np.int64), np.ceil(years).astype(np.int64)
    from_solstice = np.abs(years - number) * YEAR
    count, lowest = int(np.ptp(number)) + 2, int(number.min())

    def means(at: Integers, among: Mask) -> tuple[Floats, Floats]:
        weight = np.bincount(at[among] - lowest, bins.weight[among], count)
        weight = np.where(np.bincount(at[among] - lowest, minlength=count) >= 2, weight, np.nan)
        return np.bincount(at[among] - lowest, (bins.weight * bins.value)[among], count) / weight, np.asarray(
            weight**-0.5
        )

    level, error = (each[:-1] for each in means(number, from_solstice <= _WINTER_DAYS))
    summers, _ = means(summer_number, from_solstice >= YEAR / 2 - _SUMMER_DAYS)
    before, after = summers[:-1], summers[1:]
    summer = (np.fmin(before, after) + np.fmax(before, after)) / 2
    # Where the level changed between two summers, the winter may belong with either.
    error = np.hypot(error, np.nan_to_num(after - before) / 2)
    known = np.isfinite(level - summer)
    if known.sum() < _FEWEST_SOUND + _FEWEST_SPOILED:
        return None
    below, winters = bins.value - summer[number - lowest], np.flatnonzero(known) + lowest
    return _Seasons(bins, solstice, number, below, winters, level[known], (level - summer)[known], error[known])


def _fall(values: Floats, error: Floats, sound: Mask, spoiled: Mask) -> Floats:
    """The weighted mean of the sound winters less that of the spoiled: one figure, or one for each row of the masks."""
    before, after = (side @ (values * error**-2) / (side @ error**-2) for side in (sound, spoiled))
    return np.asarray(before - after)


def _split(seasons: _Seasons, reference: str) -> tuple[Mask, Mask] | None:
    """The sound winters and the run of spoiled ones after them, or None if no fall is both large and sure."""
    contrast, count = seasons.contrast, len(seasons.winters)
    at, smallest = np.arange(count), _SMALLEST[reference]
    # Second differences take no notice of a trend; 0.6 times their median size is a normal scatter's deviation.
    scatter = 0.6 * float(np.median(np.abs(np.diff(contrast, 2))))
    error = np.maximum(np.hypot(seasons.error, _LEAST_SD[reference]), scatter)
    # Every run of winters is tried. A loss that grows slowly shows best against the earliest winters.
    begins, ends = np.nonzero((at[:, None] >= _FEWEST_SOUND) & (np.arange(count + 1) >= at[:, None] + _FEWEST_SPOILED))
    sound_ends = np.concatenate([begins, np.maximum(_FEWEST_SOUND, begins // 2)])
    begins, ends = np.tile(begins, 2), np.tile(ends, 2)
    sound, run = at < sound_ends[:, None], (at >= begins[:, None]) & (at < ends[:, None])
    loss = _fall(contrast, error, sound, run)
    sds = loss / np.sqrt(1 / (sound @ error**-2) + 1 / (run @ error**-2))
    # It must be winter that fell, not summer that rose, and every winter must share in it.
    is_sure = (sds > _SURE_SDS) & (loss >= smallest) & (_fall(seasons.level, error, sound, run) >= loss / 2)
    for best in np.flatnonzero(is_sure)[np.argsort(-sds[is_sure], kind="stable")]:
        each = np.median(contrast[sound[best]]) - contrast[run[best]]
        if min(np.sort(each)[-_FEWEST_SPOILED], np.median(each)) >= 0.75 * smallest:
            break
    else:
        return None
    # The surest run is the deepest part. Take in the winters on either side that have lost enough to matter.
    begin, end = int(begins[best]), int(ends[best])
    while begin > _FEWEST_SOUND and np.median(contrast[: begin - 1]) - contrast[begin - 1] > smallest / 2:
        begin -= 1
    while end < count and np.median(contrast[:begin]) - contrast[end] > smallest / 2:
        end += 1
    return at < begin, (at >= begin) & (at < end)


def _spans(seasons: _Seasons, sound: Mask, spoiled: Mask, last_day: float) -> list[Winter]:
    """Each spoiled winter's days. The loss is a parabola about the solstice, of one width in all years."""
    bins, numbers = seasons.bins, seasons.winters[spoiled]
    falls = np.median(seasons.contrast[sound]) - seasons.contrast[spoiled]
    # One winter's figure carries its weather, so each is the median of three.
    falls = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(falls, 1, mode="edge"), 3), axis=1)
    # A winter that the record ends in cannot be judged, and is taken to be like the one before.
    every = np.arange(numbers[0], numbers[-1] + 1 + spoiled[-1])
    falls = np.interp(every, numbers, falls)

    phase = bins.middle - seasons.solstice - YEAR * seasons.number
    early = np.isin(seasons.number, seasons.winters[sound])
    late = np.isin(seasons.number, numbers)
    angle = 2 * np.pi * phase / YEAR
    cycle = np.column_stack([np.ones_like(angle), np.cos(angle), np.sin(angle)])
    used, root = early | late, np.sqrt(bins.weight)
    depth = np.where(late, np.interp(seasons.number, every, falls), 0)

    def misfit(half_width: float) -> float:
        design = np.column_stack([cycle, depth * np.clip(1 - (phase / half_width) ** 2, 0, None)]) * root[:, None]
        target = (seasons.below_summer * root)[used]
        return float(np.sum((design[used] @ np.linalg.lstsq(design[used], target)[0] - target) ** 2))

    half_width = float(min(_HALF_WIDTHS_DAYS, key=misfit))
    peak_per_mean = 1 / (1 - (_WINTER_DAYS / half_width) ** 2 / 3)
    winters = []
    for number, fall in zip(every[falls > _SPOILED], falls[falls > _SPOILED], strict=True):
        middle = seasons.solstice + YEAR * number
        reach = half_width * math.sqrt(1 - _SPOILED / (fall * peak_per_mean))
        first, last = max(middle - reach, bins.first[0]), min(middle + reach, last_day)
        if first <= last:
            winters.append(Winter(math.floor(first), math.floor(last), round(-100 * math.expm1(-fall), 1)))
    return winters


def _sparing_every_month(winters: list[Winter], records: Records) -> list[Winter]:
    """Spare the earliest winters, if a calendar month would otherwise be left with under 20 days."""
    present = np.isfinite(records.own)
    first, last = records.axis.first[present], records.axis.last[present]
    month = first.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12
    days = last - first + 1
    needed = np.minimum(np.bincount(month, days, 12), 20)
    for spared in range(len(winters)):
        lost = np.any([(last >= each.first) & (first <= each.last) for each in winters[spared:]], axis=0)
        if (np.bincount(month, days * ~lost, 12) >= needed).all():
            return winters[spared:]
    return []
