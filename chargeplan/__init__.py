"""Planning methods for public EV chargers, as plain functions over arrays and GeoDataFrames."""

__version__ = "0.1.0"
