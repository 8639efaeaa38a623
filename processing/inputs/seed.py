"""The seed of whatever is drawn at random."""

from __future__ import annotations

from ...solvers.language import tr
from ..framework import parameters as p
from ..framework.parameters import Parameter
from ..framework.run import Run


def seed_parameter() -> Parameter:
    return p.whole("SEED", tr("Random seed"), tr("The same seed gives the same result."), 1)


def read_seed(run: Run) -> int:
    return run.whole("SEED")
