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
