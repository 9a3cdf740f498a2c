"""A run's sites and alternatives as the tables that the exports and the warehouse share."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
from geopandas import GeoDataFrame

from chargeplan.common.geometry import lon_lat
from chargeplan.decision.alternatives import Alternatives
from chargeplan.model.criteria import column_ids
from chargeplan.planning.choice import Choice

LISTED_COLUMNS = (
    *("site_id", "name", "address", "lon", "lat", "group"),
    *("zone_id", "zone_class", "mandatory", "area_m2", "spaces"),
)
_SITES_PER_TABLE = 4_000_000


def located(sites: GeoDataFrame) -> GeoDataFrame:
    lon, lat = lon_lat(sites).round(8).T
    return sites.assign(lon=lon, lat=lat, area_m2=sites["area_m2"].round())


def car_park_table(choice: Choice) -> GeoDataFrame:
    """Every site and car park, once. Sites have a `site_no`, and the others why they were dropped.

    A car park that only Schmidt's draws leave out is a site of a plan with chargers.
    """
    parks, sites = choice.candidates.car_parks, choice.sites
    numbered = sites.assign(site_no=pd.array(range(len(sites)), dtype="Int32"))
    dropped = parks[parks["dropped"].notna() & ~parks["site_id"].isin(sites["site_id"])]
    table = located(pd.concat([numbered, dropped], ignore_index=True))
    return table[["site_no", *LISTED_COLUMNS, "dropped", "origin", "good_plan_share", "geometry"]]


def alternative_tables(
    alternatives: Alternatives, column: str, site_ids: pd.Series | None = None
) -> Iterator[pa.Table]:
    """The alternatives in pieces of bounded size, their sites in `column` as numbers or as ids.

    Where some have chargers, `served` (a share) and `chargers` are null for the others.
    """
    plans, count = alternatives.plans, len(alternatives.plans)
    known: dict[str, int] = {
        criterion.id: index for index, criterion in enumerate(alternatives.criteria)
    }
    step = max(_SITES_PER_TABLE * count // max(len(plans.members), 1), 1)
    for first in range(0, count, step):
        rows = np.arange(first, min(first + step, count), dtype=np.int32)
        starts = plans.starts[first : rows[-1] + 2]
        sites = pa.array(plans.members[starts[0] : starts[-1]].astype(np.int32))
        if site_ids is not None:
            sites = pa.DictionaryArray.from_arrays(sites, pa.array(site_ids.tolist()))
        columns = {
            "id": rows,
            "origin": alternatives.origins[rows],
            "is_pareto": alternatives.is_pareto[rows],
            column: pa.ListArray.from_arrays(starts - starts[0], sites),
            "stations": np.diff(starts).astype(np.int32),
            "cost": alternatives.costs[rows],
        }
        absent = pa.nulls(len(rows), pa.float64())
        for name in column_ids(alternatives.criteria):
            columns[name] = alternatives.values[rows, known[name]] if name in known else absent
        if alternatives.equipment is not None:
            bare = ~alternatives.is_equipped[rows]
            served = alternatives.served_percent[rows] / 100
            counts = alternatives.charger_counts(rows).astype(np.int32)
            columns["served"] = pa.array(served, mask=bare)
            columns["chargers"] = pa.array(counts, mask=bare)
        yield pa.table(columns)
