"""Which files are held, under which names and in which order: a replay of the journal."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from solarlake.warehouse.store.manifest import Event

#: Begins the stand-in for a hash, for a file that could not be read or was too large to keep.
UNKEPT = "unkept-"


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
