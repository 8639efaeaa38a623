"""Starts a study from the sample."""

from __future__ import annotations

from dataclasses import replace

from ..processing.provider import RESOURCES
from ..solvers.language import tr
from .intake import Intake
from .session import Session
from .study import sources
from .study.bench import Bench
from .study.record import Source


def open_sample(session: Session, intake: Intake) -> None:
    """Its fields are guessed as any file's are."""
    tables = {
        "people": ("demand", tr("Population")),
        "stations": ("sites_made_up", tr("Sites (made up)")),
        "roads": ("roads", tr("Roads © OpenStreetMap contributors")),
        "calls": ("calls_made_up", tr("Calls (made up)")),
        "districts": ("districts_made_up", tr("Districts (made up)")),
        "hospitals": ("hospitals_made_up", tr("Hospitals (made up)")),
    }

    def work(bench: Bench) -> dict[str, Source]:
        found = {}
        for role, (table, name) in tables.items():
            source = sources.described(
                bench, f"{RESOURCES / 'sample' / 'coquimbo.gpkg'}|layername={table}"
            )
            found[role] = replace(sources.in_role(bench, source, role), name=name)
        return found

    session.submit("look", tr("Looking at the files"), work, intake.take)
