"""The commented pipeline.yaml that `init` and `demo` write."""

import json

from chargeplan.common.text import slug
from chargeplan.errors import InputError

_PLACE = """\
# A plan for one city. Paths are relative to this file; docs/reference/settings.md lists every key.
name: {name}
area: {{place: {place}}}   # or {{boundary: city.geojson}} or {{bbox: [west, south, east, north]}}
# language: de                # of the council's papers: en, de, pl or es
# currency: GBP               # shown with every cost; nothing is converted

sources:   # all optional: a path, a URL, or {{path: ..., options}}
  # osm: city.osm.pbf         # left out: downloaded from Overpass
  # register: chargers.csv    # left out: only the chargers in OpenStreetMap
  # zones: {{path: zones.gpkg, id: NO, trips: [productions, attractions]}}   # left out: estimated
  # population: {{path: census.gpkg, column: population}}   # or a GeoTIFF; left out: estimated
  # households: households.gpkg   # with their cars and off-street parking; left out: estimated
  # fleet: fleet.csv          # electric cars by year; left out: estimated
  # districts: {{path: wards.gpkg, name: name}}   # for quotas and figures by district
  # previous_plan: marked.xlsx   # an earlier build list with its status column filled in
  # gtfs: gtfs.zip            # left out: the stops in OpenStreetMap
  # clean_transport_zones: zone.geojson

estimates:
  # residents: 100000         # the known total, to scale estimated residents to

# What the plan must achieve. Left out, it serves 80% of demand in each of five years.
# sizing: {{years: 5, target: 0.85}}   # or, in place of the target, budget: 2000000

siting:
  # new_stations: 20          # left out: as many sites as the plan needs
"""
COMMON = """\
  alternatives: 155549        # plans drawn in all, shared among the 27 policies
  candidates:
    min_area_m2: 200          # or min_spaces: 13
    existing_distance_m: 400  # drawn plans leave out car parks this near an existing station
    spacing_m: 150            # of car parks closer than this, drawn plans use only the largest
    # force: [way/123]        # in every plan; ids are in the report and in plan.gpkg
    # forbid: [way/456]
  # quotas: [{group: supermarket, at_most: 10}, {zone_class: C, at_least: 5}]
  # distance: walking         # stops, shops and addresses are reached along streets and paths
  # proposals: {mayor: mayor.csv}   # somebody's plan, to be scored and improved

# These methods propose sites too. `false` leaves one out.
# location: {stations: 6, shortlist: 10}    # by traffic on the road network
# placement: {stations: 20, snap: true}     # anywhere, nearest to the residents

decision:   # changing these redraws nothing
  # premium: 0.1              # the share of extra cost that better sites are worth; left out: 0.05
  # weights: {homes: 3, C2.1: 2}   # how much each criterion matters, or `equal`
  thresholds: {indifference: 5%, preference: 20%, veto: 50%}   # of each criterion's range
  # criteria:
  #   C2.1: {aspiration: 120000, min: 50000}   # residents within 400 m

# refresh: {cron: "0 3 * * 1", plan_on_change: true}   # for `chargeplan serve`
# sweep: {grid: {siting.new_stations: [20, 30, 40]}}   # for `chargeplan sweep`

seed: 1
"""


def for_place(place: str) -> str:
    if not (name := slug(place.split(",")[0])[:100]):
        raise InputError(f"'{place}' is not a place name. Write one such as \"Poznań, Poland\".")
    quoted = {
        "name": json.dumps(name, ensure_ascii=False),
        "place": json.dumps(place, ensure_ascii=False),
    }
    return _PLACE.format(**quoted) + COMMON
