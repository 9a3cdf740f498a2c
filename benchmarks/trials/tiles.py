"""A city from an Overpass that throttles and times out, against the same city from its file."""

import json
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from geopandas.testing import assert_geodataframe_equal

from benchmarks.common import verdict
from benchmarks.trials.overpass import strict_overpass
from chargeplan.config import load_config
from chargeplan.sources.ingest import read_city

# A process of its own, so that the server's memory is not counted. Linux gives kB.
_FETCH = """
import re, sys
from pathlib import Path
from chargeplan.config import load_config
from chargeplan.sources.ingest import read_city
read_city(load_config(sys.argv[1], sys.argv[3:]), Path(sys.argv[2]))
print(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
"""


def same_layers_from_tiles(config: Path, downloads: Path) -> bool:
    settings = load_config(config)
    assert settings.sources.osm
    osm = Path(settings.sources.osm.path)
    with strict_overpass(osm, largest_km2=30, throttle_every=6) as server:
        services = json.dumps({"overpass_url": server.url, "retry_wait_s": 1})
        overrides = ["sources.osm=null", f"services={services}"]
        line = [sys.executable, "-c", _FETCH, str(config), str(downloads), *overrides]
        peak_gb = int(subprocess.check_output(line)) * 1024 / 1e9
        fetched = read_city(load_config(config, overrides), downloads)
    from_file = read_city(settings)
    assert set(fetched.layers) == set(from_file.layers)
    for name, layer in from_file.layers.items():
        assert_geodataframe_equal(fetched[name], layer)
    outcomes = [outcome for *_, outcome in server.log]
    rest_s = min(b[0] - a[0] for a, b in pairwise(server.log) if a[2] == "429")
    return verdict(
        f"{settings.name}: the same {len(from_file.layers)} layers from {outcomes.count('whole')} "
        f"tiles, after {outcomes.count('timeout')} timeouts and {outcomes.count('429')} refusals, "
        f"each followed by {rest_s:.0f} s of rest (target 30), in {peak_gb:.2f} GB (target 1.5)",
        rest_s >= 30 and peak_gb < 1.5,
    )
