"""JSON files that grow an entry at a time, so that invocations add up and an interruption loses little."""

import json
from pathlib import Path
from typing import Any

from .workloads import draft_of

Record = dict[str, Any]


def load(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text()) if path.exists() else {}


def save(path: Path, key: str, value: Any) -> None:
    with draft_of(path) as draft:
        draft.write_text(json.dumps(load(path) | {key: value}, indent=1) + "\n")
