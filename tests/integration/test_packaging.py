"""The package as users install it."""

import subprocess
import sys
import zipfile

from support.constants import REPOSITORY


def test_the_demo_runs_from_the_wheel_alone(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=REPOSITORY, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert not (tmp_path / "site/sql").exists()
    ended = subprocess.run(
        [sys.executable, "-m", "solarlake", "demo"], cwd=tmp_path / "site", capture_output=True, text=True
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "classic" in ended.stdout
    assert (tmp_path / "site/solarlake-home/site/index.html").exists()
