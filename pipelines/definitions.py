"""What Dagster loads: `dagster dev -w workspace.yaml`, or `-m pipelines.definitions`."""

from pipelines.orchestration.jobs import definitions

defs = definitions()
