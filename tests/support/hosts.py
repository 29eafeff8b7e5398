"""Several hosts on one machine: namespaces joined by a bridge, which leads nowhere else.

Each has its own address, name and mounts. They share the disk, as the nodes of a cluster do.
"""

import os
import shutil
import subprocess
from contextlib import contextmanager

from support.driver import background


def obstacle(*programs):
    """Why hosts cannot be made here, or None."""
    if missing := [p for p in ("ip", "unshare", "nsenter", *programs) if not shutil.which(p)]:
        return f"{missing[0]} is not installed; .ci/packages/cluster.txt lists the Debian packages"
    if os.geteuid() != 0 or subprocess.run(["unshare", "--net", "true"], check=False).returncode:
        return "network namespaces need root"
    return None


class Host:
    def __init__(self, name, address, stack, environment=()):
        hold = ["unshare", "--net", "--uts", "--mount", "--propagation=private"]
        hold += ["sh", "-c", "echo ready; exec cat"]
        holder = stack.enter_context(
            background(hold, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        )
        assert holder.stdout.readline() == "ready\n"
        for kind in ("net", "uts", "mnt"):  # or what follows would change the real machine
            assert not os.path.samefile(f"/proc/{holder.pid}/ns/{kind}", f"/proc/self/ns/{kind}")
        self.name, self.address, self.holder, self.switch = name, address, holder.pid, None
        self.prefix = ["nsenter", f"--target={holder.pid}", "--net", "--uts", "--mount"]
        self.prefix += [f"--wd={os.getcwd()}", "env", *environment]
        self.call("hostname", name)
        self.call("ip", "link", "set", "lo", "up")

    def call(self, *command, check=True):
        command = [*self.prefix, *map(str, command)]
        return subprocess.run(command, capture_output=True, text=True, check=check).stdout

    def plug_into(self, switch):
        self.switch, cable = switch, ["type", "veth", "peer", "eth0", "netns", self.holder]
        switch.call("ip", "link", "add", "name", f"to-{self.name}", *cable)
        switch.call("ip", "link", "set", "dev", f"to-{self.name}", "master", "bridge0", "up")
        self.call("ip", "address", "add", f"{self.address}/24", "dev", "eth0")
        self.call("ip", "link", "set", "eth0", "up")

    @contextmanager
    def cut_off(self):
        """Its packets are dropped. Its link stays up, so nothing tells either end."""
        self.switch.call("ip", "link", "set", "dev", f"to-{self.name}", "nomaster")
        try:
            yield
        finally:
            self.switch.call("ip", "link", "set", "dev", f"to-{self.name}", "master", "bridge0")

    @contextmanager
    def seeing(self, other, path):
        """This host alone finds the file `other` at `path`."""
        self.call("mount", "--bind", other, path)
        try:
            yield
        finally:
            self.call("umount", "--lazy", path)


def make_hosts(names, folder, stack, environment=()):
    """They last until `stack` closes. The addresses are of a range kept for documentation."""
    switch = Host("switch", None, stack)
    switch.call("ip", "link", "add", "name", "bridge0", "up", "type", "bridge")
    hosts = [Host(name, f"198.51.100.{n}", stack, environment) for n, name in enumerate(names, 1)]
    known = "".join(f"{host.address} {host.name}\n" for host in hosts)
    (folder / "hosts").write_text(f"127.0.0.1 localhost\n{known}")
    for host in hosts:
        host.plug_into(switch)
        host.call("mount", "--bind", folder / "hosts", "/etc/hosts")
    return hosts
