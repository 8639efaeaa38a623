"""Packages that are absent, old or broken."""

import re
import shlex
import sys

import pytest

from ambulance_planner.solvers import optional
from ambulance_planner.solvers.errors import PlanningError
from ambulance_planner.solvers.milp import scipy_engine
from ambulance_planner.solvers.milp.solver import Solver

SYSTEMS = ["win32", "darwin", "linux"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_no_advice_lets_pip_touch_numpy(system, monkeypatch):
    monkeypatch.setattr(sys, "platform", system)
    for module in ("numpy", "scipy", "matplotlib", "jinja2", "requests", "dateutil"):
        advice = optional.install_advice(module)
        assert "pip" not in advice and "Install" in advice and "QGIS" in advice
    for module in ("highspy", "pulp", "openrouteservice"):
        command = shlex.split(optional.install_advice(module).split("run: ")[1])
        assert command[1:4] == ["-m", "pip", "install"] and command[4].startswith(module)
        assert "--no-deps" in command and not re.search(r"[<>*\[]", command[4])


def test_an_old_highspy_gives_way_to_scipy(monkeypatch):
    monkeypatch.setattr(pytest.importorskip("highspy"), "HIGHS_VERSION_MINOR", 10)
    assert "SciPy" in Solver.create().engine.name
    with pytest.raises(PlanningError, match=r"older than 1\.11.* highspy~=1\.11 --no-deps"):
        Solver.create("highspy")


def test_a_highspy_that_does_not_load_gives_way_to_scipy(monkeypatch, tmp_path):
    (tmp_path / "highspy.py").write_text("raise ValueError('numpy.dtype size changed')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "highspy", raising=False)
    assert "SciPy" in Solver.create().engine.name
    with pytest.raises(PlanningError, match=r"highspy does not load .*size changed"):
        Solver.create("highspy")


def test_a_scipy_without_milp_names_the_qgis_to_install(monkeypatch):
    monkeypatch.setattr(scipy_engine, "_VERSION", (1, 8))
    with pytest.raises(PlanningError, match=r"too old.* Install .*QGIS"):
        Solver.create("scipy")


def test_a_numpy_from_pip_is_named_when_scipy_does_not_load(monkeypatch, tmp_path):
    (tmp_path / "numpy").mkdir()
    monkeypatch.setattr(optional.site, "ENABLE_USER_SITE", True)
    monkeypatch.setattr(optional.site, "getusersitepackages", lambda: str(tmp_path))
    check = optional.missing_requirement.__wrapped__
    assert check() == ""
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    assert f"A copy of numpy that pip put in {tmp_path} hides" in check()
