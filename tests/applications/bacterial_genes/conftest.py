import gzip

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def bacterium(data):
    """Gives a genome's letters, and its annotated genes, within `start:end`."""

    def load(name, start=0, end=None):
        text = gzip.decompress((data / "bacteria" / f"{name}.fna.gz").read_bytes()).decode()
        letters = "".join(text.splitlines()[1:])[start:end]
        genes = pd.read_csv(
            data / "bacteria" / f"{name}.cds.bed",
            sep="\t",
            usecols=[1, 2, 5],
            names=["start", "end", "strand"],
        )
        genes = genes.assign(chrom="c", start=genes["start"] - start, end=genes["end"] - start)
        return letters, genes[(genes["start"] >= 0) & (genes["end"] <= len(letters))]

    return load
