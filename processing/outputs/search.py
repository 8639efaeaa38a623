"""What the search adds to the outputs that every model has."""

from __future__ import annotations

from collections.abc import Sequence

from ...solvers.planning.trial import achieved
from ..assessment.search import Option, Search
from ..assessment.simulation import Simulation
from .layers.search import shift_sheet, step_sheet
from .layers.simulation import post_sheet
from .model_extras import ModelExtras
from .report.search import advice, mexclp_tables, paper_remark, shift_tables, step_blocks
from .report.simulation import findings, post_lists


def search_extras(
    search: Search, mexclp: Option | None, steps: Sequence[Option], posts: Simulation | None
) -> ModelExtras:
    sheets = {"OUTPUT_MOVES": step_sheet(search, steps)}
    if search.request.service.shifts:
        sheets["OUTPUT"] = shift_sheet(search)
    if posts is not None:
        sheets["OUTPUT_POSTS"] = post_sheet(posts)
    rules = search.deployed.climb.rules
    values = {
        "GAP": None,
        "MOVES": rules.today and int(rules.moves(search.deployed.plan).max()),
        "POST_GAIN": posts and posts.measures["post_gain"].value,
        "MEXCLP_IN_TIME": mexclp and mexclp.in_time.value,
    }
    return ModelExtras(
        achieved(search.request.goal, search.run).value,
        paper_remark(search),
        values,
        advice=" ".join([*advice(search, steps), *(findings(posts) if posts else [])]),
        first_blocks=[*shift_tables(search), *step_blocks(search, steps)],
        blocks=[*mexclp_tables(search, mexclp), *(post_lists(posts) if posts else [])],
        sheets=sheets,
    )
