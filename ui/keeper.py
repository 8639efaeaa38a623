"""Holds the open study, and saves it in the background whenever it changes."""

from __future__ import annotations

import contextlib
import itertools
import shutil
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt.QtCore import QObject, QStandardPaths, pyqtSignal

from ..solvers.errors import PlanningError
from ..solvers.language import tr
from .study import file
from .study.record import Stored, Study
from .study.shelf import Shelf
from .worker import Job, Worker

_RECENT = "ambulance_planner/recent_studies"
_MOST_RECENT = 6


class Keeper(QObject):
    changed = pyqtSignal()
    rescued = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._saver = Worker(self)
        self._saver.changed.connect(self.changed)
        self._saver.changed.connect(self._call_waiting)
        self._folder: Path | None = None
        self._reset()

    def _reset(self) -> None:
        self.study = self._saved = Study()
        self.path: Path | None = None  # None until the study is first saved
        self.failure = ""  # why the last save failed
        self._revision = ""
        self._waiting: list[Callable[[], None]] = []

    @property
    def is_saving(self) -> bool:
        return self._saver.is_busy

    @property
    def shelf(self) -> Shelf:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="ambulance-study-"))
        return Shelf(self._folder, self.path)

    def uri(self, stored: Stored) -> str:
        """In the study's own file once it is there, so that a saved project finds it again."""
        is_saved = any(stored == one for one, _ in self._saved.tables())
        return (
            f"{self.path}|layername={stored.table}" if is_saved else self.shelf.uri_to_show(stored)
        )

    def change(self, study: Study) -> None:
        if study != self.study:
            self.study = study
            if study.data or self.path is not None:
                self.save()
        self.changed.emit()

    def save(self) -> None:
        self._submit("save", None)

    def save_as(self, path: Path) -> None:
        self._submit("save as", path)

    def adopt(self, path: Path, study: Study, revision: str) -> None:
        """After `close`, with what `file.read` gave."""
        self.path, self._revision = path, revision
        self.study = self._saved = study
        _remember(path)
        self.changed.emit()

    def when_saved(self, action: Callable[[], None]) -> None:
        """Or when the save has failed."""
        self._waiting.append(action)
        self._call_waiting()

    def _call_waiting(self) -> None:
        while self._waiting and not self.is_saving:
            self._waiting.pop(0)()

    def flush(self) -> None:
        self._saver.finish()

    def close(self) -> None:
        """A study that could not be saved in its place is saved in the QGIS profile."""
        self._waiting.clear()
        self.flush()
        if self.failure:
            name = self.path.stem if self.path else tr("Study")
            path = _free_path(
                Path(QgsApplication.qgisSettingsDirPath()) / "ambulance_studies", name
            )
            with contextlib.suppress(PlanningError):
                file.create(path, self.study, self.shelf.place_of)
                _remember(path)
                self.rescued.emit(str(path))
        folder, self._folder = self._folder, None
        self._reset()
        self.changed.emit()
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)

    def _submit(self, key: str, target: Path | None) -> None:
        job = Job(key, "", lambda _: self._saving(target), self._done, self._failed)
        self._saver.submit(job, interrupts=False)

    def _saving(self, target: Path | None) -> Callable[[], tuple[Path, Study, str]]:
        study, place_of = self.study, self.shelf.place_of
        path = target or self.path or _free_path(_usual_folder(), tr("Study"))
        if path == self.path and (target is None or path.exists()):
            write = partial(file.save, path, study, self._revision, place_of)
        else:
            write = partial(file.create, path, study, place_of)
        return lambda: (path, study, write())

    def _done(self, saved: tuple[Path, Study, str]) -> None:
        if saved[0] != self.path:
            _remember(saved[0])
        self.path, self._saved, self._revision = saved
        self.failure = ""

    def _failed(self, error: PlanningError) -> None:
        self.failure = str(error)


def recent_studies() -> list[Path]:
    return [path for path in map(Path, QgsSettings().value(_RECENT, [], list)) if path.is_file()]


def _remember(path: Path) -> None:
    paths = list(dict.fromkeys([path, *recent_studies()]))[:_MOST_RECENT]
    settings = QgsSettings()
    settings.setValue(_RECENT, [str(one) for one in paths])
    settings.sync()  # it is most needed after a crash


def _usual_folder() -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(QgsProject.instance().homePath() or Path(documents) / "Ambulance Planner")


def _free_path(folder: Path, name: str) -> Path:
    paths = (folder / f"{name} {count}.gpkg" for count in itertools.count(1))
    return next(path for path in paths if not path.exists())
