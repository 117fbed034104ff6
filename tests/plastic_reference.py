"""A slow, obvious simulator of circuits: an object for each synapse, and sums over all spikes."""

import math
from functools import cache

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import sparseprop_viz as sp

GRID, AHEAD, TIE = 2e-5, 250, 1e-15


@cache
def area_and_peak(decay, rise):
    """Those of the current I, where I′ = g − I/decay and g′ = −g/rise, from I = 0 and g = 1."""
    if not rise:
        return decay, 1.0
    rates = np.array([[-1 / decay, 1], [0, -1 / rise]])
    top = brentq(lambda t: (rates @ expm(rates * t))[0, 1], 0, 2 * max(decay, rise), xtol=1e-18)
    return decay * rise, expm(rates * top)[0, 1]


class Cell:
    """A LIF neuron. Its state is (V, 1), and then I and g for each pair of a decay and a rise."""

    def __init__(self, values, v0, shapes):
        vars(self).update(values)
        self.shapes, self.since, self.deaf_until = shapes, 0.0, -1.0
        self.state = np.array([v0, 1, *[0] * 2 * len(shapes)], float)
        self.rates = np.zeros((len(self.state),) * 2)
        self.rates[0, :2] = -1 / self.tau, (self.rest + self.resistance * self.drive) / self.tau
        for j, (decay, rise) in zip(range(2, len(self.state), 2), shapes, strict=True):
            self.rates[0, j], self.rates[j, j] = self.resistance / self.tau, -1 / decay
            self.rates[j, j + 1], self.rates[j + 1, j + 1] = 1, -1 / (rise or 1)
        step, self.ahead = expm(self.rates * GRID), [np.eye(len(self.state))]
        for _ in range(AHEAD):
            self.ahead.append(step @ self.ahead[-1])
        self.ahead = np.array(self.ahead)

    def at(self, time):
        state, since = self.state, self.since
        if since < self.deaf_until:
            state = expm(self.rates * (min(time, self.deaf_until) - since)) @ state
            state[0], since = self.reset, min(time, self.deaf_until)
        return expm(self.rates * (time - since)) @ state if time > since else state

    def move_to(self, time):
        self.state, self.since = self.at(time), time

    def fire(self):
        self.state[0], self.deaf_until = self.reset, self.since + self.refractory

    def receive(self, weight, decay, rise, onto, reversal=None):
        if decay:
            area, peak = area_and_peak(decay, rise)
            size = weight / peak if onto == "I" else weight / area * self.tau / self.resistance
            self.state[2 + 2 * self.shapes.index((decay, rise)) + (rise > 0)] += size
        elif self.since > self.deaf_until:
            self.state[0] += weight

    def next_spike(self, stop):
        time = max(self.since, self.deaf_until)
        state = self.at(time)
        while time < stop:
            path = self.ahead @ state
            for step in np.flatnonzero(path[:, 0] >= self.threshold)[:1]:
                if step == 0:
                    return time
                limits = time + GRID * (step - 1), time + GRID * step
                return brentq(
                    lambda t: self.at(t)[0] - self.threshold, *limits, xtol=1e-17, rtol=1e-15
                )
            time, state = time + AHEAD * GRID, path[-1]
        return np.inf


class Synapse:
    def __init__(self, projection, pre, post, weight, delay):
        self.projection, self.pre, self.post, self.delay = projection, pre, post, delay
        self.sign, self.size, self.arrivals = math.copysign(1, weight), abs(weight), []
        if rule := projection.short_term:
            self.u, self.x, self.last = rule.u_rest, 1.0, 0.0

    def send(self, now):
        """Return the factor on this spike's pulse."""
        if not (rule := self.projection.short_term):
            return 1.0
        age, self.last = now - self.last, now
        kept_u, kept_x = (
            math.exp(-age / tau) if tau else 0 for tau in (rule.tau_fac, rule.tau_rec)
        )
        self.u, self.x = rule.u_rest + (self.u - rule.u_rest) * kept_u, 1 + (self.x - 1) * kept_x
        self.u += rule.U * (1 - self.u)
        self.x -= (factor := self.u * self.x)
        return factor

    def arrive(self, now, target_spikes):
        """Return the weight with which a pulse arrives."""
        weight = self.sign * self.size
        self.arrivals.append(now)
        if rule := self.projection.plasticity:
            y = sum(math.exp((time - now) / rule.tau_minus) for time in target_spikes)
            self.change(-rule.a_minus * (self.size / rule.w_max) ** rule.mu * y - rule.offset)
        return weight

    def target_fires(self, now):
        if rule := self.projection.plasticity:
            x = sum(math.exp((time - now) / rule.tau_plus) for time in self.arrivals)
            self.change(rule.a_plus * (1 - self.size / rule.w_max) ** rule.mu * x)

    def change(self, by):
        self.size = min(max(self.size + by, 0), self.projection.plasticity.w_max)


def simulate(net, seconds, cell_class=Cell):
    """Return spike times, their neurons, and the last weights of each projection.

    The network is at time 0. Each group has a `SpikeSource`, or a model that `cell_class` takes.
    `v0` is an array.
    """
    projections, synapses = net.synapses.projections, []
    for number, each in enumerate(projections):
        edges = net.to_edges(projection=number)
        given = np.broadcast(edges.pre, edges.post, edges.weight, edges.delay)
        synapses += [Synapse(each, *values) for values in given]
    shapes = sorted({(each.decay, each.rise) for each in projections if each.decay})
    cells, listed = {}, []
    for group, own in net.groups.items():
        if isinstance(model := net.neuron[group], sp.SpikeSource):
            listed += zip(model.times, own.start + model.neurons, strict=True)
            continue
        given = model.param.values() | {"model": type(model).__name__}
        for j, neuron in enumerate(own):
            values = {k: v[j] if np.ndim(v) else v for k, v in given.items()}
            cells[neuron] = cell_class(values, net.v0[neuron], shapes)
    due = {neuron: cell.next_spike(seconds) for neuron, cell in cells.items()}
    spikes, pulses = {neuron: [] for neuron in range(net.n)}, []

    while (now := min([*due.values(), *(each[0] for each in pulses + listed), seconds])) < seconds:
        soon = now + TIE
        wave = [i for i in cells if due[i] <= soon] + [i for time, i in listed if time <= soon]
        for i in wave:
            spikes[i].append(now)
            if cell := cells.get(i):
                cell.move_to(now)
                cell.fire()
            for synapse in synapses:
                if synapse.post == i:
                    synapse.target_fires(now)
                if synapse.pre == i:
                    pulses.append((now + synapse.delay, synapse, synapse.send(now)))
        touched = set(wave)
        for _, synapse, factor in [each for each in pulses if each[0] <= soon]:
            weight, own = factor * synapse.arrive(now, spikes[synapse.post]), synapse.projection
            touched.add(synapse.post)
            if cell := cells.get(synapse.post):
                cell.move_to(now)
                cell.receive(weight, own.decay, own.rise, own.onto, own.reversal)
        pulses, listed = ([each for each in own if each[0] > soon] for own in (pulses, listed))
        for i in touched & cells.keys():
            due[i] = cells[i].next_spike(seconds)
    weights = [[s.sign * s.size for s in synapses if s.projection is p] for p in projections]
    neurons = [neuron for neuron, own in spikes.items() for _ in own]
    return [time for own in spikes.values() for time in own], neurons, weights
