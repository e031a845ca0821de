"""A record as a chain of levels. Levels are log ratios to the sound level, and days are counted from 1970."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from solarlake.warehouse.arrays import Floats

Verdict = Literal["sound", "off", "doubtful", "unusable"]
LevelKind = Literal["step", "drift", "soiling"]


@dataclass(frozen=True)
class Level:
    """One stretch, judged. It is a finding if it has a `kind`."""

    first: float
    last: float
    reference: str
    evidence: str
    verdict: Verdict = "sound"
    opening: float = 0.0
    closing: float = 0.0
    doubt: float = 0.0
    kind: LevelKind | None = None
    size_pct: float | None = None


def _no_bins() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Bins:
    """The ratios that the levels were fitted to: as they are, without the yearly cycle, and as fitted."""

    first: Floats = field(default_factory=_no_bins)
    last: Floats = field(default_factory=_no_bins)
    ratio: Floats = field(default_factory=_no_bins)
    adjusted: Floats = field(default_factory=_no_bins)
    fitted: Floats = field(default_factory=_no_bins)


@dataclass(frozen=True)
class Chain:
    """One variable of one record, from its first day to its last."""

    variable: str
    levels: list[Level]
    whom: str = ""  # the words that name the reference
    bins: Bins = field(default_factory=Bins)


def per_cent(log_ratio: Floats) -> Floats:
    return np.asarray(np.round(100 * np.expm1(log_ratio), 2))
