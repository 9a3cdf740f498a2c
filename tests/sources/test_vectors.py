"""Every vector format and each fault of position gives the same place on the ground."""

import json
import zipfile

import numpy as np
import pytest
import shapely
from pandas import DataFrame

from chargeplan.common.geometry import centres, lon_lat
from chargeplan.config.sources import (
    AreaSettings,
    FileSource,
    PopulationSource,
    VectorSource,
    ZoneSource,
)
from chargeplan.errors import InputError
from chargeplan.sources.area import check_area, read_area
from chargeplan.sources.layers import read_layer
from chargeplan.sources.population import read_population
from chargeplan.sources.positions import mirrored
from chargeplan.sources.zones import read_zones
from tests.builders import X0, Y0, area, at, layer, square

AREA = area()
ZONES = layer([square(0, 0, 400), square(400, 0, 400)], NO=["01", "02"], trips=[10, 30])
LON_LAT = ZONES.to_crs(4326)
SPHERE_MERCATOR = (
    'PROJCS["Sphere_Mercator",GEOGCS["GCS_Sphere",DATUM["D_Sphere",SPHEROID["Sphere",6371000,0]],'
    'PRIMEM["Greenwich",0],UNIT["Degree",0.017453292519943295]],PROJECTION["Mercator"],'
    'PARAMETER["False_Easting",0],PARAMETER["False_Northing",0],PARAMETER["Central_Meridian",0],'
    'PARAMETER["Standard_Parallel_1",0],UNIT["Meter",1]]'
)


def visum_shapefile(path):
    def on_sphere(degrees):
        lon, lat = np.radians(degrees).T
        return 6_371_000 * np.column_stack([lon, np.log(np.tan(np.pi / 4 + lat / 2))])

    shapes = shapely.transform(LON_LAT.geometry.to_numpy(), on_sphere)
    ZONES.set_geometry(shapes, crs=ZONES.crs).to_file(path.with_suffix(".shp"))
    path.with_suffix(".prj").write_text(SPHERE_MERCATOR)
    for file in list(path.parent.iterdir()):
        file.rename(file.with_suffix(file.suffix.upper()))


def zipped(write, name):
    def write_zip(path):
        (path.parent / "loose").mkdir()
        write(path.parent / "loose" / name)
        with zipfile.ZipFile(path, "w") as archive:
            for file in (path.parent / "loose").iterdir():
                archive.write(file, f"export/{file.name}")

    return write_zip


def kml(path):
    marks = "".join(
        f'<Placemark><ExtendedData><Data name="NO"><value>{zone.NO}</value></Data>'
        f'<Data name="trips"><value>{zone.trips}</value></Data></ExtendedData>'
        "<Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + " ".join(f"{x},{y},0" for x, y in zone.geometry.exterior.coords)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for zone in LON_LAT.itertuples()
    )
    path.write_text(
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'
    )


WRITERS = {
    "mercator.gpkg": lambda path: ZONES.to_crs(3857).to_file(path),
    "visum.SHP": visum_shapefile,
    "visum.zip": zipped(visum_shapefile, "zones.SHP"),
    "zones.parquet": ZONES.rename_geometry("shape").to_parquet,
    "zones.kml": kml,
    "zones.kmz": zipped(kml, "doc.kml"),
    "kml without a suffix": kml,
    "wkt.csv": lambda path: LON_LAT.to_wkt(rounding_precision=9).to_csv(path, index=False),
    "utf16.json": lambda path: path.write_text(LON_LAT.to_json(), encoding="utf-16"),
    "swapped.geojson": lambda path: path.write_text(
        LON_LAT.set_geometry(mirrored(LON_LAT.geometry.to_numpy())).to_json()
    ),
    "swapped.gpkg": lambda path: ZONES.set_geometry(
        mirrored(ZONES.geometry.to_numpy()), crs=ZONES.crs
    ).to_file(path),
}


@pytest.mark.parametrize("name", WRITERS)
def test_400_m_on_the_ground_stay_400_m_in_every_format(tmp_path, name):
    WRITERS[name](tmp_path / name)
    reading = read_zones(ZoneSource(path=tmp_path / name, id="NO"), AREA, None)
    zones = reading.layers["zones"]
    assert zones[["zone_id", "trips"]].values.tolist() == [["01", 10], ["02", 30]]
    assert centres(zones) - (X0, Y0) == pytest.approx(np.array([[0, 0], [400, 0]]), abs=0.01)
    assert any("swapped" in text for text in reading.warnings) == ("swapped" in name)


def test_centroids_share_the_area_between_them(tmp_path):
    points = layer([at(-3000, 0), at(-1000, 0), at(9000, 0)], NO=[1, 2, 3], trips=[5, 7, 9])
    points.to_file(tmp_path / "z.shp")
    zones = read_zones(ZoneSource(path=tmp_path / "z.shp"), AREA, None).layers["zones"]
    assert (zones.area / 1e6).tolist() == pytest.approx([30, 70])
    assert zones["trips"].tolist() == [5, 7]


def test_residents_at_the_points_of_a_grid_fill_its_cells(tmp_path):
    (tmp_path / "p.csv").write_text(f"x;y;Einwohner\n{X0};{Y0};5\n{X0 + 100};{Y0};7\n")
    source = PopulationSource(path=tmp_path / "p.csv", crs="EPSG:32633")
    people = read_population(source, AREA).layers["population"]
    assert people["residents"].tolist() == [5, 7]
    assert people.area.tolist() == pytest.approx([100**2] * 2)


def test_attributes_join_by_ids_that_lost_their_zeros(tmp_path):
    ZONES.drop(columns="trips").to_file(tmp_path / "z.gpkg")
    source = ZoneSource(path=tmp_path / "z.gpkg", id="NO", join=tmp_path / "t.csv")
    (tmp_path / "t.csv").write_text("no;trips\n2;1.200,5\n9;4\n1;8\n")
    reading = read_zones(source, AREA, None)
    assert reading.layers["zones"]["trips"].tolist() == [8, 1200.5]
    assert "t.csv: no match in z.gpkg for 1 row." in reading.warnings
    for content, message in [
        ("no,trips\n1,4\n1,5\n", r"t\.csv, row 3: no '01' is there twice"),
        ("no,trips\n2,4\n1,many\n", r"t\.csv, row 3: trips is 'many'"),
        ("no,trips\n7,4\n", "none of its ids"),
    ]:
        (tmp_path / "t.csv").write_text(content)
        with pytest.raises(InputError, match=message):
            read_zones(source, AREA, None)


def test_a_polygon_that_crosses_itself_keeps_both_halves(tmp_path):
    bow_tie = shapely.Polygon([at(0, 0), at(200, 200), at(200, 0), at(0, 200)])
    layer([bow_tie], population=[50]).to_file(tmp_path / "p.gpkg")
    people = read_population(PopulationSource(path=tmp_path / "p.gpkg"), AREA).layers["population"]
    assert (people.area.sum(), people["residents"].sum()) == pytest.approx((20_000, 50))


def shops(tmp_path, content):
    (tmp_path / "s").write_text(content, encoding="utf-8")
    return read_layer(VectorSource(path=tmp_path / "s"), AREA, "shops", "sources.layers.shops")


@pytest.mark.parametrize(
    "content",
    [
        "name;lon;lat\na;15,01;52,35\n",
        "name;lon;lat\na;52.35;15.01\n",
        "name;Latitude;Longitude\na;52°21'N;15°0'36\"E\n",
        "name;coordinates\na;52.35, 15.01\n",
        "name|geom\na|SRID=4326;POINT(15.01 52.35)\n",
        '{"results": [{"name": "a", "position": {"lat": 52.35, "lng": 15.01}}]}',
    ],
)
def test_a_position_may_be_written_in_many_ways(tmp_path, content):
    assert lon_lat(shops(tmp_path, content).layers["shops"])[0] == pytest.approx([15.01, 52.35])


@pytest.mark.parametrize("nowhere", ["0,0", "-1,-1", "-999,-999", "9999,0", ",", "n/a,n/a"])
def test_placeholders_are_no_position_and_are_told(tmp_path, nowhere):
    reading = shops(tmp_path, f"name,lon,lat\na,15.01,52.35\nb,{nowhere}\n")
    assert reading.records[0].dropped == {"no position": 1}
    assert "without a position (row 3)" in reading.warnings[0]


def test_a_layer_that_misses_the_area_says_where_both_are(tmp_path):
    with pytest.raises(
        InputError, match=r"around lon 2\.30, lat 48\.80 and the area around lon 15"
    ):
        shops(tmp_path, "lon,lat\n2.3,48.8\n")


def test_a_feature_that_gdal_skips_is_counted(tmp_path):
    data = json.loads(LON_LAT.to_json())
    data["features"][0]["type"] = "feature "
    assert shops(tmp_path, json.dumps(data)).records[0].dropped == {"not a valid feature": 1}


def test_one_of_several_layers_must_be_chosen(tmp_path):
    path = tmp_path / "model.gpkg"
    ZONES.to_file(path, layer="fine")
    ZONES.head(1).to_file(path, layer="coarse")
    with pytest.raises(InputError, match=r"several layers \(fine, coarse\). Set sources.zones"):
        read_zones(ZoneSource(path=path), AREA, None)
    assert len(read_zones(ZoneSource(path=path, layer="coarse"), AREA, None).layers["zones"]) == 1


def test_the_early_check_leaves_a_boundary_that_the_osm_file_puts_right(tmp_path):
    """Atlanta's longitude, taken as a latitude, is off the map."""
    DataFrame({"wkt": [shapely.box(33.7, -84.5, 33.8, -84.3).wkt]}).to_csv(tmp_path / "b.csv")
    (tmp_path / "a").write_text('<osm version="0.6"><node id="1" lat="33.75" lon="-84.4"/></osm>')
    settings = AreaSettings(boundary=tmp_path / "b.csv")
    check_area(settings, FileSource(path=tmp_path / "a"))
    check_area(settings, FileSource(path="http://127.0.0.1/not-fetched-yet.osm"))
    with pytest.raises(InputError, match="off the map"):
        check_area(settings, None)


def test_a_swapped_boundary_is_put_right_by_the_osm_file(tmp_path):
    DataFrame({"wkt": [shapely.box(52.3, 15.0, 52.4, 15.1).wkt]}).to_csv(tmp_path / "b.csv")
    (tmp_path / "a.osm").write_text('<osm version="0.6"><node id="1" lat="52.35" lon="15"/></osm>')
    reading = read_area(
        AreaSettings(boundary=tmp_path / "b.csv"), FileSource(path=tmp_path / "a.osm")
    )
    assert lon_lat(reading.layers["area"])[0] == pytest.approx([15.05, 52.35], abs=1e-3)
    assert "swapped" in reading.warnings[0]


def test_a_bbox_may_be_one_text_but_not_have_decimal_commas():
    assert AreaSettings(bbox="15,52.3, 15.1,52.4").bbox == (15, 52.3, 15.1, 52.4)
    with pytest.raises(ValueError, match="degrees with decimal points"):
        AreaSettings(bbox=[15, 0, 52, 3, 15, 1, 52, 4])


def test_a_boundary_drawn_as_a_line_is_what_it_encloses(tmp_path):
    layer([square(0, 0, 1000).boundary]).to_file(tmp_path / "b.gpkg")
    outline = read_area(AreaSettings(boundary=tmp_path / "b.gpkg")).layers["area"]
    assert outline.area.sum() == pytest.approx(1e6)
