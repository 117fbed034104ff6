"""Running summaries of a stream of spikes, whose memory does not grow with time."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Integers
from ..kernels.tally import BINS_PER_DECADE, SHORTEST_INTERVAL, Tally, add_spikes
from ..model.spikes import Spikes
from ..model.variability import bin_numbers

Histogram = tuple[Floats, Floats]  # Edges, and the share in each bin.


class RecentSpikes:
    """Keeps the last `window` seconds of spikes of every `stride`-th neuron, for a live raster.

    The stride doubles when there are more than `points` spikes, and halves when there is room.
    Of the `n` neurons, at most `rows` are shown.
    """

    def __init__(self, n: int, window: float, rows: int = 1000, points: int = 4000) -> None:
        self.window, self._n, self._points = window, n, points
        self.stride = self.least_stride = math.ceil(n / rows)
        self.times: Floats = np.empty(0)
        self.neurons: Integers = np.empty(0, np.int64)
        self._complete_since = -math.inf  # Before this time, some shown neurons were not kept.

    @property
    def rows(self) -> int:
        """The number of neurons that are shown."""
        return math.ceil(self._n / self.stride)

    def add(self, spikes: Spikes) -> None:
        """Take in the next batch, drop the spikes that left the window, and adjust the stride."""
        oldest = spikes.stop - self.window
        kept, first = np.searchsorted(self.times, oldest), np.searchsorted(spikes.times, oldest)
        shown = first + np.flatnonzero(spikes.neurons[first:] % self.stride == 0)
        self.times = np.concatenate([self.times[kept:], spikes.times[shown]])
        self.neurons = np.concatenate([self.neurons[kept:], spikes.neurons[shown]])
        while len(self.times) > self._points and self.rows > 4:
            self.stride *= 2
            stays = self.neurons % self.stride == 0
            self.times, self.neurons = self.times[stays], self.neurons[stays]
        self.times, self.neurons = self.times[-self._points :], self.neurons[-self._points :]
        # Only a window that was filled at the present stride shows whether there is room.
        has_room = len(self.times) < self._points / 4 and self._complete_since < oldest
        if has_room and self.stride > self.least_stride:
            self.stride //= 2
            self._complete_since = spikes.stop


class PopulationRate:
    """Keeps the mean firing rate of each group, in time bins over the last `window` seconds.

    `counted` says of each group whether it counts in the rate of all neurons. Default: all do.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        window: float,
        start: float,
        bins: int = 250,
        counted: Sequence[bool] = (),
    ) -> None:
        self._counted = np.array(counted or [True] * len(sizes))
        self._sizes, self._start, self._width = np.array(sizes), start, window / bins
        self._counts = np.zeros((len(sizes), bins + 1))
        self.bins, self._open_bin = bins, 0  # The number of the last bin, which is still filling.

    def add(self, spikes: Spikes) -> None:
        """Move the window to the end of the next batch, and count its spikes into the bins."""
        (groups, size), counts = self._counts.shape, self._counts
        open_bin = int(bin_numbers(spikes.stop, self._start, self._width))
        if passed := min(open_bin - self._open_bin, size):  # Shift out the oldest bins.
            counts[:, : size - passed], counts[:, size - passed :] = counts[:, passed:].copy(), 0
        self._open_bin = open_bin
        slots = bin_numbers(spikes.times, self._start, self._width) - open_bin + size - 1
        first = np.searchsorted(slots, 0)
        slots = slots[first:]
        if groups > 1:  # Index the flattened counts, in which each group has `size` bins.
            slots += size * np.searchsorted(self._sizes.cumsum(), spikes.neurons[first:], "right")
        counts += np.bincount(slots, minlength=counts.size).reshape(counts.shape)

    def curves(self) -> tuple[Floats, Floats, Floats]:
        """Return the centres of the finished bins, the rate of all neurons, and each group's."""
        size = self._counts.shape[1]
        numbers = np.arange(max(self._open_bin - size + 1, 0), self._open_bin)
        rates = self._counts[:, size - 1 - len(numbers) : -1] / self._width
        times = self._start + (numbers + 0.5) * self._width
        overall = rates[self._counted].sum(axis=0) / self._sizes[self._counted].sum()
        return times, overall, rates / self._sizes[:, None]


class RunningSpectrum:
    """Averages the power spectrum of the population rate since `start`, like `Spikes.spectrum`.

    The spikes of `n` neurons are counted in bins of `width` seconds. The average is over Hann
    windows of `length` bins that overlap by half, which is Welch's method.
    """

    def __init__(self, n: int, start: float, width: float, length: int = 256) -> None:
        self._n, self._start, self._width = n, start, width
        self._taper = np.hanning(length + 1)[:-1]
        self._counts: Floats = np.zeros(0)  # Spikes in the bins that the next window will use.
        self._first = 0  # The number of the first of those bins.
        self._sum, self._windows = np.zeros(length // 2 + 1), 0

    def add(self, spikes: Spikes) -> None:
        """Count the next batch, and add the power of each window that it completes."""
        length, open_bin = len(self._taper), int(bin_numbers(spikes.stop, self._start, self._width))
        if open_bin - self._first > 64 * length:  # Of a long batch, the end is enough.
            self._counts, self._first = np.zeros(0), open_bin - 16 * length
        slots = bin_numbers(spikes.times, self._start, self._width) - self._first
        slots = slots[np.searchsorted(slots, 0) :]
        counts: Floats = np.bincount(slots, minlength=open_bin + 1 - self._first).astype(float)
        counts[: len(self._counts)] += self._counts
        while len(counts) > length:
            part = counts[:length] - counts[:length].mean()
            self._sum += np.abs(np.fft.rfft(part * self._taper)) ** 2
            counts = counts[length // 2 :]
            self._first, self._windows = self._first + length // 2, self._windows + 1
        self._counts = counts

    def curve(self) -> tuple[Floats, Floats]:
        """Return the frequencies and their power. Both are empty until one window is full."""
        shown = slice(1, -1 if self._windows else 1)
        # This turns counts into the one-sided spectral density of the rate per neuron.
        scale = 2 / (max(self._windows, 1) * self._n**2 * self._width * np.sum(self._taper**2))
        frequencies = np.arange(len(self._sum)) / (len(self._taper) * self._width)
        return frequencies[shown], scale * self._sum[shown]

    def swing(self, rate: float) -> float:
        """Return the standard deviation of the population rate, divided by its mean, `rate`.

        Counting noise is subtracted. The result is 0 unless the variance is over twice that noise.
        """
        noise = rate / (self._n * self._width)  # The variance that Poisson spikes would give.
        variance = self.curve()[1].sum() / (len(self._taper) * self._width)
        return math.sqrt(variance - noise) / rate if variance > 2 * noise > 0 else 0.0


class LatestSpikes:
    """Keeps all spikes of the last `window` seconds, but only about the latest `most` of them."""

    def __init__(self, window: float, most: int = 200_000) -> None:
        self._window, self._most = window, most
        self._batches: list[Spikes] = []

    def add(self, spikes: Spikes) -> None:
        """Keep the next batch, and from time to time drop what is too old."""
        self._batches.append(spikes)
        if len(self._batches) > 64 or len(spikes) > self._most / 8:
            self.joined()

    def joined(self) -> Spikes | None:
        """Return the kept spikes as one `Spikes`, or None if they span no time.

        This also drops the spikes that are too old or too many.
        """
        if not self._batches:
            return None
        spikes = Spikes.concatenate(self._batches)
        # The slice holds the time just before the latest `most` spikes, if there are more.
        start = max([spikes.stop - self._window, *spikes.times[: -self._most][-1:]])
        self._batches = [spikes.select(start=start)]
        return self._batches[0] if self._batches[0].duration else None


class Histograms:
    """Counts the firing rates and the interspike intervals of all neurons since `start`."""

    def __init__(self, n: int, start: float) -> None:
        self.n, self.start, self.stop = n, start, start
        self._tally = Tally(
            last_spikes=np.zeros(n),
            counts=np.zeros(n, np.uint32),
            count_histogram=np.zeros(2**14, np.int64),
            interval_histogram=np.zeros(7 * BINS_PER_DECADE, np.int64),
        )
        self._tally.count_histogram[0] = n  # All neurons start with no spikes.

    @property
    def is_full(self) -> bool:
        """Whether some neuron has fired more often than can be counted."""
        return bool(self._tally.count_histogram[-1])

    def add(self, spikes: Spikes) -> None:
        """Count the next batch into the histograms."""
        add_spikes(self._tally, spikes.times, spikes.neurons)
        self.stop = spikes.stop

    @property
    def mean_rate(self) -> float:
        """The firing rate in hertz since `start`, averaged over all neurons."""
        neurons = self._tally.count_histogram
        return float(neurons @ np.arange(len(neurons))) / self.n / (self.stop - self.start or 1.0)

    def rates(self, bins: int = 30) -> Histogram:
        """Return the histogram of firing rates, as bin edges in hertz and shares of neurons.

        Each bin spans the same whole number of spike counts, so that rounding favours none.
        """
        neurons = np.trim_zeros(self._tally.count_histogram, "b")
        firsts = np.arange(0, len(neurons), math.ceil(len(neurons) / bins))
        edges = np.arange(len(firsts) + 1) * math.ceil(len(neurons) / bins) - 0.5
        seconds = self.stop - self.start or 1.0
        return np.maximum(edges, 0) / seconds, np.add.reduceat(neurons, firsts) / neurons.sum()

    def intervals(self) -> Histogram:
        """Return the histogram of intervals, as logarithmic bin edges in seconds and shares."""
        counts = self._tally.interval_histogram
        edges = SHORTEST_INTERVAL * 10 ** (np.arange(len(counts) + 1) / BINS_PER_DECADE)
        return edges, counts / max(counts.sum(), 1)


class ErrorLog:
    """Logs how two streams of spikes differ, when the i-th spikes of both are compared.

    Each row holds the end of a stretch of time, and the largest differences within it in spike time
    and in neuron index. Rows are merged in pairs to bound their number.
    """

    def __init__(self, rows: int = 300) -> None:
        self._most_rows = rows
        self.rows: Floats = np.empty((0, 3))
        self.count = 0  # The pairs of spikes compared so far.
        # The number and time of the first spike that comes from different neurons in the streams.
        self.parted: tuple[int, float] | None = None
        self._unpaired = [np.empty((2, 0))] * 2  # Times and neurons by which a stream is ahead.
        self._stretch = 0.0  # A row takes in further batches until it spans this time.

    def add(self, first: Spikes, second: Spikes) -> None:
        """Compare the next batches of both streams. Spikes without a partner wait for one."""
        streams = [
            np.hstack([rest, [spikes.times, spikes.neurons]])
            for rest, spikes in zip(self._unpaired, (first, second), strict=True)
        ]
        count = min(stream.shape[1] for stream in streams)
        self._unpaired = [stream[:, count:] for stream in streams]
        if count == 0:
            return
        errors = np.abs(streams[0][:, :count] - streams[1][:, :count])
        if self.parted is None and errors[1].any():
            where = int(np.argmax(errors[1] > 0))
            self.parted = self.count + where, float(streams[0][0, where])
        self.count += count
        row = [first.stop, *errors.max(axis=1)]
        if len(self.rows) > 1 and self.rows[-1, 0] - self.rows[-2, 0] < self._stretch:
            self.rows = np.vstack([self.rows[:-1], np.maximum(self.rows[-1], row)])
        else:
            self.rows = np.vstack([self.rows, row])
        if len(self.rows) == 2 * (self._most_rows // 2):
            self.rows = np.maximum(self.rows[::2], self.rows[1::2])
            self._stretch = first.stop / len(self.rows)
