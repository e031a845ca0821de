"""Where things lie in a home. Nothing that is stored names the home itself, so it can be moved."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def find(cls, given: str | os.PathLike[str] | None = None) -> Self:
        return cls(Path(given or os.environ.get("SOLARLAKE_HOME") or "solarlake-home").expanduser().resolve())

    @property
    def settings(self) -> Path:
        return self.root / "solarlake.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def models(self) -> Path:
        """The folder of the analysts' own tables."""
        return self.root / "models"

    def model_files(self) -> list[Path]:
        """Its `.sql` files, without the hidden ones that editors leave."""
        paths = self.models.iterdir() if self.models.is_dir() else ()
        return sorted(path for path in paths if path.suffix.lower() == ".sql" and not path.name.startswith((".", "~")))

    def models_stamp(self) -> list[tuple[str, int, int]]:
        """Changes whenever one of those files does."""
        stamps = []
        for path in self.model_files():
            with suppress(OSError):
                status = path.stat()
                stamps.append((path.name, status.st_size, status.st_ctime_ns))
        return stamps

    @property
    def catalogue(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def site(self) -> Path:
        return self.root / "site"

    @property
    def dagster(self) -> Path:
        return self.root / "dagster"

    @property
    def store(self) -> Path:
        return self.root / "store"

    @property
    def manifest(self) -> Path:
        return self.store / "manifest.json"

    @property
    def spare(self) -> Path:
        """The spare of the manifest's journal."""
        return self.store / "manifest.spare.json"

    @property
    def notices(self) -> Path:
        return self.store / "notices.txt"

    @property
    def inputs(self) -> Path:
        return self.store / "inputs"

    @property
    def parquet(self) -> Path:
        return self.store / "parquet"

    @property
    def scratch(self) -> Path:
        return self.store / "scratch"

    def kept(self, sha256: str) -> Path:
        return self.inputs / sha256[:2] / sha256
