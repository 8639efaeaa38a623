"""How much demand a rule about "everyone" may pass over."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


def leave_out_parameter() -> Parameter:
    help = tr(
        "The share of all demand that the rule to reach everyone may pass over, so that a few "
        "remote people do not take a vehicle. 0.01 is 1%. The log names whom the plan leaves out."
    )
    label = tr("Share that may be left out (0 to 1)")
    return p.advanced(p.added(p.share("LEAVE_OUT", label, help, 0)))[0]


def read_leave_out(run: Run) -> float:
    return run.number("LEAVE_OUT")
