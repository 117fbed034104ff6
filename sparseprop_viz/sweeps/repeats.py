"""`sp.trials`: repeated runs from one state, each with fresh noise."""

import math
from contextlib import closing
from dataclasses import replace

from tqdm import tqdm

from ..checks.values import instance_of, number, whole_number
from ..checks.warning import warn
from ..machine.memory import require_memory
from ..model.seeds import LARGEST_SEED, Purpose, stream
from ..model.spikes import Spikes
from ..model.traces import Traces
from ..model.trials import Trials
from ..network import Network, run_of, simulation_of
from ..simulation.readouts.traces import Tracing, bytes_of_samples, warn_of_dropped
from ..simulation.recipe import Recipe
from ..simulation.threads import granting_threads
from .workers import in_threads, threads_that_fit


def trials(
    net: Network,
    *,
    count: int,
    seconds: float,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> Trials:
    """Run `count` copies of a network from its present state, and return their `Trials`.

    net: the network, which does not change. Each copy gets fresh noise, as from `reseed`.
    seconds: the length of each trial, which begins at `net.time`.
    seed: the seed of the trials' noise. Default: it follows from that of the network's noise.
    workers: how many trials run at once. Default: all cores that memory allows.

    The same call gives the same trials with any `workers`, and a larger `count` only adds further
    ones. What `net.trace` has chosen is sampled in each trial.

    >>> net = sp.Network(neuron=sp.LIF(drive=-0.1), inputs=sp.WhiteNoise(sigma=0.5))
    >>> trials = sp.trials(net, count=20, seconds=0.5, progress=False)
    >>> edges, hertz = trials.psth(bin_seconds=0.1)
    >>> len(trials), len(hertz), net.time
    (20, 5, 0.0)
    """
    instance_of("net", net, Network, "a Network")
    count = whole_number("count", count, 1, 10**6)
    seconds = number("seconds", seconds, 1e-12, 1e12, "s")
    seed = None if seed is None else whole_number("seed", seed, 0, LARGEST_SEED)
    threads = (
        threads_that_fit(net) if workers is None else whole_number("workers", workers, 1, 4096)
    )
    with run_of(net).lock:
        simulation = run_of(net).following(recipe := Recipe.of(net))
        if tracing := simulation.tracing:
            tracing = _for_one_trial(tracing, seconds)
            size = count * bytes_of_samples(tracing, simulation.state)
            what = f"Tracing {count:,} trials (see `neurons` and `interval` of net.trace)"
            require_memory(size, what)
        origin = net.copy()  # It stays the same, whatever other threads do to `net`.
    run_of(origin).trace(Recipe.of(origin), None)
    if not recipe.has_noise:
        warn(
            "The network has no noise, so all trials are the same. Add an input such as "
            "WhiteNoise or Poisson, or vary the start and the graph with sp.sweep(seeds=...)."
        )
    first_seed, is_alone = recipe.noise_seed if seed is None else seed, min(threads, count) == 1

    def run(trial: int) -> tuple[Spikes, Traces]:
        own = origin.copy()
        own.reseed(int(stream(first_seed, Purpose.TRIALS, trial)))
        run_of(own).trace(Recipe.of(own), tracing)
        with granting_threads(None if is_alone else 1):
            return simulation_of(own).advance(seconds, None, math.inf), own.traces

    done = {}
    bar = tqdm(total=count, unit="trial", disable=not progress)
    with bar, closing(in_threads(run, range(count), threads)) as work:
        for trial, outcome in work:
            done[trial] = outcome
            bar.update()
    spikes, traces = zip(*(done[trial] for trial in range(count)), strict=True)
    if tracing and any(traces[0].times[:1] > spikes[0].start):
        warn_of_dropped(tracing)
    return Trials(spikes=spikes, traces=traces if tracing else ())


def _for_one_trial(tracing: Tracing, seconds: float) -> Tracing:
    """Return the same request, with room for no more samples than a trial takes."""
    return replace(tracing, keep=min(tracing.keep, math.ceil(seconds / tracing.interval) + 1))
