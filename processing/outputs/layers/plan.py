"""A deployment as the layers that every location algorithm gives."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY

from ....solvers.arrays import Ints
from ....solvers.assessment.evaluation import Evaluation, district_table
from ....solvers.demand.cells import spacing
from ...assessment.outlook import has_standard, in_time_by_district
from ...assessment.plan import Assessment
from ...framework import compat
from ...inputs.layers.coordinates import reprojected
from ...inputs.study import MappedStudy
from ..model_extras import ModelExtras
from . import styles
from .maps import plane_of
from .sheets import Columns, Sheet, cells, feature_sheet, table_sheet


def plan_sheets(plan: Assessment, extras: ModelExtras) -> dict[str, Sheet]:
    planned = plan.planned
    style = styles.bases if planned.deployment.als is None else styles.tiered_bases
    bases = planned.deployment.bases
    return {
        "OUTPUT": feature_sheet(
            plan.mapped.sites, bases, base_columns(plan.mapped, planned), style, True
        ),
        "OUTPUT_DEMAND": _demand_sheet(plan),
        "OUTPUT_LINES": _line_sheet(plan),
        "OUTPUT_DISTRICTS": _district_sheet(plan, extras),
        **extras.sheets,
    }


def base_columns(mapped: MappedStudy, planned: Evaluation) -> Columns:
    deployment = planned.deployment
    bases = deployment.bases
    columns = {
        "site_id": (str, [mapped.sites.ids[site] for site in bases]),
        "vehicles": (int, deployment.vehicles[bases]),
    }
    if mapped.inputs.sites.names is not None:
        columns["site_name"] = (str, [mapped.site_names[site] for site in bases])
    if deployment.als is not None:
        columns["als"] = (int, deployment.als[bases])
        columns["bls"] = (int, (deployment.vehicles - deployment.als)[bases])
    return {**columns, "served": (float, planned.served[bases])}


def stacked_bases(
    mapped: MappedStudy,
    plans: Mapping[str, Evaluation] | Mapping[int, Evaluation],
    field: str,
    style: styles.Style,
) -> Sheet:
    """The bases of several plans in one layer, told apart by a field that holds their keys."""
    each = [
        {**base_columns(mapped, one), field: (type(key), [key] * len(one.deployment.bases))}
        for key, one in plans.items()
    ]
    columns = {
        name: (kind, [cell for one in each for cell in cells(one[name][1])])
        for name, (kind, _) in each[0].items()
    }
    sites = np.concatenate([one.deployment.bases for one in plans.values()])
    return feature_sheet(mapped.sites, sites, columns, style, as_points=True)


def _nearest_ids(plan: Assessment) -> Ints:
    return np.array([*plan.mapped.sites.ids, None], dtype=object)[plan.planned.nearest]


def _demand_sheet(plan: Assessment) -> Sheet:
    demand, planned = plan.mapped.demand, plan.planned
    columns = {
        "demand_id": (str, demand.ids),
        "site_id": (str, _nearest_ids(plan)),
        "minutes": (float, planned.minutes),
        "covered_by": (
            int,
            [None] * len(demand) if planned.covered_by is None else planned.covered_by,
        ),
    }
    run = plan.outlook.plan if plan.outlook else None
    if run is not None:
        columns["in_time"] = (
            float,
            run.point_in_time if has_standard(run) else [None] * len(demand),
        )
        columns["response"] = (float, run.point_mean)
    classes = styles.coverage(plan.standard.phrase) if plan.standard else styles.response_times
    plane = plane_of(plan.mapped)
    style = styles.as_cells(classes, spacing(plane.project(demand.lonlat)) if plane else None)
    return feature_sheet(demand, np.arange(len(demand)), columns, style)


def _line_sheet(plan: Assessment) -> Sheet:
    demand, sites, planned = plan.mapped.demand, plan.mapped.sites, plan.planned
    rows = np.flatnonzero(planned.nearest >= 0)

    def lines() -> Iterator[QgsGeometry | None]:
        site_xy = reprojected(sites.xy, sites.crs, demand.crs, demand.layer.transforms)
        ends = np.hstack([site_xy[planned.nearest[rows]], demand.xy[rows]])
        if demand.crs.isGeographic():  # take the short way across 180 degrees
            ends[:, 0] += 360 * np.round((ends[:, 2] - ends[:, 0]) / 360)
        for is_known, (x0, y0, x1, y1) in zip(np.isfinite(ends).all(axis=1), ends.tolist()):
            yield (
                QgsGeometry.fromPolylineXY([QgsPointXY(x0, y0), QgsPointXY(x1, y1)])
                if is_known
                else None
            )

    sheet = table_sheet(
        {
            "site_id": (str, _nearest_ids(plan)[rows]),
            "demand_id": (str, np.array(demand.ids, dtype=object)[rows]),
            "minutes": (float, planned.minutes[rows]),
            "weight": (float, planned.weights[rows]),
        }
    )
    return replace(
        sheet, geometries=lines(), wkb_type=compat.WKB_LINE, crs=demand.crs, style=styles.lines
    )


def district_columns(plan: Assessment, extras: ModelExtras) -> Columns:
    """A row for each district, and one without an id for any demand outside them."""
    study = plan.mapped.study
    table = district_table(
        study, plan.standard.rule if plan.standard else None, plan.planned, plan.today
    )
    ids = [*(study.districts.ids if study.districts else []), None]
    count = len(ids) if table.total[-1] > 0 else len(ids) - 1
    figures = {
        **vars(table),
        **{name: values for name, (_, values) in extras.district_columns.items()},
    }
    if plan.outlook is not None:
        for name, run in (("in_time", plan.outlook.plan), ("today_time", plan.outlook.today)):
            figures[name] = in_time_by_district(run) if run and has_standard(run) else None
    columns: dict[str, tuple[type, Any]] = {"district_id": (str, ids[:count])}
    for name, values in figures.items():
        columns[name] = (float, [None] * count if values is None else values[:count])
    return columns


def _district_sheet(plan: Assessment, extras: ModelExtras) -> Sheet:
    sheet = table_sheet(district_columns(plan, extras))
    if plan.mapped.districts is None:
        return sheet
    places = plan.mapped.districts.places
    return replace(
        sheet,
        geometries=[*(feature.geometry() for feature in places.features), None],
        wkb_type=places.layer.wkb_type,
        crs=places.crs,
        style=styles.districts,
    )
