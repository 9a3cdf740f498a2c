"""The released name of a helper that lives in `chargeplan.common.geometry`."""

from chargeplan.common.geometry import centres

__all__ = ["centres"]
