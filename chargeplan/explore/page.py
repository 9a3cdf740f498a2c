"""The page's files, and the part of its content that no step changes."""

from importlib.resources import files

import numpy as np
import shapely

from chargeplan.explore.view import Json, point_views, site_views
from chargeplan.planning.run import Run
from chargeplan.report.blocks import EXISTING, NEW, Shapes
from chargeplan.report.scene import base_map, existing_stations, simplified, view_of

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


def page_files() -> dict[str, tuple[str, str]]:
    """Each file's text and media type, by name. They refer to nothing but each other."""
    return {
        file.name: (file.read_text(encoding="utf-8"), _TYPES[suffix])
        for file in files("chargeplan.explore").joinpath("static").iterdir()
        if (suffix := file.name.rpartition(".")[2]) in _TYPES
    }


def city_view(run: Run) -> Json:
    """The base map, the existing stations and the sites, in metres."""
    city, choice = run.city, run.choice
    bounds = view_of(city, [choice.sites, city["stations"]])
    today = simplified(city["stations"].buffer(choice.reach_m).union_all(), bounds)
    served = Shapes(f"Within {choice.reach_m:g} m today", today, EXISTING, 0.16)
    return {
        "name": run.config.display_name,
        "run_id": run.run_id,
        "credit": run.config.credit,
        "warnings": run.warnings,
        "colours": {"existing": EXISTING, "new": NEW},
        "bounds": bounds,
        "reach_m": choice.reach_m,
        "layers": [_layer(s) for s in (*base_map(city, bounds), served) if len(s.parts)],
        "existing": point_views(existing_stations(city).points),
        "sites": site_views(choice.sites),
    }


def _layer(shapes: Shapes) -> Json:
    """Each path is its first point, then the steps from point to point, as SVG writes them."""
    parts = shapes.parts if shapes.width else shapely.get_rings(shapes.parts)
    points, part = shapely.get_coordinates(parts, return_index=True)
    points, starts = points.round().astype(int), np.flatnonzero(np.diff(part, prepend=-1))
    steps = np.diff(points, axis=0, prepend=0)
    steps[starts] = points[starts]
    return {
        "label": shapes.label,
        "colour": shapes.colour,
        "alpha": shapes.alpha,
        "width": shapes.width,
        "paths": [path.ravel().tolist() for path in np.split(steps, starts[1:])],
    }
