"""Where the points of a sweep run: in threads, or on a Dask cluster."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent import futures
from contextlib import ExitStack
from typing import Any, TypeVar

from ..checks.values import refusal
from ..files.extras import optional
from ..machine.cores import on_giving_way, usable_cores
from ..machine.memory import available_bytes
from ..network import Network
from ..simulation.recipe import Recipe
from .grid import Point
from .procedure import Outcome, Procedure, reason_for

Result = TypeVar("Result")
Outcomes = Generator[tuple[int, Outcome], None, None]  # Closing it ends the work.

_LONGEST_WAIT = 1.0  # Seconds, so that no wait for the cluster can hang.
_LONGEST_ABSENCE = 120.0  # Seconds without any worker, after which the sweep gives up.
_NO_WORKERS = "ConnectionError: the cluster lost all its workers"


class _Cancelled(BaseException):
    """Ends a cancelled point. It is no Exception, which would count as the point's failure."""


def threads_that_fit(net: Any) -> int:
    """Return how many networks can run at once, given the cores and half of the free memory."""
    size = Recipe.of(net).size_in_bytes() + 64 * net.n if isinstance(net, Network) else 1
    return max(min(usable_cores(), int(available_bytes() / 2 / size)), 1)


def in_threads(
    run: Callable[[int], Result], numbers: Iterable[int], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Call `run` with each number in threads, and yield the number and the result as it finishes.

    Kernels release the GIL, so threads fill the cores, and need neither pickling nor a `__main__`
    guard.
    """
    cancelled = threading.Event()

    def check() -> None:
        if cancelled.is_set():
            raise _Cancelled

    pool = futures.ThreadPoolExecutor(workers, "sweep", on_giving_way.set, (check,))
    waiting = list(reversed(list(numbers)))
    running: dict[futures.Future[Result], int] = {}
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                number = waiting.pop()
                running[pool.submit(run, number)] = number
            # On Windows, Ctrl-C does not end a wait.
            futures.wait(running, 0.2, futures.FIRST_COMPLETED)
            for job in [job for job in running if job.done()]:  # In order, as a later may raise.
                yield running.pop(job), job.result()
    finally:
        cancelled.set()
        pool.shutdown(wait=False, cancel_futures=True)


def on_cluster(procedure: Procedure, points: Mapping[int, Point], client: Any) -> Outcomes:
    """Run the points on a Dask cluster, and yield the number and the outcome of each."""
    distributed = optional("distributed", "cluster")
    with ExitStack() as stack:
        if not isinstance(client, distributed.Client):
            if not (isinstance(client, str) or hasattr(client, "scheduler_address")):
                raise TypeError(refusal("client", "a Dask client or a scheduler's address", client))
            client = stack.enter_context(distributed.Client(client, set_as_default=False))
        jobs = _Jobs(client, procedure)
        stack.callback(jobs.cancel)
        # A worker that dies takes all of its points with it. Only one that dies alone is to blame.
        for alone in (False, False, True):
            lost = {}
            for number, outcome in jobs.run(points, alone):
                if outcome is None:
                    lost[number] = points[number]
                else:
                    yield number, outcome
            points = lost
        yield from (
            (number, "KilledWorker: each worker that ran this point died") for number in lost
        )


class _Jobs:
    """A sweep's tasks on a Dask cluster."""

    def __init__(self, client: Any, procedure: Procedure) -> None:
        self._client, self._procedure = client, procedure
        self._shared: Any = None
        self._workers_seen_at, self._job_finished = math.inf, threading.Event()
        self._running: dict[Any, int] = {}

    def run(self, points: Mapping[int, Point], alone: bool) -> Iterator[tuple[int, Outcome | None]]:
        """Yield each point's number and outcome, which is None if its worker died.

        With `alone`, only one point runs at a time.
        """
        distributed, waiting = optional("distributed", "cluster"), list(reversed(list(points)))
        while waiting or self._running:
            if (threads := self._threads()) is None:
                yield from ((number, _NO_WORKERS) for number in [*self._running.values(), *waiting])
                self.cancel()
                return
            room = 1 if alone else 4 * threads + 4
            while waiting and len(self._running) < room:
                number = waiting.pop()
                self._running[self._submit(points[number])] = number
            self._job_finished.wait(_LONGEST_WAIT)
            self._job_finished.clear()
            for job in [job for job in self._running if job.done()]:
                try:
                    outcome = job.result(_LONGEST_WAIT)
                except TimeoutError:  # It was lost with its worker, and Dask has yet to notice.
                    continue
                except distributed.KilledWorker:
                    outcome = None
                except Exception as error:
                    if job.cancelled():
                        raise ConnectionError(
                            f"The cluster has dropped the sweep: {error}"
                        ) from None
                    outcome = reason_for(error)
                distributed.Event(f"{job.key}-begun", self._client).clear()
                self._workers_seen_at = time.monotonic()
                yield self._running.pop(job), outcome

    def cancel(self) -> None:
        if self._client.status == "running":
            self._client.cancel(list(self._running))
        self._running = {}

    def _threads(self) -> int | None:
        """Return the number of threads of all workers, or None once all have gone for good.

        The wait for the first worker has no limit.
        """
        threads: int = sum(self._client.nthreads().values())
        if threads:
            self._workers_seen_at = time.monotonic()
        elif time.monotonic() - self._workers_seen_at > _LONGEST_ABSENCE:
            return None
        elif getattr(self._client.cluster, "worker_spec", None):
            # A cluster writes off a worker that it finds restarting twice. This brings it back.
            self._client.cluster.scale(len(self._client.cluster.plan))
        return threads

    def _submit(self, point: Point) -> Any:
        # Unlike scattered data, the result of a task comes back after its worker has died.
        if self._shared is None or self._shared.status == "error":
            self._shared = self._client.submit(_hold, self._procedure, pure=False)
        key = f"point-{uuid.uuid4().hex}"
        job = self._client.submit(_run, point, self._shared, f"{key}-begun", key=key)
        job.add_done_callback(lambda _: self._job_finished.set())
        return job


def _hold(procedure: Procedure) -> Procedure:
    """Return the procedure, as a task whose result all points share on the cluster."""
    return procedure


def _run(point: Point, procedure: Procedure, mark: str) -> Outcome | None:
    """Run a point on a worker, or return None if an earlier worker died while running it.

    Dask hands a lost task to each new worker, so a fatal point would otherwise kill them all.
    """
    begun = optional("distributed", "cluster").Event(mark)
    if begun.is_set():
        return None
    begun.set()
    return procedure.run(point, False)
