"""What an earlier plan settles for the table of sites."""

from geopandas import GeoDataFrame
from pandas import Series

from chargeplan.model.city import City
from chargeplan.model.sites import EXISTING
from chargeplan.model.terms import BUILT, PLANNED
from chargeplan.sources.ids import match_ids
from chargeplan.sources.terms.built import SOURCE
from chargeplan.sources.terms.layers import term_layer

# A map object that was redrawn under another id is still the same site within this distance.
SAME_SITE_M = 25
_SAME_STATION_M = 200


def previous_rows(city: City) -> GeoDataFrame:
    """The earlier plan's rows; none if there is no such plan."""
    return term_layer(city, "previous_plan")


def built_site_ids(stations: GeoDataFrame) -> Series:
    """The site_id of each station that an earlier plan opened, and missing for the others."""
    opened = stations["source"].fillna("").str.startswith(SOURCE)
    return stations["source_id"].str.replace(r"; .*", "", regex=True).where(opened)


def match_sites(rows: GeoDataFrame, sites: GeoDataFrame) -> Series:
    """For each row of an earlier plan, the position of its site in `sites`, or -1 if it is gone.

    A site is known by its id, or else as the nearest site of its kind on the same spot.
    """
    positions = Series(range(len(sites)), sites["site_id"].to_numpy())
    found = match_ids(rows["site_id"], sites["site_id"]).map(positions).fillna(-1).astype("int64")
    has_built = rows["site_id"].isin(rows["site_id"][rows["status"] == BUILT])
    stands = has_built | (rows["kind"] == EXISTING)
    for site_id, lost in rows[found < 0].groupby("site_id", sort=False):
        away_m = sites.distance(lost.geometry.iloc[0]).reset_index(drop=True)
        is_station = bool(stands[lost.index[0]])
        fits = (sites["kind"] == EXISTING).to_numpy() == is_station
        fits &= ~away_m.index.isin(found)
        near_m = away_m[fits & (away_m <= (_SAME_STATION_M if is_station else SAME_SITE_M))]
        if len(near_m):
            found[rows["site_id"] == site_id] = near_m.idxmin()
    return found


def lost_sites(city: City, sites: GeoDataFrame) -> GeoDataFrame:
    """The sites that an earlier plan keeps but that `sites` lacks, as points to add to it.

    They have a site_id, name, address and kind.
    """
    rows = previous_rows(city)
    lost = rows[(match_sites(rows, sites) < 0) & (rows["status"] == PLANNED)]
    columns = ["site_id", "name", "address", "kind", "geometry"]
    return lost.drop_duplicates("site_id")[columns].reset_index(drop=True)
