import json
from collections import Counter
from pathlib import Path

import headless
import pytest
from qgis import processing
from qgis.core import QgsProcessingModelAlgorithm
from support.layers import TEMP, Log, column, rows, sample_study

SAMPLE = {
    **sample_study(),
    "DISTRICTS": headless.sample("districts_made_up"),
    "DISTRICT_ID": "district_id",
    "CALLS": headless.sample("calls_made_up"),
    "TIME_FIELD": "time",
    "CURRENT_FIELD": "today",
    "MAX_MOVES": 1,
}


def run_model(name, **more):
    """Its outputs by their titles."""
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(headless.ROOT / "resources" / "models" / f"{name}.model3"))
    assert model.validate() == (True, [])
    names = {one.description(): one.name() for one in model.destinationParameterDefinitions()}
    defaults = {one.name(): one.defaultValue() for one in model.parameterDefinitions()}
    request = {**defaults, **SAMPLE, **more, **dict.fromkeys(names.values(), TEMP)}
    outputs = processing.run(model, request, feedback=Log())
    return {title: outputs[output] for title, output in names.items()}


@pytest.mark.parametrize(
    ("name", "fleet"),
    [("valencia", 6), ("tijuana", 10), ("sivas", 10), ("cali", 8), ("antofagasta", 6)],
)
def test_each_papers_model_runs_on_the_sample_with_its_defaults(name, fleet):
    outputs = run_model(name)
    assert (
        sum(row["vehicles"] for row in rows(outputs["Bases"]) if row.get("plan", 1) == 1) == fleet
    )
    covered = [count > 0 for count in column(outputs["Coverage"], "covered_by")]
    assert sum(covered) > len(covered) / 2
    assert all(layer.featureCount() for title, layer in outputs.items() if title != "Report")


def test_the_model_for_shifts_runs_from_the_log_to_a_plan_for_each(monkeypatch):
    monkeypatch.setattr("ambulance_planner.processing.assessment.outlook.CALL_COUNT", 10_000)
    fields = {f"{name.upper()}_FIELD": name for name in ("arrival", "clear", "base", "priority")}
    outputs = run_model("shifts", **fields)
    fleets = Counter()
    for row in rows(outputs["Bases"]):
        fleets[row["shift"]] += row["vehicles"]
    assert fleets == {"day": 7, "night": 5}
    service = json.loads(Path(outputs["Service file"]).read_text())
    assert service["calls_per_year"] == pytest.approx(11_000, rel=0.02)
