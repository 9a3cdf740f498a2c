"""Trials of the service with real processes on loopback. The tests run their quick forms."""
