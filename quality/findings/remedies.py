"""What has been done about a finding, and the blocks of `solarlake.toml` that would settle it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from solarlake.quality.findings.finding import Finding, day, day_number
from solarlake.warehouse.arrays import Integers, Mask
from solarlake.warehouse.assessment.corrections import SEASON_DAYS, Faults
from solarlake.warehouse.settings import Exclusion, Period

#: A finding's dates move a little as data arrives, so blocks settle it if they cover this share of its days.
_COVERED_SHARE = 0.9
_SLACK_DAYS = 45  # and leave no longer spell than this open
_STILL_WRONG_DAYS = 3  # a fault seen this near to the end of the record has not been seen to end
_FACTORS = (0.2, 5)  # those that a [[correct]] takes


@dataclass(frozen=True)
class Remedies:
    """One dataset, with the user's blocks that concern it."""

    dataset: tuple[str, str, str]
    last_day: date
    faults: Faults
    exclusions: Sequence[Exclusion]

    def columns(self, finding: Finding) -> dict[str, object]:
        """The finding's `settled`, `treatment` and `remedy`.

        The remedy is for the days that no block covers yet, as factors that overlap would multiply.
        """
        spans = finding.spans or ((finding.start_date, finding.end_date),)
        days = np.concatenate([np.arange(day_number(first), day_number(last) + 1) for first, last in spans])
        excluded = _within(days, [each for each in self.exclusions if finding.variable in each.variables])
        scaled = self._scaled_by_user(finding, days)
        open_spans = list(_runs(days[~(excluded | scaled)]))
        longest = max(((last - first).days for first, last in open_spans), default=0)
        if (excluded | scaled).mean() >= _COVERED_SHARE and longest <= _SLACK_DAYS:
            treatment = "corrected by you" if scaled.sum() > excluded.sum() else "excluded by you"
            return {"settled": True, "treatment": treatment, "remedy": None}
        treatment = self._treatment(finding, days[~(excluded | scaled)])
        if treatment == "kept by you":
            return {"settled": True, "treatment": treatment, "remedy": None}
        remedy = "\n".join(self._block(finding, *span) for span in open_spans)
        return {"settled": False, "treatment": treatment, "remedy": remedy}

    def _scaled_by_user(self, finding: Finding, days: Integers) -> Mask:
        """No factor mends a clock or a tracker, and one for a year or more says nothing of its winter."""
        factors = [each for each in self.faults.corrections if each.factor and finding.variable in each.variables]
        if finding.kind == "seasonal_loss":
            factors = [
                each for each in factors if each.start and each.end and (each.end - each.start).days <= SEASON_DAYS
            ]
        return _within(days, [] if finding.kind in ("clock_shift", "tracker") else factors)

    def _treatment(self, finding: Finding, days: Integers) -> str:
        if finding.kind == "tracker":
            return "flagged"
        if finding.kind != "seasonal_loss" and finding.verdict not in ("off", "unusable"):
            return "kept"
        if not self.faults.auto_correct:
            return "kept as auto_correct is off"
        if finding.kind == "seasonal_loss":
            return "left out"
        factor = replace(self.faults, losses=self.faults.losses.clear()).factors(finding.variable, days).factor
        if (factor == 1).all():  # the user has scaled the rest of the record to this stretch
            return "kept by you"
        return "left out" if np.isnan(factor).all() else "corrected"

    def _block(self, finding: Finding, first: date, last: date) -> str:
        station, source, product = self.dataset
        variables = list(finding.suspects or [finding.variable])
        fix = _correction(finding, first, last)
        keys: dict[str, object] = {"station": station, "source": source}
        if fix and product:
            keys["product"] = product
        keys["start"] = first
        # An exclusion always ends: one that did not would hide the repair.
        lasts = bool(fix) and "end_factor" not in fix and (self.last_day - last).days <= _STILL_WRONG_DAYS
        if not lasts:
            keys["end"] = last
        if finding.kind != "clock_shift":
            keys["variables"] = variables
        size = f"{finding.shift_minutes:+.0f} minutes" if finding.shift_minutes else f"{finding.size_pct:+.1f} %"
        reason = f"{finding.kind} of {size} in {finding.variable}, against {finding.reference}"
        # A step's size is from the level before it, which need not have been the sound one.
        keys |= fix | {"reason": reason + "; scaled to the sound level" * ("factor" in fix)}
        lines = ["[[correct]]" if fix else "[[exclude]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
        return "\n".join([*lines, *["# Add an end once the fault is mended."] * lasts, ""])


def _correction(finding: Finding, first: date, last: date) -> dict[str, float]:
    """The keys of the `[[correct]]` that mends these days; none if they can only be excluded."""
    if finding.shift_minutes:
        return {"shift_minutes": round(finding.shift_minutes)}
    if finding.levels_pct is None or finding.verdict == "unusable":
        return {}
    ends = [day_number(finding.start_date), day_number(finding.end_date)]
    levels = np.interp([day_number(first), day_number(last)], ends, finding.levels_pct)
    opening, closing = (1 / (1 + levels / 100)).round(3).tolist()
    if not all(_FACTORS[0] <= each <= _FACTORS[1] for each in (opening, closing)):
        return {}
    return {"factor": opening} if opening == closing else {"factor": opening, "end_factor": closing}


def _toml(value: object) -> str:
    """JSON's strings, lists and numbers are TOML's too, but for the character DEL."""
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _within(days: Integers, periods: Sequence[Period]) -> Mask:
    inside = np.zeros(len(days), bool)
    for each in periods:
        inside |= (days >= day_number(each.start or date.min)) & (days <= day_number(each.end or date.max))
    return inside


def _runs(days: Integers) -> Iterator[tuple[date, date]]:
    """The first and last of each run of consecutive days."""
    for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1):
        if len(run):
            yield day(run[0]), day(run[-1])
