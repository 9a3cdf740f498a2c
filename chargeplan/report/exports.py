"""A run's files for QGIS, spreadsheets and scripts."""

import tempfile
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pyogrio
from geopandas import GeoDataFrame

from chargeplan.common.atomic import replacing
from chargeplan.common.geometry import lon_lat
from chargeplan.common.text import slug
from chargeplan.model.criteria import column_ids
from chargeplan.model.plan import Plan
from chargeplan.model.zone_classes import classify_zones
from chargeplan.planning.run import Run
from chargeplan.planning.tables import LISTED_COLUMNS, alternative_tables, car_park_table, located
from chargeplan.report.styles import add_styles

_SITE_FACTS = ["access", "operator", "owner", "needs_consent", "street", "postcode"]


def export_files(run: Run) -> dict[str, bytes]:
    """The CSV files, plan.gpkg and alternatives.parquet, by path."""
    with tempfile.TemporaryDirectory() as folder:
        _write_exports(run, Path(folder))
        files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def _write_exports(run: Run, out: Path) -> None:
    stations = _stations(run)
    write_csv(stations, out / "stations.csv")
    if run.plan:
        _write_plan(run, run.plan, out)
    write_csv(_plans(run), out / "plans.csv")
    _write_studies(run, out / "studies")
    _write_geopackage(run, stations, out / "plan.gpkg")
    add_styles(out / "plan.gpkg")
    tables = alternative_tables(run.choice.alternatives, "sites", run.choice.sites["site_id"])
    first = next(tables)
    names = {c.id: f"{c.name}, {c.unit}" for c in run.choice.criteria}
    with pq.ParquetWriter(out / "alternatives.parquet", first.schema, store_schema=False) as writer:
        writer.add_key_value_metadata(names)
        for table in chain([first], tables):
            writer.write_table(table)


def _stations(run: Run) -> GeoDataFrame:
    """The new stations. Existing ones that are extended are in the build list only."""
    chosen = located(run.choice.chosen)
    columns = ["station", *LISTED_COLUMNS, "build_order", "good_plan_share"]
    stations = chosen[[*columns, "geometry"]].assign(
        zone_estimated=run.city.is_estimated("zones"), synthetic=run.config.synthetic
    )
    if run.plan is None:
        return stations
    works = run.plan.sites.set_index("site_id")[["kind", "year", "chargers", "power_kw", "cost"]]
    return stations.join(works, on="site_id").join(chosen[_SITE_FACTS])


def _build_list(run: Run, plan: Plan) -> GeoDataFrame:
    """With each site's number and facts, and a `status` for the planner to fill in."""
    first = ["year", "site_id", "name", "kind", "technology", "chargers", "power_kw", "cost"]
    rest = ["station", "address", "chargers_after", "setup_cost", "connection_cost", *_SITE_FACTS]
    rows = plan.build_list.join(plan.sites.set_index("site_id")["station"], on="site_id")
    rows = rows.join(run.choice.sites.set_index("site_id")[_SITE_FACTS], on="site_id")
    rows = rows.sort_values(["year", "station", "technology"], ignore_index=True)
    lon, lat = lon_lat(rows).round(8).T
    rows = rows.assign(lon=lon, lat=lat)[[*first, "lon", "lat", *rest, "geometry"]]
    return rows.assign(synthetic=run.config.synthetic, status="")


def _write_plan(run: Run, plan: Plan, out: Path) -> None:
    write_csv(_build_list(run, plan), out / "build_list.csv")
    write_csv(plan.years, out / "plan" / "years.csv")
    for name, table in plan.tables.items():
        folder = out if name == "districts" else out / "plan"
        write_csv(table, folder / f"{name}.csv")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Points become `lon` and `lat`. Text that a spreadsheet would run gets an apostrophe."""
    if isinstance(table, GeoDataFrame):
        lon, lat = lon_lat(table).round(8).T
        table = table.drop(columns="geometry").assign(lon=lon, lat=lat)
    table = pd.DataFrame(table).copy()
    for column in table.select_dtypes(["str", "object"]):
        table[column] = (
            table[column].astype("str").str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True)
        )
    # The mark tells Excel that it is UTF-8. Some readers trip over it, so ASCII goes without.
    text = table.to_csv(index=False, lineterminator="\n")
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")


def _plans(run: Run) -> pd.DataFrame:
    """The recommended plan and each study's, on the same criteria."""
    choice, middle = run.choice, run.choice.beam.middle
    rows = [("recommended", len(choice.chosen), choice.alternatives.costs[middle])]
    rows += [(s.study.label, len(s.study.stations), s.cost) for s in run.studies]
    scores = [choice.scores(middle), *(dict(scored.scores) for scored in run.studies)]
    table = pd.DataFrame(rows, columns=["plan", "new_stations", "cost"])
    return table.join(pd.DataFrame(scores, columns=column_ids(choice.criteria), dtype=float))


def _study_tables(run: Run) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each table of each study, under a name fit for a file or a layer."""
    taken: set[str] = set()
    for number, scored in enumerate(run.studies, 1):
        stem = slug(scored.study.label)
        if stem in taken:
            stem += f"-{number}"
        taken.add(stem)
        for name, table in {"stations": scored.study.stations, **scored.study.tables}.items():
            yield f"{stem}-{slug(name)}", table


def _write_studies(run: Run, folder: Path) -> None:
    """Tables and points go into CSV files; lines and polygons only into plan.gpkg."""
    for name, table in _study_tables(run):
        if not isinstance(table, GeoDataFrame) or (table.geom_type == "Point").all():
            write_csv(table, folder / f"{name}.csv")


def _write_geopackage(run: Run, stations: GeoDataFrame, path: Path) -> None:
    city, choice = run.city, run.choice
    parks = car_park_table(choice).drop(columns="site_no")
    parks = parks[parks.pop("origin").isna()]
    rivals = [
        choice.sites.iloc[choice.alternatives.plans[plan]].assign(alternative_id=plan)
        for plan in dict.fromkeys(choice.beam.characteristic.values())
    ]
    zones = city["zones"]
    layers = {
        "new_stations": stations,
        "existing_stations": city["stations"],
        "candidates": parks[parks["dropped"].isna()].drop(columns="dropped"),
        "dropped_car_parks": parks[parks["dropped"].notna()],
        "neighbour_plans": pd.concat(rivals).drop(columns="dropped") if rivals else (),
        "reach": stations[["station", "geometry"]]
        .assign(radius_m=choice.reach_m)
        .set_geometry(stations.buffer(choice.reach_m)),
        "zones": zones.assign(zone_class=classify_zones(zones, run.config.siting.zone_shares)),
        "area": city["area"],
        **{name.replace("-", "_"): table for name, table in _study_tables(run)},
    }
    if run.plan:
        demand = run.plan.demand.assign(estimated=bool(run.plan.figures["demand_is_estimated"]))
        layers |= {"build_list": _build_list(run, run.plan), "demand": demand}
        layers |= {name: table for name, table in run.plan.tables.items() if name not in layers}
    for name, layer in layers.items():
        if isinstance(layer, GeoDataFrame) and len(layer):
            pyogrio.write_dataframe(
                layer.reset_index(drop=True),
                path,
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": "1.2"},  # older QGIS warns about newer ones
                layer_metadata={"DESCRIPTION": run.config.credit},
            )
