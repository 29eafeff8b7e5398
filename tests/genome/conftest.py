import pytest


@pytest.fixture(autouse=True)
def cache(tmp_path_factory, monkeypatch):
    """An empty cache for each test, so that every file is really scanned."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("GENOHMM_CACHE", str(folder))
    return folder
