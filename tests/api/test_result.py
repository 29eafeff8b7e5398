import json
import subprocess
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import numpy as np
import pandas as pd
import pytest

import genohmm
from genohmm.store.reader import StoreReader


def test_reads_are_in_the_contigs_own_coordinates(awkward):
    result = genohmm.open(awkward.path)
    np.testing.assert_array_equal(result.posterior("c5", 20, 90), awkward.posterior[180:250])
    np.testing.assert_array_equal(result.viterbi("c5"), awkward.viterbi[160:290])
    assert result.posterior("c3").shape == (0, len(awkward.labels))
    with pytest.raises(genohmm.InputError, match="not within c5, of length 130"):
        result.posterior("c5", 100, 131)


def test_a_wrong_contig_name_suggests_the_near_ones(make_store):
    result = genohmm.open(make_store(names=["scaffold_12", "plasmid"]).path)
    for read in (result.posterior, result.features, result.to_xarray):
        with pytest.raises(genohmm.InputError, match="Did you mean 'scaffold_12'"):
            read("scafold_12")


def test_features_have_the_same_columns_even_if_there_are_none(make_store):
    result = genohmm.open(make_store(regions=[(0, 300)]).path)
    some = result.features()
    assert list(some)[:4] == ["chrom", "start", "end", "name"] and len(some)
    for none in (result.features(min_length=1000), result.features("c1")):
        assert list(none) == list(some) and none.empty and none["start"].dtype == np.int64


@pytest.mark.filterwarnings("ignore:Mean of empty slice")
def test_mean_posterior_averages_the_decoded_bases_of_any_intervals(awkward):
    rng, contigs = np.random.default_rng(1), awkward.contigs
    for count in (0, 1, 3, 60):
        numbers = rng.integers(len(contigs.names), size=count)
        bounds = np.sort(rng.integers(contigs.lengths[numbers, None] + 1, size=(count, 2)))
        rows = [(contigs.names[n], *pair) for n, pair in zip(numbers, bounds.tolist(), strict=True)]
        expected = [
            np.nanmean(awkward.posterior[start:end].astype(float), 0)
            for start, end in bounds + contigs.offsets[numbers, None]
        ]
        found = genohmm.open(awkward.path).mean_posterior(rows)
        assert list(found) == awkward.labels and found.index.tolist() == rows
        np.testing.assert_array_equal(found, np.reshape(expected, found.shape))


def test_mean_posterior_takes_a_file_or_a_frame(make_store, tmp_path):
    store = make_store(names=["chr1", "chr2"])
    result, expected = genohmm.open(store.path), store.posterior[310:400].mean(0, dtype=float)
    (tmp_path / "x.bed").write_text("track name=x\n2\t10\t100\n")
    np.testing.assert_array_equal(result.mean_posterior(tmp_path / "x.bed").iloc[0], expected)
    frame = pd.DataFrame({"chrom": ["chr2"], "start": [10], "end": [100]}, index=["mine"])
    np.testing.assert_array_equal(result.mean_posterior(frame).loc["mine"], expected)
    for wrong, message in (
        (frame.assign(end=201), "not within chr2"),
        (frame.assign(end=99.5), "must be integers"),
        (frame.drop(columns="chrom"), "no 'chrom'"),
    ):
        with pytest.raises(genohmm.InputError, match=message):
            result.mean_posterior(wrong)


def test_the_xarray_view_reads_only_what_is_used(make_store, monkeypatch):
    store, read, sizes = make_store(), StoreReader.read, []

    def watched(reader, name, selection=...):
        values = read(reader, name, selection)
        sizes.extend([values.size] * (name in ("posterior", "viterbi")))
        return values

    monkeypatch.setattr(StoreReader, "read", watched)
    view = genohmm.open(store.path).to_xarray("c1")
    part = view.posterior.sel(label="miss", position=slice(10, 19))
    assert view.sizes["position"] == 200 and not sizes
    np.testing.assert_array_equal(part, store.posterior[310:320, 1])
    assert sizes == [10]
    for key in (-1, slice(None, None, -3), [7, 2, 150], slice(5, 5), slice(10, 20), slice(None)):
        np.testing.assert_array_equal(view.viterbi[key], store.viterbi[300:][key])
        np.testing.assert_array_equal(view.posterior[key], store.posterior[300:][key])


def test_reading_imports_no_more_than_it_needs(make_store, tmp_path):
    code = """
import sys, genohmm
from genohmm.results.summary import summarise
from genohmm.store.reader import StoreReader
from genohmm.api.opening import open_reader
result = genohmm.open(sys.argv[1])
result.posterior("c0"), summarise(open_reader(sys.argv[1]))
assert "pandas" not in sys.modules
result.mean_posterior(result.features())
from genohmm.cli.main import run_program
assert run_program(["report", sys.argv[1]]) == run_program(["export", sys.argv[1]]) == 0
assert not {"numba", "dask", "distributed", "matplotlib"} & set(sys.modules)
"""
    command = [sys.executable, "-c", code, make_store().path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out.html").exists()


def test_a_url_gives_what_the_folder_gives(make_store, cli, tmp_path):
    store = make_store()
    handler = partial(SimpleHTTPRequestHandler, directory=store.path.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{server.server_port}/out.zarr"
        try:
            np.testing.assert_array_equal(genohmm.open(url).posterior("c1"), store.posterior[300:])
            assert cli("export", url, "-o", tmp_path / "x.bed").code == 0
            assert cli("report", url, "-o", tmp_path / "x.html").code == 0
            assert "are the same" in cli("evaluate", url, store.path).out
        finally:
            server.shutdown()
    assert (tmp_path / "x.bed").read_text() == cli("export", store.path).out


def test_info_counts_what_export_writes(islands, cli):
    lengths = [
        int(row.split("\t")[2]) - int(row.split("\t")[1])
        for row in cli("export", islands).out.splitlines()
    ]
    summary = json.loads(cli("info", islands, "--json").out)
    assert summary["features"] == {"island": {"count": len(lengths), "bases": sum(lengths)}}
    assert f"{len(lengths)} covering" in cli("info", islands).out and len(lengths) > 20
