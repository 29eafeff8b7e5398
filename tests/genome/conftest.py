import pytest

from genohmm.genome import streams


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """An empty cache for each test, so that every file is really scanned."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("GENOHMM_CACHE", str(folder))
    return folder


@pytest.fixture
def save(tmp_path):
    def write(content, name="genome.fa"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture(params=[7, streams.BLOCK], ids=["tiny blocks", "usual blocks"])
def block(request, monkeypatch):
    """Tiny blocks put a block's edge at nearly every place in a file."""
    monkeypatch.setattr(streams, "BLOCK", request.param)
