import json
import subprocess
import sys

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def command():
    """Runs the wheel's `zluck` command. The result has `report` if it printed JSON."""

    def run(*arguments, stdin=b""):
        words = [sys.executable, "-m", "zluck", *map(str, arguments)]
        done = subprocess.run(words, input=stdin, capture_output=True, check=False, timeout=120)
        done.report = json.loads(done.stdout) if done.stdout.startswith(b"{") else None
        return done

    return run
