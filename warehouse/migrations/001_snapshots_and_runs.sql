-- Snapshots: written once, in one transaction, and never changed.

CREATE TABLE snapshots (
    snapshot_id VARCHAR PRIMARY KEY,
    name VARCHAR NOT NULL,
    created_at TIMESTAMPTZ NOT NULL,
    crs VARCHAR NOT NULL,
    layers VARCHAR[] NOT NULL,
    warnings VARCHAR[] NOT NULL
);

CREATE TABLE sources (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    role VARCHAR NOT NULL, name VARCHAR NOT NULL, format VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL, date DATE NOT NULL,
    rows_read BIGINT NOT NULL, rows_kept BIGINT NOT NULL, dropped MAP(VARCHAR, BIGINT) NOT NULL
);

CREATE TABLE area (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE car_parks (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, name VARCHAR, access VARCHAR, parking VARCHAR, reserved_for VARCHAR,
    spaces DOUBLE,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE stations (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, source VARCHAR, name VARCHAR, operator VARCHAR, address VARCHAR,
    points BIGINT, fast_points BIGINT, points_estimated BOOLEAN, power_kw DOUBLE,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE zones (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    zone_id VARCHAR, trips DOUBLE, attractions DOUBLE, inside_share DOUBLE, estimated BOOLEAN,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE population (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    residents DOUBLE, estimated BOOLEAN,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE roads (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, name VARCHAR, highway VARCHAR,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE features (
    snapshot_id VARCHAR NOT NULL, layer VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, name VARCHAR,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

-- Runs.

CREATE TABLE runs (
    run_id VARCHAR PRIMARY KEY,
    name VARCHAR NOT NULL,
    snapshot_id VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL,
    seed BIGINT NOT NULL,
    settings JSON NOT NULL,
    versions JSON NOT NULL,
    warnings VARCHAR[] NOT NULL,
    alternative_set_id VARCHAR NOT NULL,
    methods VARCHAR[] NOT NULL,
    dialogue_id VARCHAR,
    details JSON NOT NULL
);

CREATE TABLE criteria (
    run_id VARCHAR NOT NULL, criterion VARCHAR NOT NULL,
    name VARCHAR NOT NULL, unit VARCHAR NOT NULL, maximised BOOLEAN NOT NULL,
    estimated BOOLEAN NOT NULL, today DOUBLE, plan DOUBLE,
    total DOUBLE, best_possible DOUBLE, bound DOUBLE,
    aspiration DOUBLE, reservation DOUBLE, indifference DOUBLE, preference DOUBLE, veto DOUBLE
);

CREATE TABLE candidates (
    run_id VARCHAR NOT NULL, site_no INTEGER, site_id VARCHAR NOT NULL,
    name VARCHAR, address VARCHAR, area_m2 DOUBLE, spaces DOUBLE,
    site_group VARCHAR, zone_id VARCHAR, zone_class VARCHAR, mandatory BOOLEAN NOT NULL,
    dropped VARCHAR, origin VARCHAR, good_plan_share DOUBLE,
    lon DOUBLE NOT NULL, lat DOUBLE NOT NULL,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

-- Runs that differ only in preferences share one set of alternatives.
CREATE TABLE alternative_sets (
    alternative_set_id VARCHAR NOT NULL, id INTEGER NOT NULL,
    origin VARCHAR NOT NULL, is_pareto BOOLEAN NOT NULL, site_nos INTEGER[] NOT NULL,
    stations INTEGER NOT NULL, cost DOUBLE NOT NULL,
    "C1.1" DOUBLE, "C1.2" DOUBLE, "C2.1" DOUBLE, "C2.2" DOUBLE, "C3.1" DOUBLE, "C3.2" DOUBLE,
    "C4" DOUBLE, "C5.1" DOUBLE, "C5.2" DOUBLE, "C5.3" DOUBLE, "C6" DOUBLE, "C7" DOUBLE, "C8" DOUBLE
);

CREATE TABLE choices (
    run_id VARCHAR NOT NULL, role VARCHAR NOT NULL, criterion VARCHAR,
    alternative_id INTEGER NOT NULL
);

CREATE TABLE build_order (
    run_id VARCHAR NOT NULL, step INTEGER NOT NULL, site_no INTEGER NOT NULL,
    "C1.1" DOUBLE, "C1.2" DOUBLE, "C2.1" DOUBLE, "C2.2" DOUBLE, "C3.1" DOUBLE, "C3.2" DOUBLE,
    "C4" DOUBLE, "C5.1" DOUBLE, "C5.2" DOUBLE, "C5.3" DOUBLE, "C6" DOUBLE, "C7" DOUBLE, "C8" DOUBLE
);

CREATE VIEW alternatives AS
SELECT runs.run_id, alternative_sets.* EXCLUDE (alternative_set_id)
FROM runs JOIN alternative_sets USING (alternative_set_id);

CREATE VIEW chosen_stations AS
SELECT candidates.* EXCLUDE (dropped), step AS build_order
FROM build_order JOIN candidates USING (run_id, site_no);
