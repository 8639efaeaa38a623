"""Python packages that may be absent, and what to tell the user when they are."""

from __future__ import annotations

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

from .errors import PlanningError
from .language import tr


def is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except (ImportError, ValueError):
        return False


def install_advice(module: str) -> str:
    """The command that installs `module` into the Python that is running."""
    if sys.platform == "win32":
        command = f"python -m pip install --user {module}"
        return tr(
            "The Python package {module} is missing. In the OSGeo4W Shell run: {command}",
            module=module,
            command=command,
        )
    # Inside QGIS, sys.executable may be the QGIS program and not an interpreter.
    python = Path(sys.executable)
    name = f'"{python}"' if python.name.startswith("python") else "python3"
    options = "" if sys.prefix != sys.base_prefix else " --user --break-system-packages"
    return tr(
        "The Python package {module} is missing. In a terminal run: {command}",
        module=module,
        command=f"{name} -m pip install{options} {module}",
    )


def require(module: str) -> Any:
    """Import an optional package, or raise an error that gives its install command."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise PlanningError(f"{install_advice(module.split('.')[0])} ({error})") from error
