import logging
import os
import socket
import uuid
from types import SimpleNamespace

import pytest

from genohmm.remote import client, s3, transfer


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch, tmp_path):
    """Stops any look-up of another host, and fails the test even if that error is swallowed."""
    others, look_up = [], socket.getaddrinfo

    def guarded(host, *arguments, **more):
        if host != "127.0.0.1":
            others.append(host)
            raise socket.gaierror(f"{host} is not loopback")
        return look_up(host, *arguments, **more)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    for name in list(os.environ):
        if name.startswith("AWS_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GENOHMM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(transfer, "PAUSES", (0, 0))
    monkeypatch.setattr(client, "PAUSES", (0, 0))
    yield
    assert not others


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def endpoint():
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def bucket(only_loopback, endpoint, monkeypatch):
    """A new bucket, at an explicit endpoint, with dummy keys and no look-up of any others."""
    settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "dummy", "SECRET_ACCESS_KEY": "dummy"}
    settings |= {"EC2_METADATA_DISABLED": "true", "DEFAULT_REGION": "us-east-1"}
    settings |= {"CONFIG_FILE": os.devnull, "SHARED_CREDENTIALS_FILE": os.devnull}
    for key, value in settings.items():
        monkeypatch.setenv(f"AWS_{key}", value)
    from moto.core import DEFAULT_ACCOUNT_ID
    from moto.s3.models import s3_backends

    name, server = uuid.uuid4().hex, s3_backends[DEFAULT_ACCOUNT_ID]["aws"]
    own = s3.client(f"s3://{name}")
    own.create_bucket(Bucket=name)

    # These two go straight to the server's memory, which saves a request for each file.
    def files(prefix):
        keys = [key for key in server.get_bucket(name).keys if key.startswith(f"{prefix}/")]
        return {key[len(prefix) + 1 :]: server.get_object(name, key).value for key in keys}

    def fill(prefix, files):
        for key, data in files.items():
            server.put_object(name, f"{prefix}/{key}", data)

    def put(key, data, **more):
        own.put_object(Bucket=name, Key=key, Body=data, **more)

    return SimpleNamespace(url=f"s3://{name}", files=files, fill=fill, put=put)
