"""The plans of three models for the sample, under the same simulated calls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from headless import run
from instances import SAMPLE_LAYERS
from measuring import agree, table

_COMMON = {**SAMPLE_LAYERS, "SITE_ID": "site_id", "STANDARD": 8}
_RATES = (0.01, 0.05, 0.1)  # calls a person a year


def _rows() -> Iterator[list[str]]:
    def solved(model: str, **more: Any) -> dict[str, Any]:
        result = run(model, **_COMMON, VEHICLES=10, **more)
        agree(result["STATUS"] == "optimal", f"{model} was not proven")
        return result

    most, double = solved("mclp"), solved("dsm", OUTER_STANDARD=20, ALPHA=0.9)
    people = most["OBJECTIVE"] / most["COVERED"]
    for rate in _RATES:
        calls = {"CALL_RATE": rate, "SERVICE_TIME": 60, "PERIOD": 525_600}
        expected = solved("mexclp", **calls)
        plans = (
            ("MCLP", most, f"{most['COVERED']:.1%} covered"),
            (
                "DSM",
                double,
                f"{double['COVERED']:.1%} covered, {double['OBJECTIVE'] / people:.1%} twice",
            ),
            ("MEXCLP", expected, f"{expected['EXPECTED']:.1%} expected"),
        )
        for name, plan, promise in plans:
            bases = {"SITES": plan["OUTPUT"], "CURRENT_FIELD": "vehicles"}
            replay = run("simulate", **{**_COMMON, **calls, **bases})
            yield [
                f"{expected['BUSY']:.0%}",
                name,
                str(plan["OUTPUT"].featureCount()),
                promise,
                "{COVERED:.1%} ({COVERED_LOW:.1%} to {COVERED_HIGH:.1%})".format(**replay),
                f"{replay['MEAN']:.1f}",
            ]


def report() -> Iterator[str]:
    header = ["Busy", "Model", "Bases", "Promised", "Calls reached in 8 minutes", "Mean (minutes)"]
    return table(header, _rows())
