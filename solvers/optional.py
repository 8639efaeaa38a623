"""Python packages that may be absent, old or broken, and what to tell the user when they are.

This must load without NumPy.
"""

from __future__ import annotations

import importlib
import importlib.util
import re
import site
import sys
import sysconfig
from functools import cache
from pathlib import Path
from typing import Any

from .errors import PlanningError
from .language import tr

# Those that QGIS does not bring, in versions that need nothing but what it does bring. They
# are installed with --no-deps: a NumPy from pip would hide QGIS's own and break GDAL and SciPy.
_FROM_PIP = {
    "highspy": "highspy~=1.11",
    "pulp": "pulp~=3.3",
    "openrouteservice": "openrouteservice==2.3.3",
}
# Below these nothing runs. Solving with SciPy takes 1.10, which that engine checks.
_FOUNDATIONS = (
    ("NumPy", (1, 21), ("numpy",)),
    ("SciPy", (1, 7), ("scipy", "scipy.sparse.csgraph", "scipy.optimize", "scipy.ndimage")),
)


def is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def version_of(module: Any) -> tuple[int, ...]:
    return tuple(int(part) for part in re.findall(r"\d+", module.__version__)[:2])


@cache  # importing a broken package a second time fails in other words, or crashes
def missing_requirement() -> str:
    """Why nothing can run and which QGIS to install, or nothing."""
    for name, least, modules in _FOUNDATIONS:
        if not is_installed(modules[0]):
            return install_advice(modules[0])
        try:
            package = importlib.import_module(modules[0])
            if version_of(package) < least:
                return too_old(name, package.__version__)
            for module in modules[1:]:
                importlib.import_module(module)
        except Exception as error:  # a build for another NumPy raises ValueError and others
            return _broken(modules[0], error)
    return ""


def too_old(name: str, version: str) -> str:
    problem = tr(
        "This QGIS has {name} {version}, which is too old. Ambulance Planner needs NumPy 1.21 "
        "and SciPy 1.10 or later.",
        name=name,
        version=version,
    )
    return f"{problem} {_qgis_to_install(name.lower())}"


def install_advice(module: str) -> str:
    problem = tr("The Python package {module} is missing.", module=module)
    return f"{problem} {way_to_get(module)}"


def way_to_get(module: str) -> str:
    """For the Python that is running."""
    if module not in _FROM_PIP:
        return _qgis_to_install(module)
    arguments = f"-m pip install {_FROM_PIP[module]} --no-deps"
    if sys.platform == "win32":
        return tr("In the OSGeo4W Shell run: {command}", command=f"python {arguments} --user")
    # Inside QGIS, sys.executable may be the QGIS program and not an interpreter.
    python = Path(sys.executable)
    name = f'"{python}"' if python.name.startswith("python") else "python3"
    if sys.prefix == sys.base_prefix:
        is_guarded = (Path(sysconfig.get_path("stdlib")) / "EXTERNALLY-MANAGED").exists()
        arguments += " --user --break-system-packages" if is_guarded else " --user"
    return tr("In a terminal run: {command}", command=f"{name} {arguments}")


def require(module: str) -> Any:
    """Import a package that may be absent, or raise an error that says how to get it."""
    package = module.split(".")[0]
    try:
        return importlib.import_module(module)
    except Exception as error:
        advice = _broken(package, error) if is_installed(package) else install_advice(package)
        raise PlanningError(advice) from error


def _broken(module: str, error: Exception) -> str:
    problem = tr(
        "The Python package {module} does not load ({reason}).",
        module=module,
        reason=f"{type(error).__name__}: {' '.join(str(error).split())[:200]}",
    )
    own = Path(site.getusersitepackages())
    strays = [name for name in ("numpy", "scipy") if (own / name).is_dir()]
    if strays and site.ENABLE_USER_SITE and module not in _FROM_PIP:
        # A new QGIS would not help.
        advice = tr(
            "A copy of {names} that pip put in {folder} hides the one that comes with QGIS. "
            "Remove it with pip uninstall, and restart QGIS.",
            names=", ".join(strays),
            folder=own,
        )
        return f"{problem} {advice}"
    return f"{problem} {way_to_get(module)}"


def _qgis_to_install(module: str) -> str:
    if sys.platform == "win32":
        return tr(
            "Install the current QGIS 3.44 or later with the standalone installer from qgis.org, "
            "which brings all that is needed. In OSGeo4W, choose the package qgis-ltr-full."
        )
    if sys.platform == "darwin":
        return tr(
            "Install the current QGIS 3.44 or later from qgis.org, which brings all that is "
            "needed. The macOS installers up to 3.42 and those of 2025 do not."
        )
    return tr(
        "Install QGIS and the system's package python3-{module} on Debian 12, Ubuntu 24.04 or "
        "later, or QGIS and {module} from conda-forge.",
        module=module,
    )
