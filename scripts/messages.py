"""Lists the English texts that a translation lacks: scripts/messages.py es"""

from __future__ import annotations

import ast
import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def english_texts() -> list[str]:
    """Every literal that the source passes to `tr`, in order of appearance."""
    texts: dict[str, None] = {}
    for path in (
        path
        for name in ("ui", "processing", "solvers")
        for path in sorted((ROOT / name).rglob("*.py"))
    ):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        calls = [
            node
            for node in nodes
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
        ]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            texts[ast.literal_eval(call.args[0])] = None
    return list(texts)


def catalogue(language: str) -> dict[str, str]:
    path = ROOT / "resources" / "translations" / f"{language}.json"
    return json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


if __name__ == "__main__":
    known = catalogue(sys.argv[1])
    missing = {text: "" for text in english_texts() if text not in known}
    print(json.dumps(missing, ensure_ascii=False, indent=2))
