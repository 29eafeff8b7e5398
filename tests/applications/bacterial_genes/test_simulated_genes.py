"""The true path of a simulated genome stands for its genes."""

import re

import genohmm
from genohmm.annotation.features import features_of
from genohmm.annotation.frames import annotation_frame
from genohmm.annotation.intervals import read_annotation
from genohmm.applications.bacterial_genes.features import genes_of_path


def test_its_genes_are_reading_frames_and_most_are_called(tmp_path, client, cli):
    path = genohmm.simulate("bacterial-genes", 60_000, genome := tmp_path / "sim.fa", seed=3)
    letters = "".join(genome.read_text().splitlines()[1:])
    genes = genes_of_path(annotation_frame(features_of(read_annotation(path), [])))
    for gene in genes.itertuples():
        own = letters[gene.start : gene.end]
        own = own if gene.strand == "+" else own[::-1].translate(str.maketrans("ACGT", "TGCA"))
        codons = re.findall("...", own)
        assert not len(own) % 3 and not {"TAA", "TAG", "TGA"} & set(codons[:-1])
        if 2 < gene.start < gene.end < len(letters) - 2:
            assert codons[0] in ("ATG", "GTG", "TTG") and codons[-1] in ("TAA", "TAG", "TGA")
    assert len(genes) > 45

    result = genohmm.decode(genome, "bacterial-genes", tmp_path / "out.zarr", client=client)
    scores = genohmm.evaluate(result, path).set_index("by")
    assert scores.loc["stop", "true"] == len(genes) and scores.loc["stop", "f1"] > 0.85
    forward = genohmm.evaluate(result, path, labels="forward").set_index("by")
    assert forward.loc["stop", "true"] == (genes["strand"] == "+").sum()
    table = cli("info", result.path, "--annotation", path).out.partition("fold enrichment\n")[2]
    assert set(table.splitlines()[0].split()) > {"noncoding", "forward", "reverse"}
