"""Each way to install, tried outside the checkout with Debian's own packages and no others."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile

import headless
import pytest
from support.layers import sample_study
from support.routing_server import RoutingServer

QGIS_PROCESS = shutil.which("qgis_process.bin") or shutil.which(
    "qgis_process"
)  # Debian 12's launcher is broken


def call(*command, cwd, **variables):
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("PYTHON", "QGIS", "VIRTUAL_ENV"))
    }
    environment = {
        **kept,
        "PATH": "/usr/bin:/bin",
        "PYTHONNOUSERSITE": "1",
        **{k: str(v) for k, v in variables.items()},
    }
    result = subprocess.run(
        [str(part) for part in command], cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def qgis_process(plugins, algorithm, **parameters):
    home = plugins.parent / f"profile-{algorithm}"
    options = {
        "cwd": plugins.parent,
        "QGIS_PLUGINPATH": plugins,
        "QGIS_CUSTOM_CONFIG_PATH": home,
        "HOME": home,
    }
    call(QGIS_PROCESS, "plugins", "enable", "ambulance_planner", **options)
    arguments = [f"{name}={value}" for name, value in parameters.items()]
    output = json.loads(
        call(QGIS_PROCESS, "--json", "run", f"ambulance:{algorithm}", "--", *arguments, **options)
    )
    return output["results"], json.dumps(output["log"])


def solves_the_sample(plugins):
    study = {
        name: value.replace(str(headless.ROOT), str(plugins / "ambulance_planner"))
        for name, value in sample_study().items()
    }
    outputs = {
        "OUTPUT": plugins.parent / "bases.gpkg",
        "OUTPUT_REPORT": plugins.parent / "report.html",
    }
    results, log = qgis_process(plugins, "mclp", **study, **outputs, VEHICLES=3, STANDARD=8)
    assert results["STATUS"] == "optimal" and "HiGHS (SciPy" in log
    assert results["OBJECTIVE"] == pytest.approx(
        headless.run("mclp", **sample_study(), VEHICLES=3)["OBJECTIVE"]
    )


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files of the checkout as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    listing = call(
        "git",
        "-c",
        "safe.directory=*",
        "ls-files",
        "-z",
        "--cached",
        "--others",
        "--exclude-standard",
        cwd=headless.ROOT,
    )
    for name in listing.split("\0"):
        if (headless.ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(headless.ROOT / name, folder / name)
    for command in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy"],
    ):
        call("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def built_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    call(sys.executable, headless.ROOT / "scripts" / "package.py", folder, cwd=folder)
    (path,) = folder.glob("*.zip")
    return path


def test_the_repositorys_scanner_finds_nothing_in_the_zip(built_zip, tmp_path):
    """Any finding of Bandit blocks the upload, in the bundled client too."""
    with zipfile.ZipFile(built_zip) as archive:
        archive.extractall(tmp_path)
        sources = [name for name in archive.namelist() if name.endswith(".py")]
    options = ["--quiet", "--ignore-nosec", "--exit-zero", "--format", "json"]
    scan = json.loads(call(sys.executable, "-m", "bandit", *options, *sources, cwd=tmp_path))
    found = [f"{one['filename']}:{one['line_number']} {one['test_id']}" for one in scan["results"]]
    assert not found, "\n".join(found)
    assert not scan["errors"] and len(scan["metrics"]) == len(sources) + 1  # and the totals


def test_the_zip_meets_the_repository_rules_and_needs_no_pip(built_zip, tmp_path):
    with zipfile.ZipFile(built_zip) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path / "plugins")
    assert built_zip.stat().st_size < 25e6 and {name.split("/")[0] for name in names} == {
        "ambulance_planner"
    }
    assert {
        f"ambulance_planner/{name}" for name in ("__init__.py", "metadata.txt", "LICENSE")
    } <= set(names)
    assert not [
        name
        for name in names
        if name.endswith((".pyc", ".sh", ".so", ".exe", ".bat"))
        or "/." in name
        or "__pycache__" in name
    ]
    metadata = configparser.ConfigParser()
    metadata.read(tmp_path / "plugins" / "ambulance_planner" / "metadata.txt")
    assert (metadata["general"]["qgisMaximumVersion"], "supportsQt6" in metadata["general"]) == (
        "4.99",
        False,
    )
    assert (
        f'version = "{metadata["general"]["version"]}"'
        in (headless.ROOT / "pyproject.toml").read_text()
    )
    solves_the_sample(tmp_path / "plugins")

    places = tmp_path / "places.geojson"
    places.write_text('{"type": "MultiPoint", "coordinates": [[0, 0]]}')
    with RoutingServer() as server:
        qgis_process(
            tmp_path / "plugins",
            "orstraveltimes",
            SITES=places,
            DEMAND=places,
            URL=f"{server.url}/ors",
            OUTPUT=tmp_path / "matrix.csv",
        )
        server.shutdown()
    assert server.pairs == 1 and len((tmp_path / "matrix.csv").read_text().splitlines()) == 2


def test_a_clone_in_the_plugins_folder_works(repository, tmp_path):
    call("git", "clone", repository, tmp_path / "plugins" / "ambulance_planner", cwd=tmp_path)
    solves_the_sample(tmp_path / "plugins")


def test_pip_installs_the_plugin_and_its_solvers_work_without_qgis(repository, tmp_path):
    plugins = tmp_path / "plugins"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--target",
        plugins,
        f"git+file://{repository}",
        cwd=tmp_path,
    )
    solves_the_sample(plugins)
    example = (
        (headless.ROOT / "docs" / "python.md").read_text().split("```python\n")[-1].split("```")[0]
    )
    without_qgis = "import sys; sys.modules['qgis'] = sys.modules['PyQt5'] = None\n"
    assert (
        call("python3", "-c", without_qgis + example, cwd=tmp_path, PYTHONPATH=plugins)
        == "[0 2] True 160.0\n"
    )


@pytest.mark.parametrize(
    ("package", "source", "words"),
    [
        (
            "sitecustomize",
            "import numpy; numpy.__version__ = '1.20.1'",
            "NumPy 1.20.1, which is too old",
        ),
        ("scipy", "__version__ = '1.6.2'", "SciPy 1.6.2, which is too old"),
        ("scipy", "raise ValueError('numpy.dtype size changed')", "scipy does not load"),
        ("scipy", "import sys; sys.modules['scipy'] = None", "scipy"),
    ],
    ids=["old NumPy", "old SciPy", "broken SciPy", "no SciPy"],
)
def test_on_an_unfit_qgis_the_plugin_loads_and_says_which_to_install(
    package, source, words, tmp_path
):
    (tmp_path / f"{package}.py").write_text(source)
    script = """
import importlib, sys, headless
from qgis.core import QgsApplication
application = QgsApplication([], False)
plugin = headless.import_plugin().classFactory(None)
plugin.initProcessing()
importlib.import_module("ambulance_planner.ui.launcher")
registry = application.processingRegistry()
can_run, why = registry.algorithmById("ambulance:mclp").canExecute()
print(can_run, why == registry.providerById("ambulance").warningMessage(), why, flush=True)
sys.modules["os"]._exit(0)
"""
    paths = os.pathsep.join([str(tmp_path), str(headless.ROOT / "scripts")])
    said = call("python3", "-c", script, cwd=tmp_path, PYTHONPATH=paths, HOME=tmp_path)
    assert said.startswith("False True") and words in said
    assert "Install QGIS" in said and "pip" not in said
