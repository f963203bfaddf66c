"""The library's one failure."""


class SolverError(RuntimeError):
    """A run could not go on; the message says why."""
