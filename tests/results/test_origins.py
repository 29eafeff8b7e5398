"""Features across the origin of a circle, and what every reader of features makes of them."""

import json

import numpy as np
import pytest

import genohmm
from genohmm.plots.binning import find_window
from genohmm.plots.region import region_data
from genohmm.results.features import choose_rules

LENGTHS, CIRCLES = (40, 7, 90, 30, 1, 25, 60, 50), (0, 1, 2, 4, 6, 7)


@pytest.fixture(scope="module", params=range(3))
def store(request, make_store):
    gaps = [(60, 64), (193, 195), (270, 275)]  # the second is at an origin
    return make_store(request.param, LENGTHS, circles=CIRCLES, gaps=gaps, rows=32)


def plainly(store, threshold, merge, min_length):
    """Base by base: fill in short stretches between calls, and then walk along each run."""
    found = set()
    for number, (name, length) in enumerate(zip(store.contigs.names, LENGTHS, strict=True)):
        own, is_circle = store.contig_of == number, number in CIRCLES
        values, in_gap = store.posterior[own, 0], store.in_gap[own]
        called = (values >= threshold) & ~in_gap
        filled = called.copy()
        for start in np.flatnonzero(called):
            for end in range(start + 1, start + merge + 2):
                between = np.arange(start, end + 1) % length
                if (
                    (is_circle or end < length)
                    and called[between[-1]]
                    and not in_gap[between].any()
                ):
                    filled[between] = True
        starts = filled & ~np.roll(filled, 1)
        starts[0] |= filled.all() if is_circle else filled[0]
        for start in np.flatnonzero(starts).tolist():
            end = start
            while end < (start + length if is_circle else length) and filled[end % length]:
                end += 1
            if end - start >= min_length:
                mean = values.take(range(start, end), mode="wrap").mean(dtype=float)
                found.add((name, start, end, round(mean, 9)))
    return found


def rows(features):
    columns = features[["chrom", "start", "end"]].assign(mean=features["confidence"].round(9))
    return set(columns.itertuples(index=False, name=None))


@pytest.mark.parametrize(("merge", "min_length"), [(0, 1), (0, 9), (6, 14), (100, 1)])
def test_runs_are_joined_across_an_origin_as_anywhere(store, merge, min_length):
    result = genohmm.open(store.path)
    rules = {"labels": "hit", "threshold": 0.4, "merge": merge, "min_length": min_length}
    expected = plainly(store, 0.4, merge, min_length)
    assert rows(result.features(**rules)) == expected
    for name, length in result.contigs.items():
        for at in {0, length // 2, length - 1}:
            near = {
                row
                for row in expected
                if row[0] == name and (at - row[1]) % length < row[2] - row[1]
            }
            assert rows(result.features(f"{name}:{at + 1}-{at + 1}", **rules)) == near


@pytest.fixture
def crossing(store):
    features = genohmm.open(store.path).features()
    lengths = features["chrom"].map(dict(zip(store.contigs.names, LENGTHS, strict=True)))
    found = features.assign(length=lengths)[features["end"] > lengths]
    assert len(found)
    return found


def test_features_serve_as_intervals_for_means(store, crossing):
    result = genohmm.open(store.path)
    means = result.mean_posterior(crossing)
    found = [means.loc[row.Index, row.name] for row in crossing.itertuples()]
    assert found == pytest.approx(crossing["confidence"].tolist())
    assert result.mean_posterior([("c0", 30, 70)]).values == pytest.approx(
        store.posterior[None, :40].mean(1)
    )
    for interval in (("c0", 30, 71), ("c0", 40, 41), ("c3", 20, 31)):
        with pytest.raises(genohmm.InputError, match="is not within"):
            result.mean_posterior([interval])


def test_gff3_declares_each_circle_ahead_of_its_features(store, crossing, cli):
    text = cli("export", store.path, "--format", "gff3").out
    lines = [line.split("\t") for line in text.splitlines() if line[0] != "#"]
    assert lines == sorted(lines, key=lambda row: (row[0], int(row[3]), row[2] != "region"))
    declared = [(row[0], row[3], row[4], row[8]) for row in lines if row[2] == "region"]
    assert declared == [
        (f"c{n}", "1", str(LENGTHS[n]), f"ID=c{n}:1..{LENGTHS[n]};Is_circular=true")
        for n in CIRCLES
    ]
    places = [(row[0], int(row[3]) - 1, int(row[4])) for row in lines]
    assert all((row.chrom, row.start, row.end) in places for row in crossing.itertuples())
    empty = cli("export", store.path, "--format", "gff3", "--min-length", 999, "--region", "c2").out
    assert empty.count("Is_circular") == empty.count("\tgenohmm\t") == 1


def test_bed_has_two_sorted_rows_with_one_id(store, crossing, cli):
    done = cli("export", store.path, "--ids", "position")
    lines = [line.split("\t") for line in done.out.splitlines()]
    assert lines == sorted(lines, key=lambda row: (row[0], int(row[1])))
    assert f"Wrote {len(lines) - len(crossing)} features" in done.err
    for row in crossing.itertuples():
        own = [
            line[1:3]
            for line in lines
            if line[3].endswith(f"_{row.chrom}_{row.start + 1}_{row.end}")
        ]
        assert own == [["0", str(row.end - row.length)], [str(row.start), str(row.length)]]


def test_fasta_goes_on_from_the_start(store, crossing, cli):
    text = cli("export", store.path, "--format", "fasta").out
    blocks = (block.split("\n", 1) for block in text.split(">")[1:])
    records = {title.split()[1]: letters.replace("\n", "") for title, letters in blocks}
    for row in crossing.itertuples():
        own = store.letters[store.contigs.offsets[store.contigs.numbers[row.chrom]] :][: row.length]
        assert records[f"{row.chrom}:{row.start + 1}-{row.end}"] == (own * 2)[row.start : row.end]


@pytest.mark.parametrize("suffix", ["gff3", "bed", "tsv", "zarr"])
def test_a_result_agrees_with_its_own_export(store, suffix, cli, tmp_path):
    truth = store.path if suffix == "zarr" else tmp_path / f"truth.{suffix}"
    assert suffix == "zarr" or cli("export", store.path, "-o", truth).code == 0
    done = cli("evaluate", store.path, truth, "--json", "--changes", tmp_path / "changes.bed")
    features = genohmm.open(store.path).features()
    for label, measures in json.loads(done.out)["measures"].items():
        own = features[features["name"] == label]
        for by, count in (("feature", len(own)), ("base", (own["end"] - own["start"]).sum())):
            assert [measures[by][key] for key in ("true", "found", "called")] == [count] * 3
    assert (tmp_path / "changes.bed").read_text() == ""


def test_pictures_draw_both_pieces_and_totals_count_one_feature(store, crossing, cli, tmp_path):
    row = next(crossing.itertuples())
    rules = choose_rules(store.reader)
    calls = region_data(store.reader, find_window(store.reader, row.chrom), rules, 50).calls
    drawn = set(calls[["start", "end", "name"]].itertuples(index=False, name=None))
    assert {(0, row.end - row.length, row.name), (row.start, row.length, row.name)} <= drawn
    summary = json.loads(cli("info", store.path, "--json").out)
    assert summary["circles"] == len(CIRCLES)
    assert sum(one["bases"] for one in summary["features"].values()) == (~store.in_gap).sum()
    assert sum(one["count"] for one in summary["features"].values()) == len(
        genohmm.open(store.path).features()
    )
    assert cli("report", store.path, "-o", tmp_path / "page.html").code == 0
