"""`view` and `plot`, and the profile that both draw."""

import io
import sys
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from genohmm.plots import figure
from genohmm.plots.binning import binned
from genohmm.store.reader import StoreReader

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def patchy(make_store):
    regions, gaps = [(0, 27), (27, 800), (950, 1027)], [(300, 500)]
    return make_store(lengths=(27, 1000, 50), rows=32, regions=regions, gaps=gaps, per_state=True)


@pytest.mark.parametrize("detailed", [10_000, 100], ids=["bases", "bins"])
@pytest.mark.parametrize("equal", [False, True])
def test_a_profile_holds_the_means_and_peaks_of_its_points(patchy, detailed, equal):
    store = patchy
    found = binned(store.reader, slice(27, 1027), ["miss", "hit"], 16, detailed, equal)
    assert found.edges[[0, -1]].tolist() == [27, 1027] and len(found.mean) == 16
    values = np.stack([store.posterior[:, 2], store.posterior[:, :2].sum(1)], 1)
    for n, (start, end) in enumerate(pairwise(found.edges)):
        if (store.in_gap | (store.region_of < 0))[start:end].all():
            assert np.isnan(found.mean[n]).all() and np.isnan(found.gc[n])
        elif (store.region_of[start:end] >= 0).all():
            np.testing.assert_allclose(found.mean[n], values[start:end].mean(0), atol=1e-6)
            assert found.peak[n, 0] == values[start:end, 0].max()
            if not store.in_gap[start:end].any():
                strong = sum(map(store.letters[start:end].count, "CG"))
                assert found.gc[n] == pytest.approx(strong / (end - start), abs=1e-6)
    assert np.isnan(found.mean).any()


def test_of_many_labels_the_commonest_are_shown(make_store):
    states = {f"s{n}": {"emit": [0.25] * 4, "next": {"s0": 1}} for n in range(9)}
    store = make_store(model={"states": states}, rows=256, lengths=(256,))
    commonest = sorted(np.argsort(store.posterior.sum(0))[-6:])
    found = binned(store.reader, slice(0, 256), store.labels, 256)
    assert found.labels == [store.labels[n] for n in commonest]
    np.testing.assert_array_equal(found.mean, store.posterior[:, commonest])


def test_the_table_has_a_row_per_base_of_a_typed_region(make_store, cli):
    store = make_store(regions=[(0, 300), (305, 500)])
    table = pd.read_csv(io.StringIO(cli("view", store.path, "c1:1-20").out), sep="\t")
    assert table["start"].tolist() == list(range(20)) and set(table["chrom"]) == {"c1"}
    assert "".join(table["symbol"]) == "." * 5 + store.letters[305:320]
    assert table["viterbi"].tolist() == ["."] * 5 + ["abcd"[n] for n in store.viterbi[305:320]]
    np.testing.assert_allclose(table[store.labels], store.posterior[300:320], atol=5.1e-6)


def test_the_table_averages_in_bins(make_store, cli):
    store = make_store()
    text = cli("view", store.path, "c1:11-200", "--bin", 100, "--label", "miss").out
    means = store.posterior[310:410, 1].mean(), store.posterior[410:, 1].mean()
    expected = ["chrom start end miss", "c1 10 110 {:.5f}", "c1 110 200 {:.5f}\n"]
    assert text == "\n".join(expected).replace(" ", "\t").format(*means)


def test_the_terminal_plot_fits_and_marks_each_call(islands, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "99")
    lines = cli("view", islands, "BA000025:100,001-180,000", "--plot").out.splitlines()
    assert max(map(len, lines)) == 99 and "1.0 kb a column" in lines[0]
    bed = cli("export", islands, "--region", "BA000025:100,001-180,000").out.splitlines()
    bounds = [map(int, row.split("\t")[1:3]) for row in bed]
    expected = {base // 1000 - 100 for start, end in bounds for base in range(start, end)}
    marks = next(line for line in lines if line.startswith("island calls")).partition("│")[2]
    assert {n for n, mark in enumerate(marks) if mark != " "} == expected != set()


@pytest.mark.parametrize("region", ["c1", "c2", "c4:1-10", "c5", "c6:31-31"])
def test_tiny_and_broken_regions_draw(awkward, cli, tmp_path, region):
    assert cli("view", awkward.path, region, "--plot").code == 0
    if not awkward.reader.per_state:
        assert cli("plot", awkward.path, region, "-o", tmp_path / "x.svg").code == 0


def test_a_region_without_calls_or_annotations_draws(make_store, cli, tmp_path):
    store, elsewhere = make_store(), tmp_path / "x.bed"
    elsewhere.write_text("c1\t0\t9\n")
    flags = ("c0", "--min-length", 999)
    drawn = cli("plot", store.path, *flags, "--annotation", elsewhere, "-o", tmp_path / "x.svg")
    assert drawn.code == 0 and ">calls<" in (tmp_path / "x.svg").read_text()
    assert "calls " not in cli("view", store.path, *flags).out


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_figure_is_written_the_same_each_time(islands, cli, tmp_path, suffix, magic):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        assert cli("plot", islands, "BA000025:1-50000", "-o", path, "--dpi", 60).code == 0
    assert paths[0].read_bytes().startswith(magic)
    assert paths[0].read_bytes() == paths[1].read_bytes()


def test_a_figure_shows_the_data_and_keeps_names_as_text(make_store, cli, tmp_path, monkeypatch):
    store, drawn, draw = make_store(names=["chr1", "chr$2^<b>$"]), [], figure._figure
    monkeypatch.setattr(figure, "_figure", lambda *given: drawn.append(draw(*given)) or drawn[0])
    rows = [("$2^<b>$", "gene", "$\\no$"), ("$2^<b>$", "exon", "part"), ("1", "gene", "away")]
    (tmp_path / "genes.gff3").write_text(
        "".join(f"{c}\t.\t{kind}\t21\t90\t.\t-\t.\tName={name}\n" for c, kind, name in rows)
    )
    flags = ("--annotation", tmp_path / "genes.gff3", "--label", "hit", "--title", "a & b")
    assert cli("plot", store.path, "chr$2^<b>$", "-o", tmp_path / "x.svg", *flags).code == 0
    texts = {node.text for node in ElementTree.parse(tmp_path / "x.svg").iter(f"{SVG}text")}
    assert texts >= {"hit", "calls", "genes", "GC (%)", "$\\no$", "a & b", "chr$2^<b>$ (bases)"}
    assert not texts & {"part", "away"}
    posterior, calls, genes, _ = (axes.collections[0].get_paths() for axes in drawn[0].axes)
    corners = set(map(tuple, posterior[0].vertices.tolist()))
    assert corners >= set(enumerate(store.posterior[300:, 0].tolist()))
    bed = cli("export", store.path, "--label", "hit", "--region", "chr$2^<b>$").out.splitlines()
    spans = [[f"{x:g}" for x in box.get_extents().intervalx] for box in (*calls, *genes)]
    assert spans == [row.split("\t")[1:3] for row in bed] + [["20", "90"]]


def test_a_whole_chromosome_is_drawn_from_summaries(islands, cli, tmp_path, monkeypatch):
    read, sizes = StoreReader.read, []

    def watched(reader, name, selection=...):
        values = read(reader, name, selection)
        sizes.append(values.size)
        return values

    monkeypatch.setattr(StoreReader, "read", watched)
    monkeypatch.setattr("genohmm.plots.region.MOST_CALLED", 2_000_000)
    assert cli("plot", islands, "-o", tmp_path / "x.svg").code == 0
    assert sum(sizes) < 2_229_817 / 100
    assert "Calls are drawn in regions up to 2 Mb" in (tmp_path / "x.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("view", "Give a region"),
        ("view c3", "no bases"),
        ("view c5:41-60", "was not decoded"),
        ("view c5 --plot --bin 5", "--bin applies to the table"),
        ("view c5 --table --merge 5", "holds no calls"),
        ("plot c5 -o x.jpg", ".png, .svg or .pdf"),
        ("plot c5 -o x.png --annotation absent.bed", "absent.bed"),
        ("report -o x.pdf", "in .html"),
    ],
)
def test_bad_requests_are_refused(awkward, cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    command, *rest = arguments.split()
    done = cli(command, awkward.path, *rest)
    assert (done.code, done.out) == (2, "") and message in done.err and not [*tmp_path.iterdir()]


def test_without_matplotlib_plot_gives_its_install_command(islands, cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = cli("plot", islands, "-o", tmp_path / "x.png")
    assert done.code == 2 and 'pip install ".[plot]"' in done.err
