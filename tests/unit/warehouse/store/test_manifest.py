"""A damaged manifest is recovered from its spare."""

import json

import pytest

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.store import intake
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.manifest import load_manifest
from solarlake.warehouse.store.notices import take_notices
from solarlake.warehouse.store.store import writing


def add(home, name):
    with writing(home) as store:
        (home.inbox / name).write_text(name)
        intake.take_in(store)


def files(home):
    return {path: path.read_bytes() for path in home.root.rglob("*") if path.is_file()}


def with_journal(change):
    return lambda text: json.dumps(json.loads(text) | {"journal": change(json.loads(text)["journal"])})


@pytest.fixture
def home(tmp_path):
    home = Home(tmp_path)
    add(home, "a.csv")
    add(home, "b.csv")
    with writing(home) as store:
        intake.forget(store, "b.csv")
    assert take_notices(home) == []
    return home


@pytest.mark.parametrize(
    "damage",
    [
        None,
        lambda text: "",
        lambda text: "[]",
        lambda text: text[:100],
        lambda text: text[:-5],
        lambda text: text.replace("a.csv", "e.csv"),
        with_journal(lambda events: events[::-1]),
        with_journal(lambda events: events[:-1]),
        with_journal(lambda events: []),
    ],
)
def test_the_journal_comes_back_and_only_a_writer_writes(home, damage):
    journal = load_manifest(home).journal
    if damage:
        home.manifest.write_text(damage(home.manifest.read_text()))
    else:
        home.manifest.unlink()
    before = files(home)
    assert load_manifest(home).journal == journal
    assert files(home) == before
    with writing(home):
        (notice,) = take_notices(home)
    assert "No file was lost. Its last entry is `forget` of inbox/b.csv" in notice
    assert [event["action"] for event in json.loads(home.manifest.read_text())["journal"]] == ["add", "add", "forget"]
    assert load_manifest(home).is_saved


def test_what_an_old_spare_does_not_know_is_named(home):
    old = home.spare.read_bytes()
    add(home, "c.csv")
    kept = home.kept(load_manifest(home).journal[-1].sha256)
    home.spare.write_bytes(old)
    home.manifest.unlink()
    with writing(home):
        (notice,) = take_notices(home)
    assert str(kept) in notice
    assert "No file was lost" not in notice


def test_the_spare_is_written_only_when_the_journal_grows_or_it_is_damaged(home):
    sound, inode = home.spare.read_bytes(), home.spare.stat().st_ino
    with writing(home) as store:
        store.manifest.marks["a"] = "b"
        store.commit()
    assert home.spare.stat().st_ino == inode
    home.spare.write_bytes(sound.replace(b"a.csv", b"e.csv"))
    with writing(home):
        assert home.spare.read_bytes() == sound


def test_without_a_spare_only_a_whole_journal_is_trusted(home):
    text = home.manifest.read_text()
    home.spare.unlink()
    home.manifest.write_text(text[:-5])
    assert len(load_manifest(home).journal) == 3
    home.manifest.write_text(text[:300])
    with pytest.raises(SolarlakeError, match="no sound spare"):
        load_manifest(home)


def test_a_damaged_manifest_of_a_newer_format_is_refused_untouched(home):
    home.manifest.write_text('{"format_version": 2, "jour')
    before = files(home)
    with pytest.raises(SolarlakeError, match="Upgrade solarlake"), writing(home):
        pass
    assert files(home) == before
