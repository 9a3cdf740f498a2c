"""Charger registers. Each format's module turns its file into the rows of `rows.py`."""
