import os
import signal
import subprocess
import sys
from pathlib import Path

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
