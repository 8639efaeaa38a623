"""The places where vehicles can wait, the rules for each, and the vehicles there today."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...solvers import limits
from ...solvers.arrays import Mask
from ...solvers.errors import PlanningError
from ...solvers.language import listing, tr
from ...solvers.study import Deployment, SiteRules
from ..framework import parameters as p
from ..framework.compat import POINTS, POLYGONS
from ..framework.opening import Layer
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.bases import BaseFields, Bases, bases_by_shift, bases_of, read_vehicles
from .layers.layer import Source, chosen_field, open_layer
from .layers.places import Places, chosen_column, read_places
from .parsing.ids import id_text, match_ids, split_ids


@dataclass(frozen=True)
class Sites:
    places: Places
    rules: SiteRules = field(default_factory=SiteRules)
    names: Sequence[str] | None = None  # for people to read, where the ids are not

    @property
    def deployment(self) -> Deployment:
        """The vehicles that the layer holds."""
        none = np.zeros(len(self.places), dtype=int)
        return Deployment(
            none if self.rules.current is None else self.rules.current, self.rules.current_als
        )


def site_parameters(label: str | None = None, optional: bool = False) -> list[Parameter]:
    help = tr("The places where a vehicle can wait.")
    return [
        p.layer("SITES", label or tr("Candidate sites"), help, [POINTS, POLYGONS], optional),
        p.later(
            p.field(
                "SITE_ID",
                tr("Site id field"),
                tr("A unique name for each site. Left empty, the feature id is used."),
                "SITES",
            )
        ),
    ]


def site_name_parameter() -> Parameter:
    help = tr("Shown on maps and in reports in place of the id.")
    return p.later(p.field("SITE_NAME", tr("Site name field"), help, "SITES"))


def _current_parameter(label: str | None = None, help: str | None = None) -> Parameter:
    return p.field(
        "CURRENT_FIELD",
        label or tr("Vehicles today field"),
        help or tr("The vehicles at each site today, to compare with and to limit moves."),
        "SITES",
    )


def deployment_parameters() -> list[Parameter]:
    """For the algorithms that assess a plan."""
    help = tr("The vehicles at each site. Left empty, a plan has its own and other sites have one.")
    return [
        _current_parameter(tr("Vehicles field"), help),
        p.later(
            p.whole(
                "SITES_PLAN",
                tr("Plan number"),
                tr("Which plan to take, where the layer holds the bases of a whole Pareto front."),
                None,
                least=1,
            )
        ),
    ]


def current_als_parameter(help: str | None = None) -> Parameter:
    help = help or tr(
        "How many of those vehicles are ALS. Left empty, all are held to the BLS standard, "
        "unless the layer is a plan with two tiers."
    )
    return p.later(p.field("CURRENT_ALS_FIELD", tr("ALS vehicles among them field"), help, "SITES"))


def status_parameter() -> Parameter:
    help = tr("Holds required, forbidden or nothing.")
    return p.field("STATUS_FIELD", tr("Site status field"), help, "SITES")


def site_rule_parameters() -> list[Parameter]:
    return [
        _current_parameter(),
        p.whole(
            "MAX_MOVES",
            tr("Most vehicles that may move"),
            tr("How many of today's vehicles may leave their site. Left empty, any number may."),
            None,
        ),
        *p.advanced(
            status_parameter(),
            p.text(
                "REQUIRED_IDS",
                tr("Ids of required sites"),
                tr("Separated by ; They override the status field."),
            ),
            p.text(
                "FORBIDDEN_IDS",
                tr("Ids of forbidden sites"),
                tr("Separated by ; They override the status field."),
            ),
            p.field(
                "CAPACITY_FIELD",
                tr("Site capacity field"),
                tr(
                    "The most vehicles that a site holds, in models that stack them. "
                    "0 closes a site in every model, and an empty value leaves the model's default."
                ),
                "SITES",
            ),
        ),
    ]


def has_sites(run: Run) -> bool:
    return run.given("SITES")


def read_site_places(run: Run, mark: str | None = None) -> Places:
    source = _open(run, mark)
    return read_places(source, chosen_field(run, source.layer, "SITE_ID"))


def read_candidates(run: Run, tiers: bool = False) -> Sites:
    """With the name and the site rules, and for `tiers` with `current_als_parameter`."""
    places = read_site_places(run, read_decimal_mark(run))
    marked = _statuses(run, places)
    required, forbidden = (_listed(run, places, name) for name in ("REQUIRED_IDS", "FORBIDDEN_IDS"))
    capacity = chosen_column(run, places, "CAPACITY_FIELD")
    return _named(
        run,
        places,
        SiteRules(
            required | (marked[0] & ~forbidden),
            forbidden | (marked[1] & ~required),
            None if capacity is None else capacity.counts(run.monitor),
            *read_vehicles(places, *_vehicle_fields(run, places.layer, tiers), run.monitor),
            run.optional_whole("MAX_MOVES"),
        ),
    )


def today_parameters() -> list[Parameter]:
    help = tr(
        "The vehicles at each site today. Left empty, the plans are compared only with each other."
    )
    return [_current_parameter(help=help), *p.advanced(current_als_parameter())]


def read_today(run: Run) -> Sites:
    """With the name and `today_parameters`."""
    places = read_site_places(run, read_decimal_mark(run))
    current, als = read_vehicles(places, *_vehicle_fields(run, places.layer, True), run.monitor)
    return _named(run, places, SiteRules(current=current, current_als=als))


def read_bases(run: Run, tiers: bool = False, status: bool = False) -> Sites:
    """With `deployment_parameters`, for the algorithms that assess a plan."""
    source = _open(run, read_decimal_mark(run))
    return _as_sites(run, bases_of(source, _base_fields(run, source.layer, tiers)), status)


def read_bases_by_shift(run: Run, tiers: bool, has_shifts: bool) -> dict[str, Sites]:
    """By the name of the shift, which is empty for a plan without shifts."""
    source = _open(run, read_decimal_mark(run))
    fields = replace(_base_fields(run, source.layer, tiers), by_shift=has_shifts)
    shifts = bases_by_shift(source, fields)
    return {name: _as_sites(run, bases, False) for name, bases in shifts.items()}


def _base_fields(run: Run, layer: Layer, tiers: bool) -> BaseFields:
    return BaseFields(
        chosen_field(run, layer, "SITE_ID"),
        *_vehicle_fields(run, layer, tiers),
        run.optional_whole("SITES_PLAN"),
        tiers,
    )


def _as_sites(run: Run, bases: Bases, status: bool) -> Sites:
    places, deployment = bases.places, bases.deployment
    required, forbidden = _statuses(run, places) if status else (None, None)
    rules = SiteRules(required, forbidden, current=deployment.vehicles, current_als=deployment.als)
    return _named(run, places, rules)


def _open(run: Run, mark: str | None) -> Source:
    source, advice = open_layer(run, "SITES", mark), tr("Keep fewer candidate sites.")
    limits.check_size(source.layer.count, limits.SITES, tr("sites"), advice, 100_000)
    return source


def _named(run: Run, sites: Places, rules: SiteRules) -> Sites:
    """A site without a name goes by its id, and sites that share a name get their ids too."""
    column = chosen_column(run, sites, "SITE_NAME")
    if column is None and (ours := sites.field(sites.roles.name)) is not None:
        column = sites.column_at(ours)
    if column is None:
        return Sites(sites, rules)
    names = [id_text(cell) or own for cell, own in zip(column.cells, sites.ids)]
    counts = Counter(names)
    pairs = list(zip(sites.ids, names))
    return Sites(
        replace(sites, titles={own: name for own, name in pairs if name != own}),
        rules,
        [name if counts[name] == 1 else f"{name} ({own})" for own, name in pairs],
    )


def _vehicle_fields(run: Run, layer: Layer, tiers: bool) -> tuple[int | None, int | None]:
    als = chosen_field(run, layer, "CURRENT_ALS_FIELD") if tiers else None
    return chosen_field(run, layer, "CURRENT_FIELD"), als


def _statuses(run: Run, sites: Places) -> tuple[Mask, Mask]:
    column = chosen_column(run, sites, "STATUS_FIELD")
    status = np.full(len(sites), "", dtype=object)
    if column is not None:
        status[:] = [id_text(cell).lower() for cell in column.cells]
        known = (status == "") | (status == "required") | (status == "forbidden")
        column.refuse(~known, tr('are not "required", "forbidden" or empty'))
    return status == "required", status == "forbidden"


def _listed(run: Run, sites: Places, parameter: str) -> Mask:
    ids = split_ids(run.text(parameter), sites.ids)
    found = match_ids(ids, sites.ids)
    if len(found) < len(set(ids)):
        raise PlanningError(
            tr(
                '{label} ({parameter}): layer "{layer}" has no site {ids}. Its ids are: {known}.',
                label=run.label(parameter),
                known=listing(sites.ids),
                parameter=parameter,
                layer=sites.layer.name,
                ids=listing(text for text in ids if text not in found),
            )
        )
    return np.isin(np.arange(len(sites)), list(found.values()))
