import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import genohmm
from genohmm.annotation.selection import select_regions
from genohmm.errors import InputError
from genohmm.genome.genome import Contigs
from genohmm.genome.regions import parse_region
from genohmm.settings import Selection
from support.genomes import random_dna

CONTIGS = Contigs(["chr1", "empty", "chr2", "chr2:5-9", "HLA:01"], np.array([5000, 0, 80, 5, 30]))


def select(region=(), exclude=(), contigs=CONTIGS, join=True):
    found = select_regions(contigs, Selection(region, exclude), join)
    return list(zip(found.contig.tolist(), found.start.tolist(), found.end.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("chr1", (0, 0, 5000)),
        ("chr1:1,001-2,000", (0, 1000, 2000)),
        (" chr1:1001..2000\r", (0, 1000, 2000)),
        ("chr1: 1001 \u2013 2000", (0, 1000, 2000)),
        ("1:7-7", (0, 6, 7)),
        ("chr1:4001-", (0, 4000, 5000)),
        ("chr1:4001-9999", (0, 4000, 5000)),
        ("chr2:5-9", (3, 0, 5)),
        ("HLA:01", (4, 0, 30)),
        ("HLA:01:2-3", (4, 1, 3)),
    ],
)
def test_typed_regions_count_from_one(text, region):
    assert parse_region(CONTIGS, text) == region


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("chr1:0-10", "runs from 1 to 5,000"),
        ("chr1:5001-6000", "runs from 1 to 5,000"),
        ("chr1:20-10", "ends before it starts"),
        ("chr1:100", "Write it as chr1:1,001-2,000"),
        ("chr1:1,5-2,5", "Write it as"),
        ("chr1:1-" + "9" * 5000, "Write it as"),
        ("chr3:1-5", "No contig is named 'chr3'. Did you mean 'chr"),
        ("targets.bed", "no such file"),
    ],
    ids=lambda text: text[:20],
)
def test_wrong_regions_are_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        select([text])


def test_names_regions_and_files_mix(save):
    bed = save("track name=x\n2 10 20\n1\t50\t200\n1 300 300\n1 200 210\n", "targets.bed")
    assert select([bed, "chr1:1-100", "empty"]) == [
        (0, 0, 200),
        (0, 200, 210),
        (1, 0, 0),
        (2, 10, 20),
    ]
    assert select([bed], ["chr1:101-205"]) == [(0, 50, 100), (0, 205, 210), (2, 10, 20)]
    assert select([bed], join=False) == [(2, 10, 20), (0, 50, 200), (0, 300, 300), (0, 200, 210)]
    assert select(exclude=["chr1", "empty", "HLA:01:1-10"]) == [(2, 0, 80), (3, 0, 5), (4, 10, 30)]


def test_only_exclusions_may_name_contigs_that_the_genome_lacks(save, caplog):
    bed = save("chr1 0 4000\nchrY 0 10\n", "list.bed")
    assert select(["chr1"], [bed]) == [(0, 4000, 5000)]
    assert "line 2: the genome has no contig 'chrY'" in caplog.text
    with pytest.raises(InputError, match="line 2: no contig is named 'chrY'"):
        select([bed])
    with pytest.raises(InputError, match=r"no contig is named 'NC_01'.*'chr1'"):
        select(exclude=[save("NC_01 0 10\n", "other.bed")])


def test_selecting_nothing_is_an_error_but_excluding_nothing_is_not(save):
    nothing = save("", "empty.bed")
    assert select(exclude=[nothing]) == select()
    with pytest.raises(InputError, match="selects nothing"):
        select([nothing])
    with pytest.raises(InputError, match="leaves nothing"):
        select(["chr2"], ["chr2"])


SPANS = st.lists(
    st.tuples(st.integers(0, 1), st.integers(0, 11), st.integers(1, 6)).map(
        lambda span: (span[0], span[1], min(span[1] + span[2], 12))
    ),
    max_size=5,
)


@settings(max_examples=300)
@given(SPANS, SPANS)
def test_two_bases_share_a_sequence_exactly_when_a_region_links_them(wanted, holes):
    def bases(spans, trim=0):
        return [(contig, n) for contig, start, end in spans for n in range(start, end - trim)]

    wanted = [*wanted, (2, 0, 12)]
    region, exclude = ([f"{'abc'[c]}:{s + 1}-{e}" for c, s, e in x] for x in (wanted, holes))
    contigs = Contigs(list("abc"), np.array([12, 12, 12]))
    found, left = select(region, exclude, contigs), set(bases(wanted)) - set(bases(holes))
    assert bases(found) == sorted(left)
    links = {(c, n) for c, n in bases(wanted, 1) if {(c, n), (c, n + 1)} <= left}
    assert set(bases(found, 1)) == links
    assert bases(select(region, exclude, contigs, False)) == [b for b in bases(wanted) if b in left]


def test_a_region_is_a_sequence_of_its_own_at_the_genomes_coordinates(fasta, client, tmp_path):
    letters, model = random_dna(900), genohmm.load_model("gc-content")
    options = {"region": "a:101-800", "exclude": "a:301-400", "client": client}
    result = genohmm.decode(fasta({"a": letters}), model, tmp_path / "out.zarr", **options)
    expected = np.full((900, 2), np.nan)
    for start, end in [(100, 300), (400, 800)]:
        expected[start:end] = genohmm.posterior(model, letters[start:end])
    np.testing.assert_allclose(result.posterior("a", 0, 900), expected, atol=1e-5)
