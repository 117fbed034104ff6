import os
import signal
import subprocess
import sys
import time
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


def pytest_collection_modifyitems(items):
    """Deal the tests into the halves that two workers begin with, the slow ones last in each."""
    if "SLOW_TESTS_UNTIL" in os.environ:
        slow = [item for item in items if item.get_closest_marker("slow")]
        quick = [item for item in items if not item.get_closest_marker("slow")]
        items[:] = quick[::2] + slow[::2] + quick[1::2] + slow[1::2]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """Begin no slow test after the Unix time in SLOW_TESTS_UNTIL, which `.ci/run` sets."""
    is_late = time.time() > float(os.environ.get("SLOW_TESTS_UNTIL", "inf"))
    if is_late and item.get_closest_marker("slow"):
        pytest.skip("this machine has run out of time for slow tests")
