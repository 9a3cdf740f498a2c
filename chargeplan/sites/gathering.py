"""Where chargers may stand, how many, and at what price."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from chargeplan.common.geometry import as_points
from chargeplan.config.sizing import SizingScenario
from chargeplan.errors import InputError
from chargeplan.model.city import City
from chargeplan.model.prices import Technology
from chargeplan.model.sites import CAR_PARK, EXISTING, KERBSIDE, Sites
from chargeplan.sites.addresses import nearest_name
from chargeplan.sites.car_parks import M2_PER_SPACE

# For existing stations, and car parks that are mapped without a size.
ASSUMED_SPACES = 24
_COLUMNS = ["site_id", "name", "address", "kind", "spaces", "geometry"]


def anchors(city: City, cells: GeoDataFrame) -> GeoDataFrame:
    """A point for each cell: the address nearest its middle, or else the middle."""
    shapes, addresses = cells.geometry.to_numpy(), as_points(city["addresses"])
    points, doors = shapely.point_on_surface(shapes), addresses.geometry.to_numpy()
    cell, door = addresses.sindex.query(shapes, "contains")
    order = np.lexsort((door, shapely.distance(points[cell], doors[door]), cell))
    nearest = order[np.unique(cell[order], return_index=True)[1]]
    points[cell[nearest]] = doors[door[nearest]]
    return cells.set_geometry(points, crs=cells.crs)


def gather_sites(
    city: City, car_parks: GeoDataFrame, kerbs: GeoDataFrame, scenario: SizingScenario
) -> Sites:
    """The car parks, the existing stations, and a kerbside site at each of the points `kerbs`."""
    stations = as_points(city["stations"])
    parts = (
        car_parks.assign(
            kind=CAR_PARK, spaces=car_parks["spaces"].fillna(car_parks["area_m2"] / M2_PER_SPACE)
        ),
        stations.assign(kind=EXISTING, site_id="existing/" + stations["source_id"].fillna("")),
        kerbs.assign(kind=KERBSIDE, site_id=kerbs["zone_id"].str.replace("cell/", "kerbside/")),
    )
    table = pd.concat([part.reindex(columns=_COLUMNS) for part in parts], ignore_index=True)
    table = table.astype(dict.fromkeys(_COLUMNS[:4], "str") | {"spaces": "float64"})
    repeat = table.groupby("site_id").cumcount()
    table["site_id"] += ("/" + (repeat + 1).astype("str")).where(repeat > 0, "")
    is_station, is_kerb = ((table["kind"] == kind).to_numpy() for kind in (EXISTING, KERBSIDE))

    names = list(scenario.technologies)
    existing = np.zeros((len(names), len(table)), dtype=np.int64)
    existing[names.index("fast"), is_station] = stations["fast_points"]
    existing[names.index("slow"), is_station] = stations["points"] - stations["fast_points"]
    spaces = table["spaces"].fillna(ASSUMED_SPACES).to_numpy()
    rows = {site: row for row, site in enumerate(table["site_id"])}
    technologies = []
    for name, kind in scenario.technologies.items():
        limit = np.minimum(np.maximum(spaces // kind.spaces_per_charger, 1), kind.max_chargers)
        limit[is_kerb] = min(kind.kerbside_chargers, kind.max_chargers)
        if scenario.sites == "siting_plan":
            limit[is_station] = 0
        values = {
            "setup_cost": np.full(len(table), float(kind.setup_cost)),
            "charger_cost": np.full(len(table), float(kind.charger_cost)),
            "max_chargers": limit,
        }
        for site, overrides in scenario.site_overrides.items():
            if site in rows and name in overrides:
                for key, value in overrides[name].model_dump(exclude_none=True).items():
                    values[key][rows[site]] = value
        technologies.append(Technology(name, capacity_kwh=kind.capacity_kwh, **values))

    unknown = [site for site in scenario.site_overrides if site not in rows]
    # The siting plan changes with the data, so one of its sites may rightly be gone.
    if unknown and scenario.sites == "all":
        raise InputError(
            f"site_overrides: there is no site '{unknown[0]}' among the {len(table):,}. Use a "
            "site_id from the exported table of sites."
        )
    warnings = tuple(f"site_overrides: '{site}' is not in the siting plan." for site in unknown)
    return Sites(table, technologies, np.maximum(existing, 0), warnings)


def nearest_address(city: City, points: GeoDataFrame) -> pd.Series:
    """The nearest address or street to each point, missing if none is near."""
    found = pd.Series(None, points.index, "str")
    for layer, within_m in (("addresses", 80), ("roads", 400), ("addresses", 1000)):
        found = found.fillna(nearest_name(points[found.isna()], city[layer], within_m))
    return found


def named(city: City, sites: GeoDataFrame) -> GeoDataFrame:
    """The sites with an address and a name where they had none."""
    address = sites["address"].fillna(nearest_address(city, sites[sites["address"].isna()]))
    name = sites["name"].fillna(sites["kind"].str.capitalize() + " near " + address)
    return sites.assign(address=address, name=name.fillna(sites["site_id"]))
