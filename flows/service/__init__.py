"""The servers: Prefect's with its deployments, and that of the page for exploring."""
