# Read by `dagster dev` in this folder when DAGSTER_HOME is not set. `nsevol ui` uses HOME/dagster instead.
telemetry:
  enabled: false
nux:
  enabled: false
