"""The one file that says what a home holds. It is replaced whole, so readers never see half a change.

The journal, with the kept inputs, is the record. Every table can be derived again from those two.
"""

import json
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ValidationError

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home

FORMAT_VERSION = 1


class Event(BaseModel, frozen=True):
    """One line of the journal."""

    action: Literal["add", "rename", "forget", "release"]
    sha256: str
    path: str
    at: datetime
    refusal: str | None = None  # add: why the content could not even be kept
    station_id: str | None = None  # release: whose batch
    reason: str | None = None  # release: the user's words


class Part(BaseModel, frozen=True):
    """A Parquet file, named by its SHA-256, and the owners (stations, mostly) whose rows it holds."""

    file: str
    rows: int
    owners: list[str] = []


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


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    journal: list[Event] = []
    tables: dict[str, Table] = {}
    marks: dict[str, str] = {}  # the keys of what lies outside the store: the catalogue, the site
    pinned: dict[str, float | None] = {}  # Parquet files that a catalogue reads, and until when


def load_manifest(home: Home) -> Manifest:
    try:
        text = home.manifest.read_bytes()
    except FileNotFoundError:
        if (home.store / "inputs").is_dir():
            raise SolarlakeError(f"{home.manifest} is missing. Restore it from a backup.") from None
        return Manifest()
    try:
        content = json.loads(text)
        if (version := content["format_version"]) > FORMAT_VERSION:
            raise SolarlakeError(
                f"{home.root} has format version {version}, and this solarlake reads up to "
                f"{FORMAT_VERSION}. Nothing was changed. Upgrade solarlake."
            )
        return Manifest.model_validate(content)
    except (ValueError, ValidationError, KeyError, TypeError):
        raise SolarlakeError(f"{home.manifest} is damaged. Restore it from a backup.") from None


def save_manifest(home: Home, manifest: Manifest) -> None:
    write_atomically(home.manifest, manifest.model_dump_json(exclude_none=True).encode())
