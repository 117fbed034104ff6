"""A workload on Brian2: C++ standalone, one thread, and by default exact steps of 0.1 ms."""

import resource
import tempfile
import time
from pathlib import Path
from typing import Any

import brian2 as b2

from .workload import Brunel, Coba, Cuba, Paper, Result, Workload, answer, peak_bytes


def paper(work: Paper) -> list[Any]:
    cells = b2.NeuronGroup(
        work.n,
        f"dv/dt = ({work.drive} - v) / ({work.tau} * second) : 1",
        threshold="v >= 0",
        reset="v = -1",
        method="exact",
    )
    cells.v = "-rand()"
    synapses = b2.Synapses(cells, cells, on_pre=f"v_post += {work.weight}")
    synapses.connect(j=f"(i + 1 + m) % N_post for m in sample(N_post - 1, size={work.k})")
    return [cells, synapses]


def brunel(work: Brunel) -> list[Any]:
    cells = b2.NeuronGroup(
        work.n,
        f"dv/dt = -v / ({work.tau} * second) : 1 (unless refractory)",
        threshold=f"v >= {work.threshold}",
        reset=f"v = {work.reset}",
        refractory=work.refractory * b2.second,
        method="exact",
    )
    cells.v = f"{work.reset} + {work.threshold - work.reset} * rand()"
    # Before the thresholds are checked. Otherwise the leak of one step would undo some crossings.
    when = "before_thresholds"
    noise = b2.PoissonInput(
        cells, "v", 1000, work.input_rate / 1000 * b2.Hz, work.weights[0], when=when
    )
    parts = [cells, noise]
    groups = cells[: work.excitatory], cells[work.excitatory :]
    for group, k, weight in zip(groups, work.sources, work.weights, strict=True):
        pulse, targets = f"v_post += {weight}", cells
        if work.stdp and group is groups[0]:
            parts.append(learning(work, group, when))
            targets = groups[1]
        synapses = b2.Synapses(group, targets, on_pre=pulse, delay=work.delay * b2.second)
        synapses.connect(i=f"m for m in sample(N_pre, size={k})")
        synapses.pre.when = when
        parts.append(synapses)
    return parts


def learning(work: Brunel, cells: Any, when: str) -> Any:
    """Additive STDP among these cells, with traces that each synapse updates at its events."""
    a_plus, a_minus, w_max, tau = work.stdp
    synapses = b2.Synapses(
        cells,
        cells,
        f"""
        w : 1
        dpre_trace/dt = -pre_trace / ({tau} * second) : 1 (event-driven)
        dpost_trace/dt = -post_trace / ({tau} * second) : 1 (event-driven)
        """,
        on_pre=f"v_post += w; pre_trace += 1; w = clip(w - {a_minus} * post_trace, 0, {w_max})",
        on_post=f"post_trace += 1; w = clip(w + {a_plus} * pre_trace, 0, {w_max})",
        delay=work.delay * b2.second,
    )
    synapses.connect(i=f"m for m in sample(N_pre, size={work.sources[0]})")
    synapses.w, synapses.pre.when = work.weights[0], when
    return synapses


def cuba(work: Cuba) -> list[Any]:
    equations = f"""
    dv/dt = ({work.drive} - v + i0 + i1) / ({work.tau} * second) : 1 (unless refractory)
    di0/dt = -i0 / ({work.decays[0]} * second) : 1
    di1/dt = -i1 / ({work.decays[1]} * second) : 1
    """
    limits = {"threshold": f"v >= {work.threshold}", "reset": f"v = {work.reset}"}
    cells = b2.NeuronGroup(
        work.n, equations, **limits, refractory=work.refractory * b2.second, method="exact"
    )
    cells.v = f"{work.reset} + {work.threshold - work.reset} * rand()"
    parts = [cells]
    for j, group in enumerate([cells[: work.excitatory], cells[work.excitatory :]]):
        jump = work.weights[j] * work.tau / work.decays[j]
        parts.append(b2.Synapses(group, cells, on_pre=f"i{j}_post += {jump}"))
        parts[-1].connect(p=work.p)
    return parts


def coba(work: Coba) -> list[Any]:
    b2.defaultclock.dt = work.step * b2.second
    excited, inhibited = (f"g{j} * ({e} - v)" for j, e in enumerate(work.reversals))
    current = f"{work.leak} * ({work.rest} - v) + {work.drive} + {excited} + {inhibited}"
    equations = f"""
    dv/dt = ({current}) / ({work.capacitance} * ms) : 1 (unless refractory)
    dg0/dt = -g0 / ({work.decays[0]} * second) : 1
    dg1/dt = -g1 / ({work.decays[1]} * second) : 1
    """
    limits = {"threshold": f"v >= {work.threshold}", "reset": f"v = {work.rest}"}
    cells = b2.NeuronGroup(
        work.n, equations, **limits, refractory=work.refractory * b2.second, method=work.method
    )
    if work.pulses:  # Brian2 delivers a pulse at the end of its step.
        cells.v = work.rest
        trains = [[time - work.step for time in times] * b2.second for times in work.pulses]
        groups = [b2.SpikeGeneratorGroup(1, [0] * len(times), times) for times in trains]
    else:
        cells.v = f"{work.rest} + {work.threshold - work.rest} * rand()"
        groups = [cells[: work.excitatory], cells[work.excitatory :]]
    parts = [cells, *(groups if work.pulses else [])]
    for j, group in enumerate(groups):
        parts.append(b2.Synapses(group, cells, on_pre=f"g{j}_post += {work.weights[j]}"))
        parts[-1].connect(p=1 if work.pulses else work.p)
    return parts


def measure(work: Workload) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        began, ready = time.time(), Path(folder, "ready")
        b2.set_device("cpp_standalone", build_on_run=False)
        b2.seed(getattr(work, "seed", 0))
        parts = {Paper: paper, Brunel: brunel, Cuba: cuba, Coba: coba}[type(work)](work)
        monitor = b2.SpikeMonitor(parts[0])
        net = b2.Network(*parts, monitor)
        net.run(b2.defaultclock.dt)  # Fills the spike queues' tables, which is set-up.
        b2.device.insert_code("main", f'std::ofstream("{ready}") << 1;')
        net.run(work.settle * b2.second - b2.defaultclock.dt)
        net.run(work.seconds * b2.second)
        b2.device.build(directory=folder)
        return Result(
            spikes=int((monitor.t_[:] >= work.settle).sum()),
            simulated=work.seconds,
            run=b2.device._last_run_time,
            setup=ready.stat().st_mtime - began,
            peak_bytes=peak_bytes(resource.RUSAGE_CHILDREN),
            # A spike has the time at which its step began.
            times=(monitor.t_[:] + work.step).tolist() if getattr(work, "pulses", None) else None,
        )


if __name__ == "__main__":
    answer(measure)
