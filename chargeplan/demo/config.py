"""The demo's pipeline.yaml, and its folder of generated files."""

import hashlib
import re
from pathlib import Path

from chargeplan.config.template import COMMON
from chargeplan.demo.files import generate_city

_HEAD = """\
# The synthetic demo city, whose files `chargeplan demo` generates.
# Paths are relative to this file; docs/reference/settings.md lists every key.
name: demo
title: Demoville (synthetic)
synthetic: true               # labels every output
area: {{boundary: {0}boundary.geojson}}

sources:
  osm: {0}city.osm.pbf
  register: {0}chargers.csv
  zones: {{path: {0}zones.geojson, id: zone_id, trips: [productions, attractions]}}
  population: {{path: {0}population.geojson, column: population}}
  clean_transport_zones: {0}clean_transport_zone.geojson
"""
_STATIONS = """
siting:
  new_stations: 73            # or target_points: 210, with 45 points existing
"""
_WHOLE = """\
  fleet: {0}fleet.csv
  households: {{path: {0}households.geojson, cars: cars, without_home_charging: no_driveway}}
  usage: {0}sessions.csv
  districts: {{path: {0}districts.geojson, id: id, name: name}}
  priority_areas: {{path: {0}deprivation.geojson, column: score}}
  grid: {{path: {0}substations.csv, column: spare_kva, unit: kVA}}
  osm_layers: {{health: {{healthcare: doctor}}}}

sizing:   # the plan serves 80% of demand in each of five years
  first_year: 2027            # left out: next year
  grid: {{reinforcement_per_kva: 300}}   # the cost of power that a substation cannot spare
"""
_OWN_CRITERION = """\
  own_criteria:
    health: {{title: Surgeries, layer: health, radius_m: 300}}
"""


def demo_yaml(folder: str = "", *, whole: bool = False) -> str:
    """The `whole` demo also has a forecast, households, a log and the council's terms."""
    parts = (_HEAD, _WHOLE, _STATIONS, _OWN_CRITERION) if whole else (_HEAD, _STATIONS)
    return "".join(parts).format(folder) + COMMON


def prepare_demo(folder: Path) -> Path:
    """Generate the city unless this very code has done so, and return its pipeline.yaml."""
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    text = f"{demo_yaml(whole=True)}# Generator {hashlib.sha256(code).hexdigest()[:12]}\n"
    config = folder / "pipeline.yaml"
    named = re.findall(r"\w[\w.]*\.(?:geojson|pbf|csv)", _HEAD + _WHOLE)
    complete = config.exists() and all((folder / name).exists() for name in named)
    if not complete or config.read_text(encoding="utf-8") != text:
        generate_city(folder)
        config.write_text(text, encoding="utf-8")
    return config
