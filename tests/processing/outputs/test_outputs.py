import html
import re
import zipfile

import highspy
import pytest
from qgis.core import (
    QgsApplication,
    QgsExpressionContextUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRenderContext,
)
from support.cases import SmallCase
from support.layers import TEMP, Log, boxes, column, pairs, points, refusal, rows, run

from ambulance_planner.processing.outputs.layers.loading import load_results

MODELS = {
    "mclp": {},
    "twotier": {"ALS": 1, "BLS": 2, "ALS_STANDARD": 4, "BLS_STANDARD": 5},
    "dsm": {"ALPHA": 0.3},
    "reliabledsm": {"ALPHA": 0.1, "OUTER_STANDARD": 20},
    "mexclp": {"BUSY": 0.3},
    "fuzzysclp": {"VEHICLES": None},
    "pmedian": {},
    "pcenter": {},
    "pareto": {},
}


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_no_input_field_is_lost_or_overwritten(suffix, tmp_path):
    sites = points(
        [(0, 0)], fid=["mine"], Vehicles=[9], site_id=["other"], in_site_id=["third"], code=["007"]
    )
    result = run(
        "mclp",
        DEMAND=points([(0, 0)]),
        SITES=sites,
        SITE_ID="code",
        VEHICLES=1,
        OUTPUT=str(tmp_path / f"bases ñ.{suffix}"),
    )
    (row,) = rows(result["OUTPUT"])
    assert (row["site_id"], row["vehicles"], row["served"]) == ("007", 1, 1)
    assert {"mine", 9, "other", "third"} <= set(row.values())


def test_names_stay_text_in_the_report_and_in_spreadsheets(tmp_path):
    names = ["<script>$\\x$", "=SUM(A1)"]
    request = {
        "DEMAND": points([(0, 0)]),
        "SITES": points([(0, 0), (60, 0)], id=names),
        "SITE_ID": "id",
    }
    run(
        "mclp",
        **request,
        VEHICLES=2,
        OUTPUT=str(tmp_path / "bases.xlsx"),
        OUTPUT_REPORT=str(tmp_path / "report.html"),
    )
    report = (tmp_path / "report.html").read_text()
    assert "<script" not in report and "&lt;script&gt;" in report
    assert b"<f>" not in zipfile.ZipFile(tmp_path / "bases.xlsx").read("xl/worksheets/sheet1.xml")
    matrix = run("traveltimes", **request, OUTPUT=str(tmp_path / "matrix.csv"))["OUTPUT"]
    assert "\n'=SUM(A1)," in (tmp_path / "matrix.csv").read_text()
    assert column(
        run("mclp", **request, MATRIX=matrix, VEHICLES=1, FORBIDDEN_IDS=names[0])["OUTPUT"],
        "served",
    ) == [1]


@pytest.mark.parametrize("algorithm", [*MODELS, "evaluate", "fleetcurve", "simulate"])
def test_every_layer_loads_styled_and_the_report_stands_alone(algorithm, tmp_path):
    case, project, context = SmallCase.random(3, gaps=0), QgsProject(), QgsProcessingContext()
    case.current = case.plan_of(
        [{"site_id": "s1", "vehicles": 1}, {"site_id": "s5", "vehicles": 1}]
    )
    context.setProject(project)
    runner = QgsApplication.processingRegistry().createAlgorithmById(f"ambulance:{algorithm}")
    request = {
        **case.parameters(),
        "VEHICLES": 3,
        "STANDARD": 5,
        "TARGET": 0.5,
        "CALL_COUNT": 500,
        **MODELS.get(algorithm, {}),
    }
    if algorithm in ("evaluate", "fleetcurve"):  # some of their layers are simulated
        request.update(ANNUAL_CALLS=500, MAX_VEHICLES=3)
    request.update(
        DISTRICTS=boxes([(0, 0, 4000, 999)]),
        OUTPUT_REPORT=str(tmp_path / "report.html"),
        OUTPUT_CHART=str(tmp_path / "chart.svg"),
    )
    sinks = [one.name() for one in runner.destinationParameterDefinitions() if one.type() == "sink"]
    request.update({name: QgsProcessingOutputLayerDefinition(TEMP, project) for name in sinks})
    outputs, _ = runner.run(request, context, QgsProcessingFeedback(), {}, False)
    layers = load_results(context, project, project.layerTreeRoot())
    assert set(layers) == set(sinks) and all(layer.featureCount() for layer in layers.values())
    if "OUTPUT_DEMAND" in layers:
        layer, drawing = layers["OUTPUT_DEMAND"], QgsRenderContext()
        drawing.expressionContext().appendScopes(
            QgsExpressionContextUtils.globalProjectLayerScopes(layer)
        )
        layer.renderer().startRender(drawing, layer.fields())
        colours = set()
        for feature in layer.getFeatures():
            drawing.expressionContext().setFeature(feature)
            (symbol,) = layer.renderer().symbolsForFeature(feature, drawing)
            colours.add((min(feature["covered_by"], 2), symbol.color().name()))
        layer.renderer().stopRender(drawing)
        assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours})
        assert layers["OUTPUT"].labelsEnabled()
    report = (tmp_path / "report.html").read_text()
    words = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", report)).split())
    assert outputs["SUMMARY"] in words and "Assumptions" in words
    assert {link[:11] for link in re.findall(r'(?:src|href)="([^"]*)', report)} - {"#warnings"} == {
        "data:image/"
    }


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    "algorithm", [name for name in MODELS if name not in ("twotier", "pareto")]
)
def test_an_exported_model_has_the_same_optimum(algorithm, suffix, tmp_path):
    case = SmallCase.random(3, gaps=0)
    case.status[2] = "required"
    request = {**case.parameters(), "VEHICLES": 3, "STANDARD": 5, **MODELS[algorithm]}
    result = run(algorithm, **request, OUTPUT_MODEL=str(tmp_path / f"model.{suffix}"))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(result["OUTPUT_MODEL"])
    highs.run()
    assert abs(highs.getInfo().objective_function_value) == pytest.approx(
        result["OBJECTIVE"], rel=1e-4
    )


def test_a_failed_or_cancelled_run_leaves_no_output(tmp_path):
    (tmp_path / "file").touch()
    outputs = {
        "OUTPUT": str(tmp_path / "bases.shp"),
        "OUTPUT_REPORT": str(tmp_path / "report.html"),
    }
    message = refusal(
        "mclp",
        **SmallCase([[1]], [1]).parameters(),
        VEHICLES=1,
        **outputs,
        OUTPUT_DEMAND=str(tmp_path / "file" / "demand.gpkg"),
    )
    assert "Cannot write" in message and [path.name for path in tmp_path.iterdir()] == ["file"]

    class CancelOnceWriting(Log):
        def isCanceled(self):
            return (tmp_path / "matrix.gpkg").exists()

    many = points([(x, 0) for x in range(120)])
    request = {"DEMAND": many, "SITES": many, "OUTPUT": str(tmp_path / "matrix.gpkg")}
    assert "Cancelled" in refusal("traveltimes", feedback=CancelOnceWriting(), **request)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]
    assert len(pairs(run("traveltimes", **request)["OUTPUT"])) == 120 * 120


def test_outputs_cannot_replace_each_other_and_a_table_can_go_to_a_shapefile(tmp_path):
    request, path = (
        dict(SmallCase([[1]], [1]).parameters(), VEHICLES=1),
        str(tmp_path / "plan.gpkg"),
    )
    assert "both go to" in refusal("mclp", **request, OUTPUT=path, OUTPUT_DEMAND=path)
    chances = run("reliability", **request, OUTPUT=str(tmp_path / "chances.shp"))["OUTPUT"]
    assert run("reliabledsm", **request, RELIABILITY=chances)["COVERED"] == 1
