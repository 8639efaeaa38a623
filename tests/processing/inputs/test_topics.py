"""What the topics read can be kept, changed and assessed after the run and its layers are gone."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback
from support.layers import boxes, lines, points

from ambulance_planner.processing.assessment.plan import assess, time_standard
from ambulance_planner.processing.framework.opening import open_inputs
from ambulance_planner.processing.framework.run import Run
from ambulance_planner.processing.inputs.demand import read_demand
from ambulance_planner.processing.inputs.districts import read_districts
from ambulance_planner.processing.inputs.sites import read_candidates
from ambulance_planner.processing.inputs.study import StudyInputs, map_study
from ambulance_planner.processing.inputs.times import read_times
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.solvers.study import Deployment


def start(name, **parameters):
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"ambulance:{name}")
    context = QgsProcessingContext()
    opened = open_inputs(algorithm, parameters, context)
    return Run(algorithm, parameters, context, QgsProcessingFeedback(), opened)


def test_a_changed_plan_is_assessed_from_values_that_were_read_once():
    run = start(
        "mclp",
        DEMAND=points([(1000, 0), (11_000, 0)], people=[30, 10]),
        WEIGHT="people",
        SITES=points([(0, 0), (12_000, 0)]),
        ROADS=lines([[(0, 0), (12_000, 0)]], speed=[60]),
        DISTRICTS=boxes([(-1, -1, 13_000, 1)]),
    )
    inputs = StudyInputs(
        read_demand(run), read_candidates(run), read_times(run), read_districts(run)
    )
    del run
    gc.collect()

    def figures(inputs, vehicles):
        mapped = map_study(inputs, 8, Monitor())
        plan = assess(Monitor(), mapped, Deployment(np.array(vehicles)), time_standard(mapped, 8))
        return plan.planned.covered(), plan.planned.mean

    assert figures(inputs, [1, 0]) == pytest.approx((30, 3.5), 1e-4)
    assert figures(inputs, [0, 1]) == pytest.approx((10, 8.5), 1e-4)
    faster = replace(inputs.times, driving=replace(inputs.times.driving, speed_factor=2))
    assert figures(replace(inputs, times=faster), [0, 1]) == pytest.approx((40, 4.25), 1e-4)


def test_a_parameter_that_is_not_declared_cannot_be_probed():
    with pytest.raises(LookupError, match="MATRIX"):
        start("traveltimes").given("MATRIX")
