"""The solvers of placement, on plain arrays."""
