"""Choosing files, and opening them for the user. Each dialog starts where the last one ended."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ..solvers.language import tr

_FOLDER = "ambulance_planner/last_folder"
_DATA = "*.tif *.tiff *.asc *.gpkg *.shp *.geojson *.kml *.csv *.tsv *.txt *.xlsx *.ods *.pbf *.osm"


def data_files(parent: QWidget, title: str, several: bool = True) -> list[str]:
    formats = f"{tr('Data')} ({_DATA});;{tr('All files')} (*)"
    if not several:
        path = to_open(parent, title, formats)
        return [str(path)] if path else []
    paths = QFileDialog.getOpenFileNames(parent, title, _folder(), formats)[0]
    return [str(_noted(path)) for path in paths]


def to_open(parent: QWidget, title: str, formats: str) -> Path | None:
    path = QFileDialog.getOpenFileName(parent, title, _folder(), formats)[0]
    return _noted(path) if path else None


def to_save(parent: QWidget, title: str, name: str, formats: str) -> Path | None:
    """The dialog itself adds the suffix of `name`, so that it asks before replacing a file."""
    dialog = QFileDialog(parent, title, _folder(), formats)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(name).suffix[1:])
    dialog.selectFile("".join("-" if sign in '\\/:*?"<>|' else sign for sign in name))
    return _noted(dialog.selectedFiles()[0]) if dialog.exec() else None


def agrees(parent: QWidget, question: str) -> bool:
    answer = QMessageBox.question(parent, "Ambulance Planner", question)
    return answer == QMessageBox.StandardButton.Yes


def show(path: Path | str) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _folder() -> str:
    return QgsSettings().value(_FOLDER, str(Path.home()))


def _noted(path: str) -> Path:
    QgsSettings().setValue(_FOLDER, str(Path(path).parent))
    return Path(path)
