"""`evaluate`, `plot` and regions on annotations as they are published."""

import json

import numpy as np
import pytest

from genohmm.annotation.selection import select_regions
from genohmm.genome.genome import Contigs
from genohmm.plots import figure
from genohmm.settings import Selection
from support.annotations import FORMS, GFF3, genbank
from support.stores import EMIT

CIRCLE = "c . region 1 200 . + . Is_circular=true\n"
ACROSS = [
    CIRCLE + "c . CDS 181 210 . + 0 ID=x\n",
    CIRCLE + "c . CDS 181 200 . + 0 ID=x\nc . CDS 1 10 . + 1 ID=x\n",
    genbank("CDS join(181..200,1..10)", shape="circular"),
]


@pytest.fixture
def counts(cli, save):
    """{label: {measure: (true, found, called, right)}}. A side may be a file's text."""

    def score(calls, truth, *flags):
        sides = (
            save(side, name) if isinstance(side, str) else side
            for name, side in {"calls": calls, "truth": truth}.items()
        )
        done = cli("evaluate", *sides, *flags, "--json")
        assert done.code == 0, done.err
        return {
            label: {by: (m["true"], m["found"], m["called"], m["right"]) for by, m in own.items()}
            for label, own in json.loads(done.out)["measures"].items()
        }

    return score


@pytest.mark.parametrize("form", FORMS)
def test_the_same_genes_match_in_any_format_and_introns_are_not_theirs(form, counts):
    (found,) = counts(GFF3, FORMS[form]).values()
    whole = dict.fromkeys(("feature", "stop", "both ends", "gene"), (2,) * 4)
    assert found == {"base": (69,) * 4, "exon": (5,) * 4} | whole


def test_a_type_picks_from_a_table_of_transcripts_too(counts):
    (found,) = counts(GFF3, FORMS["BED12"], "--type", "exon").values()
    assert found["both ends"] == (5,) * 4


@pytest.mark.parametrize("truth", ACROSS)
def test_a_gene_across_the_origin_holds_only_its_own_bases(truth, counts):
    (found,) = counts("c 50 150 x 0 +\n", truth).values()
    assert (found["feature"], found["base"]) == ((1, 0, 1, 0), (30, 0, 100, 0))
    (found,) = counts(ACROSS[0], truth).values()
    assert found["both ends"] == (1,) * 4


@pytest.mark.parametrize("text", ACROSS)
def test_a_gene_across_the_origin_is_drawn_at_both_ends(text, make_store, cli, save, monkeypatch):
    drawn, draw = [], figure.draw_panel
    monkeypatch.setattr(figure, "draw_panel", lambda *a: drawn.append(a[2].features) or draw(*a))
    store, path = make_store(lengths=[200], names=["c"]), save(text, "genes")
    done = cli("plot", store.path, "c", "--annotation", path, "-o", path.with_suffix(".svg"))
    assert done.code == 0, done.err
    assert sorted(drawn[-1][["start", "end"]].to_numpy().tolist()) == [[0, 10], [180, 200]]


@pytest.mark.parametrize(
    "text",
    [
        "chrom,start,end\nc,2.00E+02,3.50E+02\nc,1.200E+03,1300\n",
        "585\tc\t200\t350\tCpG: 12\t150\n585\tc\t1200\t1300\tCpG: 9\t100\n",
        "0\t463\t13\t6\t17\tc\t200\t350\t-9\t+\tL1\tLINE\tL1\t1\t150\t0\t1\n"
        "0\t463\t13\t6\t17\tc\t1200\t1300\t-9\t-\tL2\tLINE\tL2\t1\t100\t0\t2\n",
    ],
    ids=["spreadsheet", "UCSC islands", "UCSC repeats"],
)
def test_tables_are_read_as_they_are_shipped_or_saved(text, counts):
    assert counts("c 200 350\nc 1200 1300\n", text)["all"]["base"] == (250,) * 4


def test_a_number_that_has_lost_digits_is_refused(cli, save):
    path = save("chrom,start,end\nc,100,4.57E+07\n", "saved.csv")
    done = cli("evaluate", path, path)
    assert done.code == 2 and "line 2: the end, '4.57E+07', has lost digits" in done.err


def test_a_label_with_a_sign_has_that_strand(make_store, cli, counts):
    names = ("CDS+", "CDS-", "other")
    states = {name: {"emit": EMIT, "next": dict.fromkeys(names, 1 / 3)} for name in names}
    store = make_store(model={"states": states})
    rows = [line.split() for line in cli("export", store.path).out.splitlines()]
    assert {(row[3], row[5]) for row in rows} == {("CDS+", "+"), ("CDS-", "-"), ("other", ".")}
    genes = [row for row in rows if row[5] != "."]
    minus = sum(row[5] == "-" for row in genes)
    gff = "".join(f"{r[0]} . CDS {int(r[1]) + 1} {r[2]} . {r[5]} 0 .\n" for r in genes)
    bed = "".join(f"{r[0]} {r[1]} {r[2]} g{n} 0 {r[5]}\n" for n, r in enumerate(genes))
    for truth in (gff, bed):
        assert counts(store.path, truth, "--label", "CDS-")["CDS-"]["both ends"] == (minus,) * 4
        assert counts(truth, store.path, "--label", "CDS-")["CDS-"]["both ends"] == (minus,) * 4
    assert counts(store.path, gff)["CDS+"]["stop"] == (len(genes) - minus,) * 4


def test_regions_come_from_the_features_of_a_genbank_file(save, caplog):
    def chosen(text):
        selection = Selection(region=(str(save(text, "features")),))
        found = select_regions(Contigs(["c"], np.array([200])), selection)
        return list(zip(found.start.tolist(), found.end.tolist(), strict=True))

    flat = genbank("source 1..200", "CDS join(181..200,1..10)", shape="circular")
    assert chosen(flat) == [(0, 10), (180, 200)] and not caplog.text
    assert chosen(ACROSS[0]) == [(0, 200)] and "line 1: this 'region' row" in caplog.text


def test_cds_may_be_in_lower_case_unless_that_is_asked_for(counts):
    truth = "c . CDS 1 9 . + 0 ID=a\nc . cds 21 29 . + 0 ID=b\nc . gene 1 29 . + . ID=g\n"
    calls = "c 0 9 x 0 +\nc 20 29 y 0 +\n"
    assert counts(calls, truth)["all"]["both ends"] == (2, 2, 2, 2)
    assert counts(calls, truth, "--type", "cds")["all"]["both ends"] == (1, 1, 2, 1)
