import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from genohmm.genome import streams

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
pytest_plugins = ["support.stores"]

# Before numba is imported. Compiled kernels are kept between runs, but not in the user's cache.
os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".pytest_cache" / "compiled"))


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["GENOHMM_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data():
    """The folder of real genomes. CI may not skip the tests that need it."""
    folder = Path(os.environ.get("GENOHMM_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no real genomes at {folder}; set GENOHMM_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def client():
    """Two workers, shared between tests to save starting them."""
    from distributed import Client, LocalCluster

    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def fasta(tmp_path):
    """Writes {name: sequence} as a FASTA file."""

    def write(records, name="genome.fa", width=60):
        with open(tmp_path / name, "w") as file:
            for title, letters in records.items():
                file.write(f">{title}\n")
                file.writelines(
                    letters[n : n + width] + "\n" for n in range(0, len(letters), width)
                )
        return tmp_path / name

    return write


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, giving `.code`, `.out` and `.err`."""
    from genohmm.cli.main import run_program

    def run(*arguments):
        capsys.readouterr()
        code = run_program([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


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
