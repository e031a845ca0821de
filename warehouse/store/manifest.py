"""The one file that says what a home holds. It is replaced whole, so readers never see half a change.

The journal, with the kept inputs, is the record. Every table can be derived again from those two.
"""

import re
from pathlib import Path

from pydantic import BaseModel

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import Event, makes_sense
from solarlake.warehouse.store.notices import leave_notice
from solarlake.warehouse.store.spare import journal_in_remains, journal_in_spare, losses, save_spare

FORMAT_VERSION = 1


class Part(BaseModel, frozen=True):
    """A Parquet file, named by its SHA-256, and the owners (stations, mostly) whose rows it holds."""

    file: str
    rows: int
    owners: list[str] = []
    digests: list[str] | None = None  # a hash of each owner's rows here, whatever their order


class Table(BaseModel, frozen=True):
    """A stored table. Its key changes whenever its rows might have; so does each owner's, for that owner's rows."""

    key: str
    parts: list[Part]
    owner_column: str | None = None
    owner_keys: dict[str, str] = {}
    upstream: dict[str, str] = {}  # the keys of the tables that it was made from
    code: str | None = None  # the key of the code that made it

    @property
    def rows(self) -> int:
        return sum(part.rows for part in self.parts)

    def contents(self) -> dict[str, str]:
        """For each owner that has rows, a text that changes when they do.

        Unlike the owner's key, it stays the same if they were made again and came out as before.
        """
        found: dict[str, str] = {}
        for part in self.parts:
            digests = part.digests or [self.owner_keys.get(owner, "") for owner in part.owners]
            for owner, digest in zip(part.owners, digests, strict=True):
                found[owner] = found.get(owner, "") + digest
        return found

    def content(self) -> list[object]:
        """The same for the table as a whole."""
        return [*sorted(self.contents().items())] if self.owner_column else [part.file for part in self.parts]


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    journal: list[Event] = []
    tables: dict[str, Table] = {}
    marks: dict[str, str] = {}  # the keys of what lies outside the store: the catalogue, the site
    pinned: dict[str, float | None] = {}  # Parquet files that a catalogue reads, and until when

    _spared: int | None = None  # how many events the spare holds, if it is sound
    _on_disk: bool = False
    _damage: str | None = None
    _notice: str | None = None  # to leave for the user, when this is saved over what was found

    @property
    def is_saved(self) -> bool:
        """Whether the manifest and its spare were both found as they should be, or have been saved since."""
        return self._on_disk and self._spared == len(self.journal)

    @property
    def damage(self) -> str | None:
        """What is wrong with the file, if this was recovered in memory and so has no tables."""
        return self._damage


def load_manifest(home: Home) -> Manifest:
    """Return the home's manifest, recovered from the spare if need be. Nothing is written until it is saved."""
    spare_text, text = _read(home, home.spare), _read(home, home.manifest)
    spare = journal_in_spare(spare_text or b"")
    manifest = _parsed(text or b"")
    if manifest is not None and _agree(manifest.journal, spare or []):
        manifest._on_disk = True
        if spare and len(spare) > len(manifest.journal):
            manifest._notice = (
                f"{home.manifest} was behind its spare, as after a crash or a restore, and was brought up to it. "
                + losses(home, spare)
            )
            manifest.journal, manifest._on_disk = spare, False
    elif text is None and not spare and not home.inputs.is_dir():
        manifest = Manifest()
    else:
        manifest = _recovered(home, text, spare)
    manifest._spared = None if spare is None else len(spare)
    return manifest


def refuse_newer_format(home: Home) -> None:
    for path in (home.spare, home.manifest):
        _read(home, path)


def save_manifest(home: Home, manifest: Manifest) -> None:
    if manifest._notice:
        leave_notice(home, manifest._notice)
    if manifest._damage and home.manifest.exists():
        write_atomically(home.manifest.with_suffix(".damaged.json"), home.manifest.read_bytes())
    if manifest._spared != len(manifest.journal):
        save_spare(home, manifest.journal, FORMAT_VERSION)
        manifest._spared = len(manifest.journal)
    write_atomically(home.manifest, manifest.model_dump_json(exclude_none=True).encode())
    manifest._on_disk, manifest._damage, manifest._notice = True, None, None


def _read(home: Home, path: Path) -> bytes | None:
    """The text of the manifest or its spare, or None if it is missing. A newer format is refused, whole or not."""
    try:
        text = path.read_bytes()
    except FileNotFoundError:
        return None
    if (stated := re.search(rb'"format_version"\s*:\s*(\d+)', text)) and int(stated[1]) > FORMAT_VERSION:
        raise SolarlakeError(
            f"{home.root} has format version {int(stated[1])}, and this solarlake reads up to "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade solarlake."
        )
    return text


def _parsed(text: bytes) -> Manifest | None:
    try:
        manifest = Manifest.model_validate_json(text)
    except ValueError:
        return None
    is_whole = {"format_version", "journal"} <= manifest.model_fields_set
    return manifest if is_whole and makes_sense(manifest.journal) else None


def _agree(one: list[Event], other: list[Event]) -> bool:
    """Whether one journal is the other, or its beginning."""
    return all(vars(mine) == vars(theirs) for mine, theirs in zip(one, other, strict=False))


def _recovered(home: Home, text: bytes | None, spare: list[Event] | None) -> Manifest:
    """A manifest with the longest journal that can be trusted, and no tables."""
    state = "missing" if text is None else "damaged"
    damage = f"{home.manifest} is {state}"
    journal, origin = spare, "the spare"
    remains = journal_in_remains(text or b"")
    if remains and len(remains) > len(spare or []) and _agree(remains, spare or []):
        journal, origin = remains, "what was left"
    if journal is None:
        raise SolarlakeError(
            f"{damage}, and it has no sound spare. Restore it from a backup. Without one, run your files into a new "
            f"home, and repeat any `forget` or `release`. {home.inputs} has a copy of each, named by its hash."
        )
    # The catalogue goes on serving until the next is built, and which files it reads is not known.
    manifest = Manifest(journal=journal, pinned=dict.fromkeys(path.name for path in home.parquet.glob("*.parquet")))
    manifest._damage = f"{damage}. `solarlake run` recovers its journal from {origin}, and derives the tables again."
    manifest._notice = (
        f"{home.manifest} was {state}. Its journal was recovered from {origin}, "
        f"and a run derives the tables again. {losses(home, journal)}"
    )
    return manifest
