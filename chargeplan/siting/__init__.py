"""Multi-criteria siting after Schmidt et al. (2021): policies, draws and when to stop.

docs/architecture.md names what is public. Nothing is imported here, so that a cached result depends
only on the modules that made it.
"""
