"""Outputs as the batch dialog, qgis_process and spreadsheets meet them."""

import csv
import time
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt import sip
from support.layers import column, points, run, table

from ambulance_planner.processing.outputs.writer import Outputs


def test_the_batch_dialog_runs_with_its_skipped_outputs(tmp_path):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    project = QgsProject.instance()
    demand = project.addMapLayer(points([(0, 0), (90_000, 0)], name="people"))
    sites = project.addMapLayer(table("sites", lon=[-3, -1.946], lat=[40, 40]))
    dialog = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("ambulance:mclp")
    )
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(project)
    panel.checkLoadLayersOnCompletion.setChecked(False)
    panel.addRow(2 - panel.batchRowCount())
    try:
        for row in range(2):
            values = {"DEMAND": demand.id(), "SITES": sites.id(), "VEHICLES": row + 1}
            for name, value in values.items():
                wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
                wrapper.setParameterValue(value, context)
            cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
            cell.setValue(str(tmp_path / f"{row}.gpkg"))
        dialog.runAlgorithm()
        deadline = time.monotonic() + 60
        # A newer QGIS runs the rows in the background, and then deletes a hidden dialog.
        while not sip.isdeleted(dialog) and dialog.cancelButton().isEnabled():
            assert time.monotonic() < deadline
            QgsApplication.processEvents()
            time.sleep(0.01)
    finally:
        if not sip.isdeleted(dialog):
            dialog.deleteLater()
        project.removeMapLayers([demand.id(), sites.id()])
    assert sorted(path.name for path in tmp_path.glob("*.gpkg")) == ["0.gpkg", "1.gpkg"]
    assert [len(column(tmp_path / f"{row}.gpkg", "site_id")) for row in range(2)] == [1, 2]


def test_numpy_values_are_made_plain(monkeypatch):
    values = {"A": np.float64(0.5), "B": np.int32(2), "C": np.array(1.5), "D": np.str_("x")}
    kind = type(QgsApplication.processingRegistry().createAlgorithmById("ambulance:demandgrid"))
    monkeypatch.setattr(kind, "compute", lambda self, run: Outputs({}, values))
    result = run("demandgrid")
    assert [type(result[name]) for name in values] == [float, int, float, str]


@pytest.mark.parametrize(
    "destination", ["{}.csv", "{}.CSV", "ogr:{}.csv", "ogr:dbname='{}.csv' table=\"o\""]
)
def test_no_name_or_cell_of_a_csv_runs_as_a_formula(destination, tmp_path):
    cells = ["\t=1+1", " @SUM(A1)", "\r=2", "＝3", "-71.3", "+56 2"]
    sites = points([(0, 0)] * len(cells), **{"=head": cells})
    run("evaluate", DEMAND=points([(0, 0)]), SITES=sites, OUTPUT=destination.format(tmp_path / "o"))
    with next(Path(tmp_path).rglob("*.[cC][sS][vV]")).open(newline="", encoding="utf-8") as file:
        written = [row[0] for row in csv.reader(file)]
    assert written == ["'=head", *(one if one == "-71.3" else f"'{one}" for one in cells)]
