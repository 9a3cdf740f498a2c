"""What has changed against an earlier plan, and what that costs."""

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.terms import BUILT, PLANNED, REFUSED
from chargeplan.sources.terms.settled import match_sites, previous_rows


def revision_tables(city: City, plan: Plan) -> dict[str, DataFrame]:
    """`changes`, with a point for each site of either plan; nothing without an earlier one.

    The columns are site_id, name, change (refused, dropped, added, enlarged, reduced, built or
    kept), chargers_before, chargers, cost_before, cost, cost_change, year_before and year. Today's
    chargers and cost include the built rows, so that cost_change adds up to the revision's cost.
    """
    previous = previous_rows(city)
    previous = previous[~previous["earlier"]]
    if previous.empty:
        return {}
    sites = plan.sites.to_crs(city.crs)
    # A refused site has no successor, however near a new one stands.
    staying = previous[previous["status"] != REFUSED]
    others = sites[~sites["site_id"].isin(previous["site_id"][previous["status"] == REFUSED])]
    today_id = others["site_id"].reset_index(drop=True).reindex(match_sites(staying, others))
    previous = previous.assign(
        site_id=today_id.set_axis(staying.index).combine_first(previous["site_id"])
    )

    now = pd.concat([previous[previous["status"] == BUILT], sites])
    places = pd.concat([sites, previous]).drop_duplicates("site_id").set_index("site_id")
    table = places[["name", "geometry"]].join(_totals(previous).add_suffix("_before"))
    table = table.join(_totals(now))
    for column in ("chargers_before", "chargers"):
        table[column] = table[column].fillna(0).astype("int64")
    is_added = ~table.index.isin(previous["site_id"])
    table["cost_before"] = table["cost_before"].mask(is_added, 0)
    table["cost"] = table["cost"].where(table["chargers"] > 0, 0)
    table["cost_change"] = table["cost"] - table["cost_before"]

    def has(status: str) -> np.ndarray:
        return np.asarray(table.index.isin(previous["site_id"][previous["status"] == status]))

    cases = {
        REFUSED: has(REFUSED),
        "dropped": table["chargers"] == 0,
        "added": is_added,
        "enlarged": table["chargers"] > table["chargers_before"],
        "reduced": table["chargers"] < table["chargers_before"],
        BUILT: ~has(PLANNED),
        "kept": np.ones(len(table), dtype=bool),
    }
    rank = np.argmax(list(cases.values()), axis=0)
    table["change"] = pd.array(np.array(list(cases))[rank], dtype="str")
    figures = ["chargers_before", "chargers", "cost_before", "cost", "cost_change", "year_before"]
    table = table.iloc[np.argsort(rank, kind="stable")].reset_index()
    columns = ["site_id", "name", "change", *figures, "year", "geometry"]
    return {"changes": GeoDataFrame(table[columns], crs=city.crs)}


def _totals(rows: DataFrame) -> DataFrame:
    """A cost that the earlier list leaves blank stays unknown."""
    sites = rows.groupby("site_id")
    totals = sites[["chargers", "cost"]].sum(skipna=False)
    return totals.assign(year=sites["year"].min().astype("float64"))
