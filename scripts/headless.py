"""Starts QGIS without a window and loads the plugin, for the scripts, tests and benchmarks."""

from __future__ import annotations

import atexit
import importlib.util
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SAMPLE = ROOT / "resources" / "sample" / "coquimbo.gpkg"
# Other people's data, which some tests and benchmarks read. See docs/performance.md.
OUTSIDE_DATA = Path(os.environ.get("AMBULANCE_DATA", ROOT.parent / "shared" / "data"))


def import_plugin() -> Any:
    """Import the checkout as `ambulance_planner`, whatever its folder is called."""
    # With the checkout itself on the path, our processing/ would hide QGIS's own.
    sys.path[:] = [entry for entry in sys.path if Path(entry or ".").resolve() != ROOT]
    if "ambulance_planner" not in sys.modules:
        spec = importlib.util.spec_from_file_location("ambulance_planner", ROOT / "__init__.py")
        assert spec is not None and spec.loader is not None
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules["ambulance_planner"]


@cache
def start_qgis() -> tuple[Any, Any]:
    """The application and the plugin, in a profile that is thrown away afterwards."""
    package = import_plugin()
    profile = tempfile.mkdtemp(prefix="ambulance-planner-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("XDG_RUNTIME_DIR", profile)
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
    from qgis.core import QgsApplication
    from qgis.PyQt import sip

    application = QgsApplication([], True)
    sip.transferto(application, None)  # destroying it at exit crashes some versions
    application.initQgis()
    sys.path.append(str(Path(application.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = package.classFactory(None)
    plugin.initProcessing()
    importlib.import_module("ambulance_planner.solvers.language").use_language("en")
    return application, plugin


def run(
    algorithm: str, feedback: Any = None, context: Any = None, **parameters: Any
) -> dict[str, Any]:
    """Run one of our algorithms by its id. `OUTPUT` is a scratch layer unless it is given."""
    start_qgis()
    from qgis import processing

    parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    return processing.run(f"ambulance:{algorithm}", parameters, feedback=feedback, context=context)


def sample(layer: str) -> str:
    return f"{SAMPLE}|layername={layer}"
