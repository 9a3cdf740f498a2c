"""The solvers of sizing, on plain arrays."""
