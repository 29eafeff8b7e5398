"""Every accuracy figure in docs/, beside the peers.

python benchmarks/accuracy.py DATA [--only cpg|genes|mixtures|annotated|spliced|secondary_structure]
"""

import argparse
import importlib
from pathlib import Path

JOBS = {
    "cpg": ("human", "mouse", "bacteria", "yeast"),
    "genes": ("bacteria",),
    "mixtures": ("bacteria",),
    "annotated": ("bacteria",),
    "spliced": ("eukaryotes", "human"),
    "secondary_structure": ("proteins",),
}
"""Each has a module accuracy_JOB beside this one, and needs these folders of the data."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder of annotated genomes")
    parser.add_argument("--only", choices=JOBS)
    arguments = parser.parse_args()
    jobs = [arguments.only] if arguments.only else list(JOBS)
    for folder in (folder for job in jobs for folder in JOBS[job]):
        if not (arguments.data / folder).is_dir():
            parser.error(f"{arguments.data} has no folder {folder}/.")
    # A job that checks targets of its own returns False if it missed one.
    met = [importlib.import_module(f"accuracy_{job}").main(arguments.data) for job in jobs]
    raise SystemExit(1 if False in met else 0)


if __name__ == "__main__":
    main()
