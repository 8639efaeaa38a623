"""A QGIS project names its study. One from release 1.0 holds settings, which become a study."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ..solvers.forecast.service_file import service_text
from ..solvers.language import listing, tr
from .intake import Intake
from .map_view import MapView
from .session import Session
from .study import service
from .study.record import Request
from .study.roles import roles

FORMAT_VERSION = 1
_SCOPE, _STUDY, _SETTINGS = "ambulance_planner", "study", "panel"
# By role: the layer among the old settings, and its fields.
_OLD_LAYERS = {
    "roads": ("ROADS", ()),
    "people": ("DEMAND", ("WEIGHT",)),
    "stations": ("SITES", ("SITE_ID", "CURRENT_FIELD")),
    "districts": ("DISTRICTS", ("DISTRICT_ID",)),
}
_OLD_SERVICE = {"SETUP_TIME": "setup_minutes", "SPEED_FACTOR": "speed_factor"}


class ProjectLink:
    def __init__(self, session: Session, intake: Intake, view: MapView) -> None:
        self._session, self._intake, self._view = session, intake, view
        self._project = QgsProject.instance()
        self._path: Path | None = None
        self._old_locks: dict[str, str] = {}
        self._project.readProject.connect(self._read)
        self._project.cleared.connect(self._clear)
        self._project.writeProject.connect(self._before_writing)
        session.changed.connect(self._follow)
        self._read()

    def shut_down(self) -> None:
        self._project.readProject.disconnect(self._read)
        self._project.cleared.disconnect(self._clear)
        self._project.writeProject.disconnect(self._before_writing)
        self._session.changed.disconnect(self._follow)

    def _clear(self) -> None:
        self._path, self._old_locks = None, {}
        self._session.close()

    def _read(self, *_: Any) -> None:
        link, old = self._entry(_STUDY), self._entry(_SETTINGS)
        if link.get("version") == FORMAT_VERSION and link.get("path"):
            # A project that was moved with its study finds it beside itself.
            paths = [Path(self._project.readPath(link.get("relative", ""))), Path(link["path"])]
            path = next((one for one in paths if one.is_file()), paths[1])
            self._path = None
            if self._session.open(path):
                self._view.adopt_project()
        elif not link and old.get("version") == FORMAT_VERSION:
            self._take_old(old["inputs"], old["sites"])

    def _follow(self) -> None:
        if self._session.keeper.path != self._path:
            self._path = self._session.keeper.path
            self._write()
        if self._old_locks and self._session.study.sites:
            locks, self._old_locks = self._old_locks, {}
            sites = self._session.study.sites
            required, forbidden = (
                tuple(site for site in sites if locks.get(site.id) == status)
                for status in ("REQUIRED_IDS", "FORBIDDEN_IDS")
            )
            request = replace(self._session.study.request, required=required, forbidden=forbidden)
            self._session.change(request=request)

    def _before_writing(self, *_: Any) -> None:
        if self._path is not None:
            self._write()

    def _write(self) -> None:
        """The entry of a later release is left as it is."""
        if self._entry(_STUDY).get("version", 0) <= FORMAT_VERSION:
            path = self._path.as_posix() if self._path else ""
            link = {
                "version": FORMAT_VERSION,
                "path": path,
                "relative": self._project.writePath(path),
            }
            if link != self._entry(_STUDY):
                self._project.writeEntry(_SCOPE, _STUDY, json.dumps(link))

    def _entry(self, key: str) -> dict[str, Any]:
        try:
            entry = json.loads(self._project.readEntry(_SCOPE, key, "{}")[0])
        except ValueError:
            return {}
        return entry if isinstance(entry, dict) else {}

    def _take_old(self, inputs: dict[str, Any], locks: dict[str, str]) -> None:
        own = service.service_of(self._session.study)
        for parameter, name in _OLD_SERVICE.items():
            if inputs.get(parameter) is not None:
                own = service.with_value(own, name, inputs[parameter])
        settings = {name: value for name, value in inputs.items() if not isinstance(value, str)}
        if inputs.get("question") == "fuzzysclp":  # that release gave it neither
            settings = {
                name: own for name, own in settings.items() if name not in ("VEHICLES", "BUSY")
            }
        self._session.change(
            standard=inputs.get("STANDARD") or self._session.study.standard,
            service=service_text(own),
            request=Request(inputs.get("question", ""), settings),
            new_site_count=0,
        )
        self._old_locks, lost = locks, []
        for role, (name, fields) in _OLD_LAYERS.items():
            layer = self._project.mapLayer(inputs.get(name) or "")
            if layer is not None and layer.isValid():
                is_bare = role == "stations" and not inputs.get("CURRENT_FIELD")
                options = {field: inputs.get(field) for field in fields}
                self._intake.add_layer(layer, "candidates" if is_bare else role, options)
            elif inputs.get(name):
                lost.append(roles()[role].title)
        if lost:
            text = tr("The project's layers for these are gone: {names}.", names=listing(lost))
            self._session.say(text, is_error=True)
