"""Runs the benchmarks one after another. Each table is also kept in build/benchmarks."""

from __future__ import annotations

import subprocess
import sys
import time

import against_osrm
import against_qgis
import against_spopt
import asking_again
import at_scale
import calibration
import deployments
import forecasts
import from_extract
import hard_models
import model_choice
import responsiveness
import tijuana
import waiting
from headless import OUTSIDE_DATA
from instances import CACHE
from measuring import duration

BENCHMARKS = {
    "qgis": against_qgis.report,
    "table": against_qgis.whole_table,
    "extract": from_extract.report,
    "again": asking_again.second_question,
    "drag": asking_again.dragged_base,
    "roads": asking_again.first_question,
    "spopt": against_spopt.report,
    "dsm": hard_models.double_standard,
    "times": hard_models.response_times,
    "pmed": hard_models.or_library,
    "blocks": hard_models.large_fleets,
    "province": at_scale.whole_province,
    "growth": at_scale.growth,
    "bulk": at_scale.bulk,
    "proofs": waiting.proofs,
    "front": waiting.auckland_front,
    "first": waiting.first_plans,
    "median": waiting.province_median,
    "center": waiting.province_center,
    "search": waiting.province_deploy,
    "clock": waiting.time_limit,
    "limits": responsiveness.refusals,
    "cancel": responsiveness.cancelling,
    "osrm": against_osrm.report,
    "tijuana": tijuana.report,
    "calibrate": calibration.known_values,
    "beach": calibration.virginia_beach,
    "log": calibration.growth,
    "simulator": forecasts.speed,
    "intervals": forecasts.intervals,
    "deploy": deployments.against_mexclp,
    "posts": deployments.post_lists,
    "shifts": deployments.shifts,
    "choice": model_choice.report,
}
NEED_OUTSIDE_DATA = ("beach", "roads", "front", "pmed", "blocks", "osrm")


def _report(name: str) -> None:
    print(f"\n## {name}\n", flush=True)
    if name in NEED_OUTSIDE_DATA and not OUTSIDE_DATA.is_dir():
        print(f"Skipped: there is no {OUTSIDE_DATA}. See docs/performance.md.")
        return
    CACHE.mkdir(parents=True, exist_ok=True)
    started = time.perf_counter()
    with (CACHE / f"{name}.md").open("w", encoding="utf-8") as kept:
        for line in BENCHMARKS[name]():
            print(line, flush=True)
            print(line, file=kept)
    print(f"\nThis section took {duration(time.perf_counter() - started)}.")


def main(names: list[str]) -> None:
    """Each section has a process of its own, so that it leaves nothing to the next."""
    if not set(names) <= set(BENCHMARKS):
        raise SystemExit(f"The benchmarks are: {', '.join(BENCHMARKS)}")
    if len(names) == 1:
        _report(names[0])
        return
    failed = [
        name
        for name in names or BENCHMARKS
        if subprocess.run([sys.executable, __file__, name], check=False).returncode
    ]
    if failed:
        raise SystemExit(f"\nFailed: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
