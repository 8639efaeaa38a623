"""Failures whose text is written for the analyst."""


class PlanningError(Exception):
    """The request cannot be carried out. The message names the cause."""


class InfeasibleError(PlanningError):
    """No plan meets the request. The message names the nearest request that works."""


class CancelledError(PlanningError):
    """The user stopped the run."""
