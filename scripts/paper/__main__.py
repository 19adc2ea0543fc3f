"""Repeat the experiments of Mendoza-Smith and Tanner (arXiv:1708.04710) with pms-mpi, in one process.

Prints Markdown tables, with the paper's figures in brackets beside ours, and writes them and the paper's four
figures to a folder. The samples are seeded.
"""

import argparse
import sys
from itertools import chain
from pathlib import Path

from . import experiments, figures, tables

ROOT = Path(__file__).resolve().parents[2]


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/reproduce-paper", description=__doc__)
    parser.add_argument(
        "--folder",
        type=Path,
        default=ROOT / "build" / "paper",
        help="where tables.md and the figures go (default: build/paper)",
    )
    folder = parser.parse_args().folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        printed = []
        for table in chain(tables.all_tables(), experiments.all_tables()):
            print(table, end="\n\n", flush=True)
            printed.append(table)
        text = folder / "tables.md"
        text.write_text("\n\n".join(printed) + "\n")
        for path in chain([text], figures.write_all(folder)):
            print(f"Wrote {path}", file=sys.stderr)
    except OSError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
