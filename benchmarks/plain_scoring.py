"""The paper's way to score a plan: buffer the stations, dissolve, and overlay each layer.

It is the peer in the benchmark and the slow twin in the tests. It shares no code with the fast
scorer but the choice of each criterion's objects.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from chargeplan.model.city import City
from chargeplan.model.criteria import Criterion
from chargeplan.scoring.objects import objects_of


class PlainScorer:
    """Layers are indexed once, as a careful GIS user would do."""

    def __init__(self, city: City, criteria: Sequence[Criterion], segments: int = 16) -> None:
        self.criteria, self.style = criteria, {"quad_segs": segments}
        self.existing = city["stations"].geometry.to_numpy()
        self.layers = [objects_of(criterion, city, (0.4, 0.4)) for criterion in criteria]
        self.trees = [
            shapely.STRtree(layer.centroid if c.kind in ("count", "distance") else layer.geometry)
            for c, layer in zip(criteria, self.layers, strict=True)
        ]

    def __call__(self, sites: NDArray[np.float64]) -> list[float]:
        stations = np.concatenate([shapely.points(sites), self.existing])
        radii = {c.radius_m for c in self.criteria if c.kind not in ("stations", "distance")}
        reach = {
            r: shapely.get_parts(shapely.union_all(shapely.buffer(stations, r, **self.style)))
            for r in radii
        }
        values = []
        for c, layer, tree in zip(self.criteria, self.layers, self.trees, strict=True):
            shapes = tree.geometries
            if c.kind == "distance":
                values.append(shapely.distance(shapes[:, None], stations).min(axis=1).mean())
            elif c.kind == "stations":
                values.append(len(set(tree.query(stations, "dwithin", c.radius_m)[0])))
            elif c.kind == "count":
                values.append(len(set(tree.query(reach[c.radius_m], "intersects")[1])))
            else:
                parts = reach[c.radius_m]
                part, shape = tree.query(parts, "intersects")
                shapely.prepare(parts)
                inside = shapely.area(shapes[shape])
                cut = ~shapely.contains(parts[part], shapes[shape])
                inside[cut] = shapely.area(
                    shapely.intersection(parts[part[cut]], shapes[shape[cut]])
                )
                if c.kind == "surface":
                    values.append(100 * inside.sum() / shapely.area(shapes).sum())
                else:
                    people = layer["residents"].to_numpy()[shape]
                    values.append((people * inside / shapely.area(shapes[shape])).sum())
        return values
