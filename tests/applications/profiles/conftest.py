from types import SimpleNamespace

import pytest

import genohmm
from genohmm.applications.profiles.residues import DNA
from support.profiles import Family


@pytest.fixture(scope="session")
def libraries(tmp_path_factory):
    """`protein` has the families of seeds 1 and 2, and `dna` that of seed 3."""
    folder, cutoffs = tmp_path_factory.mktemp("libraries"), "#=GF GA 25.0 20.0;\n"
    texts = {
        "protein": Family(1).stockholm("one", more=f"#=GF AC PF1.1\n{cutoffs}")
        + Family(2, 120).stockholm("two", more=cutoffs),
        "dna": Family(3, 150, DNA, 0.1).stockholm("repeat", more=cutoffs),
    }
    for name, text in texts.items():
        (folder / f"{name}.sto").write_text(text)
        genohmm.build(folder / f"{name}.sto", folder / f"{name}.hmm")
    return SimpleNamespace(**{name: folder / f"{name}.hmm" for name in texts})


@pytest.fixture(scope="session")
def proteins(data):
    return data / "proteins"
