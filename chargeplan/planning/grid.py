"""The grid: which substation feeds each site, what a plan adds to it, and what that costs."""

from dataclasses import replace

import numpy as np
import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame, Series

from chargeplan.common.arrays import Floats, Ints
from chargeplan.config.pipeline import Config
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import Supply
from chargeplan.sources.terms.grid import substation_of


def supply_of(
    city: City, config: Config, sites: GeoDataFrame, built: GeoDataFrame
) -> tuple[Supply, list[str]]:
    """The grid as the search sees it, and warnings. `built` are an earlier plan's built rows."""
    settings = config.sizing.brief.grid
    supply = Supply(
        names=(),
        spare_kva=np.zeros(0),
        substation=np.full(len(sites), -1),
        cable_cost=np.zeros(len(sites)),
        simultaneity=settings.simultaneity,
        reinforcement_per_kva=settings.reinforcement_per_kva,
    )
    grid = city.layer_or_empty("grid")
    # A planner's own layer may be called grid too.
    if grid.empty or not (config.sources.grid or grid["spare_kva"].notna().any()):
        if settings.cable_per_m or settings.reinforcement_per_kva:
            raise InputError("sizing.grid has prices, but no substations. Set sources.grid.")
        return supply, []
    substation = substation_of(sites, grid)
    centres = shapely.centroid(grid.geometry.to_numpy())
    distance_m = shapely.distance(sites.geometry.to_numpy(), centres[substation]).round()
    spare_kva = grid["spare_kva"].fillna(np.inf).to_numpy()
    if len(built) and not (config.sources.grid and config.sources.grid.includes_built):
        built_kw = np.bincount(substation_of(built, grid), _power_kw(built, config), len(grid))
        spare_kva = spare_kva - settings.simultaneity * built_kw
    warnings = []
    if settings.cable_per_m and (grid.area > 10_000).any():
        warnings.append(
            "sources.grid gives supply areas, so each cable's length is an estimate: the straight "
            "line to the middle of its area."
        )
    is_new = (sites["kind"] != EXISTING).to_numpy()
    supply = replace(
        supply,
        names=_distinct_names(grid),
        spare_kva=np.maximum(spare_kva, 0),
        substation=substation,
        cable_cost=np.where(is_new, distance_m * settings.cable_per_m, 0),
        stated_kva=grid["spare_kva"].to_numpy(),
        distance_m=distance_m,
    )
    return supply, warnings


def _power_kw(rows: GeoDataFrame, config: Config) -> Floats:
    usual = {name: kind.power_kw for name, kind in config.sizing.brief.technologies.items()}
    power_kw = rows["power_kw"].fillna(rows["chargers"] * rows["technology"].map(usual))
    return np.asarray(power_kw.fillna(0), dtype=np.float64)


def _distinct_names(grid: GeoDataFrame) -> tuple[str, ...]:
    names = grid["name"].fillna(grid["source_id"])
    number = (names.groupby(names).cumcount() + 1).astype("str")
    return tuple(names.mask(names.duplicated(keep=False), names + " (" + number + ")"))


def connection_costs(build_list: DataFrame, sites: GeoDataFrame, supply: Supply) -> Series:
    """Each row's cable and reinforcement. It needs `year`, `site_id` and the row's `power_kw`."""
    rows = _connections(build_list, sites, supply)
    return rows["cable_cost"] + rows["reinforcement_cost"]


def _connections(build_list: DataFrame, sites: GeoDataFrame, supply: Supply) -> DataFrame:
    """A site's first row pays for its cable. A year's rows share its reinforcement by load."""
    site = _positions(build_list["site_id"], sites)
    rows = DataFrame(
        {
            "site": site,
            "year": build_list["year"].to_numpy(),
            "substation": supply.substation[site],
            "added_kva": build_list["power_kw"].to_numpy(dtype=float) * supply.simultaneity,
        }
    )
    rows["is_first"] = ~rows.sort_values("year", kind="stable")["site"].duplicated()
    rows["cable_cost"] = np.where(rows["is_first"], supply.cable_cost[site], 0.0)
    in_year = rows.groupby(["substation", "year"])["added_kva"].sum()
    after = in_year.groupby("substation").cumsum()
    # Position -1, of the sites without a substation, finds the limit that is appended here.
    spare_kva = np.append(supply.spare_kva, np.inf)[in_year.index.get_level_values("substation")]
    over = np.clip(after - spare_kva, 0, in_year) / in_year.where(in_year > 0)
    share = rows.join(over.rename("over"), on=["substation", "year"])["over"].fillna(0)
    rows["reinforcement_cost"] = share * rows["added_kva"] * (supply.reinforcement_per_kva or 0)
    return rows.set_axis(build_list.index)


def _positions(site_ids: Series, sites: GeoDataFrame) -> Ints:
    positions = Series(np.arange(len(sites)), sites["site_id"].to_numpy())
    return positions[site_ids.to_numpy()].to_numpy()


def grid_tables(plan: Plan, sites: GeoDataFrame, supply: Supply) -> dict[str, DataFrame]:
    """What the plan asks of the grid; nothing without one.

    `substations` has a row for each year and each substation that feeds some site: substation,
    year, stated_kva (as in the file), spare_kva (what the plan may use; both missing if unknown),
    added_kva (in that year), load_kva (up to that year), over_kva (the load above the spare power),
    reinforcement_cost and cable_cost (in that year), and sites (with works up to that year).

    `site_substations` has a row for each site with works: site_id, substation, distance_m,
    load_kva, cable_cost and reinforcement_cost.
    """
    if not supply.names:
        return {}
    rows = _connections(plan.build_list, sites, supply).rename(columns={"is_first": "sites"})
    names, costs = np.array(supply.names), ["reinforcement_cost", "cable_cost"]

    fed, years = np.unique(supply.substation), plan.years["year"].to_numpy()
    table = DataFrame({"substation": np.repeat(fed, len(years)), "year": np.tile(years, len(fed))})
    totals = rows.groupby(["substation", "year"])[["added_kva", *costs, "sites"]].sum()
    table = table.join(totals, on=["substation", "year"]).fillna(0)
    so_far = table.groupby("substation")[["added_kva", "sites"]].cumsum()
    spare_kva = supply.spare_kva[table["substation"]]
    stated_kva = supply.spare_kva if supply.stated_kva is None else supply.stated_kva
    table = table.assign(
        stated_kva=stated_kva[table["substation"]],
        spare_kva=spare_kva,
        load_kva=so_far["added_kva"],
        over_kva=np.maximum(so_far["added_kva"] - spare_kva, 0),
        sites=so_far["sites"].astype("int64"),
        substation=names[table["substation"]],
    ).replace(np.inf, np.nan)
    figures = ["stated_kva", "spare_kva", "added_kva", "load_kva", "over_kva", *costs, "sites"]

    by_site = rows.groupby("site")[["added_kva", *costs]].sum()
    site = by_site.index.to_numpy()
    site_table = DataFrame(
        {
            "site_id": sites["site_id"].to_numpy()[site],
            "substation": names[supply.substation[site]],
            "distance_m": np.nan if supply.distance_m is None else supply.distance_m[site],
            "load_kva": by_site["added_kva"].to_numpy(),
            **{name: by_site[name].to_numpy() for name in costs},
        }
    )
    return {"substations": table[["substation", "year", *figures]], "site_substations": site_table}
