"""Which files are held, under which names and in which order: a replay of the journal."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from pydantic import BaseModel

#: Begins the stand-in for a hash, for a file that could not be read or was too large to keep.
UNKEPT = "unkept-"
_HASH = re.compile(rf"[0-9a-f]{{64}}|{UNKEPT}[0-9a-f]+")


class Event(BaseModel, frozen=True):
    """One line of the journal."""

    action: Literal["add", "rename", "forget", "release"]
    sha256: str
    path: str
    at: datetime
    refusal: str | None = None  # add: why the content could not even be kept
    station_id: str | None = None  # release: whose batch
    reason: str | None = None  # release: the user's words


@dataclass
class Held:
    """A file's content. Where files overlap, the higher `order` wins."""

    sha256: str
    order: int
    paths: list[str]  # newest first
    refusal: str | None = None
    releases: dict[str | None, str] = field(default_factory=dict)  # reasons, by station


class Holdings:
    """The state that the journal's events lead to. `held` and `forgotten` are keyed by content hash."""

    def __init__(self, journal: Iterable[Event] = ()) -> None:
        self.held: dict[str, Held] = {}
        self.forgotten: set[str] = set()
        self.at_path: dict[str, str] = {}  # the content last seen at each path
        self._count = 0
        for event in journal:
            self.apply(event)

    def apply(self, event: Event) -> None:
        """Apply one event. Only an "add" moves a file to the end of the order, where it wins overlaps."""
        sha256 = event.sha256
        if event.action == "forget":
            del self.held[sha256]
            self.forgotten.add(sha256)
        elif event.action == "release":
            self.held[sha256].releases[event.station_id] = event.reason or ""
        else:
            # What is at this path replaces any earlier failure to keep it.
            if (before := self.at_path.get(event.path, "")).startswith(UNKEPT):
                self.held.pop(before, None)
            held = self.held.setdefault(sha256, Held(sha256, 0, [], event.refusal))
            held.paths = [event.path, *(path for path in held.paths if path != event.path)]
            if event.action == "add":
                self._count += 1
                held.order = self._count
            self.forgotten.discard(sha256)
            self.at_path[event.path] = sha256


def makes_sense(journal: list[Event]) -> bool:
    """Whether every event names a hash, and only what is held is forgotten or released."""
    try:
        Holdings(journal)
    except KeyError:
        return False
    return all(_HASH.fullmatch(event.sha256) for event in journal)
