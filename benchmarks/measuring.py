"""Times one task in a process of its own, so that it inherits no cache and no memory.

A task prepares its input and returns the work to be timed. The work returns its answer, or a
function that gives the answer once the clock has stopped. Arguments and answers travel as JSON.
"""

from __future__ import annotations

import atexit
import importlib
import importlib.util
import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

ENGINES = ("highspy", "scipy")
RELEASE = "8a47d02"  # version 1.0.0

Work = Callable[[], Any]


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the peak of the process, or of a solver that it started
    growth: float  # how far that peak is above the memory in use when the clock started
    answer: Any

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {self.megabytes:,.0f} MB"


def measure(
    task: Callable[..., Work],
    *arguments: Any,
    runs: int = 1,
    python: Path | None = None,
    released: bool = False,
) -> Measured:
    """The run with the median time.

    With `released`, `ambulance_planner` is the last release, so the task's module may import only
    what that has too. The benchmarks and the sample stay those of this checkout.
    """
    results, plugin = [], _released_plugin() if released else None
    for _ in range(runs):
        with tempfile.NamedTemporaryFile() as reply:
            request = json.dumps([task.__module__, task.__name__, arguments, plugin], default=str)
            subprocess.run([python or sys.executable, __file__, request, reply.name], check=True)
            results.append(Measured(**json.load(reply)))
    return sorted(results, key=lambda one: one.seconds)[runs // 2]


@cache
def _released_plugin() -> str:
    folder = tempfile.mkdtemp(prefix="ambulance-planner-release-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[1])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def _import_plugin_from(folder: str) -> None:
    spec = importlib.util.spec_from_file_location("ambulance_planner", Path(folder, "__init__.py"))
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])


def agree(holds: bool, what: str) -> None:
    """A time is worth nothing beside a wrong answer."""
    if not holds:
        raise SystemExit(f"The answers differ: {what}")


def duration(seconds: float) -> str:
    return f"{seconds:.{2 if seconds < 1 else 1 if seconds < 100 else 0}f} s"


def times_faster(ours: Measured, peer: Measured) -> str:
    ratio = peer.seconds / ours.seconds
    return f"{ratio:.{1 if ratio < 10 else 0}f} times"


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    names = list(header)
    yield f"| {' | '.join(names)} |"
    yield "|---" * len(names) + "|"
    for row in rows:
        yield f"| {' | '.join(map(str, row))} |"


def _megabytes(line: str) -> float:
    found = re.search(rf"{line}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found is not None
    return int(found[1]) / 1024


def _serve(request: str, reply: str) -> None:
    module, name, arguments, plugin = json.loads(request)
    if plugin is not None:
        _import_plugin_from(plugin)
    work = getattr(importlib.import_module(module), name)(*arguments)
    before, started = _megabytes("VmRSS"), time.perf_counter()
    answer = work()
    seconds = time.perf_counter() - started
    peak = max(_megabytes("VmHWM"), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
    result = {"seconds": seconds, "megabytes": peak, "growth": peak - before}
    Path(reply).write_text(
        json.dumps({**result, "answer": answer() if callable(answer) else answer})
    )
    os._exit(0)  # a cancelled engine may still be running


if __name__ == "__main__":
    _serve(*sys.argv[1:])
