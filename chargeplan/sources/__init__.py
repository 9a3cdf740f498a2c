"""Readers for OpenStreetMap, charger registers, zones, population and GTFS.

`chargeplan.sources.ingest.read_city` runs them all. Nothing is imported here, so that a cached
result depends only on the readers that made it.
"""
