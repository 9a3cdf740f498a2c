"""Trip matrices. Each format's module turns its file into the `Matrix` of `matrix.py`."""
