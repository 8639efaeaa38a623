from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.assessment.evaluation import Evaluation, Standards, evaluate
from ...solvers.errors import InfeasibleError, PlanningError
from ...solvers.language import number, percent, tr
from ...solvers.models.dsm_requests import solve_dsm
from ...solvers.monitor import Monitor
from ...solvers.study import Solution
from ...solvers.times import TOLERANCE, TravelTimes
from ...solvers.uncertainty.inference import RuleBase, infer
from ...solvers.uncertainty.rule_file import DEFAULT_RULES, FITTED_RULES, parse_rules
from ...solvers.uncertainty.triangular import centroid, triangles
from ..framework import parameters as p
from ..framework.algorithm import Algorithm, Group
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.demand import read_demand
from ..inputs.double_standard import (
    double_standard_parameters,
    outer_standard_parameter,
    read_outer_standard,
    read_request,
)
from ..inputs.engine import engine_parameters, start_solver
from ..inputs.fleet import read_standard, standard_parameter, vehicles_parameter
from ..inputs.parsing.text_tables import decode
from ..inputs.service import read_service
from ..inputs.sites import read_candidates, site_rule_parameters
from ..inputs.study import MappedStudy, StudyInputs, map_study, study_parameters
from ..inputs.times import read_times
from ..outputs import declarations
from ..outputs.layers.matrix import pair_sheet
from ..outputs.report.time_comparison import time_comparison
from ..outputs.writer import Outputs


class FuzzyTimes(Algorithm):
    family = Group.TIMES
    keywords = "triangular,mamdani,inference,uncertain,tijuana"

    def title(self) -> str:
        return tr("Fuzzy travel times (Tijuana)")

    def about(self) -> str:
        return tr(
            "Adjusts travel times for uncertainty, and gives a matrix that every model takes. "
            "Triangular times are the centroid of a triangle around each time. Inferred times "
            "come from 15 rules on distance and speed.\n\n"
            "Inferred times are coarse, and can be minutes longer or shorter than the real ones. "
            "Shorter ones flatter any plan. So the log says how far the times moved, "
            "the matrix keeps the unadjusted times, and each model also reports its plan under "
            "those. The report solves the double standard model under all three kinds of time."
        )

    def declare(self) -> Declarations:
        factor_help = tr(
            "The triangle runs from the low factor times the time to the high factor times it."
        )
        own = [
            p.choice(
                "METHOD",
                tr("Method"),
                tr("Which times go into the matrix."),
                [tr("Triangular"), tr("Fuzzy inference")],
            ),
            p.real("LOW_FACTOR", tr("Triangular: low factor"), factor_help, 0.95, most=1),
            p.real("HIGH_FACTOR", tr("Triangular: high factor"), factor_help, 1.15, least=1),
            p.real(
                "SPEED",
                tr("Inference: speed (km/h)"),
                tr(
                    "A pair's distance is how far this speed goes in its driving "
                    "time. Left empty, it is the default speed."
                ),
                None,
                least=0.01,
            ),
            p.added(
                p.choice(
                    "SHAPES",
                    tr("Inference: shapes"),
                    tr(
                        "The paper draws its shapes but gives no numbers, so both sets are ours. "
                        "The first turns 10 minutes at 40 km/h into 16.4. The fitted set "
                        "reproduces the paper's results, and turns 10 minutes at 60 km/h into 5.5."
                    ),
                    [tr("Set around 4, 7 and 15 minutes"), tr("Fitted to the paper's Table 2")],
                )
            ),
            *p.advanced(
                p.file(
                    "RULES",
                    tr("Inference: rule file"),
                    tr(
                        "Used instead of those shapes: an edited copy of fuzzy_rules.json or "
                        "fuzzy_rules_fitted.json, from resources in the plugin's folder."
                    ),
                    "json",
                )
            ),
            vehicles_parameter(),
            standard_parameter(),
            outer_standard_parameter(),
            *double_standard_parameters(0.65),
        ]
        return [
            *study_parameters(own, simulates=False),
            *site_rule_parameters(),
            *engine_parameters(),
            declarations.matrix(),
            declarations.report(),
        ]

    def compute(self, run: Run) -> Outputs:
        rules = _read_rules(run)
        times = read_times(run, read_service(run))
        inputs = StudyInputs(read_demand(run), read_candidates(run), times)
        mapped = map_study(inputs, np.inf, run.monitor)
        crisp, setup = mapped.study.times, inputs.times.driving.setup_time
        driving = np.maximum(crisp.minutes - setup, 0)
        triangular = centroid(
            triangles(driving, run.number("LOW_FACTOR"), run.number("HIGH_FACTOR"))
        )
        is_inferred = bool(run.choice("METHOD"))
        kinds = {
            tr("Unadjusted"): crisp,
            tr("Triangular"): replace(crisp, minutes=setup + triangular),
        }
        if is_inferred or run.given("OUTPUT_REPORT"):
            kinds[tr("Fuzzy inference")] = replace(
                crisp,
                minutes=setup + _inferred(run, rules, driving, inputs.times.driving.straight_speed),
            )
        chosen = list(kinds)[1 + is_inferred]
        _tell_of_shift(crisp.minutes, kinds[chosen].minutes, read_standard(run), run.monitor)
        plans = _plans(run, mapped, kinds) if run.given("OUTPUT_REPORT") else {}
        sheet = pair_sheet(
            kinds[chosen], mapped.sites.ids, mapped.demand.ids, unadjusted=crisp.minutes
        )
        return Outputs(
            {"OUTPUT": sheet}, report=lambda: time_comparison(mapped, kinds, chosen, plans)
        )


def _tell_of_shift(before: Floats, after: Floats, standard: float, monitor: Monitor) -> None:
    if not len(before):
        return
    shift = after - before
    was_within, is_within = before <= standard + TOLERANCE, after <= standard + TOLERANCE
    monitor.note(
        tr(
            "The mean time moved from {before} to {after} minutes. {shorter} of the times became "
            "shorter, by up to {most_shorter} minutes, and {longer} longer, by up to "
            "{most_longer}. The pairs within {standard} minutes went from {pairs_before} to "
            "{pairs_after}.",
            before=number(before.mean(), 1),
            after=number(after.mean(), 1),
            shorter=percent((shift < -TOLERANCE).mean(), 0),
            most_shorter=number(abs(shift.min(initial=0)), 1),
            longer=percent((shift > TOLERANCE).mean(), 0),
            most_longer=number(shift.max(initial=0), 1),
            standard=number(standard),
            pairs_before=number(was_within.sum()),
            pairs_after=number(is_within.sum()),
        )
    )
    if (is_within & ~was_within).any():
        monitor.warn(
            tr(
                "{count} pair(s) are within {standard} minutes only because their times were "
                "shortened. That flatters any plan: no vehicle gets there sooner.",
                count=number((is_within & ~was_within).sum()),
                standard=number(standard),
            )
        )


def _plans(
    run: Run, mapped: MappedStudy, kinds: Mapping[str, TravelTimes]
) -> dict[str, tuple[Solution, Evaluation, Evaluation]]:
    inner, outer = read_standard(run), read_outer_standard(run)
    unadjusted, solver = Standards(mapped.study.times.cover(inner)), start_solver(run)
    plans: dict[str, tuple[Solution, Evaluation, Evaluation]] = {}
    for name, times in kinds.items():
        study = replace(mapped.study, times=times)
        try:
            solution = solve_dsm(
                study, read_request(run, mapped.sites), inner, outer, solver.renewed()
            )
        except InfeasibleError as error:
            run.monitor.warn(f"{name}: {error}")
            continue
        own = evaluate(study, solution.deployment, Standards(times.cover(inner)))
        plans[name] = solution, own, evaluate(mapped.study, solution.deployment, unadjusted)
    return plans


def _rule_path(run: Run) -> Path:
    return Path(run.text("RULES") or (DEFAULT_RULES, FITTED_RULES)[run.choice("SHAPES")])


def _read_rules(run: Run) -> RuleBase:
    path = _rule_path(run)
    try:
        return parse_rules(decode(path.read_bytes()).text, path.name)
    except OSError as error:
        raise PlanningError(
            tr(
                'The rule file "{name}" cannot be used: {flaw}.',
                name=path.name,
                flaw=error.strerror,
            )
        ) from error


def _inferred(run: Run, rules: RuleBase, driving: Floats, usual_speed: float) -> Floats:
    speed = run.optional_number("SPEED") or usual_speed
    run.monitor.note(
        tr(
            "Inference takes {speed} km/h and the shapes in {name}, which are not the paper's. A "
            "trip of more than {longest} minutes is beyond its scale and keeps its time.",
            name=_rule_path(run).name,
            speed=number(speed),
            longest=number(rules.longest),
        )
    )
    inferred = np.where(driving > rules.longest, driving, infer(rules, driving * speed / 60, speed))
    if run.choice("METHOD"):
        run.monitor.warn(
            tr(
                "Inferred times are coarse: at this speed none is below {least} "
                "minutes, and they differ from the unadjusted by up to {most}.",
                least=number(inferred.min(initial=np.inf), 1),
                most=number(np.abs(inferred - driving).max(initial=0), 1),
            )
        )
    return inferred


ALGORITHM = FuzzyTimes
