"""A method's section: settings for all its scenarios, and each scenario's own on top."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from chargeplan.config import location, placement, sizing
from chargeplan.config.base import Section, suggestion

ScenarioName = Annotated[str, Field(min_length=1, max_length=60)]
_OWN_KEYS = ("enabled", "required", "scenarios")


def merged(below: Any, above: Any) -> Any:
    """`above` laid over `below`, key by key where both have keys."""
    if isinstance(below, Mapping) and isinstance(above, Mapping):
        return {**below, **{key: merged(below.get(key), item) for key, item in above.items()}}
    return above


class MethodSettings(Section):
    """Once validated, each of `scenarios` holds all its settings and no shared key is left."""

    scenario_type: ClassVar[type[Section]]
    defaults: ClassVar[Mapping[str, Mapping[str, Any]]]
    # Keys that ask a question of their own, and so replace the default scenarios by one.
    questions: ClassVar[tuple[str, ...]] = ()

    enabled: bool = True
    """Whether the method runs. Writing `false` in place of the whole section does the same."""
    required: bool = False
    """Whether a scenario that cannot be solved stops the run. It does once any key is set here."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        data = {"enabled": data} if isinstance(data, bool) else super().expand(data)
        if not isinstance(data, dict):
            return data
        known = [field.alias or name for name, field in cls.scenario_type.model_fields.items()]
        shared = {key: value for key, value in data.items() if key not in _OWN_KEYS}
        for key in shared:
            if key not in known:
                advice = suggestion(str(key), (*known, *_OWN_KEYS))
                raise ValueError(f"unknown key '{key}'. {advice}")
        named = data.get("scenarios")
        if named is None:
            varied = {*cls.questions, *(key for own in cls.defaults.values() for key in own)}
            named = {"custom": {}} if varied & set(shared) else dict.fromkeys(cls.defaults)
        if isinstance(named, dict):
            named = {
                name: merged(merged(cls.defaults.get(name, {}), shared), own or {})
                for name, own in named.items()
            }
        return {
            "enabled": data.get("enabled", True),
            "required": data.get("required", bool(shared or data.get("scenarios"))),
            "scenarios": named,
        }


class LocationSettings(MethodSettings):
    scenario_type = location.LocationScenario
    defaults = location.DEFAULT_SCENARIOS

    scenarios: dict[ScenarioName, location.LocationScenario] = {}
    """Named scenarios in place of the default ones, each with the keys that differ."""


class PlacementSettings(MethodSettings):
    scenario_type = placement.PlacementScenario
    defaults = placement.DEFAULT_SCENARIOS

    scenarios: dict[ScenarioName, placement.PlacementScenario] = {}
    """Named scenarios in place of the default ones, each with the keys that differ."""


class SizingSettings(MethodSettings):
    scenario_type = sizing.SizingScenario
    defaults = sizing.DEFAULT_SCENARIOS
    questions = ("budget", "sites")

    scenarios: dict[ScenarioName, sizing.SizingScenario] = {}
    """Named scenarios to compare with the plan, each with the keys that differ. The default ones
    serve 70, 80 and 90% of demand."""
    brief: sizing.SizingScenario = Field(default_factory=sizing.SizingScenario)
    """What the one plan is asked to do. It is filled from the keys directly under `sizing`."""

    @classmethod
    def expand(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return super().expand(data)
        given = {key: value for key, value in data.items() if key != "brief"}
        shared = {key: value for key, value in given.items() if key not in _OWN_KEYS}
        return {**super().expand(given), "brief": merged(data.get("brief", {}), shared)}
