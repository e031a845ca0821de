"""Running the Dagster job: once in this process, or as a service."""
