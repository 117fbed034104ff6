"""Where the points of a sweep run: in threads, or on a Dask cluster."""

import threading
from collections.abc import Generator, Mapping
from concurrent import futures
from contextlib import ExitStack
from typing import Any

from ..checks.values import refusal
from ..files.extras import optional
from ..simulation.driver import before_kernel_call
from .grid import Point
from .trial import Outcome, Trial, reason_for

Outcomes = Generator[tuple[int, Outcome], None, None]  # Closing it ends the work.


class _Cancelled(BaseException):
    """Not an Exception, which would count as the point's failure."""


def in_threads(trial: Trial, points: Mapping[int, Point], workers: int) -> Outcomes:
    """Kernels release the GIL, so threads fill the cores, and need neither pickling nor a guard."""
    cancelled = threading.Event()

    def check() -> None:
        if cancelled.is_set():
            raise _Cancelled

    pool = futures.ThreadPoolExecutor(workers, "sweep", before_kernel_call.set, (check,))
    waiting = list(reversed(list(points)))
    running: dict[futures.Future[Outcome], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                number = waiting.pop()
                running[pool.submit(trial.run, points[number])] = number
            # On Windows, Ctrl-C does not end a wait.
            for job in futures.wait(running, 0.2, futures.FIRST_COMPLETED).done:
                yield running.pop(job), job.result()
    finally:
        cancelled.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(trial: Trial, points: Mapping[int, Point], client: Any) -> Outcomes:
    distributed = optional("distributed", "cluster")
    with ExitStack() as stack:
        if not isinstance(client, distributed.Client):
            if not (isinstance(client, str) or hasattr(client, "scheduler_address")):
                raise TypeError(refusal("client", "a Dask client or a scheduler's address", client))
            client = stack.enter_context(distributed.Client(client, set_as_default=False))
        # Unlike scattered data, the result of a task comes back after its worker has died.
        shared = client.submit(_hold, trial, pure=False)
        jobs = client.map(_run, list(points.values()), trial=shared, pure=False)
        numbers = dict(zip(jobs, points, strict=True))
        stack.callback(_cancel, client, jobs)
        for job in distributed.as_completed(jobs, loop=client.loop, raise_errors=False):
            try:
                outcome = job.result()
            except Exception as error:  # Such as a point that kills every worker it is given to.
                if job.cancelled():
                    raise ConnectionError(f"The cluster has dropped the sweep: {error}") from None
                outcome = reason_for(error)
            yield numbers[job], outcome


def _cancel(client: Any, jobs: list[Any]) -> None:
    if client.status == "running":
        client.cancel([job for job in jobs if not job.done()])


def _hold(trial: Trial) -> Trial:
    return trial


def _run(point: Point, trial: Trial) -> Outcome:
    return trial.run(point)
