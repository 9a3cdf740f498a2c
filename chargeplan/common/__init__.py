"""What every floor of the library uses: arrays, text, limits, geometry, threads and solvers."""
