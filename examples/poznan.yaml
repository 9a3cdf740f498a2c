# The settings of Schmidt et al. (2021) for Poznań. As it stands, this downloads today's
# OpenStreetMap and estimates residents and zones. The paper's own layers are not public; put
# yours in the commented lines. With `--only siting` the run is the paper's method alone.
name: poznan
area: {place: "Poznań, Poland"}

sources:
  # register: eipa/                      # the folder with EIPA's pool, station and point files
  # zones: {path: zones.shp, id: "NO", trips: [productions, attractions]}   # 384 in the paper
  # population: {path: blocks.gpkg, column: working_age}                    # 2,816 blocks
  # clean_transport_zones: clean_transport_zones.gpkg
  # layers: {addresses: address_points.gpkg}

estimates:
  residents: 250400            # of working age, whom the paper counts

siting:
  new_stations: 73             # 210 points less 45 existing, at 2.26 a station
  alternatives: 155549
  second_stage: {P4: 8000, P22: 32221}
  zone_shares: [0.4, 0.4]
  candidates:
    min_area_m2: 200
    existing_distance_m: 400
    thinning: dbscan
    dbscan_m: 300

# Table 8 of the paper, whose row labels are printed one line too low. Its hard limits fit only
# its own data, so they are comments: move them into the braces to apply them.
decision:
  weights: equal
  thresholds: {veto: null}
  criteria:
    C1.1: {aspiration: 150, indifference: 10, preference: 30}              # min: 150
    C1.2: {aspiration: 300, indifference: 10, preference: 30}              # min: 300
    C2.1: {aspiration: 100000, indifference: 100, preference: 55000}       # min: 67000
    C2.2: {aspiration: 180000, indifference: 10000, preference: 30000}     # min: 156000
    C3.1: {aspiration: 40, indifference: 5, preference: 10}                # min: 28
    C3.2: {aspiration: 50, indifference: 5, preference: 10}                # min: 43
    C4: {aspiration: 900, indifference: 200, preference: 300}              # max: 1045
    C5.1: {aspiration: 30, indifference: 5, preference: 12}                # min: 15
    C5.2: {aspiration: 25, indifference: 5, preference: 10}                # min: 16
    C5.3: {aspiration: 15, indifference: 5, preference: 8}                 # min: 10
    C6: {aspiration: 280, indifference: 30, preference: 60}                # min: 208
    C7: {aspiration: 1200, indifference: 50, preference: 100, veto: 200}   # min: 1200

seed: 1
