"""What the panel asks of a page."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..session import Session
from ..study.record import Stored


@dataclass(frozen=True)
class Step:
    """The page's own button, which stays in view below it."""

    text: str
    action: Callable[[], object]
    is_possible: bool = True


class Page(QWidget):
    view_changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(6, 6, 6, 2)
        self.column.setSpacing(5)

    def title(self) -> str:
        raise NotImplementedError

    def refresh(self) -> None:
        """Show the session as it is now."""
        raise NotImplementedError

    def step(self) -> Step | None:
        return None

    def subject(self) -> int | None:
        """The number of the scenario that the sentence and the map are about, if any."""
        return self.session.study.shown

    def layers(self) -> list[Stored | None]:
        """From top to bottom."""
        return self.plan_layers("bases", "response")

    def plan_layers(self, *kinds: str) -> list[Stored | None]:
        """The subject's layers of these kinds, with the roads and districts before the last."""
        subject, study = self.subject(), self.session.study
        outcome = None if subject is None else study.outcome(subject)
        if outcome is None:
            return self.data_layers()
        own = {one.kind: one for one in outcome.layers}
        *above, cells = map(own.get, kinds)
        return [*above, *self.background(), cells]

    def change_layers(self) -> list[Stored | None]:
        """Who gains and who loses, if there is a today to change from."""
        outcome = self.session.study.outcome(self.session.study.shown)
        if outcome and any(one.kind == "change" for one in outcome.layers):
            return self.plan_layers("bases", "moves", "change")
        return self.plan_layers("bases", "response")

    def background(self) -> list[Stored | None]:
        return self._stored("hospitals", "districts", "roads")

    def data_layers(self) -> list[Stored | None]:
        return [self.session.study.site_layer, *self.background(), *self._stored("people")]

    def _stored(self, *roles: str) -> list[Stored | None]:
        data = self.session.study.data
        return [data[role].stored for role in roles if role in data]
