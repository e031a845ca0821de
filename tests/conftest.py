import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import dagster
import pytest

import solarlake
from solarlake import cli
from solarlake.api.homes import STUDY


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"A skip fails in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def samples():
    folder = os.environ.get("SOLARLAKE_SAMPLES")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set SOLARLAKE_SAMPLES to the folder of real provider files")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def quick_dagster():
    """In this process, runs leave no history, which halves their time. Tests that start processes use the real instance."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SOLARLAKE_HOME", raising=False)
        in_memory = {"telemetry": {"enabled": False}}
        patch.setattr(
            dagster.DagsterInstance, "from_config", lambda _: dagster.DagsterInstance.ephemeral(settings=in_memory)
        )
        patch.setattr(dagster.DagsterInstance, "handle_new_event", lambda *_, **__: None)
        yield


class Lake:
    """A home, and a folder beside it for the files that a test writes."""

    def __init__(self, folder):
        self.home, self.files = folder / "home", folder / "files"
        self.home.mkdir(parents=True, exist_ok=True)
        self.files.mkdir(exist_ok=True)

    def write(self, name, content):
        path = self.files / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def configure(self, toml):
        (self.home / "solarlake.toml").write_text(toml, encoding="utf-8")

    def run(self, *paths):
        return solarlake.run(paths, home=self.home)

    def query(self, sql, *parameters):
        return solarlake.query(sql, parameters, home=self.home)

    def rows(self, sql, *parameters):
        return self.query(sql, *parameters).rows()

    def value(self, sql, *parameters):
        return self.query(sql, *parameters).item()

    def tables(self, without=()):
        names = [name for name in self.query("SHOW TABLES")["name"] if name not in without]
        return {name: self.rows(f"FROM {name} ORDER BY ALL") for name in names}

    def copy_to(self, folder):
        shutil.copytree(self.home, folder / "home")
        return Lake(folder)


@pytest.fixture
def lake(tmp_path):
    return Lake(tmp_path)


@pytest.fixture(scope="session")
def new_lake(tmp_path_factory):
    return lambda: Lake(tmp_path_factory.mktemp("lake"))


@pytest.fixture(scope="session")
def demo(new_lake):
    """The study. Copy it before changing it."""
    lake = new_lake()
    assert not lake.run(*STUDY).problems
    return lake


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def command(monkeypatch, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(cli, "_tune_memory", lambda: None)
        monkeypatch.setattr(sys, "argv", ["solarlake", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return Ended(ended.value.code or 0, *capsys.readouterr())

    return run
