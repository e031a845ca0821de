"""The asset graph, and the gate's hold on it."""

import dagster as dg
import pytest

import solarlake
from solarlake.assets.resources import HomeResource, StoreResource
from solarlake.definitions import defs
from solarlake.warehouse.providers import PROVIDERS
from support.builders import STATIONS, daily_table, varied

SOURCES = [name.replace("-", "_") for name in PROVIDERS]


def materialize(lake, selection):
    resources = {
        "store_resource": StoreResource(home=str(lake.home)),
        "home_resource": HomeResource(home=str(lake.home)),
        "io_manager": dg.InMemoryIOManager(),
    }
    quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
    return dg.materialize(list(defs.assets), selection=selection, resources=resources, run_config=quiet)


def test_the_public_asset_keys_stay():
    dg.Definitions.validate_loadable(defs)
    graph = defs.resolve_asset_graph()
    parents = {n.key.to_user_string(): {key.to_user_string() for key in n.parent_keys} for n in graph.asset_nodes}
    assert parents["observations"] == {f"staged_{source}" for source in SOURCES}
    assert parents["batches"] == parents["observations"]
    assert parents["yearly"] == {"monthly"}
    assert parents["dashboards"] == {"catalogue", "terrain"}
    assert parents.keys() >= {"inputs", "stations", "monthly_normals", "annual_dni", "source_errors", "source_scores"}


def test_a_blocked_batch_fails_its_check_and_reaches_no_table(lake):
    (lake.home / "inbox").mkdir()
    (lake.home / "inbox/stations.csv").write_text(STATIONS)
    (lake.home / "inbox/good.csv").write_text(daily_table(varied(30), station="siar:J09"))
    (lake.home / "inbox/wrong.csv").write_text(daily_table(varied(30, 22)))
    result = materialize(lake, dg.AssetSelection.all())
    failed = [check.asset_key.to_user_string() for check in result.get_asset_check_evaluations() if not check.passed]
    assert failed == ["staged_station"]
    daily = next(m for m in result.asset_materializations_for_node("derived") if m.asset_key == dg.AssetKey("daily"))
    assert daily.metadata["dagster/row_count"].value == 30
    assert daily.metadata["preview"].records[0].data["station_id"] == "siar:J09"

    for alone in ("observations", "daily", "catalogue"):
        materialize(lake, [alone])
    assert lake.rows("SELECT DISTINCT station_id FROM observations") == [("siar:J09",)]

    # Staged without its check, a new file cannot be published; nor can a stale table reach the catalogue.
    (lake.home / "inbox/unchecked.csv").write_text(daily_table(varied(30, 23)))
    materialize(
        lake, dg.AssetSelection.assets("inputs", "stations", *(f"staged_{s}" for s in SOURCES)).without_checks()
    )
    with pytest.raises(solarlake.SolarlakeError, match="gate has not seen"):
        materialize(lake, ["observations"])
    with pytest.raises(solarlake.SolarlakeError, match="older than what it is made from"):
        materialize(lake, ["catalogue"])


def test_every_public_table_is_an_asset_with_the_catalogues_columns(demo):
    specs = {spec.key.to_user_string(): spec for spec in defs.resolve_all_asset_specs()}
    for table in demo.query("SHOW TABLES")["name"]:
        declared = [(each.name, each.type) for each in specs[table].metadata["dagster/column_schema"].columns]
        assert declared == demo.rows(f"SELECT column_name, column_type FROM (DESCRIBE {table})"), table


@pytest.mark.parametrize("asset", ["horizons", "batches", "plane_observations", "expectations"])
def test_a_run_can_stop_at_a_table_that_shares_its_step(lake, asset):
    solarlake.run(lake.write("stations.csv", STATIONS), until=asset, home=lake.home)
    assert asset in lake.query("SHOW TABLES")["name"]
    assert not (lake.home / "site").exists()
