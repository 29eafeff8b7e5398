"""A profile says where a job's workers come from. docs/clusters.md describes each key."""

from dataclasses import dataclass

BATCH_SYSTEMS = ("slurm", "pbs", "sge", "lsf")


@dataclass(frozen=True)
class Profile:
    type: str = "local"
    worker_timeout: float = 120.0  # seconds without any worker
    progress_timeout: float = 1800.0  # seconds with workers, but no result

    # local, and each batch job
    cores: int | None = None
    memory: int | None = None  # bytes
    processes: int | None = None
    tls: bool = True
    network_timeout: float = 30.0  # seconds of silence after which a host counts as lost
    dashboard: str | None = None

    # scheduler
    address: str | None = None
    scheduler_file: str | None = None
    tls_ca_file: str | None = None
    tls_cert: str | None = None
    tls_key: str | None = None

    # batch systems
    jobs: int = 1
    walltime: str | None = None
    queue: str | None = None
    account: str | None = None
    resource_spec: str | None = None
    directives: tuple[str, ...] = ()
    skip_directives: tuple[str, ...] = ()
    prologue: tuple[str, ...] = ()
    python: str | None = None
    host: str | None = None
    interface: str | None = None

    @property
    def is_batch(self) -> bool:
        return self.type in BATCH_SYSTEMS

    @property
    def protocol(self) -> str:
        """Between the processes that genohmm starts."""
        return "tls" if self.tls else "tcp"
