"""A real one-node SLURM, in a network namespace that has nothing but loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from support.driver import background, wait_until

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "mungekey", "ip", "unshare", "nsenter")


def obstacle():
    """Why SLURM cannot be started here, or None."""
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        return f"{missing[0]} is not installed; .ci/packages/cluster.txt lists the Debian packages"
    if os.geteuid() != 0 or subprocess.run(["unshare", "--net", "true"], check=False).returncode:
        return "its network namespace needs root"
    return None


def _configuration(folder):
    node = socket.gethostname().split(".")[0]
    settings = {
        "ClusterName": "genohmm",
        "SlurmctldHost": f"{node}(127.0.0.1)",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge.socket",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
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
        "NodeName": f"{node} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000",
        "PartitionName": f"main Nodes={node} Default=YES MaxTime=INFINITE State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


class Slurm:
    def __init__(self, holder, folder):
        self.prefix = ["nsenter", f"--net=/proc/{holder}/ns/net"]
        self.prefix += ["env", f"SLURM_CONF={folder}/slurm.conf"]

    def call(self, *command, check=True):
        command = [*self.prefix, *map(str, command)]
        return subprocess.run(command, capture_output=True, text=True, check=check).stdout

    def jobs(self, states="PENDING,RUNNING"):
        return self.call("squeue", "--noheader", "--format=%i", f"--states={states}").split()


@contextmanager
def running_slurm():
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        # A socket's path must be short, and pytest's folders are not.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        (folder / "slurm.conf").write_text(_configuration(folder))
        hold = ["unshare", "--net", "sh", "-c", "echo ready; exec cat"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        holder = stack.enter_context(background(hold, **pipes))
        assert holder.stdout.readline() == "ready\n"
        slurm = Slurm(holder.pid, folder)
        slurm.call("ip", "link", "set", "lo", "up")
        slurm.call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # or no name resolves
        slurm.call("mungekey", "--create", "--keyfile", folder / "munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munged = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
        stack.enter_context(background([*slurm.prefix, *munged], **quiet))
        wait_until((folder / "munge.socket").exists)
        for daemon in ("slurmctld", "slurmd"):
            stack.enter_context(background([*slurm.prefix, daemon, "-D"], **quiet))
        wait_until(lambda: "idle" in slurm.call("sinfo", "--noheader", "--format=%T", check=False))
        try:
            yield slurm
        finally:
            slurm.call("scancel", "--partition=main")
            wait_until(lambda: not slurm.jobs("PENDING,RUNNING,COMPLETING"))
