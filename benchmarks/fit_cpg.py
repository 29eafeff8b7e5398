"""Rebuild the built-in `cpg` model from the labelled human and mouse regions, in about a minute.

python benchmarks/fit_cpg.py DATA
"""

import argparse
from pathlib import Path

import yaml

from cpg_model.data import read_pieces
from cpg_model.fit import fit
from cpg_model.parameters import SHIPPED, STRUCTURES

BUILTIN = Path(__file__).parent.parent / "pipeline/genohmm/applications/cpg_islands/models/cpg.yaml"
HEADER = """\
# Written by benchmarks/fit_cpg.py; docs/cpg-islands.md explains the states.
# The frozen parts were fitted to tell islands from the rest, and say what an island is. They are
# not frequencies: leaving `island` is likely because that is the toll its CpGs must pay.
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="the folder that holds human/ and mouse/")
    parser.add_argument("-o", "--output", type=Path, default=BUILTIN)
    parser.add_argument("--structure", choices=STRUCTURES, default=SHIPPED)
    arguments = parser.parse_args()
    model = fit(read_pieces(arguments.data), STRUCTURES[arguments.structure])
    text = yaml.safe_dump(model, sort_keys=False, default_flow_style=None, width=100)
    arguments.output.write_text(HEADER + text)


if __name__ == "__main__":
    main()
