# For `dagster dev` in a checkout, with no DAGSTER_HOME.
telemetry:
  enabled: false
nux:
  enabled: false
