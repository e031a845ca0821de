"""The package as users install it."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from solarlake.dashboards import headline
from support.constants import REPOSITORY, SOURCE_FOLDERS

#: Modules that a user may well have in the folder where they work. Importing any of them fails the demo.
USERS_OWN = ("assets.py", "dashboards.py", "quality.py", "sql.py", "warehouse/__init__.py")
#: Runs the demo as `python -m solarlake demo` does, and records where each of our modules was loaded from.
DEMO = """
import json, pathlib, runpy, sys
sys.argv = ["solarlake", "demo"]
try:
    runpy.run_module("solarlake", run_name="__main__")
finally:
    ours = {name: module for name, module in sys.modules.items() if name.partition(".")[0] == "solarlake"}
    places = {name: list(getattr(module, "__path__", None) or [module.__file__]) for name, module in ours.items()}
    pathlib.Path("loaded.json").write_text(json.dumps(places))
"""


@pytest.fixture(scope="module")
def tracked():
    """The files that git tracks, by their path in the repository."""
    listed = subprocess.run(["git", "ls-files", "-z"], cwd=REPOSITORY, check=True, capture_output=True, text=True)
    return [name for name in listed.stdout.split("\0") if name and (REPOSITORY / name).exists()]


@pytest.fixture(scope="module")
def wheel(tracked, tmp_path_factory):
    """Built offline from a copy of the tracked files, so that nothing left by an earlier build gets in."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in tracked:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(REPOSITORY / name, copy / name)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    ended = subprocess.run([sys.executable, "-c", build], cwd=copy, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    (path,) = (copy / "dist").glob("*.whl")
    with zipfile.ZipFile(path) as archive:
        yield archive


def test_no_tracked_file_is_a_symlink(tracked):
    """On Windows, git checks a symlink out as a small text file."""
    assert [name for name in tracked if (REPOSITORY / name).is_symlink()] == []


def test_the_wheel_holds_the_source_folders_inside_solarlake_and_nothing_else(wheel, tracked):
    source = [name for name in tracked if name.partition("/")[0] in SOURCE_FOLDERS]
    expected = {"solarlake/" + name.removeprefix("solarlake/") for name in source}
    (metadata,) = {name.partition("/")[0] for name in wheel.namelist()} - {"solarlake"}
    assert Path(metadata).match("solarlake-*.dist-info")
    assert {name for name in wheel.namelist() if not name.startswith(metadata)} == expected


def test_the_demo_runs_from_the_wheel_beside_a_users_own_modules(wheel, tmp_path):
    installed, work = tmp_path / "site-packages", tmp_path / "work"
    wheel.extractall(installed)
    for name in USERS_OWN:
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text(f"raise SystemExit('solarlake imported {name}, which is not its own')\n")

    environment = os.environ | {"PYTHONPATH": str(installed)}
    ended = subprocess.run([sys.executable, "-c", DEMO], cwd=work, env=environment, capture_output=True, text=True)

    assert (ended.returncode, ended.stderr) == (0, "")
    assert re.search(r"recommended +10 ", ended.stdout)
    assert headline.SENTENCE in " ".join(ended.stdout.split())
    assert (work / "solarlake-home/site/index.html").exists()
    loaded = json.loads((work / "loaded.json").read_text())
    assert {"solarlake.assets", "solarlake.dashboards", "solarlake.quality", "solarlake.warehouse"} <= set(loaded)
    assert [place for places in loaded.values() for place in places if not Path(place).is_relative_to(installed)] == []
