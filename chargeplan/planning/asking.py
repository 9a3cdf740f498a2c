"""What the settings ask of a run as a whole."""

from collections.abc import Collection

from chargeplan.config.decision import DecisionSettings
from chargeplan.config.pipeline import Config
from chargeplan.config.siting import SitingSettings
from chargeplan.model.city import City
from chargeplan.siting.schedule import station_counts


def stations_asked(config: Config, city: City, methods: Collection[str]) -> tuple[int, int] | None:
    """The fewest and the most new stations in the brief. Sizing on its own takes no such number."""
    settings = config.siting
    if not is_counted(settings) or set(methods) == {"sizing"}:
        return None
    counts, _ = station_counts(settings, city, candidates=0, mandatory=0)
    return min(counts), max(counts)


def is_counted(settings: SitingSettings) -> bool:
    """Whether the planner has said how many stations are wanted."""
    return bool(settings.new_stations or settings.target_points or settings.station_range)


def is_joint(config: Config, methods: Collection[str]) -> bool:
    """Whether a run of these methods ends in a plan with chargers and years."""
    return "sizing" in methods and config.decision.joint


def decision_of(config: Config, methods: Collection[str]) -> DecisionSettings:
    """Sizing on its own keeps its paper's objective, and pays nothing for the criteria."""
    if set(methods) == {"sizing"}:
        return config.decision.model_copy(update={"premium": 0.0})
    return config.decision
