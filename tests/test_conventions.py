"""What keeps the code, the docs and the translation in shape."""

import ast
import re
import string
import sys

import make_reference
import messages
import pytest
from headless import ROOT, import_plugin
from qgis.core import QgsApplication
from support.cases import SmallCase
from support.layers import refusal, run

from ambulance_planner.solvers import language


def test_imports_run_one_way():
    forbidden = {
        "solvers": r"qgis|PyQt\d|osgeo|\.+(processing|ui)\b",
        "processing": r"PyQt\d|\.+ui\b",
        "processing/inputs/parsing": r"qgis|osgeo|\.+(framework|layers)\b",
        "processing/assessment": r"\.+(framework\.run|outputs)\b",
        "processing/outputs/layers": r"\.+framework\.run\b",
        "processing/outputs/report": r"\.+framework\.run\b",
        "ui": r"PyQt\d",
    }
    for package, pattern in forbidden.items():
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(), feature_version=(3, 9))):
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                names += (
                    ["." * node.level + (node.module or "")]
                    if isinstance(node, ast.ImportFrom)
                    else []
                )
                assert not [
                    name for name in names if re.match(f"{pattern}|ambulance_planner", name)
                ], path


def test_a_topics_parameter_is_read_only_where_it_is_declared():
    sources = {path: path.read_text() for path in (ROOT / "processing").rglob("*.py")}
    declaring = r'\bp\.\w+\(\s*"([A-Z_0-9]+)"'
    declared = {path: set(re.findall(declaring, text)) for path, text in sources.items()}
    topics = [path for path in sources if path.parent.name == "inputs"]
    of_topics = set().union(*(declared[path] for path in topics))
    assert {"SPEED_FACTOR", "WEIGHT", "MAX_MOVES"} <= of_topics
    reading = r'(?:\brun\.\w+\(|\w\(\s*run,(?: [\w.]+,)?)\s*"([A-Z_0-9]+)"'
    strays = {
        path.name: names
        for path, text in sources.items()
        if (names := set(re.findall(reading, text)) & of_topics - declared[path])
    }
    assert not strays


def test_everything_has_help_and_an_icon_and_the_reference_is_true():
    for algorithm in make_reference.algorithms():
        assert algorithm.shortHelpString() and not algorithm.icon().pixmap(16).isNull()
        assert all(one.help() for one in algorithm.parameterDefinitions())
    assert make_reference.PAGE.read_text() == make_reference.page(), "run scripts/make_reference.py"


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_spanish_is_complete_and_keeps_every_placeholder():
    def placeholders(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    spanish = messages.catalogue("es")
    assert set(spanish) == set(messages.english_texts()), "run scripts/messages.py es"
    assert not [
        text
        for text, translated in spanish.items()
        if not translated or placeholders(text) != placeholders(translated)
    ]


def test_in_spanish_only_the_words_change(tmp_path):
    request = dict(
        SmallCase([[1], [9]], [1500, 500]).parameters(),
        VEHICLES=1,
        OUTPUT_REPORT=str(tmp_path / "informe.html"),
    )
    language.use_language("es_CL")
    try:
        result = run("mclp", **request)
        assert (
            QgsApplication.processingRegistry()
            .createAlgorithmById("ambulance:mclp")
            .parameterDefinition("VEHICLES")
            .description()
            == "Vehículos"
        )
    finally:
        language.use_language("en")
    assert (
        (result["STATUS"], result["COVERED"]) == ("optimal", 0.75)
        and "75,0%" in result["SUMMARY"]
        and "1.500 de 2.000" in result["SUMMARY"]
    )
    assert '<html lang="es">' in (tmp_path / "informe.html").read_text()


@pytest.mark.parametrize(
    ("package", "options"),
    [
        ("highspy", {"ENGINE": 1}),
        ("pulp", {"ENGINE": 3}),
        ("pulp", {"OUTPUT_MODEL": "TEMPORARY_OUTPUT"}),
    ],
)
def test_a_missing_package_gets_its_install_command(package, options, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    request = dict(SmallCase([[1]], [1]).parameters(), VEHICLES=1)
    assert f"-m pip install {package}" in refusal("mclp", **request, **options)
    assert run("mclp", **request)["STATUS"] == "optimal"


def test_the_language_given_on_the_command_line_of_qgis_is_followed(monkeypatch):
    monkeypatch.setattr(QgsApplication, "translation", lambda _: "es")
    try:
        import_plugin().classFactory(None)
        assert language.tr("Vehicles") == "Vehículos"
    finally:
        language.use_language("en")
