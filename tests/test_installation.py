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


def test_the_zip_meets_the_repository_rules_and_needs_no_pip(tmp_path):
    call(sys.executable, headless.ROOT / "scripts" / "package.py", tmp_path, cwd=tmp_path)
    (path,) = tmp_path.glob("*.zip")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path / "plugins")
    assert path.stat().st_size < 25e6 and {name.split("/")[0] for name in names} == {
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


def test_without_scipy_the_plugin_loads_and_gives_the_install_command(tmp_path):
    script = (
        "import sys; sys.modules['scipy'] = None; import headless; headless.start_qgis()\n"
        "from qgis.core import QgsApplication\n"
        "print(QgsApplication.processingRegistry().algorithmById('ambulance:mclp').canExecute())"
    )
    said = call("python3", "-c", script, cwd=tmp_path, PYTHONPATH=headless.ROOT / "scripts")
    assert said.startswith("(False") and "-m pip install" in said and "scipy')" in said
