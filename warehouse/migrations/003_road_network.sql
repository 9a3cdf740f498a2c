-- A link of the driving or the walking network. Nodes are OpenStreetMap's node ids.
CREATE TABLE road_links (
    snapshot_id VARCHAR NOT NULL, row_no INTEGER NOT NULL,
    source_id VARCHAR, name VARCHAR, highway VARCHAR, mode VARCHAR NOT NULL,
    from_node BIGINT NOT NULL, to_node BIGINT NOT NULL, oneway BOOLEAN NOT NULL,
    speed_kmh DOUBLE, bridge_or_tunnel BOOLEAN NOT NULL,
    geometry GEOMETRY('OGC:CRS84') NOT NULL
);
