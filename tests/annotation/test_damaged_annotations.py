"""Whatever an annotation or a file of labels holds, the outcome is a result or an InputError."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import genohmm
from genohmm.annotation.features import choose_types, features_of
from genohmm.annotation.intervals import read_intervals
from genohmm.annotation.selection import select_regions
from genohmm.annotation.transcripts import transcripts
from genohmm.errors import InputError
from genohmm.evaluation.evaluate import evaluate
from genohmm.genome.genome import Contigs
from genohmm.inputs.label_files import read_labels
from genohmm.settings import Selection, Training
from support.annotations import FORMS, genbank
from support.models import STICKY

CONTIGS = Contigs(["c", "d"], np.array([200, 3]))
ORIGINALS = [
    *FORMS.values(),
    "##gff-version 3\n##sequence-region c 1 200\nc . region 1 200 . + . Is_circular=true\n"
    "c . CDS 181 210 . - 0 ID=x;Parent=y\nc . pseudogene 5 9 . + . ID=y;Parent=x\n##FASTA\n>c\nA",
    genbank("CDS complement(join(181..200,<1..10))\n/codon_start=2", "a 4^5", shape="circular"),
    "chrom,start,end,name\nc,1.00E+01,30,a\nc,20,40,a\nc,35,50,b\nd,0,0,b\n",
    "585\tc\t10\t20\ta\t0\t+\n585\td\t0\t3\tb\t0\t-\n",
    ">d\na-b\n>c x\n" + "ab-a" * 25 + "\n" + "b" * 100,
]
WORDS = [
    *'\n\r\t ,;="#>+-.()/%\0\xff\u0663\u00b2',
    *("", "0", "1", "199", "200", "201", "9" * 15, "9" * 30, "1E+14", "1e+05", "..", "//", "%00"),
    *("a", "b", "c", "d", "CDS", "exon", "stop_codon", "gene", "ID", "Parent", "t0", "g1", "join"),
]


@st.composite
def damaged(draw):
    """Whole words and lines are changed, which gets further into a parser than noise does."""
    lines = draw(st.sampled_from(ORIGINALS)).splitlines(keepends=True)
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(lines) - 1))
        if draw(st.integers(0, 3)):
            words = re.findall(r"\w+|\W", lines[at]) or [""]
            words[draw(st.integers(0, len(words) - 1))] = draw(st.sampled_from(WORDS))
            lines[at] = "".join(words)
        else:
            donor = draw(st.sampled_from([lines, *(x.splitlines(True) for x in ORIGINALS)]))
            lines[at] = draw(st.sampled_from(["", *donor]))
    return "".join(lines).encode()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "annotation"


@settings(max_examples=400)
@given(content=damaged() | st.binary(max_size=30))
def test_transcripts_and_regions_are_sound_or_refused(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        found = read_intervals(path, lenient=True)
        pieces = [span for one in transcripts(found) for span in (*one.cds, *one.exons)]
        for usual in ("gene", "CDS"):
            features = features_of(found, choose_types(found, (), [usual]))
            pieces += [span for feature in features for span in feature.pieces]
        assert all(0 <= start <= end for start, end in pieces)
        regions = select_regions(CONTIGS, Selection(region=(str(path),)))
        assert (regions.end <= CONTIGS.lengths[regions.contig]).all()


@settings(max_examples=100)
@given(content=damaged())
def test_a_file_agrees_with_itself_or_is_refused(path, content):
    path.write_bytes(content)
    with suppress(InputError):
        found = evaluate(str(path), str(path), None)["measures"]
        assert {by["f1"] for label in found.values() for by in label.values()} <= {1, None}


@settings(max_examples=300)
@given(content=damaged(), name=st.sampled_from(["", "a="]), rest=st.sampled_from([None, "b"]))
def test_labels_tile_the_genome_or_are_refused(path, content, name, rest):
    path.write_bytes(content)
    with suppress(InputError):
        training = Training(labels=(f"{name}{path}",), unlabelled=rest)
        labelling = read_labels(training, CONTIGS, genohmm.load_model(STICKY)).labelling
        classes = labelling.over(np.array([0]), np.array([CONTIGS.total]))
        assert len(classes) == CONTIGS.total and classes.max() < len(labelling.permits)
