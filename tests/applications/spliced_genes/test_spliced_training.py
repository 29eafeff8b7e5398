"""The three ways to a model, on real sequence, and the warnings that go with them."""

import gzip
import json
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import genohmm
from genohmm.alphabet import DNA
from genohmm.api.opening import open_reader
from genohmm.applications.spliced_genes import gaps, review
from genohmm.applications.spliced_genes.calling import count_calls
from genohmm.applications.spliced_genes.usage import Gene
from genohmm.model.model import Composition
from genohmm.model.write import model_to_text
from support.models import dna


def records(path, most=None):
    blocks = gzip.decompress(path.read_bytes()).decode().split(">")[1:]
    return {block.split()[0]: "".join(block.splitlines()[1:])[:most] for block in blocks}


def f1(data, species, result, cli):
    """Of exons and of genes, by the scorer that comes with the data."""
    calls, folder = result.path.with_suffix(".gff3"), data / "eukaryotes"
    assert cli("export", result.path, "-o", calls).code == 0
    line = [sys.executable, folder / "score.py", folder / species / "test.gff3.gz", calls]
    scores = json.loads(subprocess.run(line, check=True, capture_output=True).stdout)
    return np.array([scores["exon"]["f1"], scores["gene"]["f1"]])


def warnings_of(result):
    return review.warnings(open_reader(result.path))


@pytest.fixture
def pombe(data):
    return data / "eukaryotes" / "pombe"


def test_a_built_in_species_finds_its_genes(data, tmp_path, client, cli):
    genome = data / "eukaryotes" / "fly" / "test.fa.gz"
    result = genohmm.decode(genome, "fly-genes", tmp_path / "out.zarr", client=client)
    assert (f1(data, "fly", result, cli) >= [0.76, 0.52]).all()
    assert not warnings_of(result)


def test_self_training_finds_them_too(data, pombe, tmp_path, client, cli, caplog):
    out = tmp_path / "out.zarr"
    result = genohmm.run(pombe / "test.fa.gz", "spliced-genes", out, client=client)
    assert (f1(data, "pombe", result, cli) >= [0.90, 0.84]).all()
    assert not warnings_of(result) and "collapsed" not in caplog.text


@pytest.mark.parametrize(("changed", "genes"), [(0.02, 0), (1, 1)])
def test_a_gene_in_a_tandem_repeat_is_not_learnt_from(changed, genes):
    """The repeat is like that at the ends of Plasmodium's chromosomes."""
    random, intron = np.random.default_rng(1), np.array([*"GT" + "CTTAACTTAACTAACTTAGGT" * 2])
    parts = []
    for _ in range(40):
        is_changed = random.random(len(intron)) < changed
        own = np.where(is_changed, random.choice([*"ACGT"], len(intron)), intron)
        parts.append("GT" + "".join(own[2:]) + "AG" + "GGTCTTACT")
    bases = DNA.lookup()[list(f"ATG{''.join(parts)}TAA".encode())]
    exons = np.array([[0, 3], *([49 + 55 * n, 58 + 55 * n] for n in range(40))])
    exons[-1, 1] += 3
    caller = SimpleNamespace(
        gc=Composition("GC", 1, (0.0,)), call=lambda *given: (0.0, [Gene(exons, True)])
    )
    batch = SimpleNamespace(read=lambda: (bases, bases > 4), ends=np.array([len(bases)]))
    assert count_calls(caller, batch).genes == genes


def test_the_built_in_models_are_those_that_the_command_writes(data):
    script = Path(__file__).parents[3] / "benchmarks" / "fit_spliced.py"
    rebuild = SimpleNamespace(**runpy.run_path(str(script)))
    assert (rebuild.FOLDER / "spliced-genes.yaml").read_text() == rebuild.starting_text()
    built, shipped = genohmm.load_model("pombe-genes"), rebuild.species_model("pombe", data)
    for one, other in zip(built.states, shipped.states, strict=True):
        assert one.next == pytest.approx(other.next, rel=1e-6)
        for mine, theirs in zip(one.emit, other.emit, strict=True):
            np.testing.assert_allclose(mine, theirs, atol=2e-4)  # two steps of their rounding


def test_chunks_and_workers_change_no_parameter(pombe, fasta, client):
    genome = fasta(records(pombe / "test.fa.gz", 300_000))
    ways = [{"workers": 1}, {"client": client, "chunk_size": 20_000}]
    models = [genohmm.train(genome, "spliced-genes", iterations=2, **way).model for way in ways]
    assert model_to_text(models[0]) == model_to_text(models[1])


GENE = "ATG" + "GCT" * 20 + "GT" + "A" * 40 + "AG" + "GAA" * 20 + "TAA"
EXONS = [(0, 63), (107, 170)]


def annotated(fasta, save, genes):
    """Each gene is its letters, and the exons of each of its transcripts."""
    letters, rows = "", []
    for number, (own, transcripts) in enumerate(genes):
        letters += dna(number, 300)
        for n, exons in enumerate(transcripts):
            tags = f'gene_id "g{number}"; transcript_id "t{number}.{n}";'
            spans = [(len(letters) + start + 1, len(letters) + end) for start, end in exons]
            rows += [f"chr\tx\tCDS\t{a}\t{b}\t.\t+\t0\t{tags}\n" for a, b in spans]
        letters += own
    return fasta({"chr": letters + dna(99, 300)}), save("".join(rows), "known.gtf")


def test_unfit_genes_are_left_out_with_their_reasons(fasta, save, tmp_path, cli):
    genes = (
        [(GENE, [EXONS])] * 5
        + [
            (GENE, [[(0, 170)], EXONS]),  # only its shorter transcript is fit
            (GENE, [[(0, 63), (107, 167)]]),  # as GTF 2.2 has it, without the stop codon
            (GENE.replace("GCTGT", "GCTAT"), [EXONS]),
            ("CTG" + GENE[3:], [EXONS]),
            (GENE.replace("GAA", "TGA", 1), [EXONS]),
        ]
    )
    genome, known = annotated(fasta, save, genes)
    ran = cli("train", genome, "-m", "spliced-genes", "--labels", known, "-o", tmp_path / "m.yaml")
    said = " ".join(ran.err.split())
    assert ran.code == 0 and "training on 7 genes, and passing over 1 other transcript" in said
    assert "line 16: this gene has an intron other than GT-AG or GC-AG. Left out 3 unfit" in said
    assert "lacks ATG at its start: 1; has a stop codon inside: 1" in said
    assert "200 genes to train well" in said
    assert "trained on 7 genes" in genohmm.load_model(tmp_path / "m.yaml").description


def test_an_annotation_of_another_assembly_is_refused(fasta, save, client):
    genome, known = annotated(fasta, save, [(dna(n, 170), [EXONS]) for n in range(6)])
    with pytest.raises(genohmm.InputError, match=r"line 1: this gene .* most of the file"):
        genohmm.train(genome, "spliced-genes", labels=known, client=client)


def test_too_little_sequence_is_refused_or_warned_of(fasta, client, caplog):
    with pytest.raises(genohmm.InputError, match="too little for self-training"):
        genohmm.train(fasta({"chr": dna(1, 20_000) + "N" * 90_000}), "spliced-genes", client=client)
    genohmm.train(fasta({"chr": dna(1, 60_000)}), "spliced-genes", client=client)
    assert "too little for self-training to be trusted" in caplog.text
    assert "collapsed" in caplog.text


@pytest.mark.parametrize(
    ("genome", "model", "warning"),
    [
        ("eukaryotes/arabidopsis/test.fa.gz", "fly-genes", "fits this genome badly"),
        ("bacteria/ecoli_K12.fna.gz", "fly-genes", "looks like a bacterium"),
        ("eukaryotes/pombe/test.fa.gz", "spliced-genes", "untrained starting parameters"),
    ],
)
def test_doubtful_results_say_so(genome, model, warning, data, fasta, tmp_path, client):
    piece = fasta({"chr": next(iter(records(data / genome, 400_000).values()))})
    result = genohmm.decode(piece, model, tmp_path / "out.zarr", client=client)
    (note,) = warnings_of(result)
    assert warning in note


@pytest.mark.parametrize(("masked", "is_warned"), [(0, True), (1_000, False), (9_000, True)])
def test_a_large_genome_should_be_soft_masked(masked, is_warned, fasta, tmp_path, monkeypatch):
    monkeypatch.setattr(review, "_LARGE_GENOME", 9_000)
    letters = dna(1, 9_000)
    genome = fasta({"chr": letters[:masked].lower() + letters[masked:]})
    result = genohmm.decode(genome, "fly-genes", tmp_path / "out.zarr", workers=1)
    assert ("not soft-masked" in "".join(warnings_of(result))) == is_warned


def test_the_short_cut_through_a_long_gap_changes_nothing(data, fasta, tmp_path, monkeypatch):
    """With a short flank, so that the whole sum is quick. The genes beside the gap are cut."""
    monkeypatch.setattr(gaps, "_FLANK", 12_000)
    letters = next(iter(records(data / "eukaryotes" / "fly" / "test.fa.gz", 30_000).values()))
    sequence, model = letters[:15_000] + "N" * 37_000 + letters[15_000:], "fly-genes"
    genome, used, through = fasta({"chr": sequence}), [], gaps.through_gaps
    monkeypatch.setattr(
        gaps, "through_gaps", lambda *given: used.append(through(*given)) or used[0]
    )
    found = genohmm.decode(genome, model, tmp_path / "out.zarr", chunk_size=8_192, workers=1)
    assert used[0].bounds.tolist() == [0, 27_000, 40_000, 67_000]
    expected = genohmm.posterior(model, sequence)
    np.testing.assert_allclose(found.posterior("chr"), expected, rtol=0, atol=1e-5)
    np.testing.assert_array_equal(found.viterbi("chr"), genohmm.viterbi(model, sequence).path)
