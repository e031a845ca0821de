"""Keys: short hashes of everything that a result depends on. An equal key means nothing to redo."""

import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
#: The SQL models: inside the package once installed, beside it in a checkout.
SQL_FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"


@cache
def _code() -> str:
    """A hash of the installed code, so that an upgrade derives everything again from the kept inputs."""
    specs = [find_spec(name) for name in ("warehouse", "quality", "dashboards")]
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    files = {path for folder in [*folders, SQL_FOLDER] for path in folder.rglob("*.*")}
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
