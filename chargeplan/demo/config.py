"""The demo's pipeline.yaml, and its folder of generated files."""

import hashlib
import re
from pathlib import Path

from chargeplan.config.template import COMMON
from chargeplan.demo.files import generate_city

_HEAD = """\
# The synthetic demo city, whose files `chargeplan demo` generates.
# Paths are relative to this file; docs/configuration.md lists every key.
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

siting:
  new_stations: 73            # or target_points: 210, with 45 points existing
"""


def demo_yaml(folder: str = "") -> str:
    return _HEAD.format(folder) + COMMON


def prepare_demo(folder: Path) -> Path:
    """Generate the city unless this very code has done so, and return its pipeline.yaml."""
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    text = f"{demo_yaml()}# Generator {hashlib.sha256(code).hexdigest()[:12]}\n"
    config = folder / "pipeline.yaml"
    named = re.findall(r"\w[\w.]*\.(?:geojson|pbf|csv)", _HEAD)
    complete = config.exists() and all((folder / name).exists() for name in named)
    if not complete or config.read_text(encoding="utf-8") != text:
        generate_city(folder)
        config.write_text(text, encoding="utf-8")
    return config
