"""URLs, against a server on loopback that fails in the ways real ones do."""

import base64
import gzip
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from genohmm.alphabet import DNA
from genohmm.errors import GenohmmError, InputError
from genohmm.genome import download
from genohmm.genome.prepare import prepare_genome
from support.genomes import RECORDS, fasta_text, read


class Handler(BaseHTTPRequestHandler):
    """Each request takes the next of the server's `faults`: a status, "cut" or "silent"."""

    def do_GET(self):
        server = self.server
        server.requests.append(self.headers)
        fault = server.faults.pop(0) if server.faults else None
        if fault == "silent":
            server.closing.wait()
            return
        body, status, headers = server.content, 200, {"Location": "/moved.fa"}
        tag = f'"{hashlib.sha256(body).hexdigest()}"'
        if server.validator:
            headers[server.validator] = tag
        if isinstance(fault, int):
            body, status = b"", fault
        elif tag in (self.headers["If-None-Match"], self.headers["If-Modified-Since"]):
            body, status = b"", 304
        elif self.headers["If-Range"] == tag:
            start = int(self.headers["Range"][6:-1])
            headers["Content-Range"] = f"bytes {start}-{len(body) - 1}/{len(body)}"
            body, status = body[start:], 206
        server.statuses.append(status)
        if fault == "cut" and server.next_content:
            server.content = server.next_content
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:100] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/my génome.fa"
        server.content, server.next_content = fasta_text().encode(), None
        server.validator, server.closing = "ETag", threading.Event()
        server.faults, server.requests, server.statuses = [], [], []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.mark.parametrize("validator", ["ETag", "Last-Modified", None])
def test_a_download_is_reused_only_while_the_server_vouches_for_it(validator, server, cache):
    server.validator, server.content = validator, gzip.compress(server.content)
    assert read(server.url) == read(server.url) == RECORDS
    server.content = b">new\nACGT\n"
    assert read(server.url) == {"new": "ACGT"}
    assert server.statuses == [200, 304 if validator else 200, 200]
    assert len(list(cache.glob("downloads/*/" + "?" * 64))) == 1


def test_passing_faults_and_redirects_are_got_past(server):
    server.faults = [503, 429, 302]
    assert read(server.url) == RECORDS


@pytest.mark.parametrize(("validator", "statuses"), [("ETag", [200, 206, 206]), (None, [200] * 3)])
def test_a_cut_transfer_goes_on_where_it_safely_can(validator, statuses, server):
    server.validator, server.faults = validator, ["cut", "cut"]
    assert read(server.url) == RECORDS
    assert server.statuses == statuses


def test_two_versions_are_never_spliced(server):
    server.faults, server.next_content = ["cut"], b">new\n" + b"A" * 200
    assert read(server.url) == {"new": "A" * 200}


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "before the end"), ("silent", "timed out"), (500, "answered 500")]
)
def test_lasting_faults_fail_and_leave_nothing_to_be_mistaken(fault, cause, server, monkeypatch):
    server.faults = [fault] * 3
    with monkeypatch.context() as patch:
        patch.setattr(download, "TIMEOUT", 0.2 if fault == "silent" else 60)
        with pytest.raises(GenohmmError, match=f"after 3 attempts: .*{cause}") as caught:
            read(server.url)
    assert not isinstance(caught.value, InputError)
    server.faults = []
    assert read(server.url) == RECORDS


def test_the_earlier_copy_serves_with_a_warning_while_the_server_is_down(server, caplog):
    read(server.url)
    server.faults = [503] * 3
    assert read(server.url) == RECORDS
    assert "downloaded earlier" in caplog.text


def test_a_withdrawn_file_is_bad_input_and_not_retried(server):
    read(server.url)
    server.faults = [404]
    with pytest.raises(InputError, match="answered 404"):
        read(server.url)
    assert server.statuses == [200, 404]


def test_an_error_page_is_named_as_one(server):
    server.content = b"<html><body>Please log in</body></html>"
    with pytest.raises(InputError, match=r"nome.fa, line 1: .*HTML"):
        read(server.url)


def test_secrets_go_to_the_server_and_nowhere_else(server, cache):
    server.faults = [302]
    url = server.url.replace("//", "//me:se%40cret@") + "?token=secret"
    assert prepare_genome(url, DNA).name == server.url
    logins = [request["Authorization"] for request in server.requests]
    assert logins == ["Basic " + base64.b64encode(b"me:se@cret").decode(), None]
    assert not any(b"cret" in path.read_bytes() for path in cache.rglob("*") if path.is_file())


@pytest.mark.parametrize("url", ["http://[::1/a.fa", "http://127.0.0.1:port/a.fa", "http:///a.fa"])
def test_a_malformed_url_is_bad_input(url, server):
    with pytest.raises(InputError, match="malformed"):
        read(url)


@pytest.mark.parametrize("name", ["?" * 64, "download.json"])
def test_a_damaged_download_is_fetched_again(name, server, cache):
    read(server.url)
    (path,) = cache.glob(f"downloads/*/{name}")
    path.write_bytes(path.read_bytes().replace(b"AC", b"CA", 1).replace(b"If-None", b"If-Some"))
    assert read(server.url) == read(server.url) == RECORDS
    assert server.statuses == [200, 200, 304]


def test_a_damaged_download_is_no_fallback(server, cache):
    read(server.url)
    (path,) = cache.glob("downloads/*/" + "?" * 64)
    path.write_bytes(path.read_bytes().replace(b"AC", b"CA", 1))
    server.faults = [503] * 3
    with pytest.raises(GenohmmError, match="no download after"):
        read(server.url)
