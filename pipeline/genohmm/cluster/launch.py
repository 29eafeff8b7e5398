"""What local processes and batch jobs share: how a dask worker is set up, and its log."""

from pathlib import Path

from genohmm_kernels.cache import cache_folder

from .profile import Profile
from .scheduler import LOOPBACK, WORKER_CONFIG, key_arguments, uses_tls

DEATH_SECONDS = 60
"""A worker that finds no scheduler for this long ends, so a killed driver leaves none for long."""

_LOG_LINES = 12


def worker_environment() -> dict[str, str]:
    config = {
        "DASK_" + key.upper().replace(".", "__").replace("-", "_"): repr(value)
        for key, value in WORKER_CONFIG.items()
    }
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return {"GENOHMM_CACHE": str(cache_folder()), **threads, **config}


def worker_arguments(profile: Profile, folder: Path) -> list[str]:
    """A worker's HTTP server cannot be switched off, so it gets no pages and stays on loopback."""
    keys = key_arguments(folder) if uses_tls(profile) else []
    return ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0", *keys]


def log_ending(paths: list[Path]) -> str:
    lines: list[str] = []
    for path in paths:
        with open(path, "rb") as file:
            file.seek(max(path.stat().st_size - 4096, 0))
            lines += file.read().decode(errors="replace").splitlines()
    kept = [f"  {line}" for line in lines if line.strip()][-_LOG_LINES:]
    return "\n".join(["Its log ends:", *kept]) if kept else "It left no log."
