"""A real SLURM on three hosts: a head node, and two nodes that run the jobs."""

import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.driver import background, wait_until
from support.hosts import make_hosts

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "mungekey")


def _configuration(folder):
    settings = {
        "ClusterName": "genohmm",
        "SlurmctldHost": "head",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge.socket",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool-%n",
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "%n.pid",
        "ProctrackType": "proctrack/linuxproc",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "MailProg": "/bin/true",
        "KillWait": 2,
        "SchedulerParameters": "batch_sched_delay=0,sched_interval=1",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SlurmdParameters": "config_overrides",
        "ReturnToService": 2,
        "NodeName": "node[1-2] CPUs=8 RealMemory=16000",
        "PartitionName": "main Nodes=ALL Default=YES MaxTime=INFINITE State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


class Slurm:
    """Commands run on the head node."""

    def __init__(self, head, *nodes):
        self.head, self.nodes, self.prefix, self.call = head, nodes, head.prefix, head.call

    def jobs(self, states="PENDING,RUNNING"):
        return self.call("squeue", "--noheader", "--format=%i", f"--states={states}").split()


@contextmanager
def running_slurm():
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        # A socket's path must be short, and pytest's folders are not.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        (folder / "slurm.conf").write_text(_configuration(folder))
        names, environment = ("head", "node1", "node2"), [f"SLURM_CONF={folder}/slurm.conf"]
        slurm = Slurm(*make_hosts(names, folder, stack, environment))
        slurm.call("mungekey", "--create", "--keyfile", folder / "munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
        stack.enter_context(background([*slurm.prefix, *munged], **quiet))
        wait_until((folder / "munge.socket").exists)
        stack.enter_context(background([*slurm.prefix, "slurmctld", "-D"], **quiet))
        wait_until(lambda: "UP" in slurm.call("scontrol", "ping", check=False))
        for node in slurm.nodes:
            stack.enter_context(background([*node.prefix, "slurmd", "-D"], **quiet))
        wait_until(lambda: slurm.call("sinfo", "--noheader", "--format=%D %T") == "2 idle\n")
        try:
            yield slurm
        finally:
            slurm.call("scancel", "--partition=main")
            wait_until(lambda: not slurm.jobs("PENDING,RUNNING,COMPLETING"))
