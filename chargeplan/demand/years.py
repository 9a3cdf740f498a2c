"""The years of a plan."""

import numpy as np

from chargeplan.common.arrays import Ints
from chargeplan.config.sizing import SizingScenario
from chargeplan.demand.fleet import has_forecast
from chargeplan.model.city import City

# Smaller numbers count the years of a plan.
FIRST_CALENDAR_YEAR = 1000
_DEFAULT_YEARS = {"need": 5, "residents": 3}


def plan_years(scenario: SizingScenario) -> Ints:
    """The calendar years, unless a table of demand brings its own."""
    count = scenario.listed_years or _DEFAULT_YEARS[scenario.demand.model]
    return np.arange(count, dtype=np.int64) + (scenario.first_year or scenario.this_year + 1)


def year_labels(city: City, scenario: SizingScenario, years: Ints) -> Ints:
    """1, 2, 3, unless the planner has named calendar years in the settings or a forecast."""
    return years if scenario.first_year or has_forecast(city, scenario) else years - years[0] + 1
