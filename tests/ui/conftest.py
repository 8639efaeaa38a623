import time

import headless
import pytest
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsMapCanvas
from qgis.PyQt.QtWidgets import QMainWindow


class Desktop(QMainWindow):
    """A real window and map canvas, with the part of QGIS's `iface` that the plugin uses."""

    def __init__(self):
        super().__init__()
        self.canvas = QgsMapCanvas()
        self.bridge = QgsLayerTreeMapCanvasBridge(
            QgsProject.instance().layerTreeRoot(), self.canvas
        )
        self.setCentralWidget(self.canvas)
        self.toolbar = self.addToolBar("Plugins")
        self.resize(1300, 900)
        self.show()

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas

    def addToolBarIcon(self, action):
        self.toolbar.addAction(action)

    def removeToolBarIcon(self, action):
        self.toolbar.removeAction(action)

    def addPluginToMenu(self, name, action):
        self.menuBar().addAction(action)

    def removePluginMenu(self, name, action):
        self.menuBar().removeAction(action)

    def wait_until(self, is_done):
        give_up = time.monotonic() + 120
        while not is_done():
            assert time.monotonic() < give_up
            QgsApplication.processEvents()
            time.sleep(0.01)
        QgsApplication.processEvents()


@pytest.fixture(scope="session")
def window():
    return Desktop()


@pytest.fixture
def desktop(window):
    """The suite's own plugin makes way, so that the test loads one as QGIS does."""
    usual = headless.start_qgis()[1]
    usual.unload()
    yield window
    window.wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    window.canvas.stopRendering()
    QgsProject.instance().clear()
    usual.initProcessing()


@pytest.fixture
def panel(desktop):
    plugin = headless.import_plugin().classFactory(desktop)
    plugin.initGui()
    plugin.launcher.action.trigger()
    yield plugin.launcher.panel
    plugin.unload()
