"""Who says that a record is a circle, and what a result records of it."""

import gzip

import pytest
import zarr

import genohmm
from support.genomes import random_dna
from support.models import STICKY, random_model

LETTERS = random_dna(120)
FIRST_LINES = {
    "LOCUS       pA    120 bp    DNA     circular BCT 01-JAN-2020": True,
    "LOCUS       pB    120 bp ds-DNA     CIRCULAR": True,
    "LOCUS       circular    120 bp    DNA     linear   BCT 01-JAN-2020": False,
    "LOCUS       semi-circular    120 bp    DNA": False,
    "ID   X1; SV 1; circular; genomic DNA; STD; PRO; 120 BP.": True,
    "ID   X2; SV 1; linear; genomic DNA; STD; PRO; 120 BP.": False,
    "ID   X3       standard; circular DNA; PRO; 120 BP.": True,
}


def record(first_line):
    mark = "ORIGIN" if first_line.startswith("LOCUS") else "SQ   Sequence 120 BP;"
    return f"{first_line}\n{mark}\n        1 {LETTERS}\n//\n"


def stored(result, name):
    return zarr.open_array(result.path / name, mode="r")[:].tolist()


@pytest.fixture
def decode(tmp_path, client):
    def run(genome, model=STICKY, **options):
        return genohmm.decode(genome, model, tmp_path / "o.zarr", client=client, **options)

    return run


def test_records_say_so_themselves_unless_overruled(decode, save):
    files = [save(f">plain circular\n{LETTERS}\n")]
    files += [save("".join(map(record, FIRST_LINES)), "many.gb")]
    said = [False, *FIRST_LINES.values()]
    result = decode(files)
    assert stored(result, "contig_circular") == said
    scores = stored(result, "log_likelihood")
    assert [score == pytest.approx(scores[0], abs=1e-6) for score in scores] == [
        not x for x in said
    ]
    assert all(stored(decode(files, circular=True, update=True), "contig_circular"))
    assert not any(stored(decode(files, linear=True, update=True), "contig_circular"))
    assert not any(stored(decode(files, random_model(1, end=True), update=True), "contig_circular"))


def test_topology_is_part_of_provenance_whoever_gave_it(decode, save):
    plain, flat = save(f">pA\n{LETTERS}\n"), save(record(next(iter(FIRST_LINES))), "pA.gb")
    decode(plain)
    for genome, options in ((flat, {}), (plain, {"circular": True})):
        with pytest.raises(genohmm.InputError, match=r"circular \(was False, now True\)"):
            decode(genome, **options)
    decode(flat, linear=True)
    decode(flat, update=True)
    decode(plain, circular=True)
    with pytest.raises(genohmm.InputError, match=r"circular \(was True, now False\)"):
        decode(plain)


def test_flags_that_cannot_be_heeded_say_so(decode, save, cli, caplog):
    genome = save(f">c\n{LETTERS}\n")
    assert stored(decode(genome, circular=True, region="c:1-50"), "contig_circular") == [False]
    assert "read as linear despite --circular" in caplog.text
    with pytest.raises(genohmm.InputError, match="say the opposite"):
        decode(genome, circular=True, linear=True)
    assert (
        "Drop --circular" in cli("paths", genome, "-m", "gc-content", "--best", 1, "--circular").err
    )


@pytest.mark.parametrize(
    ("head", "tail", "gaps"),
    [
        (20, 30, [[0, 20], [140, 170]]),
        (20, 29, []),
        (60, 1, [[0, 60], [180, 181]]),
        (0, 50, [[120, 170]]),
    ],
)
def test_a_gap_may_cross_the_origin(head, tail, gaps, decode, save):
    genome = save(f">c\n{'N' * head}{LETTERS}{'n' * tail}\n")
    assert stored(decode(genome, circular=True), "gaps") == gaps


def test_a_cpg_island_across_the_origin_is_the_same_island(decode, fasta, request):
    text = gzip.decompress((request.config.rootpath / "examples/BA000025.fa.gz").read_bytes())
    letters = "".join(text.decode().splitlines()[1:])[100_000:160_000].upper()
    before = decode(fasta({"c": letters}), "cpg", circular=True).features()
    cut = letters.index("CG", before["start"][0] + 100) + 1
    turned = fasta({"c": letters[cut:] + letters[:cut]})
    after = decode(turned, "cpg", circular=True, update=True).features()
    start = (before["start"] - cut) % len(letters)
    expected = before.assign(start=start, end=start + before["length"]).sort_values("start")
    assert after["end"].iloc[-1] > len(letters)
    assert after.round(4).equals(expected.round(4).reset_index(drop=True))
