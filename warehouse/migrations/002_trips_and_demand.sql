CREATE TABLE od (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    origin VARCHAR, destination VARCHAR, trips DOUBLE,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE traffic_counts (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, name VARCHAR, vehicles_per_hour DOUBLE,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);

CREATE TABLE charging_demand (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, year DOUBLE, period VARCHAR, technology VARCHAR, demand_kwh DOUBLE,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);
