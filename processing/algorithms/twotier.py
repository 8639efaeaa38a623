from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solvers.language import number, percent, tr
from ...solvers.models import twotier_published as published
from ...solvers.models.twotier import Fleet, solve_twotier
from ..assessment.plan import Assessment, assess, tier_standard
from ..framework import parameters as p
from ..framework.parameters import Declarations
from ..framework.run import Run
from ..inputs.engine import start_solver
from ..inputs.layers.places import chosen_column
from ..inputs.parsing.ids import id_text
from ..inputs.sites import current_als_parameter
from ..inputs.study import MappedStudy
from ..outputs import declarations
from ..outputs.model_extras import ModelExtras
from ..outputs.report import citations
from ..outputs.report.wording import als_measure
from .families.location_model import LocationModel, read_candidate_study


class TwoTier(LocationModel):
    keywords = "als,bls,valencia,quota,tier"

    def title(self) -> str:
        return tr("Place ALS and BLS vehicles (Valencia)")

    def about(self) -> str:
        return tr(
            "Places advanced (ALS) and basic (BLS) life support vehicles, one a site. First the "
            "ALS vehicles cover as many people as they can. Among all plans that do so, it then "
            "leaves the fewest people whom neither tier covers. With districts, each has at "
            "least so many ALS and at most so many BLS vehicles.\n\n"
            "The published model counts people within reach of two bases twice. Run it as "
            "published to compare: the report then shows what that model believes is uncovered "
            "beside what truly is. OBJECTIVE is always the demand that is truly uncovered."
        )

    def aim(self) -> str:
        return tr("the demand covered by ALS, and then by either tier")

    def own_parameters(self) -> Declarations:
        standard_help = tr("This tier covers a point when its time is at most this.")
        return [
            p.whole("ALS", tr("ALS vehicles"), tr("Advanced life support. All are placed."), 2),
            p.whole("BLS", tr("BLS vehicles"), tr("Basic life support. All are placed."), 4),
            p.real("ALS_STANDARD", tr("ALS standard (minutes)"), standard_help, 12),
            p.real("BLS_STANDARD", tr("BLS standard (minutes)"), standard_help, 15),
            p.whole("MIN_ALS", tr("Fewest ALS in a district"), tr("Only with districts."), 1),
            p.whole("MAX_BLS", tr("Most BLS in a district"), tr("Only with districts."), 10),
            *p.advanced(
                current_als_parameter(),
                p.flag(
                    "AS_PUBLISHED",
                    tr("Solve the model as published"),
                    tr("Equations 1 to 12 of the paper, with their double counting."),
                ),
                p.share(
                    "OVERLAP",
                    tr("As published: overlap that makes a group (0 to 1)"),
                    tr(
                        "Sites form a group when each two share this much of the "
                        "demand that either covers."
                    ),
                    0.7,
                ),
                p.real(
                    "GROUP_POPULATION",
                    tr("As published: demand that makes a group large"),
                    tr(
                        "A group that covers this much may hold two vehicles, a "
                        "smaller one only one."
                    ),
                    50_000,
                ),
                p.field(
                    "GROUP_FIELD",
                    tr("As published: group field"),
                    tr(
                        "Your own groups. Names such as K1 hold one vehicle, and "
                        "names such as L1 two. Separate the groups of one site by ;"
                    ),
                    "SITES",
                ),
            ),
        ]

    def own_outputs(self) -> Declarations:
        return [
            declarations.als_covered(),
            p.output_number(
                "BELIEVED_UNCOVERED", tr("Demand that the published model believes uncovered")
            ),
        ]

    def solve(self, run: Run) -> tuple[Assessment, ModelExtras]:
        fleet = Fleet(
            run.whole("ALS"),
            run.whole("BLS"),
            run.number("ALS_STANDARD"),
            run.number("BLS_STANDARD"),
            run.whole("MIN_ALS"),
            run.whole("MAX_BLS"),
        )
        mapped = read_candidate_study(run, max(fleet.als_standard, fleet.bls_standard), tiers=True)
        _state_assumptions(run, mapped)
        if run.flag("AS_PUBLISHED"):
            groups = _groups(run, mapped, fleet)
            solution = published.solve_published(mapped.study, fleet, groups, start_solver(run))
        else:
            solution = solve_twotier(mapped.study, fleet, start_solver(run))
        plan = assess(
            run.monitor,
            mapped,
            solution,
            tier_standard(mapped, fleet.als_standard, fleet.bls_standard),
        )
        als_share = plan.planned.als_covered / plan.planned.total
        extras = ModelExtras(
            plan.planned.uncovered,
            tr("ALS alone reaches {share}.", share=percent(als_share)),
            {"ALS_COVERED": als_share, "BELIEVED_UNCOVERED": None},
            {tr("Covered by ALS"): als_measure},
            source=citations.VALENCIA,
        )
        if not run.flag("AS_PUBLISHED"):
            return plan, extras
        believed = published.believed_uncovered(mapped.study, fleet, solution)
        lead = tr(
            "The published model believes that {believed} are uncovered, and truly {true} are.",
            believed=number(believed.sum()),
            true=number(plan.planned.uncovered),
        )
        run.monitor.warn(
            tr(
                "The published model counts people twice where isochrones overlap. Its status and "
                "gap refer to that count, and the exact model may leave fewer people uncovered."
            )
        )
        return plan, replace(
            extras,
            lead=lead,
            values={**extras.values, "BELIEVED_UNCOVERED": float(believed.sum())},
            district_columns={"believed": (tr("As the published model believes"), believed)},
        )


def _state_assumptions(run: Run, mapped: MappedStudy) -> None:
    study = mapped.study
    if study.districts is None:
        run.monitor.note(tr("No districts were given, so there are no quotas."))
    elif (study.districts.of_site < 0).any():
        run.monitor.warn(
            tr(
                "These sites lie outside every district, so no quota counts them: {ids}.",
                ids=study.name_sites(study.districts.of_site < 0),
            )
        )
    if study.today is not None and study.today.als is None:
        run.monitor.note(tr("Today's tiers were not given, so today's vehicles all count as BLS."))


def _groups(run: Run, mapped: MappedStudy, fleet: Fleet) -> published.Groups:
    column, large = chosen_column(run, mapped.sites, "GROUP_FIELD"), run.number("GROUP_POPULATION")
    if column is None:
        groups = published.overlap_groups(
            mapped.study, fleet.bls_standard, run.number("OVERLAP"), large
        )
    else:
        names = [id_text(cell) for cell in column.cells]
        groups = published.named_groups(mapped.study, fleet.bls_standard, names, large)
    run.monitor.note(
        tr(
            "Overlap groups: {small} that hold one vehicle (K) and {large} that hold two (L).",
            small=np.count_nonzero(groups.most == 1),
            large=np.count_nonzero(groups.most == 2),
        )
    )
    return groups


ALGORITHM = TwoTier
