import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import genohmm
from genohmm.api.opening import open_reader
from genohmm.applications.cpg_islands.composition import composition

EXTRA = ["length", "cpg_count", "gc_share", "observed_expected"]
MIXED = "".join(np.random.default_rng(1).choice([*"ACGTcgNy", "CG", "cg"], 300))
RECORDS = {
    "one": "AT" * 300 + "CGcgGC" * 50 + MIXED + "CG" * 30 + "C",
    "two": "G" + "CG" * 150 + "N" * 60 + "GCGn" * 80 + "TA" * 200,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory, client):
    """Its chunks are so short that every island crosses several."""
    folder = tmp_path_factory.mktemp("islands")
    (folder / "g.fa").write_text("".join(f">{name}\n{text}\n" for name, text in RECORDS.items()))
    found = genohmm.decode(folder / "g.fa", "cpg", folder / "g.zarr", chunk_size=64, client=client)
    assert open_reader(found.path).array("sequence").chunks[0] <= 128
    return found


def counted(text):
    text = text.upper()
    return sum(map(text.count, "ACGT")), text.count("C"), text.count("G"), text.count("CG")


TOTAL = sum(map(len, RECORDS.values()))
ranges = st.lists(st.integers(0, TOTAL), min_size=2, max_size=2, unique=True).map(sorted)


@given(st.lists(ranges, max_size=4))
def test_any_ranges_are_counted_as_their_text_is(result, chosen):
    found = composition(open_reader(result.path), np.array(chosen, np.int64).reshape(-1, 2))
    text = "".join(RECORDS.values())
    assert list(zip(found.known, found.c, found.g, found.cpg, strict=True)) == [
        counted(text[start:end]) for start, end in chosen
    ]


@pytest.mark.parametrize("labels", ["island", ["island", "background"]])
def test_features_carry_their_composition(result, labels):
    features = result.features(labels=labels)
    assert (features["name"] == "island").sum() == 3
    for row in features.itertuples():
        known, c, g, cpg = counted(RECORDS[row.chrom][row.start : row.end])
        assert (row.type == "CpG_island") == (row.name == "island")
        assert (row.length, row.cpg_count) == (row.end - row.start, cpg)
        assert row.gc_share == pytest.approx((c + g) / known)
        assert row.observed_expected == pytest.approx(cpg * known / (c * g) if c * g else 0)


def test_a_region_gives_whole_islands_with_the_same_figures(result):
    part, whole = result.features("two:100-101"), result.features()
    pd.testing.assert_frame_equal(part, whole.iloc[[1]].reset_index(drop=True))


def test_exports_carry_the_figures(result, cli):
    table = pd.read_table(io.StringIO(cli("export", result.path, "--format", "tsv").out))
    columns = ["confidence", *EXTRA]
    np.testing.assert_allclose(table[columns], result.features()[columns], rtol=1e-5)
    last = cli("export", result.path, "--format", "gff3").out.splitlines()[-1]
    assert last.split("\t")[2] == "CpG_island"
    assert f"cpg_count={table['cpg_count'].iloc[-1]};" in last


def test_a_table_of_no_islands_has_the_same_columns(result):
    none = result.features(min_length=10**6)
    assert none.empty
    assert list(none.columns) == list(result.features().columns)


@pytest.mark.parametrize("model", ["cpg", "cpg-textbook"])
def test_a_trained_model_saved_to_a_file_still_describes_islands(model, fasta, tmp_path, client):
    genome = fasta(RECORDS)
    trained = genohmm.train(genome, model, iterations=1, client=client)
    genohmm.save_model(trained.model, tmp_path / "trained.yaml")
    found = genohmm.decode(genome, tmp_path / "trained.yaml", tmp_path / "o.zarr", client=client)
    assert list(found.features().columns[-4:]) == EXTRA
