"""A reader that fails, in whatever way, costs only its own file."""

import zipfile

import pytest

import solarlake
from solarlake.warehouse.ingest import reading
from solarlake.warehouse.readers import recognition
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.intake import take_in
from solarlake.warehouse.store.store import writing
from support import altered_reading
from support.builders import STATIONS, daily_table

CAUSES = {
    "abort": "SIGABRT",
    "kill": "SIGKILL",
    "panic": "PanicException: index out of bounds",
    "recursion": "RecursionError: too deep",
    "python memory": "more memory than there is",
    "polars memory": "memory",
}


@pytest.fixture(autouse=True)
def faulty_readers(monkeypatch):
    monkeypatch.setattr(reading, "read_some", altered_reading.with_faults)


def test_each_is_rejected_by_name_in_the_same_run_and_is_not_read_again(lake):
    lake.write("stations.csv", STATIONS)
    lake.write("a.csv", daily_table([5, 6]))
    for fault in CAUSES:
        lake.write(f"{fault}.csv", f"{fault}\n")
    with zipfile.ZipFile(lake.files / "year.zip", "w") as archive:
        archive.writestr("1.csv", daily_table([4, 5], "2021-07-01"))
        archive.writestr("2.csv", "abort\n")
        archive.writestr("3.csv", daily_table([6, 7], "2021-08-01"))

    problems = {each.path.removeprefix(f"{lake.files}/"): each for each in lake.run(lake.files).problems}
    causes = {f"{fault}.csv": cause for fault, cause in CAUSES.items()} | {"year.zip/2.csv": "SIGABRT"}
    assert problems.keys() == causes.keys()
    for name, cause in causes.items():
        assert problems[name].status == "rejected"
        assert cause in problems[name].message
        assert "Export it again" in problems[name].message
    assert lake.value("SELECT count(*) FROM daily") == 6

    (lake.home / "attempts").unlink()
    assert not lake.run(lake.write("b.csv", daily_table([3, 4], "2021-09-01"))).problems
    assert lake.value("SELECT count(*) FROM daily") == 8
    assert not (lake.home / "attempts").exists()


@pytest.mark.parametrize(
    ("fault", "message"), [("full disk", "No space left"), ("ctrl-c", "Interrupted"), ("terminate", "Interrupted")]
)
def test_a_failure_of_the_machine_or_an_interruption_is_blamed_on_no_file(lake, fault, message):
    with writing(Home.find(lake.home)) as store:
        take_in(store, [lake.write("a.csv", f"{fault}\n")])
        with pytest.raises((OSError, solarlake.SolarlakeError), match=message):
            reading.read_files(store)
        assert not store.manifest.tables


@pytest.mark.parametrize("fault", ["panic", "memory"])
def test_read_gives_a_message(lake, monkeypatch, fault):
    fail = altered_reading.FAULTS.get(fault, lambda: bytearray(2**62))
    monkeypatch.setattr(recognition, "_read", lambda _: fail())
    with pytest.raises(solarlake.SolarlakeError, match=rf"a\.csv: .*(?i:{fault}).*Export it again"):
        solarlake.read(lake.write("a.csv", daily_table([5, 6])), home=lake.home)
