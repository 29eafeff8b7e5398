"""Running the command line as a process of its own, and looking at what it leaves."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

GENOHMM = [sys.executable, "-m", "genohmm"]
PATIENCE = 90  # seconds; reached only by a test that has failed


def files_of(store):
    return {
        str(p.relative_to(store)): p.read_bytes() for p in Path(store).rglob("*") if p.is_file()
    }


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def listening(process):
    """The (host, port) pairs of a process and all its descendants."""
    family = [process, *process.children(recursive=True)]
    sockets = [socket for member in family for socket in member.net_connections("tcp")]
    return [tuple(socket.laddr) for socket in sockets if socket.status == psutil.CONN_LISTEN]


class Driver:
    def __init__(self, process):
        self.process, self.lines = process, []

    @property
    def log(self):
        return "".join(self.lines)

    def until(self, text):
        """Read its standard error up to the line that holds `text`."""
        for line in self.process.stderr:
            self.lines.append(line)
            if text in line:
                return line
        raise AssertionError(f"it ended without saying {text!r}:\n{self.log}")

    def wait_until(self, condition):
        wait_until(lambda: condition() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log + self.process.stderr.read()

    @contextmanager
    def paused(self):
        """So that what the test does lands at this point of the run, however slow the machine."""
        self.process.suspend()
        try:
            yield
        finally:
            self.process.resume()

    def finish(self):
        self.lines.append(self.process.stderr.read())
        return self.process.wait(PATIENCE)


@contextmanager
def background(command, **options):
    """A process that is ended, with its descendants, when the block is."""
    with psutil.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            if not is_gone(process):
                for member in [*process.children(recursive=True), process]:
                    if not is_gone(member):
                        member.kill()


@contextmanager
def driver(*arguments, prefix=(), **options):
    command = [*prefix, *GENOHMM, *arguments]
    with background(command, stderr=subprocess.PIPE, **options) as process:
        yield Driver(process)
