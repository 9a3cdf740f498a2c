"""The test town with a council's files, planned through the library and read back from exports."""

import io
import re
import shutil
from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import yaml

from chargeplan.common.geometry import square_grid
from chargeplan.config import load_config
from chargeplan.config.scenarios import merged
from chargeplan.planning.direct import plan_city
from chargeplan.report.exports import export_files
from chargeplan.sources.area import read_area
from chargeplan.sources.assemble import assemble_city
from chargeplan.sources.ingest import read_jobs

MANUAL = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
RECIPES = {
    title: yaml.safe_load(lines)
    for title, lines in re.findall(r"(?s)## ([^\n]+)\n.*?```yaml\n(.*?)```", MANUAL)
}
_TOWNS_OWN = ("osm", "register", "zones", "population")


class Council:
    """Plans the town under the manual's recipes, each named by the start of its title."""

    def __init__(self, folder, town):
        self.folder, self.crs, self.readings = folder, town.crs, {}
        given = yaml.safe_load((folder / "pipeline.yaml").read_text(encoding="utf-8"))
        self.settings = {
            "name": "town",
            "area": given["area"],
            "sources": {key: given["sources"][key] for key in _TOWNS_OWN},
            "sizing": {"first_year": 2030, "years": 2, "effort": 0.1},
        }
        self.settings["sizing"]["demand"] = {"evs_per_resident": 0.04}
        _write_council_files(folder, town)
        self.exports = cache(self._exports)

    def _exports(self, *titles):
        settings = self.settings
        for title in titles:
            (lines,) = (lines for name, lines in RECIPES.items() if name.startswith(title))
            settings = merged(settings, lines)
        (self.folder / "recipe.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
        config = load_config(self.folder / "recipe.yaml")
        area = read_area(config.area, config.sources.osm)
        jobs = read_jobs(config.sources)
        for job in jobs:
            if repr(job) not in self.readings:
                self.readings[repr(job)] = job.reader(job.source, area.layers["area"], *job.options)
        readings = [area, *(self.readings[repr(job)] for job in jobs)]
        city = assemble_city(readings, config.merge_stations, config.estimates)
        return Exports(export_files(plan_city(city, config)), self.crs, self.folder)

    def given(self, name):
        """One of the council's files, in metres."""
        if name.endswith(".geojson"):
            return gpd.read_file(self.folder / name).to_crs(self.crs)
        return _points(pd.read_csv(self.folder / name), self.crs)


class Exports:
    def __init__(self, files, crs, folder):
        self.files, self.crs, self.geopackage = files, crs, folder / "plan.gpkg"

    def __getitem__(self, name):
        table = pd.read_csv(io.BytesIO(self.files[f"{name}.csv"]))
        return _points(table, self.crs) if "lon" in table else table

    def layer(self, name):
        self.geopackage.write_bytes(self.files["plan.gpkg"])
        return gpd.read_file(self.geopackage, layer=name).to_crs(self.crs)


def _points(table, crs):
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    return gpd.GeoDataFrame(table, geometry=points).to_crs(crs)


def _write_council_files(folder, town):
    rng = np.random.default_rng(1)
    west, south, east, north = town.outline.bounds
    x, y = town.outline.centroid.coords[0]
    quarters = {
        "North East": (x, y, east, north),
        "North West": (west, y, x, north),
        "South East": (x, south, east, y),
        "South West": (west, south, x, y),
    }
    wards = {"code": ["01", "02", "03", "04"], "ward": list(quarters)}
    cells = square_grid(town.outline, 700)
    for name, columns, shapes in (
        ("wards", wards, [shapely.box(*corners) for corners in quarters.values()]),
        ("deprivation", {"score": rng.permutation(len(cells))}, cells),
    ):
        areas = gpd.GeoDataFrame(columns, geometry=shapes, crs=town.crs)
        areas.to_crs(4326).to_file(folder / f"{name}.geojson")

    def at_random(places, count, columns):
        points = places.sample(count, random_state=rng).centroid.to_crs(4326)
        return pd.DataFrame(columns | {"lon": points.x.to_numpy(), "lat": points.y.to_numpy()})

    doors = town["addresses"]
    at_random(doors, 25, {"patients": 1000}).to_csv(folder / "surgeries.csv", index=False)
    spare = {"name": list("ABCDEF"), "spare": [0, 40, -20, 90, None, 2000]}
    at_random(doors, 6, spare).to_csv(folder / "substations.csv", index=False)
    own = {"Asset ref": [f"CP{n}" for n in range(12)], "Car park name": list("ABCDEFGHIJKL")}
    at_random(doors, 12, own | {"Bays": 40}).to_excel(folder / "our_car_parks.xlsx", index=False)


@pytest.fixture(scope="session")
def council(town_folder, town, tmp_path_factory):
    return Council(Path(shutil.copytree(town_folder, tmp_path_factory.mktemp("c") / "town")), town)
