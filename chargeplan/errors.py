"""Errors that a user can mend. Each message names the cause and the remedy."""


class ChargeplanError(Exception):
    """The command line prints these without a traceback and exits with status 2."""


class InputError(ChargeplanError, ValueError):
    """A file, setting or argument cannot be used as it is."""


class InfeasibleError(InputError):
    """The inputs are sound, but no plan can meet them."""


class FetchError(ChargeplanError):
    """A server gave no complete answer."""


class SolverError(ChargeplanError):
    """A solver stopped without a usable result."""
