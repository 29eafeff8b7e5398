"""What local processes and batch jobs share: how `worker.py` is called, and what it leaves."""

from pathlib import Path

from genohmm_kernels.cache import cache_folder

from .profile import Profile

WORKER = "genohmm.cluster.worker"
VIEW = "view.json"
"""In the run's folder: what the driver sees, and a worker must."""

DEATH_SECONDS = 60
"""A worker that finds no scheduler for this long ends, so a killed driver leaves none for long."""

_LOG_LINES = 12


def worker_environment() -> dict[str, str]:
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    return {"GENOHMM_CACHE": str(cache_folder()), **threads}


def worker_arguments(profile: Profile, folder: Path) -> list[str]:
    return ["--network-timeout", f"{profile.network_timeout:g}", "--folder", str(folder)]


def refusal_file(folder: Path, name: str) -> Path:
    """Where the job of this name says why its host may not join."""
    return folder / f"{name}.refused"


def log_ending(paths: list[Path]) -> str:
    lines: list[str] = []
    for path in paths:
        with open(path, "rb") as file:
            file.seek(max(path.stat().st_size - 4096, 0))
            lines += file.read().decode(errors="replace").splitlines()
    kept = [f"  {line}" for line in lines if line.strip()][-_LOG_LINES:]
    return "\n".join(["Its log ends:", *kept]) if kept else "It left no log."
