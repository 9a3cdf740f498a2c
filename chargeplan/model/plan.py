"""The one plan: which chargers, at which sites, in which year, for what money."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.model.sites import EXISTING


@dataclass(frozen=True)
class Plan:
    """Figures alone; the report has the sentences.

    `build_list` has a point for each year, site and technology with chargers to install: year,
    site_id, name, address, kind, technology, chargers, chargers_after, power_kw, setup_cost,
    connection_cost and cost, which includes those two.

    `years` has a row for each calendar year: year, cars, demand_kwh (a day), target, served and
    served_without_plan (shares), new_stations, chargers and cost (added in that year), and budget.

    `demand` has the places, with the last year's demand_kwh and unserved_kwh a day. `figures` are
    single numbers, and `tables` further findings by name, with or without geometry.
    """

    build_list: GeoDataFrame
    years: DataFrame
    demand: GeoDataFrame
    figures: Mapping[str, float] = field(default_factory=dict)
    tables: Mapping[str, DataFrame] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def cost(self) -> float:
        """The one total."""
        return float(self.build_list["cost"].sum())

    @property
    def chargers(self) -> int:
        return int(self.build_list["chargers"].sum())

    @property
    def new_stations(self) -> int:
        return int((self.sites["kind"] != EXISTING).sum())

    @property
    def served(self) -> float:
        """The share of the last year's demand."""
        return float(self.years["served"].iloc[-1])

    @property
    def trades_demand(self) -> bool:
        """Whether the premium is taken from the demand served, and not added to the cost."""
        return "budget" in self.figures or "falls_short" in self.figures

    @cached_property
    def sites(self) -> GeoDataFrame:
        """A row for each site with works: its first year, and its chargers, power and cost in all.

        `station` numbers the new stations from north to south, and then the extended ones.
        """
        rows = self.build_list.sort_values("year", kind="stable")
        totals = rows.groupby("site_id")[["chargers", "power_kw", "cost"]].sum()
        first = rows.drop_duplicates("site_id")
        sites = first[["site_id", "name", "address", "kind", "year", "geometry"]]
        sites = sites.join(totals, on="site_id")
        order = DataFrame(
            {
                "extended": sites["kind"] == EXISTING,
                "south": -sites.geometry.y,
                "id": sites["site_id"],
            }
        )
        sites = sites.loc[order.sort_values(list(order)).index].reset_index(drop=True)
        return sites.assign(station=sites.index + 1)
