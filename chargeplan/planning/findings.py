"""What is worked out about a finished plan: its use, risks, districts, grid loads and money."""

from dataclasses import replace

from chargeplan.common.arrays import Ints
from chargeplan.config.pipeline import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.planning.case import Case

# The layers that they read, where the city has them.
FINDING_LAYERS = ("districts", "priority_areas", "population", "homes", "road_links", "usage")


def with_findings(plan: Plan, city: City, config: Config, case: Case, added: Ints) -> Plan:
    """`added` is [year, technology, site]."""
    return replace(plan)
