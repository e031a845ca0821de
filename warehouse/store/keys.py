"""Keys: short hashes of everything that a result depends on. An equal key means nothing to redo."""

import hashlib
from functools import cache
from pathlib import Path

#: The installed package, or the top of a checkout: either way, it holds `warehouse`, `sql` and their siblings.
_ROOT = Path(__file__).parents[2]


@cache
def _code() -> str:
    """A hash of the installed code, so that an upgrade derives everything again from the kept inputs."""
    files = {path for folder in ("warehouse", "quality", "dashboards", "sql") for path in (_ROOT / folder).rglob("*.*")}
    total = hashlib.sha256()
    for path in sorted(files):
        if "__pycache__" not in path.parts and path.is_file():
            total.update(path.read_bytes())
    return total.hexdigest()


def key_of(*parts: object) -> str:
    """The parts must have a `repr` that is the same in every process."""
    return hashlib.sha256(f"{_code()}{parts!r}".encode()).hexdigest()[:16]


def number_of(*parts: object) -> int:
    """A 60-bit identifier that depends on the parts alone."""
    return int(hashlib.sha256(repr(parts).encode()).hexdigest()[:15], 16)
