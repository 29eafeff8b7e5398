"""Other people's programs, which check what genohmm reads and writes."""

import os
import shutil
import subprocess

import pytest


def tool(*arguments, text=None):
    if not shutil.which(arguments[0]):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{arguments[0]} is not installed")
    done = subprocess.run(list(map(str, arguments)), input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
