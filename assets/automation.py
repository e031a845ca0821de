"""What runs by itself: the inbox sensor, and the daily download."""

import os

import dagster as dg

from solarlake.assets.resources import HomeResource
from solarlake.warehouse.settings import load_settings
from solarlake.warehouse.store.intake import settled_state
from solarlake.warehouse.store.store import is_being_written


@dg.asset(
    group_name="ingest",
    kinds={"python"},
    check_specs=[
        dg.AssetCheckSpec(
            "complete", asset="downloads", description="Every station gave values, and no request failed."
        )
    ],
)
def downloads(home_resource: HomeResource) -> dg.MaterializeResult:  # type: ignore[type-arg]  # with checks, Dagster wants it bare
    """What the settings' [[fetch]] blocks ask for, put in the inbox. A failure does not hold up the run."""
    from solarlake.warehouse.fetch.download import fetch

    home = home_resource.find()
    fetched = fetch(home, load_settings(home.settings).fetch)
    complete = dg.AssetCheckResult(
        passed=not (fetched.errors or fetched.warnings),
        severity=dg.AssetCheckSeverity.WARN,
        metadata={"errors": dg.MetadataValue.json(fetched.errors), "warnings": dg.MetadataValue.json(fetched.warnings)},
    )
    metadata = {"files": dg.MetadataValue.int(len(fetched.files)), "notes": dg.MetadataValue.json(fetched.notes)}
    return dg.MaterializeResult(metadata=metadata, check_results=[complete])


refresh = dg.define_asset_job(
    "refresh",
    dg.AssetSelection.all() - dg.AssetSelection.assets(downloads),
    description="Ingest, check, derive and draw.",
)
fetch_and_refresh = dg.define_asset_job("fetch_and_refresh", description="Download, and then refresh.")

# AEMET serves its radiation file for one day only, so a second try in the evening makes up for an outage.
daily = dg.ScheduleDefinition(
    name="daily",
    job=fetch_and_refresh,
    cron_schedule="30 9,21 * * *",
    execution_timezone="UTC",
    default_status=dg.DefaultScheduleStatus.RUNNING,
)


#: `solarlake serve` sets this in Dagster's environment. It starts the sensor's runs itself, in a process that stays
#: ready, where Dagster would import everything anew for each.
WATCHED_BY_SERVICE = "_SOLARLAKE_WATCHED_BY_SERVICE"


@dg.sensor(job=refresh, minimum_interval_seconds=5, default_status=dg.DefaultSensorStatus.RUNNING)
def inbox(context: dg.SensorEvaluationContext, home_resource: HomeResource) -> dg.RunRequest | dg.SkipReason:
    """Starts a run when the settings, the analysts' SQL or the inbox have changed, and stopped growing."""
    if WATCHED_BY_SERVICE in os.environ:
        return dg.SkipReason("`solarlake serve` starts these runs, for as long as this sensor is on.")
    home = home_resource.find()
    if is_being_written(home):
        return dg.SkipReason("A run is under way.")
    state = settled_state(home, load_settings(home.settings).settle_seconds)
    if state == context.cursor:
        return dg.SkipReason("Nothing is new.")
    context.update_cursor(state)
    return dg.RunRequest()
