import json
from pathlib import Path

import pytest
from headless import import_plugin, start_qgis

import_plugin()

from ambulance_planner.solvers.errors import PlanningError  # noqa: E402
from ambulance_planner.solvers.milp.solver import ENGINES  # noqa: E402

WITHOUT_QGIS = Path(__file__).parent / "solvers"


def pytest_collectstart(collector):
    """QGIS starts before the first test file that needs it is imported."""
    if isinstance(collector, pytest.Module) and WITHOUT_QGIS not in collector.path.parents:
        start_qgis()


@pytest.fixture(params=["highspy", "scipy", "cbc"])
def engine_name(request):
    """Each engine in turn, as `Solver.create` names it."""
    try:
        ENGINES[request.param]()
    except PlanningError as error:
        pytest.skip(str(error))
    return request.param


@pytest.fixture
def engine(engine_name):
    """The ENGINE value of each engine in turn."""
    return list(ENGINES).index(engine_name)


@pytest.fixture(params=["with local search", "engine alone"])
def effort(request, monkeypatch):
    """Small cases seldom get past local search, so also run them with it switched off."""
    if request.param == "engine alone":

        def stay(
            score, placement, vehicles, patience, goes_on, accepts=lambda plan: True, *_, **__
        ):
            return vehicles if accepts(vehicles) else None

        for module in ("covering", "center_search", "median_search"):
            monkeypatch.setattr(f"ambulance_planner.solvers.exact.{module}.tabu_search", stay)
        monkeypatch.setattr(
            "ambulance_planner.solvers.exact.median_search.descend",
            lambda scores, placement, vehicles, goes_on: vehicles,
        )
        monkeypatch.setattr("ambulance_planner.solvers.search.weighting._PATIENCE", 0)
        monkeypatch.setattr("ambulance_planner.solvers.exact.median_search.ROUNDS", 0)
        monkeypatch.setattr("ambulance_planner.solvers.exact.median_search.SMALL_FLEET", 0)
        monkeypatch.setattr("ambulance_planner.solvers.exact.cover_branching.FEW_VEHICLES", 0)


@pytest.fixture
def short_runs(monkeypatch):
    """A calibration simulates a quarter of its usual calls."""
    module = "ambulance_planner.solvers.forecast.calibration_evidence"
    monkeypatch.setattr(f"{module}._SIMULATED", 10_000)


@pytest.fixture
def service(tmp_path):
    """Writes a service file with these keys, and gives its path."""

    def write(**content):
        path = tmp_path / "service.json"
        path.write_text(json.dumps({"version": 1, **content}))
        return str(path)

    return write
