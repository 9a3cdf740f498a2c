"""Put the readings of all sources together as one city."""

from collections.abc import Sequence

from geopandas import GeoDataFrame

from chargeplan.config.sources import EstimateSettings, MergeSettings
from chargeplan.model.city import City, empty_layer
from chargeplan.sources.estimates import estimate_population, estimate_zones
from chargeplan.sources.need.layers import add_homes, add_need_layers
from chargeplan.sources.plausibility import implausible_figures
from chargeplan.sources.reading import Reading
from chargeplan.sources.stations import merge_stations
from chargeplan.sources.terms.built import with_built


def assemble_city(
    readings: Sequence[Reading], merging: MergeSettings, estimates: EstimateSettings
) -> City:
    """Merge the chargers, let a later reading's layer replace an earlier's, estimate the rest.

    The readings start with the area's and OpenStreetMap's.
    """
    layers = {name: layer for reading in readings for name, layer in reading.layers.items()}
    from_osm, *registers = (r.layers["stations"] for r in readings if "stations" in r.layers)
    layers["stations"] = merge_stations([*registers, from_osm], merging)
    layers["stations"] = with_built(layers, merging)
    readings = add_need_layers(readings, layers)
    warnings = [warning for reading in readings for warning in reading.warnings]
    layers.setdefault("clean_transport_zones", empty_layer("", layers["area"].crs))
    if "population" not in layers:
        layers["population"] = estimate_population(layers, estimates)
        warnings.append(_population_warning(layers["population"], estimates))
    if "zones" not in layers or layers["zones"]["trips"].isna().all():
        warnings.append(
            "The zones' trips are an estimate from residents, shops and workplaces. "
            "Set sources.zones.trips or sources.od to use the model's."
            if "zones" in layers
            else f"Zones are an estimate: a {estimates.zone_m:g} m grid, with trips from "
            "residents, shops and workplaces. Set sources.zones to use a transport model's."
        )
        layers["zones"] = estimate_zones(layers, estimates)
    warnings += add_homes(layers)
    warnings += implausible_figures(layers, readings)
    layers.pop("buildings", None)
    records = tuple(record for reading in readings for record in reading.records)
    return City(layers, records, tuple(warnings))


def _population_warning(population: GeoDataFrame, estimates: EstimateSettings) -> str:
    if population.empty:
        return "OpenStreetMap has no homes here to estimate residents from. Set sources.population."
    total = f"{population['residents'].sum():,.0f}"
    if estimates.residents:
        return (
            "Residents are an estimate from OpenStreetMap's buildings and addresses, scaled to "
            f"{total}. Set sources.population to use a census."
        )
    return (
        f"Residents are an estimate from OpenStreetMap's buildings and addresses ({total} in all). "
        "Set estimates.residents to the known total, or sources.population to use a census."
    )
