import numpy as np
import pytest
import skfuzzy
from skfuzzy import control

from ambulance_planner.solvers.uncertainty.inference import infer
from ambulance_planner.solvers.uncertainty.rule_file import DEFAULT_RULES, parse_rules

# Written out, so that a user's file of format 1 is known to stay readable. Three time terms
# overlap.
FORMAT_1 = """{"version": 1,
  "distance_km": {"near": [0, 0, 20], "far": [0, 20, 30, 30]},
  "speed_kmh": {"slow": [0, 0, 120], "fast": [0, 120, 120]},
  "time_minutes": {"a": [0, 2, 20], "b": [5, 10, 12, 25], "c": [8, 30, 30]},
  "rules": {"near": {"slow": "b", "fast": "a"}, "far": {"slow": "c", "fast": "b"}}}"""


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("text", [DEFAULT_RULES.read_text(), FORMAT_1], ids=["default", "format 1"])
def test_it_agrees_with_scikit_fuzzy(text):
    base = parse_rules(text, "rules")
    distance, speed = (
        control.Antecedent(np.arange(31), "distance"),
        control.Antecedent(np.arange(121), "speed"),
    )
    time = control.Consequent(np.linspace(0, 30, 601), "time")
    for variable, terms in ((distance, base.distance), (speed, base.speed), (time, base.time)):
        for term, corners in terms.items():
            variable[term] = skfuzzy.trapmf(variable.universe, corners)
    rules = [
        control.Rule(distance[one] & speed[other], time[term])
        for (one, other), term in base.rules.items()
    ]
    simulation = control.ControlSystemSimulation(control.ControlSystem(rules))
    grid = np.array(
        [(km, kmh) for km in np.arange(0.3, 19, 1.1) for kmh in (25, 40, 47, 60, 72, 95)]
    )
    expected = []
    for km, kmh in grid:
        simulation.inputs({"distance": km, "speed": kmh})
        simulation.compute()
        expected.append(simulation.output["time"])
    assert infer(base, *grid.T) == pytest.approx(expected, abs=2e-3)
