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


@pytest.mark.parametrize(
    ("name", "fleet"),
    [("valencia", 6), ("tijuana", 10), ("sivas", 10), ("cali", 8), ("antofagasta", 6)],
)
def test_each_papers_model_runs_on_the_sample_with_its_defaults(name, fleet):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(headless.ROOT / "resources" / "models" / f"{name}.model3"))
    assert model.validate() == (True, [])
    names = {one.description(): one.name() for one in model.destinationParameterDefinitions()}
    defaults = {one.name(): one.defaultValue() for one in model.parameterDefinitions()}
    outputs = processing.run(
        model, {**defaults, **SAMPLE, **dict.fromkeys(names.values(), TEMP)}, feedback=Log()
    )
    assert (
        sum(row["vehicles"] for row in rows(outputs[names["Bases"]]) if row.get("plan", 1) == 1)
        == fleet
    )
    covered = [count > 0 for count in column(outputs[names["Coverage"]], "covered_by")]
    assert sum(covered) > len(covered) / 2
    assert all(
        outputs[output].featureCount() for title, output in names.items() if title != "Report"
    )
