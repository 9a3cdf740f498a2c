"""How placement's kernels are compiled."""

from chargeplan.common.kernels import compiled

# As in numpy, dividing by zero gives an infinity and no error.
kernel = compiled(error_model="numpy")
