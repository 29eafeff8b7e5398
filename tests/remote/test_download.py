"""URLs, against a server on loopback that fails in the ways real ones do."""

import base64
import gzip
import hashlib
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from genohmm.alphabet import DNA
from genohmm.errors import GenohmmError, InputError
from genohmm.genome.prepare import prepare_genome
from genohmm.remote import answer
from support.genomes import RECORDS, fasta_text, read


class Handler(BaseHTTPRequestHandler):
    """Each request takes the next of the server's `faults`: a status, or a word.

    A part has at most `most` bytes. The validator is `tag`, or else a digest of the content.
    """

    def do_GET(self):
        server = self.server
        server.requests.append(self.headers)
        server.paths.append(self.path)
        fault = server.faults.pop(0) if server.faults else None
        if fault == "silent":
            server.closing.wait()
            return
        body, status, headers = server.content, 200, {"Location": server.moved}
        tag = server.tag or f'"{hashlib.sha256(body).hexdigest()}"'
        if server.validator:
            headers[server.validator] = tag
        if isinstance(fault, int):
            body, status = b"", fault
        elif tag == self.headers["If-None-Match"] or tag <= self.headers.get(
            "If-Modified-Since", ""
        ):
            body, status = b"", 304
        elif self.headers["If-Range"] == tag or fault == "heedless":
            start, total = int(self.headers["Range"][6:-1]), len(body)
            body = body[start:][: server.most]
            status, part = (206, f"{start}-{start + len(body) - 1}") if body else (416, "*")
            headers["Content-Range"] = f"bytes {part}/{total}"
        server.statuses.append(status)
        if fault == "cut" and server.next_content:
            server.content = server.next_content
        if fault == "unended":  # all the bytes, but not the empty chunk that says so
            headers["Transfer-Encoding"], body = "chunked", b"%x\r\n%s\r\n" % (len(body), body)
        else:
            headers["Content-Length"] = len(body)
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[:100] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/my génome.fa"
        server.content, server.next_content = fasta_text().encode(), None
        server.validator, server.closing = "ETag", threading.Event()
        server.moved, server.tag, server.most = "/moved.fa", None, None
        server.paths = []
        server.faults, server.requests, server.statuses = [], [], []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.mark.parametrize("validator", ["ETag", "Last-Modified", None])
def test_a_download_is_reused_only_while_the_server_vouches_for_it(
    validator, server, cache, caplog
):
    caplog.set_level("INFO", "genohmm")
    server.validator, server.content = validator, gzip.compress(server.content)
    assert read(server.url) == read(server.url) == RECORDS
    server.content = b">new\nACGT\n"
    assert read(server.url) == {"new": "ACGT"}
    assert server.statuses == [200, 304 if validator == "ETag" else 200, 200]
    assert caplog.text.count("Downloading") == (2 if validator else 3)
    assert len(list(cache.glob("downloads/*/" + "?" * 64))) == 1


def test_passing_faults_and_redirects_are_got_past(server):
    server.faults = [503, 429, 302]
    assert read(server.url) == RECORDS


@pytest.mark.parametrize(("validator", "statuses"), [("ETag", [200, 206, 206]), (None, [200] * 3)])
def test_a_cut_transfer_goes_on_where_it_safely_can(validator, statuses, server):
    server.validator, server.faults = validator, ["cut", "cut"]
    assert read(server.url) == RECORDS
    assert server.statuses == statuses


@pytest.mark.parametrize("faults", [["cut"], ["cut", "heedless"]])
def test_two_versions_are_never_spliced(faults, server):
    server.content = b">old\n" + b"C" * 200
    server.faults, server.next_content = faults, b">new\n" + b"A" * 200
    assert read(server.url) == {"new": "A" * 200}


def test_parts_that_end_early_are_continued_to_the_total(server):
    server.content, server.faults, server.most = b">a\n" + b"ACGT" * 100, ["cut"], 70
    assert read(server.url) == {"a": "ACGT" * 100}
    assert server.statuses == [200, *[206] * 5]


def test_a_broken_transfer_that_was_whole_is_used(server):
    server.faults = ["unended"]
    assert read(server.url) == RECORDS
    assert server.statuses == [200, 416]


@pytest.mark.parametrize("status", [202, 204])
def test_an_answer_without_the_file_never_replaces_it(status, server, caplog):
    server.faults = [status]
    assert read(server.url) == RECORDS
    server.faults = [status] * 3
    assert read(server.url) == RECORDS and "downloaded earlier" in caplog.text


@pytest.mark.parametrize(
    ("validator", "moved", "second"),
    [
        ("Last-Modified", "/2.fa", "2001"),
        ("Last-Modified", "/1.fa", "2001"),
        ("ETag", "/2.fa", "2002"),
    ],
)
def test_another_file_is_fetched_whatever_its_date_or_tag(validator, moved, second, server):
    server.validator = validator
    for server.moved, server.tag, letters in [("/1.fa", "2002", "AAAA"), (moved, second, "CCCC")]:
        server.content, server.faults = f">a\n{letters}\n".encode(), [302, None, 302]
        assert read(server.url) == {"a": letters}


def test_a_redirect_that_is_signed_anew_costs_no_download(server):
    for server.moved in ("/a.fa?signature=1", "/a.fa?signature=2"):
        server.faults = [302]
        assert read(server.url) == RECORDS
    assert server.statuses == [302, 200, 302, 304]


def test_a_proxy_is_used_unless_the_host_is_excepted(server, monkeypatch):
    monkeypatch.setenv("http_proxy", f"me:pw@127.0.0.1:{server.server_port}")
    assert read("http://127.0.0.1:1/a.fa") == RECORDS
    assert server.requests[0]["Proxy-Authorization"] == "Basic bWU6cHc="
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    read(server.url)
    assert server.paths == ["http://127.0.0.1:1/a.fa", "/my%20g%C3%A9nome.fa"]


def test_a_certificate_is_trusted_only_if_the_user_says_so(server, tmp_path, monkeypatch):
    command = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -subj /CN=a"
    command += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "own.pem", tmp_path / "key.pem")
    server.socket = context.wrap_socket(server.socket, server_side=True)
    with pytest.raises(InputError, match=r"not trusted.*SSL_CERT_FILE"):
        read(url := server.url.replace("http:", "https:"))
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    assert read(url) == RECORDS


@pytest.mark.parametrize(("moved", "cause"), [("/a", "without end"), ("file:///a.fa", "malformed")])
def test_a_redirect_that_leads_nowhere_is_refused(moved, cause, server):
    server.moved, server.faults = moved, [302] * 20
    with pytest.raises(InputError, match=cause):
        read(server.url)


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "before the end"), ("silent", "timed out"), (500, "answered 500")]
)
def test_lasting_faults_fail_and_leave_nothing_to_be_mistaken(fault, cause, server, monkeypatch):
    server.faults = [fault] * 3
    with monkeypatch.context() as patch:
        patch.setattr(answer, "TIMEOUT", 0.2 if fault == "silent" else 60)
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
    path.write_bytes(path.read_bytes().replace(b"AC", b"CA", 1).replace(b"tag", b"gat"))
    assert read(server.url) == read(server.url) == RECORDS
    assert server.statuses == [200, 200, 304]


def test_a_damaged_download_is_no_fallback(server, cache):
    read(server.url)
    (path,) = cache.glob("downloads/*/" + "?" * 64)
    path.write_bytes(path.read_bytes().replace(b"AC", b"CA", 1))
    server.faults = [503] * 3
    with pytest.raises(GenohmmError, match="no download after"):
        read(server.url)
