"""A ground record as a chain of levels: fitted against its best reference, and judged by the other witnesses."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np

from solarlake.quality.findings import recut, sound_level, witnesses
from solarlake.quality.findings.finding import Finding, day
from solarlake.quality.findings.levels import Bins, Chain, Level, LevelKind, Verdict
from solarlake.quality.findings.segments import YEAR, Gain, Stretch, fit
from solarlake.quality.findings.winters import without_winter_change
from solarlake.quality.findings.witnesses import Comparison, Records

__all__ = ["Records", "chain", "find"]

# The settings are our own. Sizes are log ratios, so 0.01 is 1 %.
#: By reference, the smallest departure that counts. Clear days alone are a weaker witness than another sensor.
_SMALLEST = {"satellite": 0.028, "neighbours": 0.03, "components": 0.03, "clear days": 0.055}
_DNI_TIMES = 2  # DNI differs that much more than global between two places, and from a satellite's
_BRIEF_YEARS, _BRIEF_TIMES = 0.35, 1.6  # a few months' mean is less sure than a year's
_SLOPE_TIMES = 1.5  # a slope counts if its far end is this many times the smallest departure
_SURE_TIMES, _SURE_ERRORS = 1.3, 4.0  # to be scaled: times the smallest departure, and standard errors
_BEYOND_MENDING = 0.45  # a sensor that has lost over a third is broken or covered, not out of calibration
_UNWATCHED_DAYS = 120  # a level is carried no further than this beyond its reference's record
_SAME_LEVEL = 0.035  # levels further apart are never averaged into the sound one
_CREDIBLE = 0.05  # the chance of being the sound one at which a level is not ruled out
_RECUTS = {"clear days": recut.without_false_slopes, "components": recut.without_hidden_steps}
_NAMES = {"ghi": "global", "dni": "DNI"}


def find(*scales: Records) -> list[Finding]:
    """The steps, drifts and soiling among the stretches of `chain`."""
    found = chain(*scales)
    return [
        Finding(found.variable, each.kind, day(each.first), day(each.last), size, each.evidence, each.reference)
        for each in found.levels
        if each.kind and (size := each.size_pct) is not None
    ]


def chain(*scales: Records) -> Chain:
    """Cut one variable's record into stretches, and judge each. `scales` holds it by day, by month, or both."""
    variable, first, last = scales[0].variable, scales[0].axis.first[0], scales[0].axis.last[-1]
    first, last = (
        min([first, *(each.axis.first[0] for each in scales if each.axis.is_daily or _runs_on(each, first, last))]),
        max([last, *(each.axis.last[-1] for each in scales if each.axis.is_daily or _runs_on(each, first, last))]),
    )
    comparison = witnesses.best_comparison(scales)
    if comparison is None:
        return Chain(variable, [Level(first, last, "none", "There is too little to compare it with.")])
    smallest = _SMALLEST[comparison.reference]
    smallest *= _DNI_TIMES if variable == "dni" and comparison.reference != "components" else 1
    ratio = comparison.gain
    steady = without_winter_change(ratio, comparison.records.latitude, 2 * smallest)
    fitted = fit(steady)
    parts = _RECUTS.get(comparison.reference, recut.with_onsets)(fitted, steady)
    if steady is not ratio:
        parts = recut.dated_by(parts, fit(ratio).stretches)

    if len(parts) == 1 and abs(parts[0].change) < _SLOPE_TIMES * smallest:
        sound, levels = float(fitted.level.mean()), [_at_sound_level(parts[0], comparison)]
    else:
        anchor = comparison.anchor(fitted.level)
        choices = sound_level.choices(parts, anchor, min(smallest, _SAME_LEVEL))
        choice, levels = choices[0], _judged(parts, choices[0].level, comparison, smallest)
        # Where nothing is scaled and the first level is credible, a change is best reported from the day it came.
        earliest = min(choices, key=lambda each: abs(each.level - parts[0].opening))
        if earliest.chance >= _CREDIBLE and all(each.verdict in ("sound", "doubtful") for each in levels):
            other = _judged(parts, earliest.level, comparison, smallest)
            if other[0].verdict == "sound" and all(each.verdict in ("sound", "doubtful") for each in other):
                choice, levels = earliest, other
        sound = choice.level
        if any(each.verdict != "sound" for each in levels):
            why = sound_level.reason(choice, anchor)
            levels = [
                replace(each, doubt=math.hypot(each.doubt, choice.doubt), evidence=f"{each.evidence} {why}")
                for each in levels
            ]
    levels = _covering(levels, first, last)
    line = np.interp(ratio.middle, *np.array([end for each in levels for end in _ends(each)]).T)
    bins = Bins(ratio.first, ratio.last, ratio.value - sound, steady.value - fitted.cycle - sound, line)
    return Chain(variable, levels, comparison.whom, bins)


def _runs_on(months: Records, first: float, last: float) -> bool:
    """Whether there are monthly values beyond the months in which the days begin and end."""
    return bool(months.axis.last[0] < first or months.axis.first[-1] > last)


def _ends(level: Level | Stretch) -> list[tuple[float, float]]:
    return [(level.first, level.opening), (level.last, level.closing)]


def _at_sound_level(part: Stretch, comparison: Comparison) -> Level:
    evidence = f"Against {comparison.whom}, {_NAMES[comparison.records.variable]} keeps to its sound level."
    return Level(part.first, part.last, comparison.reference, evidence)


def _departure(part: Stretch, smallest: float) -> float:
    """How far a stretch is from 0, in units of the smallest departure that counts for one of its length and shape."""
    mean = abs(part.opening + part.closing) / 2 / (_BRIEF_TIMES if part.years < _BRIEF_YEARS else 1)
    far_end = min(abs(part.change), abs(part.closing)) / _SLOPE_TIMES
    return max(mean, far_end) / smallest


def _judged(parts: list[Stretch], sound: float, comparison: Comparison, smallest: float) -> list[Level]:
    """Give each stretch its verdict, given the sound level. Sound stretches that adjoin become one."""
    parts = [replace(each, opening=each.opening - sound, closing=each.closing - sound) for each in parts]
    if comparison.reference != "clear days":
        parts = _joined(parts, comparison.gain, smallest)
    at_level = [each for each in parts if _departure(each, smallest) < 1]
    levels: list[Level] = []
    for at, part in enumerate(parts):
        departure = _departure(part, smallest)
        support = comparison.support(part, at_level or parts[:at] + parts[at + 1 :]) if departure >= 1 else None
        if support is None or support.share * departure < 1:
            levels.append(_at_sound_level(part, comparison))
            continue
        mean = abs(part.opening + part.closing) / 2
        # A jump from a level that was off the other way is plainer than either's distance from the sound one.
        before = parts[at - 1].closing if at and levels[-1].verdict != "sound" else 0.0
        is_plain = departure >= _SURE_TIMES or (before * part.opening < 0 and part.years >= 1)
        verdict: Verdict = "doubtful"
        # A record has many brief spells, and in one of them the local clouds will have been far from the reference's.
        errors = _SURE_ERRORS * (_BRIEF_TIMES if part.years < _BRIEF_YEARS else 1)
        if support.is_confirmed and is_plain and mean >= errors * part.error:
            verdict = "unusable" if mean > _BEYOND_MENDING else "off"
        doubt = {"doubtful": mean / 2, "off": math.hypot(part.error, smallest / 4), "unusable": 0.0}[verdict]
        kind, size, seen = _described(part, before, smallest, is_last=part is parts[-1])
        evidence = f"Against {support.whom}, {_NAMES[comparison.records.variable]} {seen}.{support.remark}"
        if verdict == "doubtful" and support.is_confirmed:
            evidence += " That is too little to be sure of."
        level = Level(part.first, part.last, comparison.reference, evidence, verdict, part.opening, part.closing, doubt)
        # Years of slight wander, in a record that has many levels, give nobody anything to do.
        is_wander = not is_plain and len(parts) > 3
        # Components that disagree, with none to blame, are a finding of the kind `closure`.
        is_closure = comparison.reference == "components" and not support.is_confirmed
        levels.append(level if is_wander or is_closure else replace(level, kind=kind, size_pct=size))
    merged = []
    for is_sound, group in groupby(levels, key=lambda each: each.verdict == "sound"):
        run = list(group)
        merged += [replace(run[0], last=run[-1].last)] if is_sound else run
    return merged


def _joined(parts: list[Stretch], ratio: Gain, smallest: float) -> list[Stretch]:
    """Join faulty stretches that adjoin, wherever one line serves for both: they are one fault."""
    joined = parts[:1]
    for part in parts[1:]:
        before = joined[-1]
        if min(_departure(before, smallest), _departure(part, smallest)) >= 1:
            days = ratio.middle[(ratio.middle >= before.first) & (ratio.middle <= part.last)]
            levels = np.interp(days, *np.array(_ends(before) + _ends(part)).T)
            line = np.polyfit(days, levels, 1)
            if np.abs(np.polyval(line, days) - levels).max() < 0.6 * smallest:
                opening, closing = np.polyval(line, [before.first, part.last]).tolist()
                joined[-1] = Stretch(before.first, part.last, opening, closing, min(before.error, part.error))
                continue
        joined.append(part)
    return joined


def _described(part: Stretch, before: float, smallest: float, *, is_last: bool) -> tuple[LevelKind, float, str]:
    """A faulty stretch's kind, the change in its reading in per cent, and both in words.

    A step's change is from the sound level, or from the level `before` it if that was off the other way.
    """
    # A slope that is smaller than the jump before it, or that leads back to the sound level, is part of a step.
    if abs(part.change) < max(smallest, abs(part.opening)) or abs(part.closing) < abs(part.opening):
        size = 50 * (math.expm1(part.opening) + math.expm1(part.closing))
        side = "above" if size > 0 else "below"
        when = f"from {day(part.first)} to {day(part.last)}"
        seen = f"read {abs(size):.1f} % {side} its sound level {when}"
        if before * size < 0:
            size = (100 + size) / math.exp(before) - 100
            seen = f"{'rose' if size > 0 else 'fell'} by {abs(size):.1f} %, and {seen}"
        return "step", round(size, 1), seen
    size = 100 * math.expm1(part.change)
    end = f"to {abs(100 * math.expm1(part.closing)):.1f} % {'above' if part.closing > 0 else 'below'} its sound level"
    if size < 0 and part.years < (0.75 if is_last else 2):
        return "soiling", round(size, 1), f"sank by {-size:.1f} % in {part.years * YEAR:.0f} days, as under dirt, {end}"
    return "drift", round(size, 1), f"{'rose' if size > 0 else 'fell'} by {abs(size) / part.years:.1f} % a year, {end}"


def _covering(levels: list[Level], first: float, last: float) -> list[Level]:
    """Stretch the levels over every day from `first` to `last`. Long ends with no reference are left as measured."""

    def unwatched(begin: float, end: float, beside: Level, level: float) -> list[Level]:
        if end - begin < _UNWATCHED_DAYS:
            return []
        evidence = "There is nothing to compare these days with."
        if beside.verdict == "sound":
            return [Level(begin, end, "none", evidence, doubt=beside.doubt)]
        evidence += " The fault beside them may reach into them."
        return [Level(begin, end, "none", evidence, "doubtful", level, level, math.hypot(level / 2, beside.doubt))]

    levels = [
        *unwatched(first, levels[0].first - 1, levels[0], levels[0].opening),
        *levels,
        *unwatched(levels[-1].last + 1, last, levels[-1], levels[-1].closing),
    ]
    begins = [first, *(each.first for each in levels[1:]), last + 1]
    return [replace(each, first=begins[at], last=begins[at + 1] - 1) for at, each in enumerate(levels)]
