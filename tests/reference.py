"""A slow, obvious simulator: voltages in 40 digits, all advanced at every event."""

import mpmath as mp
import numpy as np

import sparseprop_viz as sp


class Leaky:
    def __init__(self, drive, threshold, reset):
        self.drive, self.threshold, self.reset = drive, threshold, reset

    def after(self, v, t):
        return self.drive + (v - self.drive) * mp.exp(-t)

    def until_spike(self, v):
        if v >= self.threshold:
            return mp.mpf(0)
        if self.drive <= self.threshold:
            return mp.inf
        return mp.log((self.drive - v) / (self.drive - self.threshold))


class Quadratic:
    reset = mp.mpf("-1e30")

    def __init__(self, drive):
        self.drive = drive

    @property
    def root(self):
        return mp.sqrt(abs(self.drive))

    def after(self, v, t):
        turn = (mp.tan if self.drive > 0 else mp.tanh)(self.root * t) / self.root
        return (v + self.drive * turn) / (1 - v * turn) if v * turn != 1 else mp.inf

    def until_spike(self, v):
        if self.drive > 0:
            return mp.atan2(self.root, v) / self.root
        return mp.atanh(self.root / v) / self.root if v > self.root else mp.inf


def simulate(net, seconds):
    """Spike times and neurons of a LIF or QIF network that has `v0` and no noise."""
    with mp.workdps(40):
        return _simulate(net, seconds)


def staircase(signal, seconds):
    if isinstance(signal, sp.Steps):
        return zip(signal.times, signal.values, strict=True)
    times = np.arange(0, seconds, signal.interval)
    phases = 2 * np.pi * signal.frequency * (times + signal.interval / 2)
    return zip(times, signal.mean + signal.amplitude * np.sin(phases), strict=True)


def _simulate(net, seconds):
    def each(value):
        return [mp.mpf(float(x)) for x in np.broadcast_to(value, net.n)]

    neuron, edges = net.neuron, net.synapses.to_edges()
    tau, refractory, v = each(neuron.tau), each(neuron.refractory), each(net.v0)
    if isinstance(neuron, sp.LIF):
        cells = list(map(Leaky, each(neuron.drive), each(neuron.threshold), each(neuron.reset)))
    else:
        cells = list(map(Quadratic, each(neuron.drive)))
    pulses = [
        (mp.mpf(float(t)), int(i), float(w))
        for item in net.inputs
        if isinstance(item, sp.Pulses)
        for t, i, w in np.broadcast(item.times, item.neurons, item.weights)
    ]
    everyone, since, deaf_until = range(net.n), each(0), each(-1)
    due = [tau[i] * cells[i].until_spike(v[i]) for i in everyone]
    times, neurons, delays = [], [], np.broadcast_to(edges.delay, len(edges))
    currents = [item for item in net.inputs if isinstance(item, sp.Current)]
    steps = [(mp.mpf(t), c, x) for c in currents for t, x in staircase(c.value, seconds)]
    levels = dict.fromkeys(currents, 0.0)

    while (now := min(due + [pulse[0] for pulse in pulses + steps])) < seconds:
        for i in [i for i in everyone if due[i] <= now]:
            times.append(float(now))
            neurons.append(i)
            v[i], since[i] = cells[i].reset, now + refractory[i]
            deaf_until[i] = since[i]
            due[i] = since[i] + tau[i] * cells[i].until_spike(v[i])
            pulses += [
                (now + float(delays[e]), int(edges.post[e]), float(edges.weight[e]))
                for e in np.flatnonzero(edges.pre == i)
            ]
        totals = {}
        for _, i, weight in [pulse for pulse in pulses if pulse[0] <= now]:
            totals[i] = totals.get(i, mp.mpf(0)) + weight
        pulses = [pulse for pulse in pulses if pulse[0] > now]
        for i, total in totals.items():
            if now > deaf_until[i]:
                v[i], since[i] = cells[i].after(v[i], (now - since[i]) / tau[i]) + total, now
                due[i] = now + tau[i] * cells[i].until_spike(v[i])
        for _, current, level in [step for step in steps if step[0] <= now]:
            for i in everyone if current.to is None else current.to:
                if now > since[i]:
                    v[i], since[i] = cells[i].after(v[i], (now - since[i]) / tau[i]), now
                cells[i].drive += mp.mpf(level) - levels[current]
                due[i] = since[i] + tau[i] * cells[i].until_spike(v[i])
            levels[current] = mp.mpf(level)
        steps = [step for step in steps if step[0] > now]
    return times, neurons
