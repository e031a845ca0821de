"""What is damaged is seen, and the mend that is named works."""

import subprocess
import sys

from solarlake.warehouse.store import catalogue
from support.builders import STATIONS, daily_table


def test_a_broken_catalogue_or_manifest_is_made_again(lake, command, monkeypatch):
    def verify():
        return command("verify", "--home", lake.home)

    monkeypatch.setattr(catalogue, "MAX_COPIED_ROWS", 1)
    lake.run(lake.write("s.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    tables, path = lake.tables(), lake.home / "warehouse.duckdb"
    sound = path.read_bytes()
    path.unlink()
    assert "warehouse.duckdb is missing" in verify().err
    for broken in (sound[:20_000], sound[:-99] + b"?" * 99):
        path.write_bytes(broken)
        assert "warehouse.duckdb has changed. It is the catalogue. `solarlake run`" in verify().err
    assert lake.run().changed
    assert (verify().status, lake.tables()) == (0, tables)

    (lake.home / "store/manifest.json").write_text("{")
    assert "`solarlake run` recovers" in command("status", "--home", lake.home).err
    assert lake.tables() == tables
    assert "No file was lost" in lake.run().warnings[0]
    assert (lake.run().warnings, verify().status, lake.tables()) == ((), 0, tables)

    for part in (lake.home / "store/parquet").iterdir():
        part.unlink()
    assert "solarlake verify" in command("sql", "FROM observations", "--home", lake.home).err
    assert "Run `solarlake rebuild`" in verify().err
    assert command("rebuild", "--home", lake.home).status == 0
    assert (verify().status, lake.tables()) == (0, tables)


def test_dagsters_files_are_remade_and_its_settings_count_under_any_name(tmp_path):
    """In a process of its own, as other tests replace the instance with one in memory."""
    script = """if True:
        import sys
        from solarlake.running.instance import open_instance
        from solarlake.warehouse.store.home import Home
        from solarlake.warehouse.store.notices import take_notices

        home = Home.find(sys.argv[1])
        open_instance(home).dispose()
        databases = ["history/runs.db", "history/runs/index.db", "schedules/schedules.db", "history/runs/a.db"]
        settings = ["", "a: [", "telemetry: {enabled: false}\\nnonsense: 1"]
        for name, text in [*((name, "rot" * 999) for name in databases), *(("dagster.yaml", s) for s in settings)]:
            (home.dagster / name).write_text(text)
            with open_instance(home) as instance:
                assert instance.get_runs() == instance.all_asset_keys() == instance.all_instigator_state() == []
                assert not instance.telemetry_enabled and instance.get_settings("retention")
            assert [name in notice for notice in take_notices(home)] == [True], name
    """
    subprocess.run([sys.executable, "-c", script, tmp_path / "home [v2]"], check=True)
