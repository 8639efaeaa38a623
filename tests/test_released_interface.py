"""What scripts and graphical models rely on. A release only adds to the JSON file."""

import importlib
import inspect
import json

import make_reference
import pytest
from headless import ROOT
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtCore import QVariant
from support.layers import TEMP, boxes, lines, points, run, table
from support.routing_server import RoutingServer

from ambulance_planner.processing.framework.compat import OPTIONAL

RELEASED = json.loads((ROOT / "tests" / "released_interface.json").read_text())


def declared(algorithm):
    return {
        "parameters": {
            one.name(): [one.type(), one.defaultValue(), *getattr(one, "options", list)()]
            for one in algorithm.parameterDefinitions()
        },
        "outputs": [one.name() for one in algorithm.outputDefinitions()],
    }


def written_fields(algorithm, folder):
    """From a run on a tiny town, with every layer output asked for."""
    degrees, town = {"crs": "EPSG:4326"}, [(-0.01, -0.01, 0.04, 0.01)]
    places = [(0.01 * at, 0) for at in range(4)]
    with RoutingServer() as server:
        inputs = {
            **{name: points(places, **degrees) for name in ("DEMAND", "SITES")},
            "CALLS": points(places, **degrees, time=[f"2025-01-01 0{at}:00" for at in range(4)]),
            "TIME_FIELD": "time",
            "SHIFTS": "8-20;20-8",
            "ROADS": lines([places], **degrees),
            **{name: boxes(town, **degrees) for name in ("DISTRICTS", "POLYGONS")},
            "ISOCHRONES": boxes(town, **degrees, site_id=["1"], minutes=[8.0]),
            "INPUT": table(site_id=["1"], demand_id=["1"], minutes=[1.0]),
            **dict.fromkeys(("VEHICLES", "MAX_VEHICLES", "CLUSTERS"), 2),
            "COUNT": 6,
            **dict.fromkeys(("ALS", "BLS"), 1),
            "BUSY": 0.3,
            "URL": server.url + ("/ors" if algorithm.name().startswith("ors") else ""),
            "CACHE": str(folder),
        }
        if algorithm.name() == "calibrate":
            times = [f"2025-01-{1 + at // 8:02} {at % 8 * 3:02}:00" for at in range(160)]
            minutes = [3 + at % 4 + at % 7 / 3 for at in range(160)]
            inputs.update(
                CALLS=points(places * 40, **degrees, time=times, took=minutes),
                RESPONSE_FIELD="took",
            )
        elif algorithm.name() in ("deploy", "compare"):
            inputs.update(
                ANNUAL_CALLS=500,
                SHIFTS=None,
                ALS=None,
                PLANS=[inputs["SITES"]],
                CURRENT_FIELD="now",
            )
            inputs["SITES"] = points(places, **degrees, now=[1, 1, 0, 0])
        sinks = [one.name() for one in algorithm.parameterDefinitions() if one.type() == "sink"]
        outputs = run(algorithm.name(), **inputs, **dict.fromkeys(sinks, TEMP))
        server.shutdown()
    return {
        name: {one.name(): QVariant.typeToName(one.type()) for one in outputs[name].fields()}
        for name in sinks
    }


def signature(path):
    module, _, names = path.partition(":")
    found = importlib.import_module(f"ambulance_planner.solvers.{module}")
    for name in names.split("."):
        found = getattr(found, name)
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Exception)):
        return []
    return [
        one.name if one.default is one.empty else f"{one.name}={one.default!r}"
        for one in inspect.signature(found).parameters.values()
    ]


def test_every_algorithm_is_pinned():
    assert {one.name() for one in make_reference.algorithms()} == set(RELEASED["algorithms"])


@pytest.mark.parametrize("name", RELEASED["algorithms"])
def test_names_defaults_choices_and_fields_stay(name, tmp_path):
    algorithm = QgsApplication.processingRegistry().algorithmById(f"ambulance:{name}")
    released, now = RELEASED["algorithms"][name], declared(algorithm)
    assert set(released["outputs"]) <= set(now["outputs"])
    for parameter, facts in released["parameters"].items():
        assert now["parameters"][parameter][: len(facts)] == facts, parameter
    for one in algorithm.parameterDefinitions():
        assert one.name() in released["parameters"] or one.flags() & OPTIONAL, "use p.added"
    written = written_fields(algorithm, tmp_path)
    for output, fields in released["fields"].items():
        assert fields.items() <= written[output].items(), output


def test_the_documented_python_names_stay():
    for path, released in RELEASED["python"].items():
        assert signature(path)[: len(released)] == released, path


def test_a_graphical_model_that_the_first_release_saved_is_still_valid():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "tests" / "stored" / "released.model3"))
    assert model.validate() == (True, [])
