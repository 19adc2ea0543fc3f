"""Measure pms-mpi, and check its answers.

A suite prints Markdown tables, with progress on standard error, and adds each result to
FOLDER/results/SUITE.json as it goes. It exits 1 if a run of ours fails or answers differ.
MPIEXEC names another launcher, with any flags.
"""

import argparse
import platform
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from . import records
from .records import Record
from .suites import SUITES
from .suites.base import Settings, Suite
from .timing import ROOT, RunError, cores, log
from .workloads import FAMILIES, FIXED, QUESTION, Workload, seeded

PROGRAM = "scripts/benchmark"


def natural_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not an integer from 0")
    return int(text)


def positive_integer(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def make_parser(name: str) -> argparse.ArgumentParser:
    suite = SUITES[name]
    suites = "\n".join(f"  {key:14}{each.summary}" for key, each in SUITES.items())
    families = "\n".join(
        f"  {family}, from {FIXED[family]}" if family in FIXED else f"  {family + '-N':12}{FAMILIES[family]}"
        for family in suite.families
    )
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        usage="%(prog)s [SUITE] [WORKLOAD ...] [options]",
        description=f"{__doc__}\nsuites (the first is the default; the help below is for {name}):\n{suites}",
        epilog=f"workloads:\n{families}" + f"\n{QUESTION}" * ("sphere" in suite.families),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("names", nargs="*", metavar="WORKLOAD", help=f"default: {' '.join(suite.workloads)}")
    parser.set_defaults(ranks=suite.ranks or (1,), rounds=suite.rounds, timeout=suite.timeout)
    if suite.ranks:
        add(
            "--ranks",
            nargs="+",
            type=positive_integer,
            metavar="N",
            help=f"rank counts; 1 runs without a launcher (default: {' '.join(map(str, suite.ranks))})",
        )
    add(
        "--rounds",
        type=positive_integer,
        metavar="N",
        help=f"runs of {suite.repeated} (default: %(default)s)",
    )
    add(
        "--seed",
        nargs="+",
        type=natural_number,
        default=[0],
        metavar="N",
        help="of the random workloads; any but 0 has its own files and results, named -seedN. "
        "With several, each figure is the median over the seeds (default: 0)",
    )
    add(
        "--folder",
        type=Path,
        default=ROOT / "build" / "workloads",
        help="where workloads and results are kept, in several GB (default: build/workloads)",
    )
    add("--timeout", type=positive_integer, metavar="S", help="seconds for a run (default: %(default)s)")
    for switch, meaning in suite.switches.items():
        add(f"--{switch.replace('_', '-')}", action="store_true", help=meaning)
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--generate-only", action="store_true", help="write the workloads' files and stop")
    instead("--saved", action="store_true", help="run nothing, and show all saved results of the suite")
    return parser


def machine() -> str:
    return f"{cores()} {platform.machine()} cores"


def run_suite(
    suite: Suite, workloads: Sequence[tuple[Workload, Path]], settings: Settings
) -> tuple[list[Record], int]:
    """Each workload comes with the file for its results. Returns the new records and the exit status.

    A workload that fails does not stop those after it.
    """
    found, status = [], 0
    for workload, store in workloads:
        log(seeded(workload.name, workload.seed))
        try:
            for figures in suite.run(workload, suite.prepare(workload), settings):
                record: Record = {"workload": workload.name, "rounds": settings.rounds, **figures}
                record |= {"date": time.strftime("%F %T"), "machine": machine()}
                records.save(store, records.name(record), record)
                found.append(record)
                for part in (record, *figures.get("others", ())):
                    if part.get("difference"):
                        log(f"  ANSWERS DIFFER on {record['ranks']} ranks: {part['difference']}")
                        status = 1
        except (RunError, OSError) as error:
            log(f"{PROGRAM}: {error}")
            status = 1
        except KeyboardInterrupt:
            return found, 130
    return found, status


def show(suite: Suite, found: Sequence[Record], stores: Sequence[Path]) -> None:
    shown = records.over_seeds(found)
    conditions = dict.fromkeys(
        f"on {record['machine']}, rounds: {record['rounds']}, seeds: {record['seeds']}" for record in shown
    )
    print(f"{suite.render(shown)}\n\nMeasured {'; '.join(conditions)}.")
    if len(stores) > 1:
        print("Each figure is the median over the seeds. --saved with one --seed shows that seed's own.")
    if suite.draw:
        suite.draw(records.over_seeds(records.saved(stores)), picture := stores[0].with_suffix(".png"))
        log(f"Drew all saved results in {picture}")


def main(arguments: list[str]) -> int:
    name = arguments.pop(0) if arguments and arguments[0] in SUITES else next(iter(SUITES))
    suite, parser = SUITES[name], make_parser(name)
    options = parser.parse_args(arguments)
    folder = options.folder.resolve()
    stores = {seed: folder / "results" / f"{seeded(name, seed)}.json" for seed in options.seed}
    try:
        names = dict.fromkeys(options.names or suite.workloads)
        workloads = [(Workload.named(each, folder, seed), stores[seed]) for each in names for seed in stores]
    except ValueError as error:
        parser.error(str(error))
    for workload, _ in workloads:
        if workload.family not in suite.families:
            parser.error(f"{name} cannot run {workload.name}; it takes {', '.join(suite.families)}")
        if not suite.takes_questions and workload.name != f"{workload.family}-{workload.size}":
            parser.error(f"{name} computes all degrees and radii, so it cannot run {workload.name}")

    if options.saved:
        saved = records.saved(stores.values())
        shown, status = [each for each in saved if not options.names or each["workload"] in options.names], 0
        if not shown:
            parser.error(f"no such results are saved in {', '.join(map(str, stores.values()))}")
    else:
        (folder / "results").mkdir(parents=True, exist_ok=True)
        if options.generate_only:
            for workload, _ in workloads:
                suite.prepare(workload)
            return 0
        with TemporaryDirectory(dir=folder, prefix="outputs-") as scratch:
            switches = {switch: getattr(options, switch) for switch in suite.switches}
            ranks = tuple(sorted(set(options.ranks)))
            settings = Settings(Path(scratch), ranks, options.timeout, options.rounds, **switches)
            shown, status = run_suite(suite, workloads, settings)
    if shown:
        show(suite, shown, list(stores.values()))
    return status


if __name__ == "__main__":
    # Jobs run in sessions of their own, so a signal must unwind the stack for them to be ended too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main(sys.argv[1:]))
