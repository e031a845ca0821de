"""Fixtures for all tests. Nothing here may import Dagster until a test asks for a home."""

import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from solarlake import cli
from solarlake.api.homes import STUDY
from support.lake import Lake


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
def no_home_from_the_environment():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SOLARLAKE_HOME", raising=False)
        yield


@pytest.fixture(scope="session")
def quick_dagster():
    """In this process, runs leave no history, which halves their time. Tests that start processes use the real instance."""
    import dagster

    with pytest.MonkeyPatch.context() as patch:
        in_memory = {"telemetry": {"enabled": False}}
        patch.setattr(
            dagster.DagsterInstance,
            "local_temp",
            lambda *_, **__: dagster.DagsterInstance.ephemeral(settings=in_memory),
        )
        patch.setattr(dagster.DagsterInstance, "handle_new_event", lambda *_, **__: None)
        yield


@pytest.fixture
def lake(tmp_path, quick_dagster):
    return Lake(tmp_path)


@pytest.fixture(scope="session")
def new_lake(tmp_path_factory, quick_dagster):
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
        monkeypatch.setattr(cli, "tune_memory", lambda: None)
        monkeypatch.setattr(sys, "argv", ["solarlake", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return Ended(ended.value.code or 0, *capsys.readouterr())

    return run
