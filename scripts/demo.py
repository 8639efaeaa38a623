"""A whole study of the sample: from roads, census zones and a call log to a brief for the board."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any

from headless import sample, start_qgis

FLEET = {"ALS": 4, "BLS": 2, "ALS_STANDARD": 8, "BLS_STANDARD": 10}
LOG_FIELDS = {
    f"{name.upper()}_FIELD": name
    for name in ("time", "priority", "base", "dispatch", "departure", "arrival", "clear")
}


class Demo:
    """Runs algorithms into one GeoPackage, and their styled layers into one project."""

    def __init__(self, folder: Path) -> None:
        from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsSettings

        # Layers of this file stay open while tables are added, which a change of journal upsets.
        QgsSettings().setValue("qgis/walForSqlite3", False)
        self.folder, self.package = folder, folder / "study.gpkg"
        self.package.unlink(missing_ok=True)
        self.project = QgsProject.instance()
        self.project.setCrs(QgsCoordinateReferenceSystem("EPSG:32719"))

    def run(self, algorithm: str, tables: dict[str, str], **parameters: Any) -> dict[str, Any]:
        """`tables` names each output's table or file. Only a run with a report stays on the map."""
        from qgis.core import (
            QgsApplication,
            QgsProcessingContext,
            QgsProcessingFeedback,
            QgsProcessingOutputLayerDefinition,
        )

        from ambulance_planner.processing.outputs.layers.loading import load_results

        for name, table in tables.items():
            in_package = f"ogr:dbname='{self.package}' table=\"{table}\" (geom)"
            destination = str(self.folder / table) if table.endswith(".csv") else in_package
            parameters[name] = QgsProcessingOutputLayerDefinition(destination, self.project)
        context, started = QgsProcessingContext(), time.perf_counter()
        context.setProject(self.project)
        runner = QgsApplication.processingRegistry().createAlgorithmById(f"ambulance:{algorithm}")
        results, _ = runner.run(parameters, context, QgsProcessingFeedback(), {}, False)
        group = self.project.layerTreeRoot().insertGroup(0, runner.displayName())
        results.update(load_results(context, self.project, group))
        group.setItemVisibilityChecked("OUTPUT_REPORT" in parameters)
        print(f"{runner.displayName():<44}{time.perf_counter() - started:5.1f} s")
        return results

    def _add_roads(self) -> Any:
        from qgis.core import QgsVectorFileWriter, QgsVectorLayer

        from ambulance_planner.processing.framework import compat
        from ambulance_planner.processing.outputs.layers import styles

        source, options = QgsVectorLayer(sample("roads")), QgsVectorFileWriter.SaveVectorOptions()
        options.layerName, options.actionOnExistingFile = "roads", compat.ADD_LAYER
        QgsVectorFileWriter.writeAsVectorFormatV3(
            source, str(self.package), self.project.transformContext(), options
        )
        roads = QgsVectorLayer(
            f"{self.package}|layername=roads", "Roads © OpenStreetMap contributors"
        )
        roads.setMetadata(source.metadata())
        styles.roads(roads)
        self.project.addMapLayer(roads, False)
        self.project.layerTreeRoot().addLayer(roads)
        return roads

    def save(self, layers: list[Any]) -> None:
        """The project, and an A4 map of these layers and the roads."""
        from qgis.core import QgsLayoutExporter, QgsReferencedRectangle

        from ambulance_planner.processing.outputs.share.layout import make_layout

        cells = layers[-1]
        extent = QgsReferencedRectangle(cells.extent(), cells.crs())
        self.project.viewSettings().setDefaultViewExtent(extent)
        title, text = "La Serena and Coquimbo, Chile", "The exact two-tier plan, on paper."
        shown = [*layers[:-1], self._add_roads(), cells]
        layout = make_layout(self.project, title, text, shown, cells.metadata().rights())
        image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=140)
        if not (
            image.save(str(self.folder / "map.png"))
            and self.project.write(str(self.folder / "study.qgz"))
        ):
            raise SystemExit(f"Cannot write into {self.folder}")


def print_districts(layer: Any) -> None:
    names = ("total", "ideal", "today", "plan")
    rows: list[Any] = [
        (one["district_id"] or "Outside", *(one[name] for name in names))
        for one in layer.getFeatures()
    ]
    rows.append(("Total", *(sum(column) for column in list(zip(*rows))[1:])))
    print(f"\n{'People not covered':<20}{'Population':>11}{'Ideal':>18}{'Today':>18}{'Plan':>18}")
    for name, total, *uncovered in rows:
        print(
            f"{name:<20}{total:>11,.0f}"
            + "".join(f"{n:>10,.0f} {n / total:>7.1%}" for n in uncovered)
        )


def forecast(demo: Demo, study: dict[str, Any], on_paper: Any) -> list[str]:
    """Fits the service to the log, searches for its best plan, and sets that beside today."""
    files = {name: str(demo.folder / name) for name in ("service.json", "brief.pdf", "brief.xlsx")}
    study = {**study, "SITE_NAME": "name"}
    fitted = demo.run(
        "calibrate",
        {"OUTPUT": "observed_and_predicted.csv"},
        CALLS=sample("calls_made_up"),
        **LOG_FIELDS,
        **study,
        OUTPUT_SERVICE=files["service.json"],
        OUTPUT_REPORT=str(demo.folder / "calibration.html"),
    )
    study["SERVICE_FILE"] = files["service.json"]
    best = demo.run(
        "deploy",
        {"OUTPUT": "deployed"},
        VEHICLES=6,
        **study,
        OUTPUT_REPORT=str(demo.folder / "deploy.html"),
    )
    demo.project.layerTreeRoot().children()[0].setItemVisibilityChecked(False)
    best["OUTPUT"].setName("Most calls in time")
    on_paper.setName("Two-tier plan")
    compared = demo.run(
        "compare",
        {"OUTPUT": "comparison.csv"},
        PLANS=[best["OUTPUT"], on_paper],
        **study,
        OUTPUT_PDF=files["brief.pdf"],
        OUTPUT_WORKBOOK=files["brief.xlsx"],
    )
    rows = [
        f"{one['plan']:<20}{float(one['covered']):>18.1%}"
        f"{float(one['in_time']):>26.1%}{float(one['mean']):>16.1f}"
        for one in compared["OUTPUT"].getFeatures()
    ]
    header = f"{'':<20}{'Covered on paper':>18}{'Simulated calls in time':>26}{'Mean minutes':>16}"
    return ["", fitted["SUMMARY"], "", header, *rows, "", compared["SUMMARY"]]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    start_qgis()
    demo = Demo(folder)
    zones = {"POLYGONS": sample("zones"), "WEIGHT": "population", "CELL_SIZE": 400}
    grid = demo.run("demandgrid", {"OUTPUT": "demand"}, **zones)["OUTPUT"]
    demand = {"DEMAND": grid, "DEMAND_ID": "demand_id", "WEIGHT": "population"}
    sites = {"SITES": sample("sites_made_up"), "SITE_ID": "site_id", "ROADS": sample("roads")}
    districts = {"DISTRICTS": sample("districts_made_up"), "DISTRICT_ID": "district_id"}
    isochrones = demo.run("isochrones", {"OUTPUT": "isochrones"}, TIMES="8;10", **sites)["OUTPUT"]
    demo.run(
        "coveragematrix",
        {"OUTPUT": "covered_population.csv"},
        ISOCHRONES=isochrones,
        **demand,
        **districts,
    )
    study = {
        **demand,
        **sites,
        **districts,
        **FLEET,
        "CURRENT_FIELD": "today",
        "CURRENT_ALS_FIELD": "today_als",
    }
    published = demo.run("twotier", {"OUTPUT": "bases_as_published"}, AS_PUBLISHED=True, **study)
    demo.project.layerTreeRoot().children()[0].setName("As published")
    tables = {
        "OUTPUT": "bases",
        "OUTPUT_DEMAND": "coverage",
        "OUTPUT_DISTRICTS": "districts_made_up",
    }
    exact = demo.run("twotier", tables, OUTPUT_REPORT=str(folder / "report.html"), **study)
    # The calls were drawn along the streets, where this demand has its people too.
    on_streets = {**demand, "DEMAND": sample("demand")}
    forecasts = forecast(
        demo, {**on_streets, **sites, **districts, "CURRENT_FIELD": "today"}, exact["OUTPUT"]
    )
    demo.save([exact[name] for name in ("OUTPUT", "OUTPUT_DISTRICTS", "OUTPUT_DEMAND")])

    print_districts(exact["OUTPUT_DISTRICTS"])
    print(f"\n{exact['SUMMARY']} Status: {exact['STATUS']}.")
    print(
        f"The model as published leaves {published['OBJECTIVE']:,.0f} "
        "people uncovered and believes "
        f"it leaves {published['BELIEVED_UNCOVERED']:,.0f}. The exact "
        f"model leaves {exact['OBJECTIVE']:,.0f}."
    )
    print(*forecasts, sep="\n")
    print("The sites, districts, calls and today's vehicles are made up.")
    print(f"See brief.pdf, study.qgz, map.png and the reports in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
