"""Genomes and results in S3, against moto's server on loopback."""

import gzip
import json
import re
import socket
import sys
from contextlib import suppress
from functools import partial
from itertools import groupby

import pytest
import zarr

import genohmm
from genohmm import GenohmmError, InputError
from genohmm.remote import s3
from genohmm.remote.answer import Answer, Unreachable
from genohmm.remote.bucket import Prefix
from genohmm.store import upload
from genohmm.store.reader import StoreReader
from support.driver import files_of
from support.genomes import RECORDS, fasta_text, read
from support.models import STICKY, mosaic


@pytest.fixture(scope="module")
def jobs(tmp_path_factory, client):
    """Two jobs whose results have the same shape and other values, with those results on disk."""
    folder, found = tmp_path_factory.mktemp("jobs"), {}
    for seed, name in enumerate(("old", "new")):
        (genome := folder / f"{name}.fa").write_text(f">chr\n{mosaic(seed, 2_000)}\n")
        job = partial(genohmm.decode, genome, STICKY, client=client, chunk_size=1024)
        job.result = job(folder / f"{name}.zarr")
        job.files, found[name] = files_of(job.result.path), job
    return found["old"], found["new"]


@pytest.fixture
def requests(monkeypatch):
    """Lists each request as (operation, key), after calling its `before` with the same."""

    class Requests(list):
        def before(self, operation, key):
            pass

    def call(url, operation, **parameters):
        seen.before(operation, key := parameters.get("Key", ""))
        seen.append((operation, key))
        return real(url, operation, **parameters)

    seen, real = Requests(), s3.call
    monkeypatch.setattr(s3, "call", call)
    return seen


def test_a_genome_is_downloaded_again_only_when_it_changes(bucket, caplog):
    url = f"{bucket.url}/my génome #1?.fa.gz"
    bucket.put("my génome #1?.fa.gz", gzip.compress(fasta_text().encode()))
    with caplog.at_level("INFO", "genohmm"):
        assert read(url) == read(url) == RECORDS
        assert caplog.text.count("Downloading") == 1
    bucket.put("my génome #1?.fa.gz", b">new\nACGT\n")
    assert read(url) == {"new": "ACGT"}


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_broken_download_goes_on_but_never_splices(is_replaced, bucket, monkeypatch):
    blocks, statuses = Answer.blocks, []

    def breaking(answer, size):
        statuses.append(answer.status)
        if len(statuses) > 1:
            yield from blocks(answer, size)
            return
        yield next(blocks(answer, 50))
        if is_replaced:
            bucket.put("a.fa", b">a\n" + b"C" * 200)
        raise Unreachable("cut")

    bucket.put("a.fa", b">a\n" + b"A" * 200)
    monkeypatch.setattr(Answer, "blocks", breaking)
    assert read(f"{bucket.url}/a.fa") == {"a": "AC"[is_replaced] * 200}
    assert statuses == [200, 200 if is_replaced else 206]


def test_without_keys_only_public_files_are_read(bucket, monkeypatch):
    bucket.put("open.fa", b">a\nACGT\n", ACL="public-read")
    bucket.put("closed.fa", b">a\nACGT\n")
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.delenv(name)
    assert read(f"{bucket.url}/open.fa") == {"a": "ACGT"}
    with pytest.raises(InputError, match=r"closed\.fa: the server answered 403.*your keys"):
        read(f"{bucket.url}/closed.fa")


def test_a_slip_is_named_before_any_work(bucket, jobs, monkeypatch):
    for url, message in [
        (f"{bucket.url}/missing.fa", "answered 404 NoSuchKey"),
        ("s3://nowhere/a.fa", "no bucket 'nowhere'"),
        ("s3://me:secret@bucket/a.fa", "^s3://bucket/a.fa: the URL is malformed"),
    ]:
        with pytest.raises(InputError, match=message):
            read(url)
    for url, message in [("s3://nowhere/out.zarr", "no bucket"), (bucket.url, "BUCKET/KEY")]:
        with pytest.raises(InputError, match=message):
            genohmm.decode("unread.fa", STICKY, url)
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(InputError, match=r"profile \(nobody\)"):
        genohmm.open(f"{bucket.url}/out.zarr")
    monkeypatch.setitem(sys.modules, "botocore.exceptions", None)
    with pytest.raises(InputError, match=r'pip install "\.\[s3\]"'):
        genohmm.open(f"{bucket.url}/out.zarr")


def test_a_single_file_is_not_taken_for_a_local_path(bucket):
    with pytest.raises(InputError, match=r"m\.yaml to a URL: only the store"):
        genohmm.save_model(genohmm.load_model(STICKY), f"{bucket.url}/m.yaml")


def test_a_result_is_created_kept_and_updated_as_on_disk(
    bucket, jobs, requests, cli, cache, tmp_path
):
    (old, new), url = jobs, f"{bucket.url}/a b/out.zarr"
    (model := tmp_path / "model.json").write_text(json.dumps(STICKY))

    def status(job, *flags):
        command = ["decode", job.args[0], "-m", model, "-o", url, "--chunk-size=1024", "--json"]
        return json.loads(cli(*command, *flags).out)["status"]

    assert status(old, "--dry-run") == "would create" and not bucket.files("a b")
    assert status(old) == "created" and bucket.files("a b/out.zarr") == old.files
    requests.clear()
    assert status(old) == "up to date" and status(new) == "failed"
    assert {operation for operation, _ in requests} == {"get_object", "list_objects_v2"}
    assert (
        cli("export", url).out.splitlines()[1:]
        == (cli("export", old.result.path).out.splitlines()[1:])
    )
    assert genohmm.load_model(url).state_names == old.result.states
    opened = genohmm.open(url)
    assert status(new, "--update") == "updated" and bucket.files("a b/out.zarr") == new.files
    with pytest.raises(GenohmmError, match="replaced"):
        opened.posterior("chr")
    assert not list(cache.glob("*.work"))


def test_an_update_mends_damage_and_leaves_no_chunk_of_the_old_result(bucket, jobs, tmp_path):
    job, url = jobs[0], f"{bucket.url}/out.zarr"
    bucket.fill("out.zarr", {key: data for key, data in job.files.items() if key != "viterbi/c/1"})
    with pytest.raises(InputError, match="viterbi/c/1 is missing"):
        job(url)
    job(url, region="chr:1-100", update=True)
    assert bucket.files("out.zarr") == files_of(job(tmp_path / "o.zarr", region="chr:1-100").path)


def test_what_genohmm_did_not_write_is_never_touched(bucket, jobs):
    old, new = jobs
    bucket.fill("out.zarr", old.files)
    for key in ("theirs/notes.txt", "file", "out.zarr/notes.txt"):
        bucket.put(key, b"mine")
        with pytest.raises(InputError, match="genohmm did not write"):
            new(f"{bucket.url}/{key.partition('/')[0]}", update=True)
    assert bucket.files("out.zarr") == old.files | {"notes.txt": b"mine"}
    assert bucket.files("theirs") == {"notes.txt": b"mine"} and not bucket.files("file")


def test_at_each_step_of_an_update_a_reader_sees_one_result_or_an_error(
    bucket, jobs, requests, monkeypatch, tmp_path
):
    (old, new), url, seen = jobs, f"{bucket.url}/out.zarr", []
    known = {job.result.posterior("chr").tobytes(): job for job in jobs}
    bucket.fill("out.zarr", old.files)
    early = StoreReader(url)

    def look(operation, key):
        is_read = re.match(r"out.zarr/(zarr.json|digest|posterior|regions)", key)
        if operation != "delete_objects" and (operation == "get_object" or not is_read):
            return
        with suppress(GenohmmError):
            assert known[early.read("posterior").tobytes()] is old
        try:
            seen.append(known[StoreReader(url).read("posterior").tobytes()])
        except InputError as error:
            assert "unfinished" in str(error)
            seen.append(None)

    monkeypatch.setattr(upload, "CONNECTIONS", 1)
    requests.before = look
    upload.upload(new.result.path, Prefix(url), Prefix(url).tags()["zarr.json"])
    assert [job for job, _ in groupby(seen)] == [old, None, new] and seen.count(None) > 10


@pytest.mark.parametrize("failing", ["put_object", "copy_object"])
def test_an_upload_that_breaks_off_is_carried_on(failing, bucket, jobs, requests, tmp_path):
    (old, new), url = jobs, f"{bucket.url}/out.zarr"
    bucket.fill("out.zarr", old.files)

    def fail(operation, key):
        if operation == failing and key.endswith("posterior/c/1/0"):
            raise Unreachable("timed out")

    requests.before = fail
    with pytest.raises(GenohmmError, match=r"timed out.*same command again"):
        new(url, update=True)
    del requests.before
    left = {key: data for key, data in bucket.files("out.zarr").items() if key[0] != "."}
    if failing == "put_object":
        assert left == old.files
    else:
        assert [key for key in left if key.endswith("zarr.json")] == ["zarr.json"]
        (tmp_path / "zarr.json").write_bytes(left["zarr.json"])
        with pytest.raises(ValueError):
            zarr.open_group(tmp_path, mode="r")
    requests.clear()
    new(url, update=True)
    assert bucket.files("out.zarr") == new.files
    assert sum(operation == "put_object" for operation, _ in requests) < len(new.files)


@pytest.mark.parametrize("overtaken_at", ["put_object", "copy_object"])
def test_of_two_uploads_from_two_machines_one_wins_whole(
    overtaken_at, bucket, jobs, requests, monkeypatch
):
    (slow, fast), url = jobs, f"{bucket.url}/out.zarr"

    def overtake(operation, key):
        if operation == overtaken_at and key.endswith("posterior/c/1/0"):
            del requests.before
            monkeypatch.setattr(socket, "gethostname", lambda: "another")
            upload.upload(fast.result.path, Prefix(url), Prefix(url).tags().get("zarr.json"))

    monkeypatch.setattr(upload, "CONNECTIONS", 1)
    requests.before = overtake
    with pytest.raises(GenohmmError, match="Another run has written"):
        upload.upload(slow.result.path, Prefix(url), None)
    assert bucket.files("out.zarr") == fast.files
