"""Steps, drifts and soiling in a station's global irradiation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from solarlake.quality.findings import gain
from solarlake.quality.findings.finding import Finding, day
from solarlake.quality.findings.gain import Axis
from solarlake.quality.findings.levels import Bins, Chain, Level, LevelKind, Verdict
from solarlake.quality.findings.segments import YEAR, Gain, Stretch, fit, stretches
from solarlake.warehouse.arrays import Floats

#: The smallest change reported, as a log ratio. Clear days alone are a weaker witness than a reference.
_SMALLEST = {"satellite": 0.028, "neighbours": 0.028, "clear days": 0.06}
_SLOWEST_DRIFT = 0.01  # a year
_ENOUGH_COVER = 0.7


@dataclass(frozen=True)
class Records:
    """A station's clearness and its references', by day or by month."""

    axis: Axis
    own: Floats
    satellites: dict[str, Floats] = field(default_factory=dict)
    neighbours: dict[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True)
class _Change:
    kind: Literal["step", "drift", "soiling"]
    first: float
    last: float
    size: float
    before: tuple[float, float]  # the spans of days whose difference shows it
    during: tuple[float, float]


def find(*scales: Records) -> list[Finding]:
    """Use the best reference that covers most of the record: by day if possible, a satellite if possible.

    Failing that, use the station's own clear days, and what references there are for the time they cover.
    """
    options = [option for records in scales for option in _options(records)]
    for cover, records, reference, witnesses in options:
        if cover >= _ENOUGH_COVER and (found := _against(records, reference, witnesses)) is not None:
            return found
    found = []
    if options:
        found = _against(*max(options, key=lambda option: option[0])[1:]) or []
    daily = next((records for records in scales if records.axis.is_daily), None)
    if daily and (own := gain.envelope(daily.axis, daily.own)):
        changes = _changes(stretches(own), _SMALLEST["clear days"])
        alone = [_finding(change, "clear days", "its own clearest days") for change in changes]
        found += [finding for finding in alone if not any(finding.overlaps(other) for other in found)]
    return found


def _options(records: Records) -> Iterator[tuple[float, Records, str, dict[str, Floats]]]:
    present = np.isfinite(records.own)
    covers = {name: float(np.isfinite(values[present]).mean()) for name, values in records.satellites.items()}
    if covers:
        name = max(covers, key=covers.__getitem__)
        yield covers[name], records, "satellite", {name: records.satellites[name]}
    # With one neighbour there is no telling which of the two changed.
    least = 200 if records.axis.is_daily else 48  # months differ too much between places for fewer to tell
    shared = {
        name: values for name, values in records.neighbours.items() if np.isfinite(values[present]).sum() >= least
    }
    if len(shared) >= 2:
        counts = np.isfinite(np.array(list(shared.values()))).sum(axis=0)
        yield float((counts[present] >= 2).mean()), records, "neighbours", shared


def _against(records: Records, reference: str, witnesses: dict[str, Floats]) -> list[Finding] | None:
    axis, own = records.axis, records.own
    rows = np.array(list(witnesses.values()))
    quorum = min(2, len(rows))
    together = gain.against(axis, own, np.where(np.isfinite(rows).sum(axis=0) >= quorum, gain.consensus(rows), np.nan))
    if together is None:
        return None
    changes = list(_changes(stretches(together), _SMALLEST[reference]))
    if reference == "satellite":
        return [_finding(change, reference, next(iter(witnesses))) for change in changes]

    # A change is this station's only if most neighbours, each taken alone, see it alike. Judging by
    # those that agree best keeps one faulty neighbour from tipping the balance.
    pairs = {name: gain.against(axis, own, values) for name, values in witnesses.items()} if changes else {}
    found = []
    for change in changes:
        whole = _seen(together, change) or change.size
        seen = sorted((size / whole, name) for name, pair in pairs.items() if pair and (size := _seen(pair, change)))
        most = max(2, len(seen) // 2 + 1)
        groups = [seen[at : at + most] for at in range(len(seen) - most + 1)]
        alike = min(groups, key=lambda group: group[-1][0] - group[0][0], default=[(0.0, "")])
        share = sum(size for size, _ in alike) / len(alike)
        if alike[0][0] > 0.4 and share * abs(change.size) >= _SMALLEST[reference]:
            names = sorted(name for size, name in seen if size > 0.4)
            whom = f"{len(names)} of {len(seen)} neighbours ({', '.join(names[:4])}{', …' * (len(names) > 4)})"
            found.append(_finding(change, reference, whom))
    return found


def _seen(pair: Gain, change: _Change) -> float | None:
    means = []
    for first, last in (change.before, change.during):
        inside = (pair.middle >= first) & (pair.middle <= last)
        if inside.sum() < 2:
            return None
        means.append(float(np.average(pair.value[inside], weights=pair.weight[inside])))
    return means[1] - means[0]


def _changes(parts: list[Stretch], smallest: float) -> Iterator[_Change]:
    """Read the stretches as faults. A jump that undoes an earlier fault ends it, and is not one itself."""
    explained = {0}  # stretches whose opening jump is no new fault
    for at in range(len(parts)):
        if at not in explained and (step := _step(parts, at, smallest, explained)):
            yield step
        if slope := _slope(parts, at, smallest, explained):
            yield slope


def _step(parts: list[Stretch], at: int, smallest: float, explained: set[int]) -> _Change | None:
    earlier, part = parts[at - 1], parts[at]
    size = part.opening - earlier.closing
    # A few months' mean is less sure than a year's.
    if abs(size) < smallest * (1.6 if min(earlier.years, part.years) < 0.35 else 1):
        return None
    back = next((n for n in range(at + 1, len(parts)) if _undoes(parts, n, earlier.closing, size)), len(parts))
    # After years at a higher level, it is the fall that is more likely the fault.
    if size < 0 or parts[back - 1].last - part.first < 2 * YEAR:
        explained.add(back)
    before = (max(earlier.first, earlier.last - YEAR), earlier.last)
    return _Change(
        "step", part.first, parts[back - 1].last, size, before, (part.first, min(part.last, part.first + YEAR))
    )


def _slope(parts: list[Stretch], at: int, smallest: float, explained: set[int]) -> _Change | None:
    part = parts[at]
    if abs(part.change) < max(1.5 * smallest, _SLOWEST_DRIFT * part.years):
        return None
    # The worst of a decline, just before its repair, may have been cut off as a stretch of its own.
    tail = (
        at + 1 < len(parts) and parts[at + 1].years < 0.3 and (parts[at + 1].opening - part.opening) / part.change > 1
    )
    end = parts[at + tail]
    size = end.closing - part.opening
    repaired = at + tail + 1 < len(parts) and (parts[at + tail + 1].opening - end.closing) / -size > 0.5
    explained.update(range(at + 1, at + 1 + tail + repaired))
    third = (part.last - part.first) / 3
    is_soiling = part.years < (2 if repaired else 0.75)
    spans = (part.first, part.first + third), (part.last - third, end.last)
    return _Change("soiling" if is_soiling else "drift", part.first, end.last, size, *spans)


def _undoes(parts: list[Stretch], at: int, level: float, size: float) -> bool:
    return (parts[at].opening - level) / size < 0.5 and (parts[at].opening - parts[at - 1].closing) / size < -0.3


def _finding(change: _Change, reference: str, whom: str) -> Finding:
    size, years = 100 * math.expm1(change.size), (change.last - change.first + 1) / YEAR
    first, last, verb = day(change.first), day(change.last), "rose" if size > 0 else "fell"
    evidence = {
        "step": f"Against {whom}, global {verb} by {abs(size):.1f} % around {first}, lasting to {last}.",
        "drift": f"Against {whom}, global {verb} by {abs(size) / years:.1f} % a year, {abs(size):.1f} % in all.",
        "soiling": f"Against {whom}, global sank by {abs(size):.1f} % over {years * YEAR:.0f} days, as under dirt.",
    }[change.kind]
    return Finding("ghi", change.kind, first, last, round(size, 1), evidence, reference)


def chain(*scales: Records) -> Chain:
    """The record as a chain of levels, of which the first is taken for sound."""
    records = scales[0]
    axis = records.axis
    first, last = axis.first[0], axis.last[-1]
    options = [("satellite", name, row) for name, row in records.satellites.items()]
    if len(records.neighbours) >= 2:
        options.insert(0, ("neighbours", "its neighbours", gain.consensus(np.array(list(records.neighbours.values())))))
    gains = [(reference, whom, gain.against(axis, records.own, row)) for reference, whom, row in options]
    if axis.is_daily:
        gains.append(("clear days", "its own clearest days", gain.envelope(axis, records.own)))
    for reference, whom, ratio in gains:
        if ratio is None:
            continue
        fitted = fit(ratio)
        parts, levels = fitted.stretches, []
        sound = parts[0].opening
        edges = [first, *(part.first for part in parts[1:]), last + 1]
        for part, begin, end in zip(parts, edges, edges[1:], strict=False):
            opening, closing = part.opening - sound, part.closing - sound
            if max(abs(opening), abs(closing)) < _SMALLEST[reference]:
                levels.append(Level(begin, end - 1, reference, f"Against {whom}, it reads as it did at first."))
                continue
            kind: LevelKind = "step" if not part.change else "drift" if part.years >= 2 else "soiling"
            size = round(100 * math.expm1(part.change or opening), 1)
            evidence = f"Against {whom}, global changed by {size:.1f} %."
            verdict: Verdict = "doubtful" if reference == "satellite" else "off"
            doubt = abs(opening + closing) / 4 if verdict == "doubtful" else part.error
            levels.append(Level(begin, end - 1, reference, evidence, verdict, opening, closing, doubt, kind, size))
        value = ratio.value - sound
        return Chain(
            "ghi", levels, whom, Bins(ratio.first, ratio.last, value, value - fitted.cycle, fitted.level - sound)
        )
    return Chain("ghi", [Level(first, last, "none", "There is nothing to compare it with.")])
