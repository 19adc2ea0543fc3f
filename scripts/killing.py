"""Kill jobs on matrices, volumes and clouds at seeded random moments, resume them, and check their results.

A trial runs one input on 1 to 3 ranks, of which one kills itself by SIGKILL; the launcher then ends the
others wherever they are. It is resumed on 1 to 3 ranks, and often killed again. The result is compared with
the textbook reduction's, Ripser's or GUDHI's, or for a periodic alpha complex with an undisturbed run's.
A moment is a stage of the run, and any call within that stage.

It exits 1 if a trial goes wrong, or if under half of the kills left a checkpoint with work in it.
MPIEXEC names another launcher, with any flags.
"""

import argparse
import json
import random
import shutil
import sys
import tempfile
import traceback
from collections import Counter
from functools import cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from support import faults, steps
from support.kills import CASES, Trial

#: The weight of each stage among the moments, and how the report names it.
STAGES = {
    "reading": (1, "while reading or checking"),
    "iterating": (5, "in Phase 0 or an iteration"),
    "saving": (5, "while writing a checkpoint"),
    "collecting": (1, "while collecting the bars"),
    "writing": (4, "while writing the result, or just after"),
}
RANKS = (1, 1, 2, 2, 3)  # starting a rank takes most of the time
MOST_FAILURES = 5
RESUMED = "were resumed from a checkpoint with work in it"


class Kill(NamedTuple):
    kind: str
    stage: str
    function: str
    outcomes: dict[str, bool]


@cache
def survey(case: str, ranks: int) -> tuple[list[dict[str, int]], int]:
    """Of an undisturbed run: each rank's steps by stage, and the iterations."""
    with tempfile.TemporaryDirectory(prefix="kills-") as folder:
        trial = Trial(CASES[case](0), Path(folder))
        result = trial.attempt(ranks, faults.COMPUTE, steps.survey, folder, rank=None)
        assert result, "an undisturbed run died"
        return [json.loads(Path(folder, f"{r}.json").read_text()) for r in range(ranks)], result.iterations


def draw_moment(rng: random.Random, case: str, ranks: int, saved: int) -> tuple[int, str, int]:
    """A rank, a stage and a step."""
    counts, iterations = survey(case, ranks)
    rank = rng.randrange(ranks)
    (stage,) = rng.choices(list(STAGES), [weight for weight, _ in STAGES.values()])
    left = max(iterations - saved, 1) / iterations if stage in ("iterating", "saving") else 1
    return rank, stage, 1 + int(rng.random() * left * counts[rank][stage])


def run_trial(number: int, most: int, folder: Path) -> list[Kill]:
    """With at most so many kills. An attempt that ends before its moment has finished the trial."""
    rng, case = random.Random(number), list(CASES)[number % len(CASES)]
    trial, note, kills = Trial(CASES[case](number), folder), folder / "killed", []
    ranks = rng.choice(RANKS)
    while len(kills) < most and (not kills or rng.random() < 2 / 3):
        rank, stage, step = draw_moment(rng, case, ranks, trial.saved())
        drafts = set(folder.glob(".*.tmp"))
        note.unlink(missing_ok=True)
        result = trial.attempt(ranks, faults.COMPUTE, steps.die_at, stage, step, str(note), rank=rank)
        assert note.exists() == (result is None), "the job ends badly if it is killed, and only then"
        if result:
            return kills
        earlier, ranks = ranks, rng.choice(RANKS)
        outcomes = {
            RESUMED: trial.saved() > 0,
            "left a half-written or half-removed checkpoint": bool(trial.debris()),
            "left a half-written result": bool(set(folder.glob(".*.tmp")) - drafts),
            "left a whole result": trial.output.exists(),
            "hit a rank other than 0": rank > 0,
            "hit a job that had been killed before": bool(kills),
            "were resumed on another number of ranks": ranks != earlier,
        }
        kills.append(Kill(case.partition("-")[0], stage, note.read_text(), outcomes))
        print(f"trial {number}, {case}: rank {rank} of {earlier}, {stage}, {note.read_text()}", flush=True)
    trial.finish(ranks)
    return kills


def report(kills: list[Kill]) -> str:
    kinds = sorted({kill.kind for kill in kills})
    rows = {"kills": kills}
    rows |= {words: [kill for kill in kills if kill.stage == stage] for stage, (_, words) in STAGES.items()}
    rows |= {name: [kill for kill in kills if kill.outcomes[name]] for name in kills[0].outcomes}
    lines = ["".join(f"{word:>8}" for word in (*kinds, "all"))]
    for words, some in rows.items():
        tally = Counter(kill.kind for kill in some)
        lines.append("".join(f"{tally[kind]:8}" for kind in kinds) + f"{len(some):8}  {words}")
    return "\n".join(
        [*lines, f"They landed in {len({kill.function for kill in kills})} different functions."]
    )


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="scripts/kills", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kills", nargs="?", type=int, default=200, help="how many (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="the number of the first trial (default: 0)")
    options = parser.parse_args(arguments)
    if options.kills < 1 or options.seed < 0:
        parser.error("the kills must be at least 1, and the seed at least 0")

    kills: list[Kill] = []
    failed = []
    for number in count(options.seed):
        folder = Path(tempfile.mkdtemp(prefix=f"kills-{number}-"))
        try:
            kills += run_trial(number, options.kills - len(kills), folder)
        except Exception:
            traceback.print_exc()
            print(f"Trial {number} went WRONG. Its files are in {folder}; --seed {number} starts with it.")
            failed.append(number)
        else:
            shutil.rmtree(folder)
        if len(kills) == options.kills or len(failed) == MOST_FAILURES:
            break
    if kills:
        print(f"\n{report(kills)}")
    if failed:
        print(f"These trials went wrong, and are not counted above: {', '.join(map(str, failed))}")
        return 1
    if 2 * sum(kill.outcomes[RESUMED] for kill in kills) < len(kills):
        print("Too few kills left a checkpoint to resume from, so this shows little.")
        return 1
    print(f"All {number + 1 - options.seed} trials ended with the right result.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
