"""Five published networks on Brian2's C++ standalone, written apart from those of the gallery.

The file on the command line holds a pickled request. It is replaced by the result of each seed:
the spike times, the neurons that fired, and the weights that were learnt.
"""

import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

import brian2 as b2
import numpy as np
from brian2 import ms, second

Parts = list[Any]  # The neurons come first, and any synapses that learn come last.
# One build serves all seeds, which it reads from the environment.
SEEDING = 'brian::_random_generators[0].seed(atol(getenv("TWIN_SEED")));'


def conductance_neurons(n: int) -> Any:
    equations = """
    dv/dt = (10*(-60 - v) + ge*(0 - v) + gi*(-80 - v) + 200)/(200*ms) : 1 (unless refractory)
    dge/dt = -ge/(5*ms) : 1
    dgi/dt = -gi/(10*ms) : 1
    """
    limits = {"threshold": "v >= -50", "reset": "v = -60", "refractory": 5 * ms}
    cells = b2.NeuronGroup(n, equations, method="rk2", **limits)
    cells.v = "-60 + 10*rand()"
    return cells


def coba(pre: list[int], post: list[int]) -> Parts:
    """Return COBA on the given graph, since its rate differs by several hertz between graphs."""
    cells = conductance_neurons(4000)
    pulse = "ge_post += 6*int(i < 3200); gi_post += 67*int(i >= 3200)"
    synapses = b2.Synapses(cells, cells, on_pre=pulse)
    synapses.connect(i=pre, j=post)
    return [cells, synapses]


def song() -> Parts:
    equations = "dv/dt = (-74 - v + g*(0 - v))/(10*ms) : 1\ndg/dt = -g/(5*ms) : 1"
    cell = b2.NeuronGroup(1, equations, threshold="v >= -54", reset="v = -60", method="rk2")
    cell.v = -60
    wait = "-log(1 - rand())/(15*Hz)"  # A draw for each spike is cheaper than one for each step.
    inputs = b2.NeuronGroup(1000, "due : second", threshold="t >= due", reset=f"due += {wait}")
    inputs.due = wait
    synapses = learning(
        inputs,
        cell,
        on_pre="g_post += w; x += 1; w = clip(w - 1.05e-4*y, 0, 0.01)",
        on_post="y += 1; w = clip(w + 1e-4*x, 0, 0.01)",
    )
    synapses.connect()
    synapses.w = "0.01*rand()"
    return [cell, inputs, synapses]


def learning(pre: Any, post: Any, **events: str) -> Any:
    """Return synapses with a weight w, a trace x of the pulses and a trace y of the target."""
    traces = [f"d{trace}/dt = -{trace}/(20*ms) : 1 (event-driven)" for trace in "xy"]
    return b2.Synapses(pre, post, "\n".join(["w : 1", *traces]), **events)


def vogels(excitatory: int = 1600) -> Parts:
    cells = conductance_neurons(excitatory * 5 // 4)
    p, own, other = 160 / excitatory, cells[:excitatory], cells[excitatory:]
    excitation = b2.Synapses(own, cells, on_pre="ge_post += 0.3")
    inhibition = b2.Synapses(other, other, on_pre="gi_post += 3")
    plastic = learning(
        other,
        own,
        on_pre="gi_post += w; x += 1; w = clip(w + 0.01*(y - 0.12), 0, 100)",
        on_post="y += 1; w = clip(w + 0.01*x, 0, 100)",
    )
    excitation.connect("i != j", p=p)
    inhibition.connect("i != j", p=p)
    plastic.connect(p=p)
    return [cells, excitation, inhibition, plastic]


def izhikevich() -> Parts:
    equations = """
    dv/dt = (0.04*v**2 + 5*v + 140 - u + noise)/ms : 1 (unless refractory)
    du/dt = a*(b*v - u)/ms : 1
    """ + "\n".join(f"{name} : 1" for name in ("a", "b", "c", "d", "r", "noise"))
    limits = {"threshold": "v >= 30", "reset": "v = c; u += d", "refractory": 1 * ms}
    cells = b2.NeuronGroup(1000, equations, method="rk2", **limits)
    own, other = cells[:800], cells[800:]
    cells.r = "rand()"
    own.a, own.b, own.c, own.d = 0.02, 0.2, "-65 + 15*r**2", "8 - 6*r**2"
    other.a, other.b, other.c, other.d = "0.02 + 0.08*r", "0.25 - 0.05*r", -65, 2
    cells.v, cells.u = -65, "b*v"
    cells.run_regularly("noise = (2 + 3*int(i < 800))*randn()", dt=1 * ms)
    synapses = b2.Synapses(cells, cells, "w : 1", on_pre="v_post += w", delay=1 * ms)
    synapses.connect("i != j")
    synapses.w = "rand()*(0.5*int(i < 800) - int(i >= 800))"
    return [cells, synapses]


def wang(size: float, coherence: float, gates_jump: bool) -> Parts:
    """Return Wang's network. Each sender has an NMDA gate s, which jumps or rises as published."""
    equations = """
    nmda = g_nmda*gates/(1 + exp(-0.062*v)/3.57) : 1
    dv/dt = ((g_L + gaba)*(-70 - v) - (ampa + nmda)*v)/(C*ms) : 1 (unless refractory)
    dampa/dt = -ampa/(2*ms) : 1
    dgaba/dt = -gaba/(5*ms) : 1
    ds/dt = -s/(100*ms) + 0.5*x*(1 - s)/ms : 1
    dx/dt = -x/(2*ms) : 1
    pause : second
    pool : integer
    """ + "\n".join(f"{name} : 1" for name in ("C", "g_L", "g_nmda", "gates"))
    pool = np.repeat(range(4), [round(size * count) for count in (240, 240, 1120, 400)])
    factors = np.ones((4, 4))  # From pool to pool: A, B, the other excitatory ones, inhibitory.
    factors[:3, :2], factors[0, 0], factors[1, 1], factors[3] = 0.87647, 1.7, 1.7, 0

    def by_type(excitatory: float, inhibitory: float) -> Any:
        return np.where(pool < 3, excitatory, inhibitory)

    limits = {"threshold": "v >= -50", "reset": "v = -55", "refractory": "pause"}
    cells = b2.NeuronGroup(n := len(pool), equations, method="rk2", **limits)
    cells.v, cells.pool, cells.pause = -55, pool, by_type(2, 1) * ms
    cells.C, cells.g_L = by_type(500, 200), by_type(25, 20)
    cells.g_nmda = by_type(0.165, 0.13) / size

    pre, post = np.indices((n, n)).reshape(2, -1)  # Here a neuron also has synapses onto itself.
    pulse = "ampa_post += w_ampa; gaba_post += w_gaba"
    fast = b2.Synapses(cells, cells, "w_ampa : 1\nw_gaba : 1", on_pre=pulse, delay=0.5 * ms)
    fast.connect(i=pre, j=post)
    fast.w_ampa = factors[pool[pre], pool[post]] * by_type(0.05, 0.04)[post] / size
    fast.w_gaba = (pool[pre] == 3) * by_type(1.3, 1.0)[post] / size

    opening = "s_post += 0.648417 - 0.632121*s_post" if gates_jump else "x_post += 1"
    gating = b2.Synapses(cells, cells, on_pre=opening, delay=0.5 * ms)
    gating.connect(j="i")
    pools = b2.NeuronGroup(4, "total : 1")  # All neurons of a pool see the same sum of gates.
    summing = b2.Synapses(cells, pools, "w : 1\ntotal_post = w*s_pre : 1 (summed)")
    senders, targets = np.indices((n, 4)).reshape(2, -1)
    summing.connect(i=senders, j=targets)
    summing.w = factors[pool[senders], targets]
    sharing = b2.Synapses(pools, cells, "gates_post = total_pre : 1 (summed)")
    sharing.connect(i=pool, j=np.arange(n))

    evidence = f"40*(int(pool == 0)*{1 + coherence} + int(pool == 1)*{1 - coherence})"
    rate = f"(2400 + {evidence}*int(t >= 0.3*second and t < 1.5*second))*Hz"
    cells.run_regularly(f"ampa += (1.62 + 0.48*int(pool < 3))*poisson({rate}*dt)")
    return [cells, fast, gating, pools, summing, sharing]


def simulate(model: str, settings: dict[str, Any], step: float, seconds: float, seeds: int) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        b2.set_device("cpp_standalone", build_on_run=False)
        b2.prefs.devices.cpp_standalone.extra_make_args_unix = []  # It compiles on one core.
        b2.defaultclock.dt = step * second
        b2.device.insert_code("main", SEEDING)
        models = {each.__name__: each for each in (coba, song, vogels, izhikevich, wang)}
        parts = models[model](**settings)
        monitor = b2.SpikeMonitor(parts[0])
        b2.Network(*parts, monitor).run(seconds * second, namespace={})
        b2.device.build(directory=folder, run=False)
        results = []
        for seed in range(seeds):
            os.environ["TWIN_SEED"] = str(seed)
            b2.device.run(with_output=False)
            weights = parts[-1].w[:].tolist() if "y" in parts[-1].variables else []
            results.append((monitor.t_[:].tolist(), monitor.i[:].tolist(), weights))
        return results


if __name__ == "__main__":
    path = Path(sys.argv[1])
    path.write_bytes(pickle.dumps(simulate(**pickle.loads(path.read_bytes()))))
