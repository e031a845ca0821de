"""What a record is compared with, and what each witness says of a level and of a change in it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solarlake.quality.findings import gain
from solarlake.quality.findings.gain import Axis
from solarlake.quality.findings.segments import YEAR, Gain, Stretch
from solarlake.quality.findings.sound_level import Anchor
from solarlake.quality.findings.winters import summerness
from solarlake.warehouse.arrays import Floats, Mask

# The settings are our own, but for the clear sky. Standard deviations are of a logarithm, so 0.01 is 1 %.
_ENOUGH_COVER = 0.7
_SHARED_DAYS, _SHARED_MONTHS = 200, 48  # with a neighbour; months differ too much between places for fewer to tell
#: How far each witness's own level may be from the truth at the station.
_NEIGHBOUR_SD, _SATELLITE_SD, _CLEAR_SKY_SD, _COMPONENTS_SD, _DNI_TIMES = 0.035, 0.055, 0.03, 0.015, 2.5
_FAULTY_NEIGHBOUR = 0.06  # no neighbour's level counts as further than this from their median
#: A clear day's Kt under a high sun, at sea level and for each metre up (Allen et al., 1998, FAO-56, equation 37).
_CLEAR_KT, _CLEAR_KT_PER_M = 0.75, 2e-5
#: The share of a change that a neighbour must see; and that the clearest days must, by so many standard errors.
_NEIGHBOUR_SHARE, _CLEAR_SHARE, _CLEAR_ERRORS = 0.4, 0.6, 3.0
_FEWEST_OVERCAST_DAYS = 5
_COMPONENTS_CYCLE_SD = 0.005  # sensors under one sky share its seasons; a wider cycle would hide a summer's fault
_CLEAREST = "its own clearest days"


@dataclass(frozen=True)
class Components:
    """By day, the beam on the horizontal over the extraterrestrial: as measured, and as global less diffuse."""

    measured: Floats
    implied: Floats
    overcast_closure: Floats  # ln(global / (diffuse + beam)), on days with little beam


@dataclass(frozen=True)
class Records:
    """A station's clearness and its references', by day or by month. For DNI, the clearness is the beam's."""

    axis: Axis
    own: Floats
    satellites: dict[str, Floats] = field(default_factory=dict)
    neighbours: dict[str, Floats] = field(default_factory=dict)
    variable: str = "ghi"
    latitude: float = 45.0
    altitude_m: float = 0.0
    components: Components | None = None

    @cached_property
    def usable_neighbours(self) -> dict[str, Floats]:
        """None unless there are two: with one, there is no telling which station changed."""
        least, present = _SHARED_DAYS if self.axis.is_daily else _SHARED_MONTHS, np.isfinite(self.own)
        shared = {name: row for name, row in self.neighbours.items() if np.isfinite(row[present]).sum() >= least}
        return shared if len(shared) >= 2 else {}

    @cached_property
    def clearest(self) -> Gain | None:
        return gain.envelope(self.axis, self.own) if self.axis.is_daily and self.variable == "ghi" else None

    @cached_property
    def _consensuses(self) -> dict[tuple[str, ...], tuple[Floats, Gain | None]]:
        return {}

    def against_consensus(self, neighbours: dict[str, Floats]) -> tuple[Floats, Gain | None]:
        """The consensus of these neighbours, wherever two of them have a value, and the gain against it."""
        if (names := tuple(neighbours)) not in self._consensuses:
            rows = np.array(list(neighbours.values()))
            together = np.where(np.isfinite(rows).sum(axis=0) >= 2, gain.consensus(rows), np.nan)
            self._consensuses[names] = together, gain.against(self.axis, self.own, together)
        return self._consensuses[names]

    def against_each(self, references: dict[str, Floats]) -> dict[str, Gain]:
        return {name: pair for name, row in references.items() if (pair := gain.against(self.axis, self.own, row))}


@dataclass(frozen=True)
class Support:
    """What the witnesses say of one stretch's departure."""

    whom: str
    is_confirmed: bool
    share: float = 1.0  # of the departure, that is not shown to be another sensor's
    remark: str = ""


@dataclass(frozen=True)
class Comparison:
    """A record's gain against the reference that its levels are fitted to."""

    records: Records
    reference: str
    whom: str
    gain: Gain

    @cached_property
    def _neighbours(self) -> dict[str, Gain]:
        return self.records.against_each(self.records.usable_neighbours)

    def anchor(self, level: Floats) -> Anchor | None:
        """Where a true sensor would lie, by every witness, weighted by one over its variance. `level` is by bin."""
        if self.reference == "components":
            return Anchor(0.0, _COMPONENTS_SD, self.whom)
        records, times = self.records, _DNI_TIMES if self.records.variable == "dni" else 1

        def gap(other: Gain) -> Floats:
            return np.asarray(np.interp(other.middle, self.gain.middle, level) - other.value)

        each = []
        if self._neighbours:
            gaps = np.array([np.median(gap(pair)) for pair in self._neighbours.values()])
            gaps = np.clip(gaps, np.median(gaps) - _FAULTY_NEIGHBOUR, np.median(gaps) + _FAULTY_NEIGHBOUR)
            sd = times * _NEIGHBOUR_SD / math.sqrt(len(gaps))
            each.append(Anchor(float(gaps.mean()), sd, f"{len(gaps)} neighbours"))
        for name, pair in records.against_each(records.satellites).items():
            each.append(Anchor(float(np.median(gap(pair))), times * _SATELLITE_SD, name))
        if (clearest := records.clearest) and (summer := summerness(clearest.middle, records.latitude) > 0.5).any():
            clear = math.log(_CLEAR_KT + _CLEAR_KT_PER_M * records.altitude_m)
            found = np.average(gap(clearest)[summer], weights=clearest.weight[summer]) + clear
            each.append(Anchor(float(found), _CLEAR_SKY_SD, "the clear sky"))
        if not each:
            return None
        weights = np.array([one.sd**-2 for one in each])
        mean = float(np.average([one.level for one in each], weights=weights))
        return Anchor(mean, float(weights.sum() ** -0.5), " and ".join(one.whom for one in each))

    def support(self, part: Stretch, sound: list[Stretch]) -> Support:
        """Ask whether a stretch's departure from the `sound` ones is this sensor's. Its levels are against theirs."""
        if self.records.components and self.reference == "components":
            return self._by_overcast_days(self.records.components, part, sound)
        seen = sorted(
            (found[0], name) for name, pair in self._neighbours.items() if (found := _share(pair, part, sound))
        )
        if len(seen) >= 2:
            # Judging by the majority that agrees best keeps one faulty neighbour from tipping the balance.
            most = max(2, len(seen) // 2 + 1)
            groups = [[share for share, _ in seen[at : at + most]] for at in range(len(seen) - most + 1)]
            alike = min(groups, key=lambda group: group[-1] - group[0])
            names = sorted(name for share, name in seen if share > _NEIGHBOUR_SHARE)
            whom = f"{len(names)} of {len(seen)} neighbours ({', '.join(names[:4])}{', …' * (len(names) > 4)})"
            if alike[0] <= _NEIGHBOUR_SHARE:
                return Support(whom, False, 0.0)
            if self.reference == "neighbours":
                return Support(whom, True, float(np.mean(alike)))
            return Support(self.whom, True, remark=f" {whom} see it too.")
        if self.reference == "clear days":
            return Support(self.whom, True)
        found = _share(self.records.clearest, part, sound) if self.records.clearest else None
        if found and found[0] > max(_CLEAR_SHARE, _CLEAR_ERRORS * found[1]):
            return Support(self.whom, True, remark=" Its own clearest days show it too.")
        return Support(self.whom, False, remark=" Nothing else confirms it, so the change may be the reference's.")

    def _by_overcast_days(self, components: Components, part: Stretch, sound: list[Stretch]) -> Support:
        """A fault in global or diffuse also parts those two under cloud, where a fault in DNI does not."""
        days, closure = self.records.axis.first, components.overcast_closure
        during, otherwise = (closure[_within(days, parts) & np.isfinite(closure)] for parts in ([part], sound))
        if min(len(during), len(otherwise)) < _FEWEST_OVERCAST_DAYS:
            return Support(self.whom, False, remark=" Too few days were overcast to tell which sensor changed.")
        # Global that is off by x moves the implied beam by more than x, and the ratio the other way.
        explained = float(np.median(otherwise) - np.median(during)) / ((part.opening + part.closing) / 2)
        if explained > 0.5:
            return Support(self.whom, False, 0.0)
        if explained > 0.3:
            return Support(self.whom, False, remark=" Global or diffuse may have changed instead.")
        return Support(self.whom, True, remark=" Global and diffuse still agree under cloud.")


def best_comparison(scales: Sequence[Records]) -> Comparison | None:
    """The first reference that covers most of the record; else its clearest days; else the one that covers most."""
    partial = []
    for records in scales:
        for reference, whom, other, ratio in _references(records):
            if ratio:
                if reference == "components":
                    ratio = replace(ratio, cycle_sd=_COMPONENTS_CYCLE_SD)
                cover = float(np.isfinite(other[np.isfinite(records.own)]).mean())
                if cover >= _ENOUGH_COVER:
                    return Comparison(records, reference, whom, ratio)
                partial.append((cover, Comparison(records, reference, whom, ratio)))
    if clearest := scales[0].clearest:
        return Comparison(scales[0], "clear days", _CLEAREST, clearest)
    return max(partial, key=lambda option: option[0])[1] if partial else None


def _references(records: Records) -> Iterator[tuple[str, str, Floats, Gain | None]]:
    """Best first: each one's kind, the words that name it, its values, and the station's gain against them."""
    if components := records.components:
        ratio = gain.against(records.axis, components.measured, components.implied)
        yield "components", "its own global less diffuse", components.implied, ratio
    if neighbours := records.usable_neighbours:
        yield "neighbours", f"{len(neighbours)} neighbours", *records.against_consensus(neighbours)
    if records.satellites:
        name = max(records.satellites, key=lambda each: np.isfinite(records.satellites[each] + records.own).sum())
        values = records.satellites[name]
        yield "satellite", name, values, gain.against(records.axis, records.own, values)


def _within(days: Floats, parts: list[Stretch]) -> Mask:
    inside = np.zeros(len(days), bool)
    for part in parts:
        inside |= (days >= part.first) & (days <= part.last)
    return inside


def _share(witness: Gain, part: Stretch, sound: list[Stretch]) -> tuple[float, float] | None:
    """The share of a stretch's departure that a witness sees, and its standard error; None if it saw too little.

    The witness's gain is regressed on the fitted levels, beside a yearly cycle, in the stretch and the sound ones.
    """
    days, parts = witness.middle, sorted([part, *sound], key=lambda each: each.first)
    used = _within(days, parts)
    if _within(days, [part]).sum() < 2:
        return None
    ends = [end for each in parts for end in ((each.first, each.opening), (each.last, each.closing))]
    level, angle = np.interp(days[used], *np.array(ends).T), 2 * np.pi * days[used] / YEAR
    if np.ptp(level) < abs(part.opening + part.closing) / 8:
        return None
    design = np.column_stack([level, np.ones_like(level), np.sin(angle), np.cos(angle)])
    weighted = design.T * witness.weight[used]
    covariance = np.linalg.pinv(weighted @ design + np.diag([0, 0, 1, 1]) / witness.cycle_sd**2)
    return float((covariance @ weighted @ witness.value[used])[0]), math.sqrt(covariance[0, 0])
