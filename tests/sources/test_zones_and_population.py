import zipfile

import numpy as np
import pytest
import rasterio

from chargeplan.common.geometry import centres
from chargeplan.config import load_config
from chargeplan.config.sources import FileSource, OdSource, PopulationSource, ZoneSource
from chargeplan.errors import InputError
from chargeplan.scoring.coverage import build_coverage
from chargeplan.sources.gtfs import read_gtfs
from chargeplan.sources.ingest import read_city
from chargeplan.sources.population import read_population
from chargeplan.sources.zones import read_zones
from tests.builders import CRS, X0, Y0, area, layer, square

# One zone inside the area, one half inside and one outside.
ZONES = layer(
    [square(0, 0, 1000), square(5000, 0, 1000), square(9000, 0, 1000)],
    NO=["01", "02", "03"],
    P=[10, 100, 5],
    A=[20, 300, 5],
)


@pytest.mark.parametrize(("name", "crs"), [("z.gpkg", 3857), ("z.shp", 2180), ("z.geojson", 4326)])
def test_trips_scale_with_the_share_inside_in_any_crs(tmp_path, name, crs):
    ZONES.to_crs(crs).to_file(tmp_path / name)
    reading = read_zones(ZoneSource(path=tmp_path / name, trips=["p", "a"]), area(), None)
    zones = reading.layers["zones"]
    assert zones["zone_id"].tolist() == ["01", "02"]
    assert zones["trips"].tolist() == pytest.approx([30, 200])
    assert reading.records[0].dropped == {"outside the area": 1}


def test_zones_without_a_crs_or_off_the_area_are_clear_errors(tmp_path):
    path = tmp_path / "zones.shp"
    ZONES.to_file(path)
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"zones.shp has no coordinate system. Add its .prj file"):
        read_zones(ZoneSource(path=path), area(), None)
    with pytest.raises(InputError, match="nothing in the area"):
        read_zones(ZoneSource(path=path, crs="EPSG:32630"), area(), None)
    with pytest.raises(InputError, match=r"no column 'PP'.*Did you mean 'P'"):
        read_zones(ZoneSource(path=path, crs=CRS, trips="PP"), area(), None)


def test_names_that_a_shapefile_cut_short_are_found(tmp_path):
    ZONES.rename(columns={"P": "production", "A": "attraction"}).to_file(tmp_path / "z.shp")
    zones = read_zones(ZoneSource(path=tmp_path / "z.shp"), area(), None).layers["zones"]
    assert zones["trips"].tolist() == pytest.approx([30, 200])


def test_residents_that_may_count_twice_are_flagged(tmp_path):
    shapes = [square(0, 0, 500), square(500, 0, 500), square(0, 0, 2000)]
    layer(shapes, id=["a", "a", "city"]).to_file(tmp_path / "p.gpkg")
    (tmp_path / "t.csv").write_text("id,people\na,5\ncity,5\n")
    source = PopulationSource(path=tmp_path / "p.gpkg", join=tmp_path / "t.csv")
    shared_id, overlap = read_population(source, area()).warnings
    assert "several rows have one id (a)" in shared_id and "lie on others" in overlap


def test_an_od_table_gives_trips_from_both_ends(tmp_path):
    ZONES.to_file(tmp_path / "z.gpkg")
    (tmp_path / "od.csv").write_text("from,to,cars\n01,02,10\n99,01,4\n98,99,1\n")
    reading = read_zones(
        ZoneSource(path=tmp_path / "z.gpkg"), area(), OdSource(path=tmp_path / "od.csv")
    )
    assert reading.layers["zones"]["trips"].tolist() == pytest.approx([14, 5])
    assert reading.records[1].dropped == {
        "neither end is a known zone": 1,
        "one end is an unknown zone": 1,
    }


@pytest.mark.parametrize("nodata", [np.nan, -99999])
def test_a_raster_counts_only_the_part_of_each_cell_inside(tmp_path, nodata):
    cells = np.full((8, 8), 100, dtype="float32")
    cells[4, 4] = nodata
    corner = rasterio.Affine(2000, 0, X0 - 8000, 0, -2000, Y0 + 8000)
    with rasterio.open(tmp_path / "p.tif", "w", "GTiff", 8, 8, 1, CRS, corner, "float32") as file:
        file.write(cells, 1)
    people = read_population(PopulationSource(path=tmp_path / "p.tif"), area()).layers["population"]
    assert people["residents"].sum() == pytest.approx(25 * 100 - 100)


def test_a_raster_in_degrees_keeps_its_total(tmp_path):
    corner = rasterio.Affine(0.01, 0, 14.99, 0, -0.01, 52.36)
    with rasterio.open(tmp_path / "p", "w", "GTiff", 2, 2, 1, 4326, corner, "uint8", 200) as file:
        file.write(np.array([[1, 2], [4, 200]], "uint8"), 1)
    people = read_population(PopulationSource(path=tmp_path / "p"), area()).layers["population"]
    assert people["residents"].sum() == pytest.approx(7)


def test_gtfs_stops_are_sorted_by_route_type(tmp_path):
    with zipfile.ZipFile(tmp_path / "feed.zip", "w") as feed:
        feed.writestr("routes.txt", "route_id,route_type\nT,900\nB,3\n")
        feed.writestr("trips.txt", "route_id,trip_id\nT,1\nB,2\n")
        feed.writestr("stop_times.txt", "trip_id,stop_id\n1,a\n2,a\n2,b\n2,far\n")
        stops = "a,A,52.35,15\nb,B,52.36,15\nparent,P,52.35,15\nfar,F,50,15\n"
        feed.writestr("stops.txt", "\ufeffstop_id,stop_name,stop_lat,stop_lon\n" + stops)
    layers = read_gtfs(FileSource(path=tmp_path / "feed.zip"), area()).layers
    assert {k: v["name"].tolist() for k, v in layers.items()} == {
        "primary_stops": ["A"],
        "secondary_stops": ["A", "B"],
    }


def test_estimates_follow_the_real_pattern_and_are_labelled(town_folder, town):
    overrides = ["sources.zones=null", "sources.population=null", "estimates.residents=20000"]
    city = read_city(load_config(town_folder / "pipeline.yaml", overrides))
    assert city["population"]["residents"].sum() == pytest.approx(20_000)
    assert sum("estimate" in warning for warning in city.warnings) == 2
    middles = [
        np.average(centres(c["population"]), 0, c["population"]["residents"]) for c in (city, town)
    ]
    assert np.hypot(*(middles[0] - middles[1])) < 100
    criteria = build_coverage(city, centres(city["car_parks"])[:2]).criteria
    assert [c.id for c in criteria if "(estimate)" in c.name] == [
        "C2.1",
        "C2.2",
        "C5.1",
        "C5.2",
        "C5.3",
    ]
