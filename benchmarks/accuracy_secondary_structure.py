"""Q3 of the built-in models of secondary structure, on the validation chains and on CB513."""

import sys
from pathlib import Path

import genohmm
from fit_secondary_structure import q3

LEAST = 0.68


def main(data: Path) -> bool:
    folder = data / "proteins" / "structure"
    print(f"{'':30}{'states':>7}{'valid':>7}{'CB513':>7}")
    for name in ("secondary-structure-textbook", "secondary-structure"):
        model = genohmm.load_model(name)
        valid, test = (q3(model, folder, part) for part in ("valid", "cb513"))
        print(f"{name:30}{len(model.states):7}{valid:7.3f}{test:7.3f}")
    return bool(test >= LEAST)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1])))
