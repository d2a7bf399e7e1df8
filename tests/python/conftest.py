"""These test the installed package: see .ci/python.sh."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

COMMAND = Path(sys.executable).with_name("braess")

# A shell starts a background job with Ctrl-C ignored, and the test of it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    def run(*words, status=0):
        done = subprocess.run([COMMAND, *words], capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done.stderr if status else done.stdout

    return run


@pytest.fixture
def town(command):
    command("init", "town")
    return Path("town/study.toml")


@pytest.fixture
def links():
    """Zone 1 to zone 2 by node 3, in 10 + x / 100 minutes, or by node 4, in 15 + x / 200."""
    return pd.DataFrame(
        {
            "from": [1, 3, 1, 4],
            "to": [3, 2, 4, 2],
            "capacity": [1000.0, 1000.0, 3000.0, 3000.0],
            "length": [5.0, 1.0, 8.0, 1.0],
            "free_flow_time": [10.0, 0.0, 15.0, 0.0],
            "b": 1.0,
            "power": 1.0,
        }
    )


@pytest.fixture
def trips():
    """Both routes then take 20 minutes, with 1,000 trips each."""
    return np.array([[0.0, 2000.0], [0.0, 0.0]])
