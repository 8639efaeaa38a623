"""Rebuilds the example graphical models in resources/models: one a paper, and one for shifts.

Run it with .venv/bin/python on the oldest supported QGIS, whose files the later ones read.
"""

from __future__ import annotations

from typing import Any

from headless import ROOT, start_qgis

_STUDY = ("DEMAND", "WEIGHT", "SITES", "SITE_ID")


class ModelBuilder:
    def __init__(self, name: str) -> None:
        from qgis.core import QgsProcessingModelAlgorithm

        self.model = QgsProcessingModelAlgorithm(name, "Ambulance Planner")

    def step(
        self,
        algorithm: str,
        asked: dict[str, Any],
        outputs: dict[str, str],
        **fixed: Any,
    ) -> None:
        """`asked` become the model's inputs, with these defaults. `fixed` are values or links."""
        from qgis import core
        from qgis.PyQt.QtCore import QPointF

        source = core.QgsProcessingModelChildParameterSource
        child = core.QgsProcessingModelChildAlgorithm(f"ambulance:{algorithm}")
        child.setChildId(algorithm)
        child.setDescription(child.algorithm().displayName())
        rank = len(self.model.childAlgorithms())
        child.setPosition(QPointF(460 + 120 * rank, 90 + 230 * rank))
        for name, default in asked.items():
            self._ask(child.algorithm().parameterDefinition(name), default)
            child.addParameterSources(name, [source.fromModelParameter(name)])
        # The modeler shows a step as broken unless every parameter that it needs has a source.
        defaults = {
            one.name(): one.defaultValue()
            for one in child.algorithm().parameterDefinitions()
            if one.name() not in asked
            and not one.isDestination()
            and one.defaultValue() is not None
        }
        for name, value in {**defaults, **fixed}.items():
            given = (
                source.fromChildOutput(*value)
                if isinstance(value, tuple)
                else source.fromStaticValue(value)
            )
            child.addParameterSources(name, [given])
        results = {}
        for row, (name, title) in enumerate(outputs.items()):
            results[title] = core.QgsProcessingModelOutput(title, title)
            results[title].setChildId(algorithm)
            results[title].setChildOutputName(name)
            results[title].setPosition(child.position() + QPointF(330, 50 * row))
        child.setModelOutputs(results)
        self.model.addChildAlgorithm(child)

    def _ask(self, definition: Any, default: Any) -> None:
        from qgis.core import QgsProcessingModelParameter
        from qgis.PyQt.QtCore import QPointF

        if self.model.parameterDefinition(definition.name()) is None:
            parameter, place = definition.clone(), QgsProcessingModelParameter(definition.name())
            if default is not None:
                parameter.setDefaultValue(default)
            place.setPosition(QPointF(130, 40 + 55 * len(self.model.parameterComponents())))
            self.model.addModelParameter(parameter, place)

    def save(self, name: str) -> None:
        self.model.setParameterOrder(
            [one.name() for one in self.model.parameterDefinitions() if not one.isDestination()]
        )
        self.model.updateDestinationParameters()
        if not self.model.toFile(str(ROOT / "resources" / "models" / f"{name}.model3")):
            raise SystemExit(f"Cannot write {name}.model3")


def layers(*names: str) -> dict[str, Any]:
    return dict.fromkeys(names)


def main() -> None:
    start_qgis()
    study, roads = layers(*_STUDY), layers("ROADS")
    plan = {"OUTPUT": "Bases", "OUTPUT_DEMAND": "Coverage", "OUTPUT_REPORT": "Report"}

    model = ModelBuilder("Valencia: ALS and BLS from isochrones")
    districts = layers("DISTRICTS", "DISTRICT_ID")
    model.step(
        "isochrones",
        {**layers("SITES", "SITE_ID"), **roads},
        {"OUTPUT": "Isochrones"},
        TIMES="12;15",
    )
    model.step(
        "coveragematrix",
        {**layers("DEMAND", "WEIGHT"), **districts},
        {"OUTPUT": "Covered population"},
        ISOCHRONES=("isochrones", "OUTPUT"),
    )
    model.step(
        "twotier",
        {**study, **districts, "ALS": 4, "BLS": 2},
        plan,
        MATRIX=("coveragematrix", "OUTPUT_MATRIX"),
    )
    model.save("valencia")

    model = ModelBuilder("Tijuana: double cover under fuzzy times")
    double = {"VEHICLES": 10, "STANDARD": 7, "OUTER_STANDARD": 15}
    model.step("fuzzytimes", {**study, **roads, "METHOD": 0, "SHAPES": 1}, {})
    model.step("dsm", {**study, **double, "ALPHA": 0.65}, plan, MATRIX=("fuzzytimes", "OUTPUT"))
    model.save("tijuana")

    model = ModelBuilder("Sivas: reliable double cover")
    model.step(
        "reliability",
        {**layers("DEMAND", "SITES", "SITE_ID"), **roads, "STANDARD": 16, "RATINGS": None},
        {},
    )
    asked = {**study, **roads, "VEHICLES": 10, "BETA_1": 0.8, "BETA_2": 0.7}
    model.step(
        "reliabledsm",
        asked,
        {**plan, "OUTPUT_SWEEP": "Sweep"},
        RELIABILITY=("reliability", "OUTPUT"),
    )
    model.save("sivas")

    model = ModelBuilder("Cali: fewest bases for a busy fleet, then simulated")
    calls = {"STANDARD": 8, "SERVICE_TIME": 60, "PERIOD": 525_600, "CALL_RATE": 0.025}
    asked = {
        **study,
        **roads,
        **calls,
        "VEHICLES": 8,
        "OUTER_STANDARD": 25,
        "LEVEL": 0.3,
        "ALLOWED_LOSS": 0.05,
    }
    model.step("fuzzysclp", asked, plan)
    placed = {"SITES": ("fuzzysclp", "OUTPUT"), "SITE_ID": "site_id", "CURRENT_FIELD": "vehicles"}
    model.step(
        "simulate",
        {**layers("DEMAND", "WEIGHT"), **roads, **calls},
        {"OUTPUT_SUMMARY": "Simulation"},
        **placed,
    )
    model.save("cali")

    model = ModelBuilder("Antofagasta: from a call log to a Pareto front")
    model.step(
        "clustercalls",
        {**layers("CALLS", "TIME_FIELD"), "CLUSTERS": 300, "SHIFTS": "08:00-17:00;17:00-08:00"},
        {"OUTPUT": "Demand"},
    )
    asked = {
        **layers("SITES", "SITE_ID", "CURRENT_FIELD", "MAX_MOVES"),
        **roads,
        "VEHICLES": 6,
        "STANDARD": 8,
    }
    model.step(
        "pareto",
        asked,
        {**plan, "OUTPUT_FRONT": "Front"},
        DEMAND=("clustercalls", "OUTPUT"),
        WEIGHT="shift_1",
    )
    model.save("antofagasta")

    model = ModelBuilder("From a call log to a plan for each shift")
    log = layers(
        "CALLS", "TIME_FIELD", "ARRIVAL_FIELD", "CLEAR_FIELD", "BASE_FIELD", "PRIORITY_FIELD"
    )
    stations = {**layers("SITES", "SITE_ID", "CURRENT_FIELD"), **roads, "STANDARD": 8}
    shifts = {"SHIFTS": "day=8-20x7;night=20-8x5"}
    model.step(
        "calibrate",
        {**log, **stations},
        {"OUTPUT_SERVICE": "Service file", "OUTPUT_REPORT": "Calibration report"},
    )
    model.step(
        "clustercalls",
        {**layers("CALLS", "TIME_FIELD"), "CLUSTERS": 300, **shifts},
        {"OUTPUT": "Demand"},
    )
    model.step(
        "deploy",
        {**stations, **shifts},
        plan,
        DEMAND=("clustercalls", "OUTPUT"),
        WEIGHT="calls",
        SERVICE_FILE=("calibrate", "OUTPUT_SERVICE"),
    )
    model.save("shifts")


if __name__ == "__main__":
    main()
