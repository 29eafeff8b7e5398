"""What a store promises: others read it, damage shows, and nobody else's folder is touched."""

import json
import os
import pickle
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import tensorstore
import xarray
import zarr

import genohmm
from genohmm.remote import client as remote
from genohmm.store.reader import StoreReader
from support.driver import files_of
from support.models import STICKY, dna, mosaic

RECORDS = {"chr1": mosaic(1, 3_000), "../odd/näme": dna(2, 500), "empty": "", "n": "N" * 1_500}
ARRAYS = ("posterior", "viterbi", "sequence", "bin_mean", "bin_gc", "contig_id", "log_likelihood")


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "genome.fa"
    path.write_text("".join(f">{name}\n{letters}\n" for name, letters in RECORDS.items()), "utf-8")
    return path


@pytest.fixture(scope="module")
def decode(genome, client):
    return partial(genohmm.decode, genome, STICKY, client=client, chunk_size=1024)


@pytest.fixture(scope="module")
def original(genome, decode):
    return decode(genome.with_name("original.zarr")).path


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "out.zarr")


@pytest.fixture
def site(tmp_path):
    """Serves `tmp_path`. It fails the next `outages` requests, and lists the others."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if server.outages:
                server.outages -= 1
                return self.send_error(503)
            server.paths.append(self.path)
            return super().do_GET()

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=tmp_path)) as server:
        server.url, server.outages, server.paths = f"http://127.0.0.1:{server.server_port}", 0, []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def edit_about(store, **changes):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"]["genohmm"] |= changes
    (store / "zarr.json").write_text(json.dumps(root))


def test_tensorstore_reads_the_numbers_and_the_names(original):
    def read(name):
        files = {"driver": "file", "path": str(original / name)}
        return tensorstore.open({"driver": "zarr3", "kvstore": files}).result().read().result()

    group = zarr.open_group(original, mode="r")
    names = json.loads(read("names_json").tobytes())
    assert names == {name: group[name][:].tolist() for name in ("contig_id", "label", "state")}
    for name in set(group.array_keys()) - {*names, "digest"}:
        np.testing.assert_array_equal(read(name), group[name][...])


def test_plain_zarr_and_xarray_read_it(original):
    expected = genohmm.posterior(STICKY, RECORDS["../odd/näme"])
    group, dataset = zarr.open_group(original, mode="r"), xarray.open_zarr(original).load()
    assert group["contig_id"][:].tolist() == dataset.contig_id.values.tolist() == list(RECORDS)
    np.testing.assert_allclose(group["posterior"][3_000:3_500], expected, atol=1e-5)
    np.testing.assert_allclose(
        dataset.posterior.sel(label="b")[3000:3500], expected[:, 1], atol=1e-5
    )
    assert dataset.viterbi.dtype == np.uint8 and dataset.attrs["genohmm"]["format"] == 1
    assert bytes(group["sequence"][:]).decode() == "".join(RECORDS.values())
    assert group["gaps"][-1].tolist() == [3_500, 5_000]
    json.loads((original / "zarr.json").read_text(), parse_constant=pytest.fail)


@pytest.mark.filterwarnings("ignore:(Mean of empty|All-NaN) slice")
def test_bins_summarise_the_decoded_rows(genome, client, tmp_path):
    regions = ["chr1:101-1,500", "../odd/näme", "n:1,000-1,500"]
    options = {"client": client, "region": regions, "mask_lowercase": True}
    group = zarr.open_group(genohmm.decode(genome, STICKY, tmp_path / "s.zarr", **options).path)
    posterior, letters = group["posterior"][...], group["sequence"][...].tobytes().upper()
    assert np.isnan(posterior).any() and np.nanmax(posterior * 2**16 % 1) == 0
    for number, first in enumerate(range(0, len(letters), 1024)):
        rows, text = posterior[first : first + 1024], letters[first : first + 1024]
        strong, weak = (sum(map(text.count, kind)) for kind in (b"CG", b"ATU"))
        expected = np.nanmean(rows, 0, np.float64), np.nanmax(rows, 0)
        expected += (strong / (strong + weak) if strong + weak else np.nan,)
        for name, value in zip(("bin_mean", "bin_max", "bin_gc"), expected, strict=True):
            np.testing.assert_array_equal(group[name][number], np.float32(value))


def test_reads_within_one_chunk_equal_zarrs(original):
    reader, group = StoreReader(original), zarr.open_group(original)
    spans = [(0, 1024), (5, 6), (1000, 1024), (1000, 1025), (7, 7), (4990, 9999), (-9, -2)]
    for rows in (slice(*span) for span in spans):
        asked = [("viterbi", rows), ("sequence", rows), ("posterior", rows)]
        for name, selection in asked + [("posterior", (rows, column)) for column in (0, 1, -1)]:
            found = reader.read(name, selection)
            np.testing.assert_array_equal(found, group[name][selection], strict=True)
            assert found.flags.writeable


def test_a_sound_chunk_of_the_wrong_size_is_never_read_as_data(store):
    shutil.copy(store / "bin_gc/c/0", store / "posterior/c/0/0")
    with pytest.raises(ValueError, match="reshape"):
        StoreReader(store).read("posterior", (slice(0, 10), 0))


def test_the_schema_page_lists_exactly_its_arrays(original):
    page = (Path(__file__).parents[2] / "docs" / "store.md").read_text()
    listed = dict(re.findall(r"^\| `(\w+)` \| ([a-z, ]+) \|", page.split("## The root")[0], re.M))
    arrays = zarr.open_group(original, mode="r").arrays()
    assert listed == {name: ", ".join(a.metadata.dimension_names) for name, a in arrays}


def flip(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 4
    path.write_bytes(data)


DAMAGE = {
    "missing": Path.unlink,
    "cut": lambda path: os.truncate(path, path.stat().st_size - 3),
    "emptied": lambda path: os.truncate(path, 0),
    "flipped": flip,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ARRAYS)
def test_a_damaged_chunk_is_found_and_never_read(store, cli, name, damage):
    chunk = max(path for path in (store / name / "c").rglob("*") if path.is_file())
    key = str(chunk.relative_to(store))
    DAMAGE[damage](chunk)
    checked, reader = cli("verify", store), StoreReader(store)
    assert checked.code == 1 and [line.split()[0] for line in checked.out.splitlines()] == [key]
    for read in (
        lambda: reader.read(name),
        lambda: pickle.loads(pickle.dumps(reader.array(name)))[:],
    ):
        with pytest.raises(genohmm.GenohmmError, match=key):
            read()


def test_verify_finds_sound_chunks_in_wrong_places_and_edited_metadata(store, original, cli):
    assert cli("verify", store).code == 0
    for edit, words in [
        (lambda: shutil.copy(store / "viterbi/c/0", store / "viterbi/c/1"), "digest fails"),
        (lambda: edit_about(store, converged=True), "digest fails"),
        (lambda: os.truncate(store / "viterbi/zarr.json", 9), "viterbi/zarr.json is cut"),
    ]:
        edit()
        checked = cli("verify", store)
        assert checked.code == 1 and words in checked.out
        shutil.copytree(original, store, dirs_exist_ok=True)


def test_chunks_that_no_region_reaches_are_absent_and_that_is_no_damage(decode, tmp_path, cli):
    result = decode(tmp_path / "out.zarr", region="chr1:1,101-1,200")
    assert os.listdir(result.path / "viterbi/c") == ["1"] and cli("verify", result.path).code == 0
    assert np.isfinite(result.posterior("chr1")[:, 0]).sum() == 100


def test_a_url_reads_as_the_folder_does(store, original, site, cli):
    store.rename(store.with_name("a b.zarr"))
    reader, local = StoreReader(f"{site.url}/a b.zarr/?token=1"), StoreReader(original)
    for name in ARRAYS:
        np.testing.assert_array_equal(reader.read(name), local.read(name))
    site.paths.clear()
    reader.read("posterior", slice(1_100, 1_200))
    chunks = {"posterior/c/1/0", "posterior/c/1/1", "digest/c/0"}  # whatever the store's size
    assert set(site.paths) == {f"/a%20b.zarr/{key}?token=1" for key in chunks}
    assert cli("verify", f"{site.url}/a%20b.zarr").code == 0


def test_the_secrets_of_a_url_appear_nowhere(store, site, cli, tmp_path, monkeypatch):
    url = site.url.replace("//", "//me:sesame@") + "/out.zarr?token=sesame"
    (folder := tmp_path / "written").mkdir()
    monkeypatch.chdir(folder)
    commands = [("export",), ("export", "-o", "a.gff3"), ("report",), ("info",), ("verify",)]
    commands += [("info", "--json"), ("evaluate", url, "--json"), ("view", "chr1:1-50")]
    answers = [cli(name, url, *more) for name, *more in commands]
    assert [done.code for done in answers] == [0] * len(commands)
    answers += [cli("export", url, "--label", "none"), cli("info", url.replace("out.", "no."))]
    answers += [cli("decode", "a.fa", "-m", url, "-o", url, "--json")]
    (store / "viterbi/c/0").unlink()
    answers.append(cli("verify", url))
    assert not [done for done in answers if "sesame" in done.out + done.err]
    assert sorted(files_of(folder)) == ["a.gff3", "out.html"]
    assert not any(b"sesame" in data for data in files_of(folder).values())
    assert "sesame" not in repr(genohmm.open(url))


def test_a_url_that_fails_is_retried_and_never_read_as_data(store, site, decode, monkeypatch):
    monkeypatch.setattr(remote, "PAUSES", (0, 0))
    with pytest.raises(genohmm.InputError, match="not a genohmm result"):
        StoreReader(f"{site.url}/other.zarr")
    site.outages = 2
    reader = StoreReader(f"{site.url}/out.zarr")
    site.outages = 3
    with pytest.raises(genohmm.GenohmmError, match="503"):
        reader.read("label")
    (store / "viterbi/c/0").unlink()
    with pytest.raises(genohmm.GenohmmError, match="viterbi/c/0 is missing"):
        reader.read("viterbi")
    decode(store, update=True, region="chr1")
    with pytest.raises(genohmm.GenohmmError, match="replaced"):
        reader.read("posterior")


@pytest.mark.parametrize(
    ("change", "words"), [({"format": 2}, "newer"), ({"complete": False}, "unfinished")]
)
def test_a_newer_or_unfinished_store_is_refused_and_left_alone(store, decode, change, words):
    edit_about(store, **change)
    before = files_of(store)
    for attempt in (genohmm.open, partial(decode, update=True)):
        with pytest.raises(genohmm.InputError, match=words):
            attempt(store)
    assert files_of(store) == before


@pytest.mark.parametrize(
    "theirs", ["out.zarr", "out.zarr/notes.txt", "out.zarr/zarr.json", "out.zarr.work/store-1/x"]
)
def test_what_genohmm_did_not_write_is_never_touched(decode, tmp_path, theirs):
    (tmp_path / theirs).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / theirs).write_text('{"zarr_format": 3, "node_type": "group", "attributes": {}}')
    before = sorted(tmp_path.rglob("*")), files_of(tmp_path)
    with pytest.raises(genohmm.InputError, match="did not write"):
        decode(tmp_path / "out.zarr", update=True)
    assert (sorted(tmp_path.rglob("*")), files_of(tmp_path)) == before


def test_an_update_spares_a_file_that_was_kept_inside_the_result(store, decode):
    (store / "islands.bed").write_text("mine")
    with pytest.raises(genohmm.InputError, match=r"islands\.bed"):
        decode(store, update=True, per_state=True)
    assert (store / "islands.bed").read_text() == "mine"


@pytest.mark.parametrize("output", ["none/out.zarr", "file/out.zarr", "/proc/out.zarr", "x" * 300])
def test_an_unwritable_output_gets_one_message(genome, cli, tmp_path, output):
    (tmp_path / "file").touch()
    done = cli("decode", genome, "-m", "cpg", "-o", tmp_path / output)
    assert (
        done.code == 2 and done.err.startswith("Error: Cannot write") and done.err.count("\n") == 1
    )
    assert os.listdir(tmp_path) == ["file"]


def test_odd_characters_and_links_lead_to_the_right_folder(decode, original, tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "neighbour").touch()
    odd = tmp_path / "a#b?c;d [e]* %20 ü::'.zarr"
    (tmp_path / "link").symlink_to(decode(odd, region="chr1").path)
    decode(tmp_path / "link", update=True)
    assert files_of(odd) == files_of(original) and (tmp_path / "link").is_symlink()
    assert len(os.listdir(tmp_path)) == 3 and os.listdir(tmp_path / "a") == ["neighbour"]


def test_an_impossible_sequence_leaves_nothing(genome, client, tmp_path):
    model = {"states": {"only": {"emit": {"A": 1}, "next": {"only": 1}}}}
    with pytest.raises(genohmm.InputError, match="cannot emit"):
        genohmm.decode(genome, model, tmp_path / "out.zarr", client=client)
    assert os.listdir(tmp_path) == []
