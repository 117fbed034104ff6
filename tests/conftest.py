import os
import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

# A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
# With a worker on each core, further threads of BLAS only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_sessionstart(session):
    """Before a parallel run, share out the compiling, which its workers would each repeat."""
    workers = session.config.getoption("numprocesses", None)
    if workers and not hasattr(session.config, "workerinput"):
        command = [sys.executable, Path(__file__).with_name("compile_kernels.py")]
        jobs = [subprocess.Popen([*command, str(part), str(workers)]) for part in range(workers)]
        assert [job.wait() for job in jobs] == [0] * workers


@pytest.fixture
def eager_threads(monkeypatch):
    """Let threads share every network that they can, however small it is, on any machine."""
    from sparseprop_viz.simulation import threads
    from sparseprop_viz.simulation.windows import measures, sharing

    monkeypatch.setattr(threads, "cores_during", lambda _: 8)
    monkeypatch.setattr(sharing, "Choice", lambda: Mock(is_shared=True))
    monkeypatch.setattr(sharing, "LEAST_IN_WINDOW", 1e-30)
    monkeypatch.setattr(sharing, "LEAST_IN_STRETCH", 0)
    monkeypatch.setattr(measures, "BLOCK", 1)
