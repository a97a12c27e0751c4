import os
import subprocess
import sys
from contextlib import suppress

import pytest

pty = pytest.importorskip("pty", reason="Windows has no pseudo-terminals")

# One small kernel stands for all: compiling those of a real command takes many seconds.
SCRIPT = """
import numpy as np
from semitext.cli.console import messages_on_stderr
from semitext.text.weighting import _reweighted

with messages_on_stderr():
    _reweighted(np.arange(2), np.zeros(1, int), np.ones(1), np.ones(1))
"""


def on_a_terminal(environment):
    ours, theirs = pty.openpty()
    shown = b""
    # Read while it runs: macOS drops what is unread when the other end closes.
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stderr=theirs, env=environment) as child:
        os.close(theirs)
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while piece := os.read(ours, 4096):
                shown += piece
    os.close(ours)
    assert child.returncode == 0
    return shown.decode()


def test_a_terminal_is_told_once_why_the_first_run_waits(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert on_a_terminal(environment).count("Compiling") == 1
    assert "Compiling" not in on_a_terminal(environment)
