"""A comparison as a workbook with labelled sheets, whose figures are numbers."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ....solvers.assessment.evaluation import by_district
from ....solvers.language import tr
from ....solvers.monitor import Monitor
from ...assessment.comparison import Comparison, deployments_of, figures_of
from ...assessment.moves import moves_of
from ...assessment.outlook import in_time_by_district
from ..layers.sheets import Columns, cells
from ..report.comparison import assumptions, recommendation
from ..report.document import made_on
from ..report.wording import target_text

_KINDS = {str: ogr.OFTString, int: ogr.OFTInteger, float: ogr.OFTReal}
_LONGEST_NAME = 31  # of a sheet


def write_workbook(comparison: Comparison, monitor: Monitor, path: str) -> None:
    """Made in memory, since GDAL writes a workbook as it closes and does not say if that fails."""
    said = [*recommendation(comparison), *assumptions(comparison.chosen), made_on()]
    kinds = (
        (tr("Warning"), monitor.warnings),
        (tr("Assumption"), monitor.notes),
        (tr("Credit"), monitor.credits),
    )
    notes = [(kind, text) for kind, texts in kinds for text in texts]
    sheets = {
        tr("Summary"): {tr("Summary"): (str, said)},
        tr("Plans"): _plans(comparison),
        tr("Moves"): _moves(comparison),
        tr("Bases"): _bases(comparison),
        tr("Districts"): _districts(comparison),
        tr("Priorities"): _priorities(comparison),
        tr("Notes"): _by_row({tr("Kind"): str, tr("Text"): str}, notes),
    }
    scratch = f"/vsimem/{uuid.uuid4().hex}.xlsx"
    book = ogr.GetDriverByName("XLSX").CreateDataSource(scratch)
    for name, columns in sheets.items():
        if columns:
            _add_sheet(book, name, columns)
    del book
    file = gdal.VSIFOpenL(scratch, "rb")
    data = gdal.VSIFReadL(1, gdal.VSIStatL(scratch).size, file)
    gdal.VSIFCloseL(file)
    gdal.Unlink(scratch)
    Path(path).write_bytes(data)


def _add_sheet(book: ogr.DataSource, name: str, columns: Columns) -> None:
    sheet = book.CreateLayer(name[:_LONGEST_NAME], geom_type=ogr.wkbNone)
    for label, (kind, _) in columns.items():
        sheet.CreateField(ogr.FieldDefn(label, _KINDS[kind]))
    for row in zip(*(cells(values) for _, values in columns.values())):
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, ((kind, _), cell) in enumerate(zip(columns.values(), row)):
            if cell is not None:
                feature.SetField(index, round(float(cell), 2) if kind is float else kind(cell))
        sheet.CreateFeature(feature)


def _by_row(header: Mapping[str, type], rows: Sequence[Sequence[object]]) -> Columns:
    """Nothing without rows."""
    return {label: (kind, values) for (label, kind), values in zip(header.items(), zip(*rows))}


def _plans(comparison: Comparison) -> Columns:
    how = tr("simulated") if comparison.chosen.outlook else tr("on paper")
    header = {
        tr("Plan"): str,
        tr("Vehicles"): int,
        tr("Moves"): int,
        tr("Calls reached in time (%)"): float,
        tr("95% interval, from (%)"): float,
        tr("95% interval, to (%)"): float,
        tr("Change from today (points)"): float,
        tr("Mean response, {how} (minutes)", how=how): float,
        tr("90th percentile, {how} (minutes)", how=how): float,
        tr("Covered on paper (%)"): float,
    }
    figures = [(name, figures_of(plan)) for name, plan in comparison.rows]
    return _by_row(
        header,
        [
            (
                name,
                one.vehicles,
                one.moves,
                *(100 * share for share in (*astuple(one.in_time), one.gain.value)),
                one.mean,
                one.p90,
                100 * one.covered,
            )
            for name, one in figures
        ],
    )


def _moves(comparison: Comparison) -> Columns:
    names = comparison.chosen.mapped.site_names
    header = {
        tr("Plan"): str,
        tr("A vehicle leaves"): str,
        tr("A vehicle arrives at"): str,
        tr("Tier"): str,
        "km": float,
    }
    return _by_row(
        header,
        [
            (
                name,
                *(
                    None if site is None else names[site]
                    for site in (move.origin, move.destination)
                ),
                move.tier,
                move.metres / 1000,
            )
            for name, plan in comparison.plans.items()
            for move in moves_of(plan)
        ],
    )


def _bases(comparison: Comparison) -> Columns:
    mapped, rows = comparison.chosen.mapped, []
    for name, plan in comparison.rows:
        for shift, one in deployments_of(plan).items():
            rows += [
                (
                    name,
                    shift,
                    mapped.sites.ids[site],
                    mapped.site_names[site],
                    one.vehicles[site],
                    None if one.als is None else one.als[site],
                )
                for site in one.bases
            ]
    return _by_row(
        {
            tr("Plan"): str,
            tr("Shift"): str,
            tr("Site id"): str,
            tr("Base"): str,
            tr("Vehicles"): int,
            "ALS": int,
        },
        rows,
    )


def _districts(comparison: Comparison) -> Columns:
    study, rows = comparison.chosen.mapped.study, []
    if study.districts is None:
        return {}
    names, total = (
        [*study.districts.ids, tr("Outside every district")],
        by_district(study, study.weights),
    )
    for name, plan in comparison.rows:
        run = plan.outlook.plan if plan.outlook else None
        in_time = np.full(len(names), np.nan) if run is None else in_time_by_district(run)
        uncovered = by_district(study, study.weights * (plan.planned.covered_by == 0))
        rows += [
            (name, names[at], total[at], 100 * in_time[at], 100 * (1 - uncovered[at] / total[at]))
            for at in np.flatnonzero(total)
        ]
    return _by_row(
        {
            tr("Plan"): str,
            tr("District"): str,
            tr("Demand"): float,
            tr("Calls reached in time (%)"): float,
            tr("Covered on paper (%)"): float,
        },
        rows,
    )


def _priorities(comparison: Comparison) -> Columns:
    header = {
        tr("Plan"): str,
        tr("Priority"): str,
        tr("Target"): str,
        tr("Calls reached in time (%)"): float,
        tr("Mean response (minutes)"): float,
        tr("Verdict"): str,
    }
    return _by_row(
        header,
        [
            (
                name,
                one.priority.name,
                target_text(one.priority, one.standard),
                100 * one.in_time.value,
                one.mean.value,
                one.verdict.text if one.verdict else None,
            )
            for name, plan in comparison.rows
            if plan.outlook and plan.outlook.plan and plan.outlook.plan.service.priorities
            for one in plan.outlook.plan.priorities
        ],
    )
