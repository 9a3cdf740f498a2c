-- Bytes that many runs may share.
CREATE TABLE blobs (sha256 VARCHAR NOT NULL, content BLOB NOT NULL);

CREATE TABLE attachments (
    run_id VARCHAR NOT NULL, file_no INTEGER NOT NULL, name VARCHAR NOT NULL, sha256 VARCHAR NOT NULL
);

CREATE TABLE studies (
    run_id VARCHAR NOT NULL, study_no INTEGER NOT NULL,
    method VARCHAR NOT NULL, scenario VARCHAR NOT NULL, headline VARCHAR NOT NULL,
    stations INTEGER NOT NULL, cost DOUBLE NOT NULL,
    figures MAP(VARCHAR, DOUBLE) NOT NULL, details JSON NOT NULL,
    "C1.1" DOUBLE, "C1.2" DOUBLE, "C2.1" DOUBLE, "C2.2" DOUBLE, "C3.1" DOUBLE, "C3.2" DOUBLE,
    "C4" DOUBLE, "C5.1" DOUBLE, "C5.2" DOUBLE, "C5.3" DOUBLE, "C6" DOUBLE, "C7" DOUBLE, "C8" DOUBLE
);

CREATE TABLE study_stations (
    run_id VARCHAR NOT NULL, method VARCHAR NOT NULL, scenario VARCHAR NOT NULL,
    site_id VARCHAR, name VARCHAR, lon DOUBLE NOT NULL, lat DOUBLE NOT NULL, details JSON NOT NULL,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

-- A study's own tables, each a Parquet file among the blobs.
CREATE TABLE study_tables (
    run_id VARCHAR NOT NULL, method VARCHAR NOT NULL, scenario VARCHAR NOT NULL,
    name VARCHAR NOT NULL, spatial BOOLEAN NOT NULL, sha256 VARCHAR NOT NULL
);

-- A row whenever one configuration's sources give another snapshot than the time before.
CREATE TABLE refreshes (
    sources_id VARCHAR NOT NULL, snapshot_id VARCHAR NOT NULL,
    refreshed_at TIMESTAMPTZ NOT NULL, changes JSON
);

CREATE TABLE sweep_scenarios (
    sweep_id VARCHAR NOT NULL, scenario_no INTEGER NOT NULL, scenario VARCHAR NOT NULL,
    varied JSON NOT NULL, run_id VARCHAR, error VARCHAR
);
