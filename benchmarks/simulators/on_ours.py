"""A workload on one of our engines."""

import time
from dataclasses import replace

import numpy as np

import sparseprop_viz as sp

from ..floor import Floor
from .workload import Brunel, Coba, Cuba, Microcircuit, Paper, Result, Workload, answer, peak_bytes

TURNS = 10  # With the floor, or with other engines, since the speed of a shared machine drifts.


def brunel_circuit(work: Brunel) -> sp.Network:
    """Brunel's network with alpha currents, or with a projection for E→E so that it can learn."""
    net, shape = sp.presets.brunel(), {"decay": work.alpha, "rise": work.alpha}
    net.inputs[0].param.update(shape)
    projections = [
        sp.Projection(pre=pre, post=post, in_degree=k, weight=weight, delay=work.delay, **shape)
        for pre, k, weight in zip("EI", work.sources, work.weights, strict=True)
        for post in (["E", "I"] if work.stdp and pre == "E" else [["E", "I"]])
    ]
    if work.stdp:
        a_plus, a_minus, w_max, tau = work.stdp
        projections[0].plasticity = sp.STDP(
            a_plus=a_plus, a_minus=a_minus, w_max=w_max, tau_plus=tau, tau_minus=tau
        )
    groups = {"E": work.excitatory, "I": work.n - work.excitatory}
    net.synapses = sp.Circuit(groups=groups, projections=projections)
    return net


def coba(work: Coba) -> sp.Network:
    levels = {"rest": work.rest, "reset": work.rest, "threshold": work.threshold}
    cell = sp.LIF(
        tau=work.tau,
        resistance=1 / work.leak,
        drive=work.drive,
        refractory=work.refractory,
        **levels,
    )
    shapes = [{"decay": d, "reversal": e} for d, e in zip(work.decays, work.reversals, strict=True)]
    if work.pulses:
        given = zip(work.pulses, work.weights, shapes, strict=True)
        inputs = [sp.Pulses(times=t, neurons=0, weights=w, **shape) for t, w, shape in given]
        return sp.Network(neuron=cell, inputs=inputs, v0=work.rest)
    projections = [
        sp.Projection(pre=pre, post=["E", "I"], p=work.p, weight=weight, **shape)
        for pre, weight, shape in zip("EI", work.weights, shapes, strict=True)
    ]
    groups = {"E": work.excitatory, "I": work.n - work.excitatory}
    return sp.Network(
        neuron=cell, synapses=sp.Circuit(groups=groups, projections=projections, stored=True)
    )


def build(work: Workload, engine: str = "auto") -> sp.Network:
    if isinstance(work, Brunel) and (work.alpha or work.stdp):
        net = brunel_circuit(work)
    elif isinstance(work, Brunel):
        net = sp.presets.brunel()
    elif isinstance(work, Cuba):
        net = sp.gallery.Cuba(seed=work.seed).network()
    elif isinstance(work, Coba):
        net = coba(work)
    elif isinstance(work, Microcircuit):
        net = sp.gallery.Microcircuit(scale=work.scale).network()
    else:
        net = sp.presets.paper(n=work.n, model=work.model)
        graph = sp.ErdosRenyi if work.variant == "erdos-renyi" else sp.FixedOutDegree
        net.synapses = graph(n=work.n, k=work.k)
        if work.variant == "differing":
            tau, drive = np.random.default_rng(0).uniform(0.8, 1.2, (2, work.n))
            net.neuron = sp.LIF(tau=work.tau * tau, drive=work.drive * drive)
        elif work.model == "lif":
            net.neuron = sp.LIF(tau=work.tau, drive=work.drive)
        if work.rate:
            net.calibrate(rate=work.rate)
    net.engine = engine
    return net


def compile_for(work: Workload, engine: str) -> None:
    """Load or compile the kernels on a small network, so that set-up does not count that."""
    if isinstance(work, Brunel) and (work.alpha or work.stdp):
        small = build(replace(work, n=10, excitatory=8, sources=(2, 1)))
    elif isinstance(work, Brunel):
        synapses = sp.FixedInDegree(sizes=[8, 2], k=[2, 1], weights=work.weights)
        small = sp.Network(neuron=sp.LIF(), synapses=synapses)
    elif isinstance(work, Cuba | Coba):
        small = build(work)
    elif isinstance(work, Microcircuit):
        small = build(replace(work, scale=0.05))
    else:
        small = build(replace(work, n=work.k + 1))
    for small.engine in ("auto", engine):
        small.advance(spikes=1)


def timed(net: sp.Network, seconds: float, wall_seconds: float) -> tuple[int, float, float]:
    """Spikes, simulated seconds and real seconds."""
    began = time.perf_counter()
    spikes = net.advance(seconds=seconds, wall_seconds=wall_seconds)
    return len(spikes), spikes.duration, time.perf_counter() - began


def measure(work: Workload, engine: str, wall_seconds: str) -> Result:
    compile_for(work, engine)
    began = time.perf_counter()
    net = build(work, engine)
    net.advance(spikes=1)
    setup = time.perf_counter() - began
    net.advance(seconds=work.settle, wall_seconds=float(wall_seconds) / TURNS)
    peak = peak_bytes()

    net.engine = "auto"  # The other two could take hours to settle.
    net.advance(seconds=max(work.settle - net.time, 0))
    net.engine = engine
    net.advance(spikes=1)
    floor = Floor(work.n, work.k) if isinstance(work, Paper) else None
    turns, ratios, counts = [], [], np.zeros(len(net.groups))
    for _ in range(TURNS):
        began = time.perf_counter()
        spikes = net.advance(seconds=work.seconds / TURNS, wall_seconds=float(wall_seconds) / TURNS)
        turns.append((len(spikes), spikes.duration, run := time.perf_counter() - began))
        counts += spikes.duration * np.array(
            list(spikes.group_rates.values()) if net.groups else []
        )
        if floor and len(spikes):
            ratios.append(run / len(spikes) / floor.seconds_per_spike(10**5))
    count, simulated, run = np.sum(turns, axis=0)
    floors = np.median(ratios) if ratios else None
    return Result(int(count), simulated, run, setup, peak, floors, (counts / simulated).tolist())


if __name__ == "__main__":
    answer(measure)
