"""Downloads are tested against the stand-ins, on their clock."""

import pytest

from solarlake.warehouse.fetch import clock
from support.stand_ins.server import serving


@pytest.fixture
def providers(monkeypatch):
    with serving() as stand_ins:
        monkeypatch.delenv("SIAR_TOKEN", raising=False)
        for name, value in stand_ins.environment.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(clock, "now", stand_ins.clock.now)
        monkeypatch.setattr(clock, "pause", stand_ins.clock.pause)
        yield stand_ins


@pytest.fixture
def fetch(lake, providers, command):
    """Runs `fetch` with these words, in a home with the station `mad`. `providers.requests` then has its requests."""
    lake.configure('[[station]]\nid = "mad"\nlatitude = 40.4\nlongitude = -3.5\n')

    def run(words=""):
        providers.requests.clear()
        return command("fetch", *words.split(), "--home", lake.home)

    return run


@pytest.fixture
def inbox(lake):
    folder = lake.home / "inbox"
    return lambda: sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


@pytest.fixture
def run_until(lake, command):
    """Runs as far as one table, which takes a fraction of a whole run's time."""
    return lambda table: command("run", "--until", table, "--home", lake.home)
