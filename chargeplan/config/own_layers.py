"""Keep a planner's layer apart from a built-in one that has since been given the same name."""

from typing import Any

NEWER_LAYERS = (
    *("homes", "work_trips", "fleet_forecast", "station_months", "station_hours", "grid"),
    *("site_grounds", "place_names", "kerb_spots", "station_parts", "road_barriers"),
)
_LAYER_KEYS = ("layer", "demand", "area", "forbidden")


def with_own_layers_renamed(data: dict[str, Any]) -> dict[str, Any]:
    """The settings with such a layer called `own_NAME`, wherever it is given or used."""
    sources = data.get("sources")
    if not isinstance(sources, dict):
        return data
    given = {
        key: sources[key] for key in ("layers", "osm_layers") if isinstance(sources.get(key), dict)
    }
    names = {name: f"own_{name}" for own in given.values() for name in own if name in NEWER_LAYERS}
    if not names:
        return data
    renamed = {
        key: {names.get(name, name): layer for name, layer in own.items()}
        for key, own in given.items()
    }
    users: dict[str, Any] = {
        key: _renamed(data[key], names) for key in ("siting", "placement") if key in data
    }
    return {**data, **users, "sources": {**sources, **renamed}}


def _renamed(value: Any, names: dict[str, str], key: str = "") -> Any:
    if isinstance(value, dict):
        # The key `layer` of a file names a layer within that file.
        is_file = "path" in value
        return value if is_file else {k: _renamed(item, names, k) for k, item in value.items()}
    if isinstance(value, list | tuple):
        return [_renamed(item, names, key) for item in value]
    return names.get(value, value) if key in _LAYER_KEYS and isinstance(value, str) else value
