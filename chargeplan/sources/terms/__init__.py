"""Readers of districts, priority areas, the grid and an earlier plan."""
