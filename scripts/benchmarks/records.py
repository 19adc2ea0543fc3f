"""JSON files that grow an entry at a time, so that invocations add up and an interruption loses little."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from .workloads import draft_of

Record = dict[str, Any]


def load(path: Path) -> dict[str, Any]:
    return json.loads(path.read_text()) if path.exists() else {}


def save(path: Path, key: str, value: Any) -> None:
    with draft_of(path) as draft:
        draft.write_text(json.dumps(load(path) | {key: value}, indent=1) + "\n")


def saved(paths: Iterable[Path]) -> list[Record]:
    return [record for path in paths for record in load(path).values()]


def name(record: Record) -> str:
    """What was measured. A later record of the same name and seed replaces this one."""
    transport = f" over {record['transport']}" if "transport" in record else ""
    return f"{record['workload']} on {record['ranks']}{transport}"


def over_seeds(records: Iterable[Record]) -> list[Record]:
    """One record of medians for each name, with the number of `seeds` behind it."""
    groups = defaultdict(list)
    for record in records:
        groups[name(record)].append(record)
    return [medians(group) | {"seeds": len(group)} for group in groups.values()]


def medians(records: Sequence[Record]) -> Record:
    """Of each figure, among the records that have it. A range covers all, and no difference is lost."""
    joined: Record = {}
    for key in dict.fromkeys(key for record in records for key in record):
        values = [record[key] for record in records if record.get(key) is not None]
        if not values or values.count(values[0]) == len(values):
            joined[key] = next(iter(values), None)
        elif isinstance(values[0], str):
            joined[key] = next(filter(None, values))
        elif isinstance(values[0], dict):
            joined[key] = medians(values)
        elif key.endswith("_range"):
            joined[key] = [min(low for low, _ in values), max(high for _, high in values)]
        elif key == "others":
            peers = dict.fromkeys(other["peer"] for others in values for other in others)
            joined[key] = [medians([o for some in values for o in some if o["peer"] == p]) for p in peers]
        else:
            joined[key] = median(values)
    return joined
