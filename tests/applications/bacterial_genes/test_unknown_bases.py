"""Unknown bases hide stop codons, so they must not pass for genes."""

import pytest

import genohmm

THR_A = (336, 2799)  # E. coli's thrA, on the forward strand


@pytest.fixture
def coli(bacterium):
    return bacterium("ecoli_K12", 0, 6_000)[0]


@pytest.fixture
def decode(fasta, tmp_path, client):
    def run(letters, **options):
        genome, store = fasta({"c": letters}), tmp_path / "genes.zarr"
        return genohmm.decode(
            genome, "bacterial-genes", store, client=client, update=True, **options
        )

    return run


@pytest.mark.parametrize("hidden", ["acgtta" * 200, "RYKMSW" * 10, "N" * 30 + "taa" * 10])
def test_any_long_run_of_unknown_bases_parts_genes_as_a_gap_does(decode, coli, hidden):
    genes, by_gap = (
        decode(coli[:1500] + run + coli[1560:], mask_lowercase=True).features(min_length=600)
        for run in (hidden, "N" * len(hidden))
    )
    assert genes.equals(by_gap)
    assert (genes["end"][0], genes["start"][1]) == (1500, 1500 + len(hidden))
    assert genes["partial"][:2].all() and not genes["unknown_share"].any()


def test_a_short_masked_run_is_reported_and_unmasked_lower_case_is_known(decode, coli):
    letters = coli[:1500] + coli[1500:1549].lower() + coli[1549:]
    for options, share in (({"mask_lowercase": True}, 49 / 2463), ({}, 0)):
        gene = decode(letters, **options).features(min_length=2000).iloc[0]
        assert (gene["start"], gene["end"]) == THR_A
        assert gene["unknown_share"] == pytest.approx(share)


def test_a_mostly_unknown_gene_is_called_only_on_request(decode, coli, cli):
    result = decode(coli[:1500] + ("N" * 45 + "GCTGAA") * 100 + coli[1500:])
    assert THR_A[0] not in result.features()["start"].tolist()
    assert len(result.features(min_length=600)) == 2  # thrB and thrC
    gene = result.features(max_unknown=1).set_index("start").loc[THR_A[0]]
    assert gene["unknown_share"] == pytest.approx(4500 / 7563)
    exported = cli("export", result.path, "--format", "gff3", "--max-unknown", 0.6)
    assert "unknown_share=0.595002" in exported.out and "at most 60% unknown" in exported.err
    with pytest.raises(genohmm.InputError, match="from 0 to 1, not 50"):
        result.features(max_unknown=50)
    with pytest.raises(genohmm.InputError, match="is for genes"):
        result.features(labels="noncoding", max_unknown=0.1)
