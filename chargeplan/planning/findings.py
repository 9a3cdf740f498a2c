"""What is worked out about a finished plan: its use, risks, districts, grid loads and money."""

from dataclasses import replace

from chargeplan.common.arrays import Ints
from chargeplan.config.pipeline import Config
from chargeplan.model.city import City
from chargeplan.model.plan import Plan
from chargeplan.planning.case import Case


def with_findings(plan: Plan, city: City, config: Config, case: Case, added: Ints) -> Plan:
    """`added` is [year, technology, site]."""
    return replace(plan)
