"""Any pickled LIF network on NEST's `iaf_psc_delta`, which writes its spikes into the same file."""

import pickle
import sys
from pathlib import Path
from typing import Any

import nest
import numpy as np

STEP = 0.1  # NEST counts in milliseconds.


def on_grid(seconds: Any) -> Any:
    return np.maximum(np.round(1e3 * np.asarray(seconds) / STEP), 1) * STEP


def stimulate(cells: Any, kind: str, own: dict[str, Any], tau: float) -> None:
    if kind == "WhiteNoise":
        spread = own["sigma"] * np.sqrt(tau / own["interval"])
        noise = nest.Create("noise_generator", params={"std": spread, "dt": 1e3 * own["interval"]})
        nest.Connect(noise, cells, syn_spec={"delay": STEP})
    elif kind == "Current":
        steps = {"amplitude_times": on_grid(own["times"]), "amplitude_values": own["values"]}
        current = nest.Create("step_current_generator", params=steps)
        nest.Connect(current, cells[sorted(own["to"])], syn_spec={"delay": STEP})
    else:
        for time, neuron, weight in zip(own["times"], own["neurons"], own["weights"], strict=True):
            pulse = nest.Create("spike_generator", params={"spike_times": [on_grid(time)]})
            nest.Connect(pulse, cells[neuron], syn_spec={"weight": weight, "delay": STEP})


def simulate(net: dict[str, Any]) -> tuple[Any, Any]:
    nest.set(resolution=STEP, rng_seed=net["seed"] + 1)
    tau = 1e3 * net["tau"]  # With a capacitance of the same number, currents count as voltages.
    values = {"E_L": 0.0, "tau_m": tau, "C_m": tau, "t_ref": 1e3 * net["refractory"]}
    values |= {"I_e": net["drive"], "V_th": net["threshold"], "V_reset": net["reset"]}
    cells = nest.Create("iaf_psc_delta", len(net["voltages"]), values)
    cells.V_m = net["voltages"]
    synapses = {"weight": np.array(net["weight"]), "delay": on_grid(net["delay"])}
    nest.Connect(np.add(net["pre"], 1), np.add(net["post"], 1), "one_to_one", synapses)
    for kind, own in net["inputs"]:
        stimulate(cells, kind, own, net["tau"])
    nest.Connect(cells, recorder := nest.Create("spike_recorder"))
    nest.Simulate(1e3 * net["seconds"])
    return np.divide(recorder.events["times"], 1e3), np.subtract(recorder.events["senders"], 1)


if __name__ == "__main__":
    path = Path(sys.argv[1])
    spikes = simulate(pickle.loads(path.read_bytes()))
    path.write_bytes(pickle.dumps([column.tolist() for column in spikes]))
