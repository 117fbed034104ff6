"""The loop of `run`, which simulates in batches and writes spikes and checkpoints."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from ..files.growing import GrowingFile
from ..files.spikes import SpikeRows
from ..model.spikes import Spikes, counted_part
from ..network import Network
from .checkpoint import Job, save_checkpoint

_BATCH = 200_000


class RunLoop:
    """Advances a network until its job is done or a signal stops it.

    Each batch of spikes goes to `file`, and the state to `checkpoint`. Either may be None.
    """

    def __init__(
        self, net: Network, job: Job, file: GrowingFile | None, checkpoint: Path | None
    ) -> None:
        self.net, self.job, self._file, self._checkpoint = net, job, file, checkpoint
        self._rows = SpikeRows(net.synapses.names)
        self.stopped_by = 0  # A signal.
        self.spent = 0.0  # Real seconds, on simulating alone.
        self.counted = 0  # The spikes of this process that count in the rate: not those of sources.

    def run(self, checkpoint_every: float, quiet: bool) -> None:
        """Run the job, with a checkpoint at both ends and every `checkpoint_every` real seconds."""
        layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"
        with self._signals_noted():
            self._save()
            if self._file and not self._file.length:
                self._file.append(self._rows.header)
            saved_at = time.monotonic()
            with tqdm(total=1.0, initial=self._done(), bar_format=layout, disable=quiet) as bar:
                while self._done() < 1 and not self.stopped_by and self._add(self._next_batch()):
                    if time.monotonic() - saved_at >= checkpoint_every:
                        self._save()
                        saved_at = time.monotonic()
                    progress = f"{self.net.time:.4g} s, {self.job.count:,} spikes"
                    bar.set_description_str(progress, refresh=False)
                    bar.update(self._done() - bar.n)
            self._save()
        if self._file and not self.stopped_by:
            self._file.check_complete()

    def _next_batch(self) -> Spikes:
        """Simulate for about 0.2 real seconds, within the job's limits, and return the spikes."""
        job, now, seconds = self.job, self.net.time, None
        if job.seconds is not None:
            seconds = job.seconds - now
            if now + seconds > job.seconds:  # Where batches end must not move the end of the run.
                seconds = math.nextafter(seconds, 0)
        spikes = _BATCH if job.spikes is None else min(job.spikes - job.count, _BATCH)
        began = time.perf_counter()
        batch = self.net.advance(seconds=seconds, spikes=spikes, wall_seconds=0.2)
        self.spent += time.perf_counter() - began
        return batch

    def _add(self, batch: Spikes) -> bool:
        """Write and count a batch. Return False if the network will never spike again."""
        if self._file:
            for rows in self._rows.rows(batch.times, batch.neurons):
                self._file.append(rows)
        self.job.count += len(batch)
        self.counted += len(counted_part(batch))
        return bool(len(batch) or batch.duration)

    def _save(self) -> None:
        if self._checkpoint is None:
            return
        if self._file:
            self._file.sync()  # A checkpoint must never count rows that a power cut could take.
            self.job.out_length, self.job.out_checksum = self._file.length, self._file.checksum
        save_checkpoint(self._checkpoint, self.net, self.job)

    def _done(self) -> float:
        """Return the completed fraction of the run, by the nearer of its limits."""
        limits = [(self.net.time, self.job.seconds), (self.job.count, self.job.spikes)]
        return max(
            1.0 if done >= limit else done / limit for done, limit in limits if limit is not None
        )

    @contextmanager
    def _signals_noted(self) -> Iterator[None]:
        """Record SIGINT and SIGTERM in `stopped_by` instead of being interrupted by them.

        A batch then reaches the file whole. Schedulers send SIGTERM before they kill a job.
        """
        earlier = {
            number: signal.signal(number, lambda number, _: setattr(self, "stopped_by", number))
            for number in (signal.SIGINT, signal.SIGTERM)
        }
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)
