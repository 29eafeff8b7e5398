"""Compiled code is shared wherever its source is the same, and never run unless it is sound."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import genohmm_kernels
from genohmm_kernels import machine_code
from genohmm_kernels.announcing import on_compile
from genohmm_kernels.compiling import kernel

SCRIPT = """
import numpy as np, genohmm_kernels
from genohmm_kernels.encoding import translate
translate(*(np.zeros(1, np.uint8) for _ in range(3)))
print(genohmm_kernels.__file__, sum(translate.stats.cache_misses.values()))
"""


def test_installs_of_one_source_share_code_and_are_never_written(tmp_path):
    def install(name):
        ignore = shutil.ignore_patterns("__pycache__")
        source, target = Path(genohmm_kernels.__file__).parent, tmp_path / name / "genohmm_kernels"
        return shutil.copytree(source, target, ignore=ignore, copy_function=shutil.copy)

    def compilations(package, **more):
        env = os.environ | {"GENOHMM_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""} | more
        command = [sys.executable, "-B", "-c", SCRIPT]
        where, misses = subprocess.check_output(command, cwd=package.parent, env=env).split()
        assert where.decode().startswith(str(package))
        return int(misses)

    first = install("first")
    before = sorted(first.rglob("*"))
    assert compilations(first) == 1
    assert sorted(first.rglob("*")) == before
    second = install("second")
    assert compilations(second) == 0
    assert compilations(second, NUMBA_CPU_NAME="generic") == 1
    with open(second / "simd" / "bytes.py", "a") as inlined:
        inlined.write("# changed\n")
    assert compilations(second) == 1


def twice(value):
    return value + value


def compiles(value):
    """Whether a new process would compile `twice` for this value."""
    names = []
    with on_compile(names.append):
        assert kernel(twice)(value) == 2 * value
    return len(names) == 1


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "_FOLDER", tmp_path / "code")
    return tmp_path / "code"


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[:-1],
    "overwritten near the start": lambda data: data[:200] + b"\xcc" * 300 + data[500:],
    "one bit": lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_code_is_compiled_again(damage, folder):
    assert [compiles(3), compiles(4)] == [True, False]
    (file,) = folder.iterdir()
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [compiles(3), compiles(4)] == [True, False]


def test_another_signatures_code_is_never_run(folder):
    compiles(3)
    (for_integers,) = folder.iterdir()
    assert compiles(0.25)
    (for_floats,) = set(folder.iterdir()) - {for_integers}
    shutil.copy(for_integers, for_floats)
    assert [compiles(0.25), compiles(0.25), compiles(3)] == [True, False, False]


def test_a_full_disk_costs_only_time(folder, monkeypatch):
    def write_half(path, data):
        with open(path, "wb") as file:
            file.write(data[: len(data) // 2])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    assert [compiles(3), compiles(3)] == [True, True]
    assert not list(folder.iterdir())


def test_a_listener_hears_only_while_it_listens(folder):
    names, compiled = [], kernel(twice)
    with on_compile(names.append):
        compiled(1)
        compiled(2)
    compiled(np.float32(1))
    assert [name.rpartition(".")[2] for name in names] == ["twice"]
