"""Floors a little under what is reached. The model was designed on other pieces."""

import pytest

import genohmm
from genohmm.evaluation.measures import measures


def f1(genes, truth):
    found = measures(genes, truth)
    return found["stop"].f1, found["both ends"].f1


@pytest.mark.parametrize(
    ("name", "piece", "code", "floors"),
    [
        ("ecoli_K12", (3_000_000, 3_500_000), 11, (0.955, 0.885)),
        ("mtuberculosis_H37Rv", (2_500_000, 3_000_000), 11, (0.92, 0.69)),
        ("mgenitalium_G37", (0, None), 4, (0.94, 0.875)),
        ("lambda", (0, None), 11, (0.9, 0.78)),
    ],
)
def test_self_trained_genes(bacterium, fasta, tmp_path, client, name, piece, code, floors):
    letters, truth = bacterium(name, *piece)
    result = genohmm.run(fasta({"c": letters}), "bacterial-genes", tmp_path / "g", client=client)
    genes = result.features()
    gene_f1, exact_f1 = f1(genes, truth)
    assert gene_f1 >= floors[0] and exact_f1 >= floors[1]
    assert set(genes["transl_table"]) == {code}
    assert not genes["protein"].str.contains("*", regex=False).any()
    stops = {(s, e if s == "+" else b) for b, e, s in truth[["start", "end", "strand"]].to_numpy()}
    sure = genes[genes["confidence"] > 0.99][["start", "end", "strand"]].to_numpy()
    right = sum((s, e if s == "+" else b) in stops for b, e, s in sure)
    assert right / len(sure) > measures(genes, truth)["stop"].precision


def test_a_saved_model_serves_a_relative_and_is_set_aside_for_a_stranger(
    bacterium, fasta, tmp_path, client
):
    genome = fasta({"c": bacterium("mgenitalium_G37", 0, 150_000)[0]})
    trained = genohmm.train(genome, "bacterial-genes", client=client, iterations=3)
    assert len(trained.history) == 3 and not trained.converged
    genohmm.save_model(trained.model, saved := tmp_path / "trained.yaml")

    letters, truth = bacterium("mgenitalium_G37", 350_000, 430_000)
    relative = fasta({"c": letters}, "relative.fa")
    genes = genohmm.decode(relative, saved, tmp_path / "g", client=client).features()
    assert set(genes["transl_table"]) == {4} and f1(genes, truth)[0] >= 0.95
    kept = genohmm.train(relative, saved, client=client).model
    assert kept.description == trained.model.description

    stranger = fasta({"c": bacterium("mtuberculosis_H37Rv", 0, 30_000)[0]}, "stranger.fa")
    assert "code 11, starting" in genohmm.train(stranger, saved, client=client).model.description
