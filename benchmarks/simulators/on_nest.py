"""A workload on one of NEST's models, with 0.1 ms steps and one thread. NEST counts in ms."""

import math
import time
from typing import Any

import nest

from .workload import Brunel, Coba, Microcircuit, Paper, Result, Workload, answer, peak_bytes

STEP = 0.1
SIMPLE_GRAPH = {"allow_autapses": False, "allow_multapses": False}


def create(model: str, work: Workload, **values: float) -> Any:
    tau = 1e3 * work.tau  # With a capacitance of the same number, currents count as voltages.
    cells = nest.Create(model, work.n, {"E_L": 0.0, "tau_m": tau, "C_m": tau, **values})
    cells.V_m = nest.random.uniform(values["V_reset"], values["V_th"])
    return cells


def paper(model: str, work: Paper) -> Any:
    """NEST allows no delay shorter than a step, and its precise model no such refractory period."""
    cells = create(model, work, I_e=work.drive, V_th=0.0, V_reset=-1.0, t_ref=STEP)
    rule = {"rule": "fixed_outdegree", "outdegree": work.k, **SIMPLE_GRAPH}
    nest.Connect(cells, cells, rule, {"weight": work.weight, "delay": STEP})
    return cells


def brunel(model: str, work: Brunel) -> Any:
    values = {"V_th": work.threshold, "V_reset": work.reset, "t_ref": 1e3 * work.refractory}
    peak = work.tau / (math.e * work.alpha) if work.alpha else 1  # The weight of a unit of charge.
    values |= dict.fromkeys(["tau_syn_ex", "tau_syn_in"] if work.alpha else [], 1e3 * work.alpha)
    cells = create(model, work, **values)
    groups, delay = (cells[: work.excitatory], cells[work.excitatory :]), 1e3 * work.delay
    for group, k, weight in zip(groups, work.sources, work.weights, strict=True):
        rule = {"rule": "fixed_indegree", "indegree": k, **SIMPLE_GRAPH}
        nest.Connect(group, cells, rule, {"weight": peak * weight, "delay": delay})
    noise = nest.Create("poisson_generator", params={"rate": work.input_rate})
    nest.Connect(noise, cells, syn_spec={"weight": peak * work.weights[0], "delay": delay})
    return cells


def coba(model: str, work: Coba) -> Any:
    values = {"C_m": work.capacitance, "g_L": work.leak, "I_e": work.drive, "V_th": work.threshold}
    values |= dict.fromkeys(["E_L", "V_reset", "V_m"], work.rest) | {"t_ref": 1e3 * work.refractory}
    for kind, decay, reversal in zip(["ex", "in"], work.decays, work.reversals, strict=True):
        values |= {f"tau_syn_{kind}": 1e3 * decay, f"E_{kind}": reversal}
    cells = nest.Create(model, work.n, values)
    if work.pulses:
        trains = ([round(1e3 * time - STEP, 1) for time in times] for times in work.pulses)
        groups = [nest.Create("spike_generator", params={"spike_times": own}) for own in trains]
    else:
        cells.V_m = nest.random.uniform(work.rest, work.threshold)
        groups = [cells[: work.excitatory], cells[work.excitatory :]]
    rule = {"rule": "pairwise_bernoulli", "p": 1.0 if work.pulses else work.p}
    for group, weight in zip(groups, (work.weights[0], -work.weights[1]), strict=True):
        nest.Connect(group, cells, rule, {"weight": weight, "delay": STEP})
    return cells


def microcircuit(model: str, work: Microcircuit) -> list[Any]:
    cell = {"E_L": 0.0, "tau_m": 10.0, "C_m": 10.0, "V_th": -50.0, "V_reset": -65.0, "t_ref": 2.0}
    groups = []
    for number, (size, drive, *start) in enumerate(work.groups):
        groups.append(
            nest.Create(model, size, cell | {"I_e": drive, "tau_syn_ex": 0.5, "tau_syn_in": 0.5})
        )
        groups[-1].V_m = nest.random.normal(*start)
        nest.CopyModel("static_synapse", f"from_{number}")  # A model holds at most 2²⁷ synapses.
    for pre, post, total, weight, weight_sd, delay, delay_sd in work.projections:
        rule = {"rule": "fixed_total_number", "N": total, "allow_autapses": False}
        delays = nest.random.normal(1e3 * delay, 1e3 * delay_sd)
        synapse = {
            "synapse_model": f"from_{pre}",
            "weight": nest.random.normal(20 * weight, 20 * weight_sd),  # τ over the decay.
            "delay": nest.math.redraw(delays, min=STEP / 2, max=math.inf),
        }
        nest.Connect(groups[pre], groups[post], rule, synapse)
    return groups


def measure(work: Workload, model: str) -> Result:
    began = time.perf_counter()
    nest.set(resolution=STEP, local_num_threads=1)
    builders = {Paper: paper, Brunel: brunel, Coba: coba, Microcircuit: microcircuit}
    groups = builders[type(work)](model, work)
    groups = groups if isinstance(groups, list) else [groups]
    recorders = [nest.Create("spike_recorder", params={"start": 1e3 * work.settle}) for _ in groups]
    for cells, recorder in zip(groups, recorders, strict=True):
        nest.Connect(cells, recorder)
    with nest.RunManager():
        setup = time.perf_counter() - began
        nest.Run(1e3 * work.settle)
        began = time.perf_counter()
        nest.Run(1e3 * work.seconds)
        run = time.perf_counter() - began
    counts = [recorder.n_events for recorder in recorders]
    rates = [count / len(cells) / work.seconds for count, cells in zip(counts, groups, strict=True)]
    times = (
        (1e-3 * recorders[0].events["times"]).tolist() if getattr(work, "pulses", None) else None
    )
    return Result(sum(counts), work.seconds, run, setup, peak_bytes(), None, rates, times)


if __name__ == "__main__":
    answer(measure)
