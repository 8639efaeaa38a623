"""The places where vehicles can wait, the rules for each, and the vehicles there today."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from qgis.core import QgsFeature

from ...solvers import limits
from ...solvers.arrays import Ints, Mask
from ...solvers.errors import PlanningError
from ...solvers.language import listing, tr
from ...solvers.study import Deployment, SiteRules
from ..framework import compat
from ..framework import parameters as p
from ..framework.compat import POINTS, POLYGONS
from ..framework.parameters import Parameter
from ..framework.run import Run
from .decimal_mark import read_decimal_mark
from .layers.layer import Source, chosen_field, open_layer
from .layers.places import Places, chosen_column, read_places
from .parsing.ids import id_text, match_ids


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
        p.field(
            "SITE_ID",
            tr("Site id field"),
            tr("A unique name for each site. Left empty, the feature id is used."),
            "SITES",
        ),
    ]


def site_name_parameter() -> Parameter:
    help = tr("Shown on maps and in reports in place of the id.")
    return p.field("SITE_NAME", tr("Site name field"), help, "SITES")


def _current_parameter(label: str | None = None, help: str | None = None) -> Parameter:
    return p.field(
        "CURRENT_FIELD",
        label or tr("Vehicles today field"),
        help or tr("The vehicles at each site today, to compare with and to limit moves."),
        "SITES",
    )


def deployment_parameters() -> list[Parameter]:
    """For the algorithms that assess a plan."""
    help = tr("The vehicles at each site. Left empty, each site has one.")
    return [
        _current_parameter(tr("Vehicles field"), help),
        p.whole(
            "SITES_PLAN",
            tr("Plan number"),
            tr("Which plan to take, where the layer holds the bases of a whole Pareto front."),
            None,
            least=1,
        ),
    ]


def current_als_parameter() -> Parameter:
    help = tr("How many of those vehicles are ALS. Left empty, all are held to the BLS standard.")
    return p.field("CURRENT_ALS_FIELD", tr("ALS vehicles among them field"), help, "SITES")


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
    return Sites(
        places,
        SiteRules(
            required | (marked[0] & ~forbidden),
            forbidden | (marked[1] & ~required),
            None if capacity is None else capacity.counts(run.monitor),
            *_today(run, places, tiers),
            run.optional_whole("MAX_MOVES"),
        ),
        _names(run, places),
    )


def read_bases(run: Run, tiers: bool = False, status: bool = False) -> Sites:
    """With `deployment_parameters`, for the algorithms that assess a plan."""
    source = _open(run, read_decimal_mark(run))
    features = _features_of_plan(source, run.optional_whole("SITES_PLAN"))
    places = read_places(source, chosen_field(run, source.layer, "SITE_ID"), features)
    required, forbidden = _statuses(run, places) if status else (None, None)
    current, als = _today(run, places, tiers)
    if current is None:
        current = np.ones(len(places), dtype=int)
        index = places.layer.find_field("vehicles")
        if index is not None and set(places.column_at(index).cells) != {1}:
            run.monitor.warn(
                tr(
                    'Each site counts one vehicle, although layer "{layer}" has '
                    'a field "vehicles". '
                    "To use it, choose it as the vehicles field (CURRENT_FIELD).",
                    layer=places.layer.name,
                )
            )
    if not current.any():
        raise PlanningError(
            tr('No site of layer "{layer}" has a vehicle.', layer=places.layer.name)
        )
    return Sites(
        places,
        SiteRules(required, forbidden, current=current, current_als=als),
        _names(run, places),
    )


def _open(run: Run, mark: str | None) -> Source:
    source, advice = open_layer(run, "SITES", mark), tr("Keep fewer candidate sites.")
    limits.check_size(source.layer.count, limits.SITES, tr("sites"), advice, 100_000)
    return source


def _names(run: Run, sites: Places) -> list[str] | None:
    """A site without a name goes by its id, and sites that share a name get their ids too."""
    column = chosen_column(run, sites, "SITE_NAME")
    if column is None:
        return None
    names = [id_text(cell) or own for cell, own in zip(column.cells, sites.ids)]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({own})" for name, own in zip(names, sites.ids)]


def _today(run: Run, sites: Places, tiers: bool) -> tuple[Ints | None, Ints | None]:
    """All of today's vehicles, and the ALS among them."""
    current = _vehicles(run, sites, "CURRENT_FIELD")
    als = _vehicles(run, sites, "CURRENT_ALS_FIELD") if tiers else None
    if als is not None and (current is None or (als > current).any()):
        raise PlanningError(
            tr(
                "CURRENT_FIELD must count all of a site's vehicles, its ALS vehicles included. "
                "It does not for: {ids}.",
                ids=sites.names(als > (0 if current is None else current)),
            )
        )
    return current, als


def _vehicles(run: Run, sites: Places, parameter: str) -> Ints | None:
    column = chosen_column(run, sites, parameter)
    return None if column is None else np.nan_to_num(column.counts(run.monitor)).astype(int)


def _statuses(run: Run, sites: Places) -> tuple[Mask, Mask]:
    column = chosen_column(run, sites, "STATUS_FIELD")
    status = np.full(len(sites), "", dtype=object)
    if column is not None:
        status[:] = [id_text(cell).lower() for cell in column.cells]
        known = (status == "") | (status == "required") | (status == "forbidden")
        column.refuse(~known, tr('are not "required", "forbidden" or empty'))
    return status == "required", status == "forbidden"


def _listed(run: Run, sites: Places, parameter: str) -> Mask:
    ids = [text for text in map(id_text, run.text(parameter).split(";")) if text]
    found = match_ids(ids, sites.ids)
    if len(found) < len(set(ids)):
        raise PlanningError(
            tr(
                '{parameter} names sites that layer "{layer}" does not have: {ids}.',
                parameter=parameter,
                layer=sites.layer.name,
                ids=listing(text for text in ids if text not in found),
            )
        )
    return np.isin(np.arange(len(sites)), list(found.values()))


def _features_of_plan(source: Source, wanted: int | None) -> list[QgsFeature]:
    """Of a layer that holds the bases of several plans, only the plan that was asked for."""
    layer, features = source.layer, list(source.features())
    index = layer.find_field("plan")
    plans = [] if index is None else [id_text(compat.plain(feature[index])) for feature in features]
    distinct = list(dict.fromkeys(plans))
    if wanted is None and (len(distinct) <= 1 or layer.find_field("served") is None):
        return features
    if str(wanted) not in distinct:
        raise PlanningError(
            tr(
                'Set the plan number (SITES_PLAN) to one that the field "plan" of layer "{layer}" '
                "holds: {plans}.",
                layer=layer.name,
                plans=listing(distinct) or tr("none"),
            )
        )
    return [feature for feature, plan in zip(features, plans) if plan == str(wanted)]
