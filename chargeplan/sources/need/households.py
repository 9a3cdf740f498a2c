"""The planner's households, with their cars and how many cannot charge at home."""

import shapely
from geopandas import GeoDataFrame
from pandas import DataFrame

from chargeplan.common.text import counted
from chargeplan.config.demand import HouseholdSource
from chargeplan.sources import keys
from chargeplan.sources.reading import Reading, touches
from chargeplan.sources.table import Table
from chargeplan.sources.vectors import note_overlaps, open_features, place, require_inside

KEY = "sources.households"
# What the reader returns. The city keeps only the layer `homes` that is made from it.
HOUSEHOLD_AREAS = "given households"
HOUSEHOLD_NAMES = (
    r"(tot|total|all)?(households?|hh|dwellings|homes)(tot|total)?(\d{2}|\d{4})?"
    r"|haushalte|gospodarstwa(domowe)?|hogares|menages"
)
_MOST_CARS_PER_HOUSEHOLD = 5


def read_households(source: HouseholdSource, area: GeoDataFrame) -> Reading:
    """Points in the area, or polygons cut to it with that share of their counts."""
    table = open_features(source, KEY)
    counts, tally = stated_households(table, source), table.tally
    rows = place(table, area)[["geometry"]].join(counts)
    dimensions = shapely.get_dimensions(rows.geometry.to_numpy())
    if (dimensions == 2).any():
        rows = tally.drop(rows, dimensions != 2, "not a polygon")
        note_overlaps(table, rows[touches(rows.geometry.to_numpy(), area)])
        rows = tally.clipped_to(rows, area)
        rows[counts.columns] = rows[counts.columns].mul(rows.pop("inside_share"), axis=0)
    elif (dimensions == 1).any():
        raise table.error("it holds lines. Give polygons or points with their households.")
    else:
        rows = tally.centred_in(rows, area)
    require_inside(table, rows, area)
    if blank := int(rows["households"].isna().sum()):
        table.note(f"households are estimated for {counted(blank, 'row')} that leave them blank.")
    rows = tally.drop(rows, rows["households"].isna(), "no number of households")
    if not rows["households"].any():
        raise table.error(f"it has no households in the area. Check {KEY}.column.")
    for role in ("cars", "without_home_charging"):
        if role in table.used and (blank := int(rows[role].isna().sum())):
            table.note(f"{table.used[role]} is estimated where blank ({counted(blank, 'row')}).")
    return table.reading("households", {HOUSEHOLD_AREAS: rows.reset_index(drop=True)})


def stated_households(table: Table, source: HouseholdSource) -> DataFrame:
    """Each row's households, cars and without_home_charging, blank where it does not say."""
    total = table.only_match(source.column, HOUSEHOLD_NAMES, "counts households")
    of_cars = table.choose("cars", source.cars, "cars")
    role = "without_home_charging"
    column = table.choose(role, source.without_home_charging, role)
    id_column = next(iter(table.matching(r".*(id|code|cd)")), None)
    keys.keep_latest(table, keys.place_key(table, id_column), as_a_whole=True)
    explained = [total, of_cars, column, id_column]
    keys.settle_key(table, keys.shape_key(table), "a place", explained=explained)
    households = table.amount(total, codes=True)
    cars = table.amount(of_cars, codes=True)
    without = table.amount(column, codes=True)
    if without.max() <= 1 < households.median() and (without % 1 > 0).any():
        table.note(f"{column} is read as a share of the households, since it is never above 1.")
        without = without * households
    # Censuses round and perturb small counts, so a part can pass its whole by a little.
    if (wrong := without > households * 1.05 + 3).any():
        row = wrong.idxmax()
        raise table.error(
            f"{column} is {without[row]:g}, more than the {households[row]:g} households. Give a "
            "number of households, or a share from 0 to 1.",
            row,
        )
    if over := int((without > households).sum()):
        table.note(f"{column} is cut to the number of households in {counted(over, 'row')}.")
    if cars.sum() > _MOST_CARS_PER_HOUSEHOLD * households[cars.notna()].sum():
        raise table.error(
            f"it gives {cars.sum():,.0f} cars for {households.sum():,.0f} households. Check "
            f"{KEY}.column and {KEY}.cars."
        )
    return DataFrame({"households": households, "cars": cars, role: without.clip(upper=households)})
