"""Entry points: the Prefect flows and the command line."""

import os

# Prefect reports usage unless these are set before it is imported.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
