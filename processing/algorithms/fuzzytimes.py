from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...solvers.arrays import Floats
from ...solvers.errors import PlanningError
from ...solvers.language import number, tr
from ...solvers.uncertainty.inference import RuleBase, infer
from ...solvers.uncertainty.rule_file import DEFAULT_RULES, parse_rules
from ...solvers.uncertainty.triangular import centroid, triangles
from .. import model_parameters, shared, shared_outputs
from .. import parameters as p
from ..algorithm import Algorithm, Group
from ..inputs.case import read_case
from ..inputs.text_tables import decode
from ..job import Job
from ..location import study_parameters
from ..outputs.matrix import pair_sheet
from ..outputs.report import report_writer
from ..outputs.time_comparison import time_comparison
from ..outputs.writer import Result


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
            "Inferred times are often shorter than the real ones, which flatters any plan. So "
            "the matrix keeps the unadjusted times, and each model also reports its plan under "
            "those. The report solves the double standard model under all three kinds of time."
        )

    def declare(self) -> Sequence[Any]:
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
            *p.advanced(
                p.file(
                    "RULES",
                    tr("Inference: rule file"),
                    tr(
                        "An edited copy of resources/fuzzy_rules.json in the plugin's "
                        "folder. Its shapes are ours, not the paper's."
                    ),
                    "json",
                )
            ),
            shared.vehicles(),
            shared.standard(),
            model_parameters.outer_standard(),
            *model_parameters.double_standard(0.65),
        ]
        return [
            *study_parameters(own),
            *shared.site_rules(),
            *shared.solver(),
            shared_outputs.matrix(),
            shared_outputs.report(),
        ]

    def compute(self, job: Job) -> Result:
        rules = _read_rules(job)
        case = read_case(job, np.inf)
        crisp, setup = case.study.times, job.number("SETUP_TIME")
        driving = np.maximum(crisp.minutes - setup, 0)
        triangular = centroid(
            triangles(driving, job.number("LOW_FACTOR"), job.number("HIGH_FACTOR"))
        )
        is_inferred = bool(job.choice("METHOD"))
        kinds = {
            tr("Unadjusted"): crisp,
            tr("Triangular"): replace(crisp, minutes=setup + triangular),
        }
        if is_inferred or job.given("OUTPUT_REPORT"):
            kinds[tr("Fuzzy inference")] = replace(
                crisp, minutes=setup + _inferred(job, rules, driving)
            )
        chosen = list(kinds)[1 + is_inferred]
        report = time_comparison(job, case, kinds, chosen) if job.given("OUTPUT_REPORT") else None
        sheet = pair_sheet(kinds[chosen], case.sites.ids, case.demand.ids, unadjusted=crisp.minutes)
        return Result(
            {"OUTPUT": sheet},
            files={"OUTPUT_REPORT": report_writer(job, lambda: report)} if report else {},
        )


def _read_rules(job: Job) -> RuleBase:
    path = Path(job.text("RULES") or DEFAULT_RULES)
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


def _inferred(job: Job, rules: RuleBase, driving: Floats) -> Floats:
    speed = job.optional_number("SPEED") or job.number("DEFAULT_SPEED") * job.number("SPEED_FACTOR")
    job.monitor.note(
        tr(
            "Inference takes {speed} km/h. Its shapes are not the paper's. A trip of more than "
            "{longest} minutes is beyond its scale and keeps its time.",
            speed=number(speed),
            longest=number(rules.longest),
        )
    )
    inferred = np.where(driving > rules.longest, driving, infer(rules, driving * speed / 60, speed))
    if job.choice("METHOD"):
        job.monitor.warn(
            tr(
                "Inferred times are coarse: at this speed none is below {least} "
                "minutes, and they differ from the unadjusted by up to {most}.",
                least=number(inferred.min(initial=np.inf), 1),
                most=number(np.abs(inferred - driving).max(initial=0), 1),
            )
        )
    return inferred


ALGORITHM = FuzzyTimes
