"""Scoring any plan on the criteria."""
