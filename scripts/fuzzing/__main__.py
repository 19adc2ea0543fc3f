"""Fuzz readers of text with atheris. They must give the right answer or InputError.

A trial either reads the fuzzer's bytes as a file, or spends them on the numbers and the spelling of a valid
file, and compares what is read with what was written. Another exception, a warning, ten seconds or a large
allocation fails it. The bytes are then saved in build/fuzz/TARGET, with the corpus that later runs use.
"""

import argparse
import os
import random
import resource
import sys
import tempfile
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SPARE_BYTES = 2**29


def main() -> None:
    import atheris

    # The readers are imported when they are met, so the hook stays until the process ends.
    atheris.instrument_imports(include=["pms_mpi"], enable_loader_override=False).__enter__()
    from . import trials
    from .writers import WRITERS, any_of

    def mutated(data: bytes, most: int, seed: int) -> bytes:
        return trials.edited(data, random.Random(seed))[:most] if seed % 2 else atheris.Mutate(data, most)

    parser = argparse.ArgumentParser(prog="scripts/fuzz", description=__doc__)
    parser.add_argument("targets", nargs="+", choices=WRITERS, help="several share the time and a corpus")
    parser.add_argument("seconds", type=int)
    parser.add_argument("--again", type=Path, metavar="FILE", help="repeat one saved trial instead")
    arguments = parser.parse_args()
    if arguments.seconds < 1:
        parser.error("seconds must be at least 1")

    folder = ROOT / "build" / "fuzz" / "+".join(arguments.targets)
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    writer = any_of(arguments.targets)
    with tempfile.TemporaryFile() as scratch:  # libFuzzer ends the process, so the file must have no name
        path = Path(f"/proc/self/fd/{scratch.fileno()}")
        for number, seed in enumerate(trials.seeds(writer, random.Random(0))):
            (corpus / f"seed-{number}").write_bytes(seed)
            trials.run(writer, seed, path)  # importing the readers must not count against a trial's time
        import scipy.sparse  # noqa: F401  (its libraries are no allocation of a reader)

        warnings.simplefilter("error")
        _cap_memory()
        flags = [f"-max_total_time={arguments.seconds}", f"-artifact_prefix={folder}/", "-max_len=4096"]
        flags += ["-timeout=10", "-verbosity=0", "-print_final_stats=1", str(arguments.again or corpus)]
        atheris.Setup(
            [sys.argv[0], *flags], lambda data: trials.run(writer, data, path), custom_mutator=mutated
        )
        atheris.Fuzz()


def _cap_memory() -> None:
    """An array that is never touched takes no memory, but it does take addresses."""
    used = int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))


if __name__ == "__main__":
    main()
