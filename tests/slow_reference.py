"""A slow, obvious simulator of currents that fade: matrix exponentials, and a search on a grid."""

import numpy as np
from reference import staircase
from scipy.linalg import expm
from scipy.optimize import brentq

import sparseprop_viz as sp

GRID = 1e-5


class Cell:
    """Its state is (V, drive, I…)."""

    def __init__(self, values, decays):
        vars(self).update(values)
        self.decays, self.since, self.deaf_until = decays, 0.0, -1.0
        self.state = np.array([self.v0, self.drive, *[0.0] * len(decays)])
        self.rates = np.diag([0, 0, *(-1 / decay for decay in decays)])
        self.rates[0] = np.array([-1, 1, *[1] * len(decays)]) / self.tau
        self.ahead = [np.eye(len(self.state))]
        for _ in range(200):
            self.ahead.append(expm(self.rates * GRID * len(self.ahead)))
        self.ahead = np.array(self.ahead)

    def at(self, time):
        state, since = self.state, self.since
        if since < self.deaf_until:
            state = expm(self.rates * (min(time, self.deaf_until) - since)) @ state
            state[0], since = self.reset, min(time, self.deaf_until)
        return expm(self.rates * (time - since)) @ state if time > since else state

    def move_to(self, time):
        self.state, self.since = self.at(time), time

    def receive(self, weight, decay):
        if decay:
            self.state[2 + self.decays.index(decay)] += weight * self.tau / decay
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
            time, state = time + 200 * GRID, path[-1]
        return np.inf


def simulate(net, seconds):
    """Spike times and neurons of a LIF network that has `v0` and no noise."""
    edges, given = net.synapses.to_edges(), net.neuron.param.values() | {"v0": net.v0}
    given = {name: np.broadcast_to(value, net.n) for name, value in given.items() if name != "name"}
    synapses = list(np.broadcast(edges.pre, edges.post, edges.weight, edges.delay, edges.decay))
    pulses = [
        pulse
        for each in net.inputs
        if isinstance(each, sp.Pulses)
        for pulse in np.broadcast(each.times, each.neurons, each.weights, each.decay)
    ]
    decays = sorted({each[-1] for each in pulses + synapses}.union(given["adaptation_decay"]) - {0})
    cells = [Cell({k: v[i] for k, v in given.items()}, decays) for i in range(net.n)]
    currents = [each for each in net.inputs if isinstance(each, sp.Current)]
    steps = [(t, each, level) for each in currents for t, level in staircase(each.value, seconds)]
    levels, spikes = dict.fromkeys(currents, 0.0), []
    due = [cell.next_spike(seconds) for cell in cells]

    while (now := min(due + [each[0] for each in pulses + steps])) < seconds:
        soon = now + 1e-15
        touched = {i for i in range(net.n) if due[i] <= soon}
        for i in touched:
            spikes.append((now, i))
            (cell := cells[i]).move_to(now)
            cell.state[0], cell.deaf_until = cell.reset, now + cell.refractory
            cell.receive(-cell.adaptation, cell.adaptation_decay)
            pulses += [(now + late, to, w, d) for pre, to, w, late, d in synapses if pre == i]
        for _, i, weight, decay in [each for each in pulses if each[0] <= soon]:
            cells[i].move_to(now)
            cells[i].receive(weight, decay)
            touched.add(i)
        for _, current, level in [each for each in steps if each[0] <= soon]:
            for i in range(net.n) if current.to is None else current.to:
                cells[i].move_to(now)
                cells[i].state[1] += level - levels[current]
                touched.add(i)
            levels[current] = level
        pulses, steps = ([each for each in own if each[0] > soon] for own in (pulses, steps))
        for i in touched:
            due[i] = cells[i].next_spike(seconds)
    return [time for time, _ in spikes], [neuron for _, neuron in spikes]
