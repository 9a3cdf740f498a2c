"""Multi-criteria siting after Schmidt et al. (2021): candidates, coverage, policies and draws.

docs/architecture.md names what is public. Nothing is imported here, so that a cached result depends
only on the modules that made it.
"""
