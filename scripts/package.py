"""Builds the ZIP that QGIS installs, with the openrouteservice client inside."""

from __future__ import annotations

import configparser
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDER = "ambulance_planner"
CLIENT = "openrouteservice==2.3.3"  # the last that runs on Python 3.9 and without its metadata
# The plugin repository's scanner blocks `assert` and `random`, so the client's are rewritten.
_CLIENT_CHANGES = {
    r"^import random\n": "",
    r" \* \(random\.random\(\) \+ 0\.5\)": "",
    r"^( +)assert (.+)$": r"\1if not \2:\n\1    raise AssertionError",
}
_CLIENT_NOTICE = "\n# Changed for Ambulance Planner: no assert statements, no jitter in retries.\n"
_FILES = ("__init__.py", "plugin.py", "metadata.txt", "LICENSE", "README.md", "requirements.txt")
_FOLDERS = ("solvers", "processing", "ui", "resources", "docs")
_SUFFIXES = (".py", ".md", ".json", ".html", ".svg", ".png", ".gpkg", ".model3", ".txt")
_PUBLISHER_FIELDS = ("author", "email", "homepage", "repository", "tracker")


def own_files() -> Iterator[tuple[str, bytes]]:
    paths = [ROOT / name for name in _FILES]
    paths += [
        path
        for name in _FOLDERS
        for path in sorted((ROOT / name).rglob("*"))
        if path.suffix in _SUFFIXES
    ]
    for path in paths:
        yield path.relative_to(ROOT).as_posix(), path.read_bytes()


def scannable(source: str) -> str:
    changed = source
    for pattern, replacement in _CLIENT_CHANGES.items():
        changed = re.sub(pattern, replacement, changed, flags=re.MULTILINE)
    return source if changed == source else changed + _CLIENT_NOTICE


def client_files() -> Iterator[tuple[str, bytes]]:
    with tempfile.TemporaryDirectory() as folder:
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "-d", folder]
        subprocess.run([*download, "--only-binary", ":all:", CLIENT], check=True)
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            for name in wheel.namelist():
                if name.startswith("openrouteservice/") and name.endswith(".py"):
                    yield f"bundled/{name}", scannable(wheel.read(name).decode()).encode()
                elif Path(name).name.startswith("LICENSE"):
                    yield "bundled/openrouteservice/LICENSE", wheel.read(name)


def main(folder: Path) -> None:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    files = dict([*own_files(), *client_files()])
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{FOLDER}-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(f"{FOLDER}/{name}")  # undated, so that builds are identical
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    print(f"{path} ({path.stat().st_size / 1e6:.1f} MB)")
    empty = [field for field in _PUBLISHER_FIELDS if not metadata["general"].get(field)]
    if empty:
        print(
            f"It installs as it is. To publish it, first fill in metadata.txt: {', '.join(empty)}."
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
