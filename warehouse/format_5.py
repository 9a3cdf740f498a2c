"""What a run of release 0.1.0 did not store, or stored in another way."""

from typing import Any

from duckdb import DuckDBPyConnection as Connection
from geopandas import GeoDataFrame

from chargeplan.config.decision import DecisionSettings
from chargeplan.decision import light_beam_search
from chargeplan.decision.alternatives import Alternatives
from warehouse.rows import read_rows


def read_sites(connection: Connection, run_id: str, crs: Any) -> dict[str, GeoDataFrame]:
    """`sites` and `car_parks`, from the table that lists both."""
    listed = read_rows(connection, "candidates", None, crs=crs, run_id=run_id)
    listed = listed.rename(columns={"site_group": "group"}).drop(columns=["lon", "lat"])
    sites = listed[listed.pop("site_no").notna()]
    parks = listed[listed["origin"].isna()].drop(columns=["origin", "address", "good_plan_share"])
    return {"sites": sites, "car_parks": parks.reset_index(drop=True)}


def neighbourhood(
    alternatives: Alternatives, decision: DecisionSettings, chosen: int
) -> dict[str, Any]:
    """The plans near the chosen one. They follow from the stored values and thresholds alone."""
    beam = light_beam_search(
        alternatives.values, alternatives.criteria, decision, alternatives.is_pareto, centre=chosen
    )
    return {"neighbourhood": beam.neighbourhood, "admitted": beam.admitted}
