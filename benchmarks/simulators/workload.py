"""Networks as plain data, which every simulator builds in its own process and environment."""

import json
import math
import resource
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Paper:
    """The inhibitory network. Times are in seconds; LIF voltages go from −1 to 0."""

    n: int
    k: int = 100
    model: str = "lif"
    variant: str = ""  # "erdos-renyi", or "differing" for a τ and a drive per neuron.
    rate: float | None = None  # Calibrate to this. Only for our own engines.
    tau: float = 0.01
    drive: float = 0.00182
    settle: float = 0.3
    seconds: float = 0.5

    @property
    def weight(self) -> float:
        return -1 / math.sqrt(self.k)


@dataclass(frozen=True)
class Brunel:
    """Model A at (g, eta) = (5, 2), in seconds and millivolts."""

    n: int = 12_500
    excitatory: int = 10_000
    sources: tuple[int, int] = (1000, 250)
    weights: tuple[float, float] = (0.1, -0.5)
    input_rate: float = 20_000.0
    tau: float = 0.02
    threshold: float = 20.0
    reset: float = 10.0
    refractory: float = 0.002
    delay: float = 0.0015
    alpha: float = 0.0  # The time constant of alpha currents, which carry the same charge.
    stdp: tuple[float, float, float, float] | None = None  # On E→E: a_plus, a_minus, w_max and τ.
    settle: float = 0.1
    seconds: float = 0.5


@dataclass(frozen=True)
class Cuba:
    """In seconds and millivolts. A weight is the charge of a pulse."""

    n: int = 4000
    excitatory: int = 3200
    p: float = 0.02
    weights: tuple[float, float] = (0.405, -4.5)
    decays: tuple[float, float] = (0.005, 0.01)
    tau: float = 0.02
    drive: float = -49.0
    threshold: float = -50.0
    reset: float = -60.0
    refractory: float = 0.005
    seed: int = 0
    settle: float = 0.1
    seconds: float = 10.0


@dataclass(frozen=True)
class Coba:
    """Vogels and Abbott's network with conductances, in seconds, mV, nS, pF and pA.

    With `pulses`, it is one neuron without synapses, and the result holds its spike times. Those
    are the times of its excitatory and of its inhibitory input, on a grid of 0.1 ms.
    """

    n: int = 4000
    excitatory: int = 3200
    p: float = 0.02
    weights: tuple[float, float] = (6.0, 67.0)
    decays: tuple[float, float] = (0.005, 0.01)
    reversals: tuple[float, float] = (0.0, -80.0)
    capacitance: float = 200.0
    leak: float = 10.0
    drive: float = 200.0
    threshold: float = -50.0
    rest: float = -60.0
    refractory: float = 0.005
    step: float = 1e-4  # Of the peers.
    method: str = "euler"  # Of Brian2.
    pulses: tuple[list[float], list[float]] | None = None
    settle: float = 0.2
    seconds: float = 2.0

    @property
    def tau(self) -> float:
        return 1e-3 * self.capacitance / self.leak


@dataclass(frozen=True)
class Microcircuit:
    """`groups` have a size, a drive, and the mean and deviation of the start. `projections` have
    the numbers of two groups, a total, and the mean and deviation of the weight and the delay."""

    n: int
    scale: float
    groups: list[list[float]]
    projections: list[list[float]]
    settle: float = 0.3
    seconds: float = 1.0


Workload = Paper | Brunel | Cuba | Coba | Microcircuit


@dataclass(frozen=True)
class Result:
    spikes: int
    simulated: float  # Seconds, after settling.
    run: float  # Real seconds for those.
    setup: float
    peak_bytes: int
    floors: float | None = None  # The cost of a spike over the floor, measured in turns with it.
    group_rates: list[float] | None = None
    times: list[float] | None = None


def peak_bytes(who: int = resource.RUSAGE_SELF) -> int:
    status = Path("/proc/self/status")
    if who == resource.RUSAGE_SELF and status.exists():  # There, rusage counts the parent's too.
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def encode(workload: Workload) -> str:
    return json.dumps([type(workload).__name__, asdict(workload)])


def answer(measure: Callable[..., Result]) -> None:
    """Measure the workload on the command line, and print the result as the last line."""
    kind, fields = json.loads(sys.argv[1])
    result = measure(globals()[kind](**fields), *sys.argv[2:])
    print("\n" + json.dumps(asdict(result)))
