"""Training the gene model from an annotation."""

import gzip
import json

import pytest

import genohmm
from genohmm.applications.bacterial_genes import training
from genohmm.applications.bacterial_genes.annotated import gene_labels
from genohmm.applications.bacterial_genes.starting import starting_model
from genohmm.evaluation.measures import measures
from genohmm.inputs.job import prepare_job
from genohmm.inputs.labels import UNLABELLED
from genohmm.settings import Settings, Training

GENE = "ATG" + "GCC" * 8 + "TAA"
BETWEEN = "CCGGCCGGCC" * 3
REVERSED = GENE[::-1].translate(str.maketrans("ACGT", "TGCA"))
# Genes lie at 30, 90, 150 and so on. The second is reversed, and the fourth has a stop inside.
LETTERS = BETWEEN.join(["", GENE, REVERSED, GENE, GENE.replace("GCC", "TAG", 2), GENE, GENE])
MARKS = {"noncoding": "n", "forward": "f", "reverse": "r", "start": "A", "stop": "Z"}
FORWARD, BACKWARD = "fA" + "f" * 26 + "Zf", "rZ" + "r" * 26 + "Ar"


def gff(*genes, kind="CDS"):
    return "".join(
        f"c\t.\t{kind}\t{31 + 60 * n}\t{60 + 60 * n}\t.\t{'-' if n == 1 else '+'}\t0\tID=g{n}\n"
        for n in genes
    )


@pytest.fixture
def labelled(fasta, save):
    """A letter for the label of each base, for each of the six places of a gene."""

    def read(text, **options):
        model, path = starting_model(0.5, 11), save(text, "genes")
        settings = Settings.of({"labels": path, **options}, Training)
        job = prepare_job(fasta({"c": LETTERS}), model, settings)
        labels = gene_labels(job, job.genes, model, job.regions)
        classes = labels.labelling.over(job.regions.start, job.regions.end)
        found = "".join("-" if n == UNLABELLED else MARKS[labels.names[n]] for n in classes)
        assert {found[n : n + 30] for n in range(0, 360, 60)} == {"n" * 30}
        return [found[n : n + 30] for n in range(30, 360, 60)]

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (gff(0, 1), {}),
        (gff(0, 1) + gff(2, kind="operon"), {"type": "CDS", "unlabelled": "noncoding"}),
        (gff(0, 1) + gff(2, kind="operon"), {}),
        (gff(0, 1, kind="orf") + gff(2), {"type": "orf"}),
        (gff(0, 1) + "c . CDS 34 60 . + 0 ID=shorter\nplasmid . CDS 1 9 . + 0 .\n", {}),
        ("c 30 60 head 0 +\nc 90 120 tail 0 -\n", {}),
    ],
)
def test_genes_fix_their_strand_start_and_stop(text, options, labelled):
    assert labelled(text, **options) == [FORWARD, BACKWARD, *["n" * 30] * 4]


def test_what_the_model_cannot_hold_is_left_unlabelled_and_counted(labelled, caplog):
    others = gff(4, kind="pseudogene") + "c . CDS 331 390 . + 0 ID=x\nc . CDS 401 490 . + 0 ID=y\n"
    assert labelled(gff(0, 1, 2, 3) + others) == [FORWARD, BACKWARD, FORWARD, *["-" * 30] * 3]
    assert "line 4: the model cannot produce this gene at c:216" in caplog.text
    assert "line 5: this gene is a pseudogene. Left 2 genes unlabelled" in caplog.text
    assert "line 7: this gene has no bases within its contig" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (gff(0, 2, 4).replace("+", "-") + gff(1), {}, "line 1: .* Most of the file does not fit"),
        ("c 30 60\nc 90 120\n", {}, "line 1: this gene is without a strand"),
        (gff(0, kind="gene"), {}, "no coding transcripts.* --type"),
        (gff(0), {"unlabelled": "forward"}, "Drop --unlabelled"),
    ],
)
def test_an_annotation_that_mostly_does_not_fit_is_refused(text, options, message, labelled):
    with pytest.raises(genohmm.InputError, match=message):
        labelled(text, **options)


@pytest.mark.parametrize("name", ["ecoli_K12", "mtuberculosis_H37Rv"])
def test_published_annotations_train_on_samples_that_cut_genes(name, data, client, monkeypatch):
    monkeypatch.setattr(training, "_ANNOTATED_STAGES", ((50_000, 1), (100_000, 1)))
    genome, genes = (data / f"bacteria/{name}.{suffix}.gz" for suffix in ("fna", "gff3"))
    with gzip.open(genome, "rt") as file:
        region = f"{file.readline().split()[0][1:]}:200,001-300,000"
    trained = genohmm.train(genome, "bacterial-genes", labels=genes, region=region, client=client)
    assert [entry["sampled_bases"] for entry in trained.history] == [50_000, 100_000]
    assert "trained on an annotation" in trained.model.description


@pytest.mark.parametrize(
    ("region", "other"), [("1-290,038", (290_038, 580_076)), ("290,039-580,076", (0, 290_038))]
)
def test_half_an_annotation_calls_the_other_half_as_exactly_as_self_training(
    region, other, bacterium, data, fasta, tmp_path, client
):
    genome, genes = (data / f"bacteria/mgenitalium_G37.{suffix}.gz" for suffix in ("fna", "gff3"))
    letters, truth = bacterium("mgenitalium_G37", *other)
    exact = []
    for labels in (genes, None):
        options = {"labels": labels, "region": f"Chromosome:{region}", "client": client}
        model = genohmm.train(genome, "bacterial-genes", **options).model
        result = genohmm.decode(
            fasta({"c": letters}), model, tmp_path / str(len(exact)), client=client
        )
        exact.append(measures(result.features(), truth)["both ends"].f1)
    assert exact[0] >= exact[1] > 0.85


def test_one_strand_is_scored_against_that_strands_genes(bacterium, fasta, save, cli, client):
    letters, truth = bacterium("ecoli_K12", 1_000_000, 1_040_000)
    genome = fasta({"c": letters})
    result = genohmm.decode(genome, "bacterial-genes", genome.with_suffix(".zarr"), client=client)
    rows = (f"c . CDS {x.start + 1} {x.end} . {x.strand} 0 .\n" for x in truth.itertuples())
    path = save("".join(rows), "truth.gff3")
    for label, strand in (("forward", "+"), ("reverse", "-")):
        done = cli("evaluate", result.path, path, "--label", label, "--json")
        (found,) = json.loads(done.out)["measures"].values()
        assert found["stop"]["true"] == (truth["strand"] == strand).sum() < len(truth)
        assert found["stop"]["recall"] > 0.8


@pytest.mark.parametrize("in_two_rows", [False, True])
@pytest.mark.parametrize("cut", [31, 32, 45, 59, 91, 118])
def test_a_gene_across_the_origin_is_labelled_as_any_other(cut, in_two_rows, fasta, save):
    letters, rows = LETTERS[:180], ["##sequence-region c 1 180\n"]
    for n, strand in enumerate("+-+"):
        start = (30 + 60 * n - cut) % 180
        is_cut = in_two_rows and start > 150
        for a, b in [(start, 180), (0, start - 150)] if is_cut else [(start, start + 30)]:
            rows.append(f"c\t.\tCDS\t{a + 1}\t{b}\t.\t{strand}\t0\tID=g{n}\n")
    settings = Settings.of({"labels": save("".join(rows), "genes"), "circular": True}, Training)
    job = prepare_job(
        fasta({"c": letters[cut:] + letters[:cut]}), starting_model(0.5, 11), settings
    )
    labels = gene_labels(job, job.genes, job.model, job.regions)
    classes = labels.labelling.over(job.regions.start, job.regions.end)
    found = "".join("-" if n == UNLABELLED else MARKS[labels.names[n]] for n in classes)
    assert found[-cut:] + found[:-cut] == ("n" * 30).join(["", FORWARD, BACKWARD, FORWARD])
