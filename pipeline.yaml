# The synthetic demo city, whose files `chargeplan demo` generates.
# Paths are relative to this file; docs/reference/settings.md lists every key.
name: demo
title: Demoville (synthetic)
synthetic: true               # labels every output
area: {boundary: .chargeplan/demo/boundary.geojson}

sources:
  osm: .chargeplan/demo/city.osm.pbf
  register: .chargeplan/demo/chargers.csv
  zones: {path: .chargeplan/demo/zones.geojson, id: zone_id, trips: [productions, attractions]}
  population: {path: .chargeplan/demo/population.geojson, column: population}
  clean_transport_zones: .chargeplan/demo/clean_transport_zone.geojson
  fleet: .chargeplan/demo/fleet.csv
  households: {path: .chargeplan/demo/households.geojson, cars: cars, without_home_charging: no_driveway}
  usage: .chargeplan/demo/sessions.csv
  districts: {path: .chargeplan/demo/districts.geojson, id: id, name: name}
  priority_areas: {path: .chargeplan/demo/deprivation.geojson, column: score}
  grid: {path: .chargeplan/demo/substations.csv, column: spare_kva, unit: kVA}
  osm_layers: {health: {healthcare: doctor}}

sizing:   # the plan serves 80% of demand in each of five years
  first_year: 2027            # left out: next year
  grid: {reinforcement_per_kva: 300}   # the cost of power that a substation cannot spare

siting:
  new_stations: 73            # or target_points: 210, with 45 points existing
  own_criteria:
    health: {title: Surgeries, layer: health, radius_m: 300}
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
