"""The sweep of the reliability level as a table."""

from __future__ import annotations

from ...assessment.plan import status_of
from ...assessment.sweep import Sweep
from .sheets import Sheet, table_sheet


def sweep_sheet(sweep: Sweep) -> Sheet:
    return table_sheet(
        {
            "beta_1": (float, sweep.levels),
            "twice": (float, sweep.twice),
            "share": (float, sweep.twice / sweep.total),
            "bases": (str, sweep.bases),
            "status": (str, [status_of(one) for one in sweep.solutions]),
            "gap": (float, [one and one.gap for one in sweep.solutions]),
            "best": (int, [int(row == sweep.best) for row in range(len(sweep.levels))]),
        }
    )
