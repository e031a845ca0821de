"""pyproject.toml declares what the source imports, and constraints.txt keeps within its bounds."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from support.constants import REPOSITORY, SOURCE_FOLDERS

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
REQUIRED = PROJECT["dependencies"]
#: Each extra, and the only part of the source that may import its packages.
EXTRAS = {"dask": "warehouse/workers.py", "terrain": "warehouse/terrain/"}
FOR_USERS = REQUIRED + [line for extra in EXTRAS for line in PROJECT["optional-dependencies"][extra]]
#: Declared, though the source does not import it: `dagster dev` starts it.
NEVER_IMPORTED = {"dagster-webserver"}


def names_of(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


def third_party_imports():
    """Yield (file, distribution) for each import of another project, including those inside functions."""
    distributions = packages_distributions()
    for path in (path for folder in SOURCE_FOLDERS for path in (REPOSITORY / folder).rglob("*.py")):
        modules = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
        for top in {module.partition(".")[0] for module in modules} - {"solarlake", *sys.stdlib_module_names}:
            yield path.relative_to(REPOSITORY).as_posix(), canonicalize_name(distributions.get(top, [top])[0])


def test_the_source_imports_exactly_what_is_declared():
    imports = set(third_party_imports())
    required = names_of(REQUIRED)
    optional = {
        name: part for extra, part in EXTRAS.items() for name in names_of(PROJECT["optional-dependencies"][extra])
    }
    undeclared = {
        (file, name)
        for file, name in imports
        if name not in required and not (name in optional and file.startswith(optional[name]))
    }
    assert not undeclared
    assert names_of(FOR_USERS) - {name for _, name in imports} == NEVER_IMPORTED


def test_every_dependency_has_a_floor_and_a_pin_within_its_bounds():
    pins = [Requirement(line) for line in (REPOSITORY / "constraints.txt").read_text(encoding="utf-8").splitlines()]
    for wanted in map(Requirement, FOR_USERS):
        assert ">=" in {bound.operator for bound in wanted.specifier}, f"{wanted} has no floor"
        pinned = [
            exact.version for pin in pins if pin.name == canonicalize_name(wanted.name) for exact in pin.specifier
        ]
        assert pinned, f"{wanted} is not in constraints.txt: run `make pins`"
        assert all(version in wanted.specifier for version in pinned), f"{wanted} is pinned to {pinned}"
