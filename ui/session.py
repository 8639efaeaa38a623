"""The open study and the work on it. The pages show it, and change it only through this."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateTransformContext, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..solvers.errors import CancelledError, PlanningError
from ..solvers.language import tr
from .keeper import Keeper
from .study import file, sites
from .study.bench import Bench, at_bench
from .study.judge import Judge
from .study.record import TODAY, Outcome, Study
from .worker import Job, Worker


class Session(QObject):
    changed = pyqtSignal()
    opened = pyqtSignal()  # another study, or none

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.keeper, self.worker, self.judge = Keeper(self), Worker(self), Judge()
        self.message, self.is_error = "", False
        self.keeper.changed.connect(self.changed)
        self.worker.changed.connect(self.changed)

    @property
    def study(self) -> Study:
        return self.keeper.study

    @property
    def is_idle(self) -> bool:
        return not (self.worker.is_busy or self.keeper.is_saving)

    def change(self, **parts: Any) -> None:
        self.keeper.change(replace(self.study, **parts))

    def say(self, text: str = "", is_error: bool = False) -> None:
        self.message, self.is_error = text, is_error
        self.changed.emit()

    def open(self, path: Path) -> bool:
        """If it cannot be read, the study that is open stays so."""
        self.keeper.flush()
        try:
            study, revision = file.read(path)
        except PlanningError as error:
            self.say(str(error), is_error=True)
            return False
        self.close()
        self.keeper.adopt(path, study, revision)
        self.opened.emit()
        self.follow_up()
        return True

    def close(self) -> None:
        self.worker.drop()
        self.keeper.close()
        self.judge = Judge()
        self.opened.emit()
        self.say()

    def submit(
        self,
        key: str,
        title: str,
        work: Callable[[Bench], Any],
        done: Callable[[Any], None],
        failed: Callable[[PlanningError], None] | None = None,
    ) -> None:
        """`work` runs in the background, on the study as it is when its turn comes."""

        def start(monitor: Any) -> Callable[[], Any]:
            transforms = QgsCoordinateTransformContext(QgsProject.instance().transformContext())
            return partial(at_bench, work, self.study, self.keeper.shelf, monitor, transforms)

        self.worker.submit(Job(key, title, start, done, failed or self.report))

    def report(self, error: PlanningError) -> None:
        if isinstance(error, CancelledError):
            self.say(tr("Stopped. Nothing was changed."))
        else:
            self.say(str(error), is_error=True)

    def stop(self) -> None:
        """A search first winds up with its best plan. Asked again, it gives up."""
        job = self.worker.current
        if job is not None and job.key == "solve" and not self.worker.is_winding_up:
            self.worker.wind_up()
        else:
            self.worker.cancel()

    def change_today(self, **parts: Any) -> None:
        """The service, the standard or today's vehicles."""
        self.message = ""
        self.change(**parts)
        self.follow_up()

    def follow_up(self) -> None:
        """Start whatever the data call for: the sites along roads, and today's figures."""
        study = self.study
        if study.site_layer is None and (study.sites or {"people", "roads"} <= study.data.keys()):
            self.submit("sites", tr("Making candidate sites"), sites.completed, self._sites_made)
        elif not (study.is_ready and study.fleet):
            self.worker.drop("today")
            self.change(today_outcome=None)
        elif study.today_outcome is None or study.today_outcome.inputs != study.fingerprint:
            self._judge_today(simulate=False)

    def _sites_made(self, parts: dict[str, Any]) -> None:
        self.change(**parts)
        self.follow_up()

    def _judge_today(self, simulate: bool) -> None:
        judge = self.judge

        def work(bench: Bench) -> Outcome | None:
            study = bench.study
            is_possible = study.is_ready and study.fleet
            return judge.outcome(bench, TODAY, study.today, simulate) if is_possible else None

        def done(outcome: Outcome | None) -> None:
            self.change(today_outcome=outcome)
            if outcome is not None and not outcome.inputs:
                self._judge_today(simulate=True)

        self.submit("today", tr("Working out today's figures"), work, done)
