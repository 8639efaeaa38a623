"""Failures whose text is written for the analyst."""


class PlanningError(Exception):
    """The request cannot be carried out. The message names the cause."""


class InfeasibleError(PlanningError):
    """No plan meets the request. The message names the nearest request that works."""


class CancelledError(PlanningError):
    """The user stopped the run."""


class OutOfTimeError(PlanningError):
    """The time limit passed with no plan, and with no proof that there is none."""
