"""Every speed and memory target in one table: python -m benchmarks [NAME...] [--data FOLDER]"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.harness import rows_of

MODULES = [
    "resizing",
    "commands",
    "supply",
    "ladder",
    "multiframe",
    "trained",
    "quincunx",
    "restoration",
    "metrics_speed",
    "analysis_speed",
    "vote_store",
    "serving",
    "delivery",
    "ratings_speed",
    "readings",
    "claims",
    "pilots",
    "amendments",
    "designs",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from: {', '.join(MODULES)}")
    parser.add_argument("--data", type=Path, help="the public test material; without it, clips are generated")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(MODULES):
        parser.error(f"there is no benchmark {min(unknown)}")

    print("| Work | pairlab | Fastest peer | Result | Target | Peak memory |\n|---|---|---|---|---|---|")
    for name in arguments.names or MODULES:
        # A process each, so that none inherits another's heap or threads.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows = pool.submit(rows_of, name, arguments.data).result()
        for row in rows:
            result = row.result if row.met else f"**{row.result}, missed**"
            print(
                f"| {row.work} | {row.ours} | {row.peer} | {result} | {row.target} | {row.memory} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
