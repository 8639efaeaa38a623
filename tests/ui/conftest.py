import shutil
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProject, QgsSettings
from support.desktop import Desktop, settle, town

from ambulance_planner.processing.algorithms import deploy
from ambulance_planner.processing.assessment import outlook

_TOWN = []


@pytest.fixture(scope="session")
def window():
    return Desktop()


@pytest.fixture
def desktop(window, tmp_path, monkeypatch):
    escaped = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: escaped.append(error))
    monkeypatch.setattr("ambulance_planner.ui.keeper._usual_folder", lambda: tmp_path / "studies")
    for module in (outlook, deploy):
        monkeypatch.setattr(module, "CALL_COUNT", 4000)
    QgsSettings().remove("ambulance_planner")
    yield window
    window.close_panel()
    QgsProject.instance().clear()
    if escaped:  # from a slot, where Qt would only have printed it
        raise escaped[0]


@pytest.fixture
def empty(desktop):
    """The panel with no study."""
    return desktop.open_panel()


@pytest.fixture
def panel(empty, tmp_path, tmp_path_factory):
    """The panel with a study of the made-up town, which is made once and then copied."""
    if not _TOWN:
        folder = tmp_path_factory.mktemp("town")
        empty.intake.add(town(folder))
        assert settle(empty).today_outcome, (empty.message.plain, empty.intake.problems)
        _TOWN.append(shutil.copy(empty.session.keeper.path, folder))
    else:
        (tmp_path / "studies").mkdir()
        assert empty.session.open(Path(shutil.copy(_TOWN[0], tmp_path / "studies")))
        settle(empty)
    return empty
