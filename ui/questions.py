"""The questions that the panel offers, each answered by one algorithm."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import QgsApplication, QgsProcessingAlgorithm

from ..solvers.language import tr


@dataclass(frozen=True)
class Question:
    algorithm_id: str
    text: str
    hint: str
    settings: tuple[str, ...]

    @property
    def algorithm(self) -> QgsProcessingAlgorithm:
        return algorithm(self.algorithm_id)


def algorithm(name: str) -> QgsProcessingAlgorithm:
    return QgsApplication.processingRegistry().algorithmById(f"ambulance:{name}")


def questions() -> list[Question]:
    usual = ("VEHICLES", "STANDARD")
    return [
        Question(
            "mclp",
            tr("Reach the most people"),
            tr("As many as possible have an ambulance within the standard."),
            usual,
        ),
        Question(
            "dsm",
            tr("Keep a second ambulance in reach"),
            tr("As many as possible have two within the standard, and nobody is left far away."),
            (*usual, "OUTER_STANDARD", "ALPHA"),
        ),
        Question(
            "mexclp",
            tr("Allow for busy vehicles"),
            tr("As many as possible find a free ambulance within the standard."),
            (*usual, "BUSY"),
        ),
        Question(
            "fuzzysclp",
            tr("Fewest bases"),
            tr("Everyone is covered well enough, from as few bases as possible."),
            ("STANDARD", "OUTER_STANDARD", "LEVEL"),
        ),
        Question(
            "pareto",
            tr("Compare trade-offs"),
            tr("Several plans that trade mean time, worst time and coverage."),
            usual,
        ),
        Question(
            "twotier",
            tr("Place ALS and BLS vehicles"),
            tr("Advanced life support goes first, and basic life support fills the gaps."),
            ("ALS", "BLS", "ALS_STANDARD", "BLS_STANDARD", "MIN_ALS", "MAX_BLS"),
        ),
    ]
