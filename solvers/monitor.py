"""How long-running work speaks to its caller and learns that it should stop."""

from __future__ import annotations

from .arrays import Ints
from .errors import CancelledError
from .language import tr


class Monitor:
    """Keeps notes, warnings and credits. Subclasses also show them, show progress and cancel."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.credits: list[str] = []

    def note(self, text: str) -> None:
        """State an assumption that belongs in the report."""
        if text not in self.notes:
            self.notes.append(text)
            self.log(text)

    def warn(self, text: str) -> None:
        """State something that may make the result differ from what the user expects."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.log(text, warning=True)

    def credit(self, text: str) -> None:
        """Pass a data credit on to the report and the outputs."""
        if text and text not in self.credits:
            self.credits.append(text)

    def step(self, text: str, start: float, end: float) -> None:
        """Begin a step that takes the progress bar from `start` to `end`."""
        self.check()

    def log(self, text: str, warning: bool = False) -> None:
        """Show a line that is of interest only while the work runs."""

    def progress(self, fraction: float) -> None:
        """Show how much of the present step is done."""

    def best_so_far(self, vehicles: Ints) -> None:
        """Show the vehicles by site of a plan that the search may yet improve or complete.

        It is called from the searching thread, often, and must return at once.
        """

    def is_cancelled(self) -> bool:
        return False

    def is_winding_up(self) -> bool:
        """Whether the user wants a search to end now, and to give its best plan so far."""
        return False

    def check(self) -> None:
        """Raise `CancelledError` if the user asked to stop."""
        if self.is_cancelled():
            raise CancelledError(tr("Cancelled. No result was written."))


class Silent(Monitor):
    """For work that is only tried out: it stops with its monitor, and tells it nothing."""

    def __init__(self, monitor: Monitor) -> None:
        super().__init__()
        self._monitor = monitor

    def is_cancelled(self) -> bool:
        return self._monitor.is_cancelled()
