"""What is worked out about a finished plan: its use, risks, districts, grid loads and money."""

from dataclasses import replace

from chargeplan.common.arrays import Ints
from chargeplan.config.pipeline import Config
from chargeplan.demand.estimate import DEMAND_LAYERS
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.planning.case import Case
from chargeplan.planning.districts import district_tables
from chargeplan.planning.fairness import fairness_tables
from chargeplan.planning.forecast import forecast_tables
from chargeplan.planning.grid import grid_tables
from chargeplan.planning.money import money_tables, money_warnings
from chargeplan.planning.revision import revision_tables
from chargeplan.planning.use import use_tables

# The layers that they read, where the city has them.
FINDING_LAYERS = ("districts", "priority_areas", "road_links", *DEMAND_LAYERS)


def with_findings(plan: Plan, city: City, config: Config, case: Case, added: Ints) -> Plan:
    """The plan with further tables. `added` is [year, technology, site]."""
    tables = {
        **plan.tables,
        **use_tables(city, case.setup, added, config.sizing.brief),
        **forecast_tables(case.setup, added, config.sizing.brief),
        **district_tables(city, config, plan),
        **fairness_tables(city, config, plan),
        **grid_tables(plan, case.sites, case.problem.supply),
        **revision_tables(city, plan),
    }
    # Money follows from the energy that each site sells.
    tables |= money_tables(config, replace(plan, tables=tables))
    return replace(plan, tables=tables, warnings=(*plan.warnings, *money_warnings(config)))
