"""The service as it is: its settings, typed or fitted, and the vehicles at each station."""

from __future__ import annotations

import html
from functools import partial
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox

from ...processing.inputs.service import read_service_file
from ...solvers.errors import PlanningError
from ...solvers.forecast.service import Service
from ...solvers.forecast.service_file import parse_service, service_text
from ...solvers.language import listing, tr
from .. import dialogs, widgets
from ..intake import Intake
from ..session import Session
from ..study import service as settings
from ..study.file import cannot_write
from ..study.record import TODAY
from ..widgets import Form, Number, Text
from .page import Page
from .stations import StationTable

_FORMAT = "JSON (*.json)"


class TodayPage(Page):
    def __init__(self, session: Session, intake: Intake) -> None:
        super().__init__(session)
        self._intake = intake
        self.form, self.job, self.fitted, self.others = Form(), Form(), Text(), Text()
        self._add_settings()
        self.in_parts = QCheckBox(tr("Patients are taken to hospital"))
        self.in_parts.setToolTip(
            tr("Times a call in its parts, with the drive to the nearest one.")
        )
        self.in_parts.clicked.connect(self._set_parts)
        self.form.edited.connect(self._set)
        self.job.edited.connect(self._set)
        self.fit_button = widgets.button(
            tr("Fit these to the call log"),
            intake.calibrate,
            tr("Fits on the earlier calls, and checks on the later ones."),
        )
        self.fitted.linkActivated.connect(lambda _: dialogs.show(intake.report))
        self.stations = StationTable()
        self.stations.edited.connect(lambda today: session.change_today(today=today))
        self.station_group = widgets.Fold("", self.stations)
        self.load_button = widgets.button(
            tr("Load…"), self._load, tr("Take the settings from a service file.")
        )
        files = widgets.row(
            self.load_button,
            widgets.button(tr("Save…"), self._save, tr("For the toolbox, or to edit by hand.")),
            widgets.button(tr("Reset"), partial(self._use, Service())),
        )
        more = widgets.Fold(tr("Service file"), self.others, files)
        for part in (
            self.form,
            self.job,
            self.in_parts,
            self.fit_button,
            self.fitted,
            self.station_group,
            more,
        ):
            self.column.addWidget(part)
        self.column.addStretch()

    def _add_settings(self) -> None:
        add = self.form.add
        add(
            "standard",
            tr("Response standard (minutes)"),
            Number(0.01, 1440, 2),
            tr("Every plan of the study is judged by it, from the call to the arrival."),
        )
        add(
            "calls_per_year",
            tr("Calls a year"),
            Number(1, 1e8, 0, 1000, tr("Not known")),
            tr("With them, busy vehicles are simulated and the figures become a forecast."),
        )
        add(
            "setup_minutes",
            tr("Set-up time (minutes)"),
            Number(0, 120, 2, 0.5),
            tr("From the call until the vehicle leaves."),
        )
        add(
            "speed_factor",
            tr("Speed factor"),
            Number(0.05, 10, 2, 0.05),
            tr("Multiplies driving speeds: above 1 for sirens, below 1 for traffic."),
        )
        add(
            "trip_spread",
            tr("Spread of trip times (σ)"),
            Number(0, 2, 2, 0.05),
            tr("At 0 every trip runs to the second. At 0.3, one in ten takes half as long again."),
        )

    def title(self) -> str:
        return tr("Today")

    def subject(self) -> int:
        return TODAY

    def refresh(self) -> None:
        study = self.session.study
        service = settings.service_of(study)
        self._show_job(service)
        values = {**settings.values(service), "standard": study.standard}
        self.form.put(values)
        self.job.put(values)
        self.in_parts.setVisible("hospitals" in study.data or service.job is not None)
        self.in_parts.setChecked(service.job is not None)
        self.fit_button.setVisible("calls" in study.data)
        self.fit_button.setEnabled(not self.session.worker.has("calibrate"))
        report = f' <a href="report">{tr("Open the report")}</a>' if self._intake.report else ""
        self.fitted.show_html(study.calibration and html.escape(study.calibration) + report)
        self.others.say(_others(service))
        self.station_group.setVisible(bool(study.today))
        self.station_group.heading.setText(
            tr("Vehicles at each station ({count} in all)", count=study.fleet)
        )
        self.stations.put(study.today)

    def _show_job(self, service: Service) -> None:
        """A call holds a vehicle for one time, or for its parts."""
        labels = {"service_minutes": tr("Minutes that a call holds a vehicle")}
        if service.job is not None:
            labels = {
                "scene_minutes": tr("Minutes at the scene"),
                "transported": tr("Share of patients taken (0 to 1)"),
                "handover_minutes": tr("Minutes at hospital"),
            }
        if list(labels) != list(self.job.inputs):
            self.job.clear()
            for name, label in labels.items():
                box = Number(0, 1, 2, 0.05) if name == "transported" else Number(1, 1440, 1, 5)
                self.job.add(name, label, box)

    def _set_parts(self, is_wanted: bool) -> None:
        service = settings.service_of(self.session.study)
        self._use(settings.with_job(service, is_wanted))

    def _set(self, name: str, value: Any) -> None:
        if name == "standard":
            self.session.change_today(standard=value)
        else:
            self._use(settings.with_value(settings.service_of(self.session.study), name, value))

    def _use(self, service: Service) -> None:
        try:
            parse_service(service_text(service), tr("Service file"))
        except PlanningError as error:
            self.session.report(error)
        else:
            self.session.change_today(service=service_text(service), calibration="")

    def _load(self) -> None:
        path = dialogs.to_open(self, tr("Service file"), _FORMAT)
        try:
            if path is not None:
                self._use(read_service_file(path))
        except PlanningError as error:
            self.session.report(error)

    def _save(self) -> None:
        path = dialogs.to_save(self, tr("Service file"), "service.json", _FORMAT)
        if path is not None:
            try:
                path.write_text(self.session.study.service, encoding="utf-8")
            except OSError as error:
                self.session.report(cannot_write(path, error))


def _others(service: Service) -> str:
    text = tr("A service file can add priorities, calls by hour and the time at hospital.")
    if service.priorities:
        text = tr("Priorities: {names}.", names=listing(one.name for one in service.priorities))
    if service.shifts:
        text += " " + tr("Its shifts count only in the toolbox: a scenario holds all day.")
    return text
