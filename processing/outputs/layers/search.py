"""The layers and tables that the search adds to those of every model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....solvers.assessment.evaluation import evaluate, moves
from ...assessment.search import Option, Search
from . import styles
from .plan import stacked_bases
from .sheets import Sheet, estimate_columns, table_sheet


def shift_sheet(search: Search) -> Sheet:
    """The bases, with a row for each site and shift."""
    mapped, plans = search.assessment.mapped, search.run.roster.deployments
    names = [shift.name for shift in search.request.service.shifts]
    each = {name: evaluate(mapped.study, plan, None) for name, plan in zip(names, plans)}
    return stacked_bases(mapped, each, "shift", styles.bases_by_shift(names, search.main_shift))


def step_sheet(search: Search, steps: Sequence[Option]) -> Sheet:
    ids = search.assessment.mapped.sites.ids
    return table_sheet(
        {
            "moves": (int, [one.moves for one in steps]),
            "objective": (float, [one.achieved.value for one in steps]),
            **estimate_columns([one.gain for one in steps], "gain", "gain_"),
            "in_time": (float, [one.in_time.value for one in steps]),
            "mean": (float, [one.mean.value for one in steps]),
            "worst_loss": (float, [one.district_loss for one in steps]),
            "leave": (str, [";".join(changed_sites(search, one, -1, ids)) for one in steps]),
            "arrive": (str, [";".join(changed_sites(search, one, 1, ids)) for one in steps]),
        }
    )


def changed_sites(search: Search, option: Option, sign: int, names: Sequence[str]) -> list[str]:
    """The sites that gain (1) or lose (-1) a vehicle against today, once for each vehicle."""
    today, shifts = search.assessment.mapped.study.today, search.request.service.shifts
    texts = []
    for position, plan in enumerate(option.deployments if today else ()):
        for tier, change in moves(today or plan, plan).items():
            marks = [one for one in (shifts[position].name if shifts else "", tier) if one]
            suffix = f" ({', '.join(marks)})" if marks else ""
            sites = np.repeat(np.arange(len(change)), np.maximum(sign * change, 0))
            texts += [names[site] + suffix for site in sites]
    return texts
