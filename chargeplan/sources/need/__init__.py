"""Readers of the fleet, households and chargers' use."""
