"""cluster_config.yaml, the flags that choose from it, and --dry-run."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest

from genohmm import InputError
from genohmm.cluster.config import choose_profile
from genohmm.settings import Compute

SHIPPED = Path(__file__).parents[2] / "cluster_config.yaml"
SLURM = "profiles:\n  p:\n    type: slurm\n    cores: 4\n    memory: 2 GB\n    walltime: 10:00:00\n"


def choose(tmp_path, text, encoding="utf-8", **flags):
    (tmp_path / "c.yaml").write_text(text, encoding)
    return choose_profile(Compute(cluster=tmp_path / "c.yaml", **flags))


def test_the_shipped_default_is_the_same_as_no_file():
    assert choose_profile(Compute(cluster=SHIPPED)) == choose_profile(Compute())
    existing = choose_profile(Compute(cluster=SHIPPED, profile="scheduler"))
    assert existing.scheduler_file == str(SHIPPED.with_name("scheduler.json"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_values_are_read_as_typed(tmp_path, encoding):
    text = SLURM + "    account: 007\n    queue:\n    tls: no\n    worker_timeout: 1.5h\n"
    found = choose(tmp_path, text.replace("\n", "\r\n"), encoding, workers=9)
    assert (found.walltime, found.account, found.queue) == ("10:00:00", "007", None)
    assert (found.memory, found.tls, found.worker_timeout, found.jobs) == (2 << 30, False, 5400, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SLURM + "    waltime: 1\n", "profile 'p': unknown key 'waltime'. Did you mean 'walltime'"),
        (SLURM + "    partition: x\n", "unknown key 'partition'. Did you mean 'queue'"),
        (SLURM.replace("profiles", "profile"), "unknown key 'profile'. Did you mean 'profiles'"),
        (SLURM.replace("type", "typ"), "unknown key 'typ'. Did you mean 'type'"),
        (SLURM.replace("slurm", "slrum"), "unknown type 'slrum'. Did you mean 'slurm'"),
        (SLURM.replace("2 GB", "2000"), "memory must be .* with its unit"),
        (SLURM.replace("4", "0"), "cores must be a whole number from 1"),
        (SLURM.replace("    cores: 4\n", ""), "give the cores, memory and walltime"),
        (SLURM + "    processes: 3\n", "multiple of processes"),
        (SLURM + "    queue: [a, b]\n", "queue must be one line"),
        (SLURM + "default: q\n", "no profile is named 'q'"),
        (SLURM + "  q: {type: local}\n", "names no 'default'"),
        ("profiles: {p: {type: scheduler}}", "an address or a scheduler_file"),
        ("profiles: {p: {type: local, dashboard: 8787}}", "HOST:PORT"),
        (SLURM + "    network_timeout: 5s\n", "network_timeout must be from 11s"),
        ("", "expected lines of 'key: value'"),
    ],
)
def test_a_slip_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        choose(tmp_path, text)


def test_flags_that_disagree_are_refused(tmp_path):
    with pytest.raises(InputError, match="Add --cluster"):
        choose_profile(Compute(profile="slurm"))
    with pytest.raises(InputError, match="does not go with"):
        choose(tmp_path, SLURM, scheduler="tcp://127.0.0.1:1")
    with pytest.raises(InputError, match="Did you mean 'slurm'"):
        choose_profile(Compute(cluster=SHIPPED, profile="slurn"))


@pytest.mark.parametrize(
    ("name", "directive"),
    [
        ("slurm", "#SBATCH --cpus-per-task=4"),
        ("pbs", "#PBS -l select=1:ncpus=4"),
        ("sge", "#$ -pe smp 4"),
        ("lsf", "#BSUB -W 01:00"),
    ],
)
def test_a_dry_run_prints_the_batch_script_and_writes_nothing(
    name, directive, job, cli, tmp_path, monkeypatch
):
    monkeypatch.setenv("GENOHMM_CACHE", str(cache := tmp_path / "it's $(odd)"))
    command = [*job.command, "-o", tmp_path / "out.zarr", "--cluster", SHIPPED, "--profile", name]
    text = cli(*command, "--dry-run").out
    for words in ("30 to decode", "32 in 16 processes", "per worker", "output size", directive):
        assert words in text
    script = json.loads(cli(*command, "--dry-run", "--json").out)["batch_script"]
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)
    words = shlex.split(script.splitlines()[-1])
    assert words[3].startswith("tls://") and words[-1] == f"{cache}/clusters/RUN"
    assert list(tmp_path.iterdir()) == [cache]
