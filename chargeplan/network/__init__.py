"""Distances and routes along a city's roads and paths."""
