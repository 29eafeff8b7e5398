import os
import shutil
import subprocess
import sys
from pathlib import Path

import genohmm_kernels

SCRIPT = """
import numpy as np, genohmm_kernels
from genohmm_kernels.encoding import translate
translate(*(np.zeros(1, np.uint8) for _ in range(3)))
print(genohmm_kernels.__file__, sum(translate.stats.cache_misses.values()))
"""


def test_a_second_run_compiles_nothing_and_the_install_folder_is_never_written(tmp_path):
    install = tmp_path / "install" / "genohmm_kernels"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(genohmm_kernels.__file__).parent, install, ignore=ignore)
    before = sorted(install.rglob("*"))
    env = os.environ | {"GENOHMM_CACHE": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}

    def compilations():
        command = [sys.executable, "-B", "-c", SCRIPT]
        where, misses = subprocess.check_output(command, cwd=install.parent, env=env).split()
        assert where.decode().startswith(str(install))
        return int(misses)

    assert [compilations(), compilations()] == [1, 0]
    assert sorted(install.rglob("*")) == before
    for damaged in (tmp_path / "cache").rglob("*.nb[ci]"):
        damaged.write_bytes(damaged.read_bytes()[:40])
    assert [compilations(), compilations()] == [1, 0]
