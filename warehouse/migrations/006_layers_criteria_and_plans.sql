-- Layers. One without a table of its own lies in `features`, where a row may have no geometry.
-- `attributes` holds a row's further columns, and `snapshots.columns` their types by layer.

ALTER TABLE snapshots ADD COLUMN columns JSON;
ALTER TABLE features ALTER COLUMN geometry DROP NOT NULL;
ALTER TABLE features ADD COLUMN attributes JSON;
ALTER TABLE area ADD COLUMN attributes JSON;
ALTER TABLE car_parks ADD COLUMN attributes JSON;
ALTER TABLE stations ADD COLUMN attributes JSON;
ALTER TABLE zones ADD COLUMN attributes JSON;
ALTER TABLE population ADD COLUMN attributes JSON;
ALTER TABLE roads ADD COLUMN attributes JSON;
ALTER TABLE od ADD COLUMN attributes JSON;
ALTER TABLE traffic_counts ADD COLUMN attributes JSON;
ALTER TABLE charging_demand ADD COLUMN attributes JSON;
ALTER TABLE road_links ADD COLUMN attributes JSON;

-- Criteria. The paper's thirteen keep their columns, and any other is a key of `further_criteria`.

ALTER TABLE criteria ADD COLUMN definition JSON;
ALTER TABLE alternative_sets ADD COLUMN further_criteria MAP(VARCHAR, DOUBLE);
ALTER TABLE build_order ADD COLUMN further_criteria MAP(VARCHAR, DOUBLE);
ALTER TABLE studies ADD COLUMN further_criteria MAP(VARCHAR, DOUBLE);

-- Runs.

ALTER TABLE runs ADD COLUMN format INTEGER;
UPDATE runs SET format = 5;
ALTER TABLE candidates ADD COLUMN attributes JSON;

-- A run's tables exactly as they were, each a Parquet file among the blobs.
CREATE TABLE run_tables (
    run_id VARCHAR NOT NULL, part VARCHAR NOT NULL,
    name VARCHAR NOT NULL, spatial BOOLEAN NOT NULL, sha256 VARCHAR NOT NULL
);

-- With the plans that a step found, a replay needs no search.
ALTER TABLE dialogue_steps ADD COLUMN outcome JSON;

CREATE OR REPLACE VIEW alternatives AS
SELECT runs.run_id, alternative_sets.* EXCLUDE (alternative_set_id)
FROM runs JOIN alternative_sets USING (alternative_set_id);

CREATE OR REPLACE VIEW chosen_stations AS
SELECT candidates.* EXCLUDE (dropped, attributes), step AS build_order, attributes
FROM build_order JOIN candidates USING (run_id, site_no);

-- The one plan of a run, and the chargers of every alternative that has some.

CREATE TABLE plans (
    run_id VARCHAR PRIMARY KEY, cost DOUBLE NOT NULL, currency VARCHAR NOT NULL,
    new_stations INTEGER NOT NULL, chargers INTEGER NOT NULL, served DOUBLE,
    figures JSON NOT NULL, warnings VARCHAR[] NOT NULL
);

CREATE TABLE build_list (
    run_id VARCHAR NOT NULL, year INTEGER NOT NULL, station INTEGER NOT NULL,
    site_id VARCHAR NOT NULL, name VARCHAR, address VARCHAR, kind VARCHAR NOT NULL,
    technology VARCHAR NOT NULL, chargers INTEGER NOT NULL, power_kw DOUBLE, cost DOUBLE NOT NULL,
    lon DOUBLE NOT NULL, lat DOUBLE NOT NULL, attributes JSON,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE plan_years (
    run_id VARCHAR NOT NULL, year INTEGER NOT NULL, cars DOUBLE, demand_kwh DOUBLE,
    target DOUBLE, served DOUBLE, served_without_plan DOUBLE,
    new_stations INTEGER, chargers INTEGER, cost DOUBLE, budget DOUBLE, attributes JSON
);

CREATE TABLE equipment (
    alternative_set_id VARCHAR NOT NULL, alternative_id INTEGER NOT NULL, year INTEGER NOT NULL,
    site_no INTEGER NOT NULL, technology VARCHAR NOT NULL, chargers INTEGER NOT NULL
);
