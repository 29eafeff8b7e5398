"""Learning a profile from unaligned sequences, and aligning to one."""

import io
import random

import numpy as np
import pytest
from Bio import Align, AlignIO, SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

import genohmm
from genohmm.applications.profiles import family as families
from genohmm.applications.profiles import learning
from genohmm.applications.profiles.reestimate import Parameters, expect
from genohmm.applications.profiles.residues import DNA, PROTEIN
from genohmm_kernels.profiles.forward import single_flanks
from genohmm_kernels.profiles.stripes import ENTRY, EXIT, local_steps
from support.profiles import Family, plain, random_transitions
from support.tools import tool


def true_rows(count=30, residues=PROTEIN, change=0.25):
    family = Family(1, residues=residues, change=change)
    return {f"s{n}": family.row() for n in range(count)}


def without_gaps(rows):
    return {name: row.replace("-", "").replace(".", "") for name, row in rows.items()}


def agreement(truth, found):
    """The share of the truth's aligned pairs of upper-case residues that are found."""
    places = np.full((len(truth), len(next(iter(truth.values())))), -1)
    for into, (name, row) in zip(places, truth.items(), strict=True):
        into[[c.isalpha() for c in row]] = [n for n, c in enumerate(found[name]) if c.isalpha()]
        into[[c.islower() for c in row]] = -1
    first, second = (places[some] for some in np.triu_indices(len(places), 1))
    return (first == second)[(first >= 0) & (second >= 0)].mean()


def test_counts_are_the_weighted_sum_of_the_plain_posteriors():
    draw = np.random.default_rng(0)
    odds, shares = 4 * draw.dirichlet([1] * 4, 19), draw.random((19, 4))
    steps, codes = local_steps(random_transitions(draw, 19)), draw.integers(4, size=50, dtype="u1")
    found = expect((Parameters(odds, steps), shares), (codes, np.array([0, 20, 21, 50])))
    seen, matches, used, before, bits = 0, 0, 0, np.zeros(256), 0
    for x in np.split(codes, [20, 21]):
        own = plain(odds, steps, single_flanks(len(x)), x)
        counts = own.matched.T @ np.eye(4)[x]
        weight = (counts * shares).sum() / counts.sum()
        seen, matches, used = seen + counts, matches + weight * counts, used + weight * own.used
        before[: len(x)] += weight * own.matched[:, 0]
        bits += own.bits
    used[:, ENTRY] = found.steps[:, ENTRY]
    assert found.steps[:, ENTRY].sum() == pytest.approx(used[:, EXIT].sum(), rel=1e-4)
    for ours, expected in (
        *((found.seen, seen), (found.matches, matches), (found.steps, used)),
        *((found.flanks[0], before), (found.bits, bits)),
    ):
        np.testing.assert_allclose(ours, expected, atol=1e-4)  # single precision


@pytest.mark.parametrize(("residues", "change"), [(PROTEIN, 0.3), (DNA, 0.1)])
def test_the_true_alignment_is_recovered(residues, change):
    truth = true_rows(30, residues, change)
    found = genohmm.align(without_gaps(truth))
    assert list(without_gaps(found).items()) == list(without_gaps(truth).items())
    assert agreement(truth, found) > 0.97


def test_surgery_restores_what_the_starting_sequence_lacks(monkeypatch):
    """And drops what it alone has."""
    truth, junk = true_rows(), Family(7).noise(15)
    ancestor = Family(1).ancestor
    letters = ancestor[15:35] + ancestor[41:60] + junk + ancestor[60:]
    start = PROTEIN.lookup()[list(letters.encode())]
    counts_of = learning.counts_of
    monkeypatch.setattr(learning, "counts_of", lambda _, kind: counts_of(start.tobytes(), kind))
    found = genohmm.align(without_gaps(truth))
    assert agreement(truth, found) > 0.97
    assert len(found["s0"]) < 85


def test_neither_order_nor_workers_change_a_row(client, monkeypatch):
    monkeypatch.setattr(families, "_TASK_CELLS", 20_000)
    monkeypatch.setattr(learning, "SAMPLE", 12)
    monkeypatch.setattr(learning, "_WEIGHTS", learning._WEIGHTS[-2:])
    sequences = without_gaps(true_rows(100, change=0.6))
    shuffled = dict(random.Random(0).sample(list(sequences.items()), 100))
    assert genohmm.align(shuffled, client=client) == genohmm.align(sequences)


def test_odd_members_are_aligned_with_the_rest(fasta):
    truth, family = true_rows(), Family(1)
    truth |= {"copy": truth["s0"], "fragment": "-" * 30 + family.ancestor[30:55] + "-" * 25}
    odd = {"long": family.noise(400) + family.ancestor + family.noise(400), "empty": ""}
    odd |= {"stop": family.ancestor.lower() + "*", "unknown": "XXXX", "short": "W"}
    found = genohmm.align(fasta(truth | odd))  # with gaps
    assert without_gaps(found) == without_gaps(truth | odd)
    assert len({len(row) for row in found.values()}) == 1
    assert found["copy"] == found["s0"]
    assert agreement({name: truth[name] for name in ("s1", "fragment")}, found) > 0.9
    assert sum(map(str.__eq__, found["long"].replace("-", "."), found["stop"].upper())) == 80


@pytest.mark.parametrize(
    "rows",
    [
        {"a": "MKVLAWHEDC"},
        {"a": "W", "b": "W"},
        {"a": "MKVLAWHEDCGPYRNFTSQ", "b": "MKVLAWHE---PYRNFTSQ"},
    ],
)
def test_a_few_sequences_are_aligned_with_a_warning(rows, fasta, cli):
    done = cli("align", fasta(without_gaps(rows)))
    assert done.out == "".join(f">{name}\n{row}\n" for name, row in rows.items())
    assert "too few to learn" in done.err


def test_a_given_profile_aligns_as_hmmalign_does(libraries, fasta, cli, tmp_path):
    truth = true_rows()
    path, model = fasta(without_gaps(truth)), tmp_path / "one.hmm"
    model.write_text(tool("hmmfetch", libraries.protein, "one"))
    theirs = SeqIO.parse(io.StringIO(tool("hmmalign", "--outformat", "afa", model, path)), "fasta")
    assert agreement({one.id: str(one.seq) for one in theirs}, genohmm.align(path, model)) > 0.98


def test_the_saved_profile_finds_and_aligns_other_members(tmp_path):
    truth, model = true_rows(40), tmp_path / "x.hmm"
    sequences = list(without_gaps(truth).items())
    genohmm.align(dict(sequences[:20]), save_model=model)
    assert len(genohmm.search(dict(sequences[20:]), model, evalue=1e-10)) == 20
    assert agreement(truth, genohmm.align(dict(sequences), model)) > 0.97


@pytest.mark.parametrize("suffix", ["afa", "sto", "a2m", "aln"])
def test_biopython_hmmbuild_and_genohmm_read_what_is_written(suffix, save, tmp_path):
    sequences = without_gaps(true_rows(12))
    sequences["s3"] = "GG" + sequences["s3"][:40] + "PPPPP" + sequences["s3"][40:]
    text = "".join(f">{name} {'a kinase' * (name == 's5')}\n{x}\n" for name, x in sequences.items())
    rows = genohmm.align(save(text), output=(path := tmp_path / f"x.{suffix}"))
    form = {"afa": "fasta", "sto": "stockholm", "a2m": "a2m", "aln": "clustal"}[suffix]
    read = Align.read(path, form)
    assert [one.id for one in read.sequences] == list(rows)
    assert [row.upper() for row in read] == list(rows.values())
    tool("hmmbuild", tmp_path / "x.hmm", path)
    assert "NSEQ  12\n" in (tmp_path / "x.hmm").read_text()
    assert {name: row.upper() for name, row in genohmm.align(path).items()} == rows


def test_stockholm_gives_each_residues_posterior(tmp_path):
    sequences = without_gaps(true_rows()) | {"stranger": Family(8).noise(80)}
    genohmm.align(sequences, output=(path := tmp_path / "x.sto"))
    sure = {}
    for row in AlignIO.read(path, "stockholm"):
        digits = row.letter_annotations["posterior_probability"]
        assert [c == "." for c in digits] == [c == "-" for c in row.seq]
        sure[row.id] = sum(c.isupper() and d == "*" for c, d in zip(row.seq, digits, strict=True))
    assert sure.pop("stranger") < 40 < min(sure.values())


def test_genbank_is_read(tmp_path):
    rows = {"a": "ACGTTGCATGCCGATAGCTA", "b": "ACGTTGCATGCCGTTAGCTA"}
    notes = {"molecule_type": "DNA"}
    records = [SeqRecord(Seq(row), name, annotations=notes) for name, row in rows.items()]
    SeqIO.write(records, path := tmp_path / "x.gb", "genbank")
    assert {name: row.upper() for name, row in genohmm.align(path).items()} == rows


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (">a\nMKV\n>a\nMKV\n", (), "line 3: the name 'a' is used twice"),
        (">a\n\n", (), "no residues"),
        (">a\nMKV\n", ("-o", "x.phy"), "no format of alignment"),
        (">a\nMKV\n", ("-m", "protein"), "holds 2 profiles"),
        (">a\nMKVLE\n", ("-m", "dna"), "repeat is a DNA profile"),
        (">a\n" + "ACGT" * 5000, (), "may be at most 300,000,000"),
    ],
    ids=range(6),
)
def test_a_mistake_gets_one_message(text, flags, message, save, cli, libraries):
    done = cli("align", save(text), *(getattr(libraries, flag, flag) for flag in flags))
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_real_families_are_aligned_as_their_structures_are(proteins):
    for name in ("PF00046", "PF00051", "PF07679"):
        found = genohmm.align(proteins / f"msa/in/{name}.fa")
        truth = SeqIO.parse(proteins / f"msa/ref/{name}.afa", "fasta")
        assert agreement({one.id: str(one.seq) for one in truth}, found) > 0.95
