"""QGIS objects that live and die on other threads. PyQt's main thread hears of each death late."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from headless import ROOT
from qgis.core import QgsApplication, QgsGeometry, QgsProcessingUtils, QgsProject
from qgis.PyQt import sip

from ambulance_planner.processing.framework import compat
from ambulance_planner.processing.inputs.layers.coordinates import wgs84
from ambulance_planner.processing.outputs.layers import styles
from ambulance_planner.processing.outputs.layers.sheets import Sheet, point_sheet, scratch_layer
from ambulance_planner.solvers.monitor import Monitor
from ambulance_planner.ui.study.bench import at_bench


def test_layers_drawn_on_another_thread_are_not_taken_for_their_dead_forerunners():
    sheet, kept = point_sheet(np.zeros((1, 2)), wgs84(), {"name": (str, ["a"])}, styles.sites), []

    def draw_twice():
        for _ in range(100):
            scratch_layer(sheet, "gone")
        kept.extend(scratch_layer(sheet, "kept") for _ in range(100))

    thread = threading.Thread(target=draw_twice)
    thread.start()
    thread.join()
    QgsApplication.processEvents()
    assert len(kept) == 100 and not any(map(sip.isdeleted, kept))


def test_a_layer_is_filled_while_the_main_thread_hears_of_its_forerunners_deaths():
    sheet = Sheet([], [[]], [QgsGeometry.fromWkt("POINT(1 1)")], compat.WKB_POINT)
    with ThreadPoolExecutor(1) as pool:
        counts = pool.submit(lambda: [scratch_layer(sheet, "").featureCount() for _ in range(3000)])
        while not counts.done():
            time.sleep(0.001)
            QgsApplication.processEvents()
    assert counts.result() == [1] * 3000


def test_the_source_asks_for_no_provider_directly():
    sources = (path for name in ("ui", "processing") for path in (ROOT / name).rglob("*.py"))
    asking = [path.name for path in sources if ".dataProvider()" in path.read_text("utf-8")]
    assert asking == ["main_thread.py"]


def test_jobs_open_layers_while_the_main_thread_hears_of_their_forerunners_deaths(panel):
    def work(bench):
        store = bench.context.temporaryLayerStore()
        for _ in range(5):
            layer = QgsProcessingUtils.mapLayerFromString(path, bench.context)
            time.sleep(0.0005)
        return layer.featureCount(), store.count()

    study, shelf = panel.session.study, panel.session.keeper.shelf
    path, transforms = shelf.uri(study.site_layer), QgsProject.instance().transformContext()
    job = partial(at_bench, work, study, shelf, Monitor(), transforms)
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(lambda: {job() for _ in range(100)})
        while not found.done():
            time.sleep(0.02)
            QgsApplication.processEvents()
    assert found.result() == {(len(study.sites), 1)}
