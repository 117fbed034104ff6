"""The experiment behind the live page and the command's flags, and its presets."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
import param

from ..checks.values import numbers, refusal
from ..files.edges.reading import Reading
from ..machine.memory import require_memory
from ..model.inputs.poisson import Poisson
from ..model.neurons.eif import EIF
from ..model.neurons.lif import LIF
from ..model.ptc.resolutions import Chebyshev, Lookup
from ..model.synapses.edges import Edges
from ..model.synapses.random import FixedOutDegree
from ..network import Network
from ..parameters.component import declared_parameters
from ..parameters.declarations import Choice, Custom, Quantity, like, named
from .base import Experiment, setting_values, settings_of, varied
from .factories import GRAPHS, INPUTS_BY_GRAPH, MODELS, RESOLUTIONS, from_settings, settings_used_by
from .python_code import python_for
from .traits import Grid, Search, Traits, traits_of
from .weight_scale import find_weight_scale

Settings = Mapping[str, Any]

PAPER_DRIVES = {"lif": 0.00182, "qif": 0.072, "eif": -0.0576}
"""The drives that `calibrate(rate=1)` finds for the paper's networks (see `presets.paper`)."""
PAPER_MODEL = Choice(
    "lif",
    objects=list(PAPER_DRIVES),
    label="Neuron model",
    doc="Leaky, quadratic or exponential integrate-and-fire.",
)

_SPREAD_LEVELS = 16  # Few, because a numerical PTC needs a table for each drive and threshold.
_FACTORIES = {"model": [MODELS], "graph": [GRAPHS, INPUTS_BY_GRAPH], "ptc": [RESOLUTIONS]}
_FACTORY_SETTINGS = {
    name
    for tables in _FACTORIES.values()
    for table in tables
    for factory in table.values()
    for name in settings_used_by(factory)
} - {"model", "seed"}


def _clean_coefficients(name: str, value: Any) -> tuple[float, ...]:
    """Return a polynomial's coefficients as a tuple, after checking their number and size."""
    coefficients = numbers(name, value, -1e6, 1e6)
    if not 1 <= len(coefficients) <= 8:
        raise ValueError(refusal(name, "from 1 to 8 numbers", value))
    return tuple(coefficients.tolist())


def drive_for(model: str) -> float:
    """Return the default drive of a neuron model."""
    return PAPER_DRIVES.get(model, 0.1)


def _setting_from(cls: type, name: str, default: Any = ...) -> Any:
    """Return a copy of a class's parameter, with its bounds and help, for use as a setting."""
    return like(declared_parameters(cls)[name], default)


def _settings_from(cls: type, names: str) -> list[Any]:
    """Return copies of several parameters of a class, whose names are separated by spaces."""
    return [_setting_from(cls, name) for name in names.split()]


class Standard(Experiment):
    """Each dot is an exact spike. Drag **Drive** or **Coupling j0**, and watch the rate."""

    model = Choice(
        "lif",
        objects=list(MODELS),
        label="Neuron model",
        doc="Leaky, quadratic or exponential integrate-and-fire, or a polynomial f(V).",
    )
    graph = Choice(
        "fixed",
        objects=list(GRAPHS),
        label="Graph",
        doc="The connectivity: one inhibitory population with a fixed or random out-degree; 80% "
        "excitatory and 20% inhibitory neurons with a fixed out-degree k or, as in Brunel's "
        "network, a fixed in-degree k; or the synapses in a file.",
    )
    scale = Quantity(
        None,
        optional=True,
        softbounds=(1e-4, 10),
        label="Weight scale",
        doc="Multiplies the weights in the file. Without it, a scale is found at which they "
        "double or halve the rate.",
    )
    rate = Quantity(
        None,
        optional=True,
        unit="Hz",
        bounds=(1e-6, 1e6),
        softbounds=(0.1, 100),
        label="Target rate",
        doc="Find the drive at which the neurons fire at this mean rate.",
    )
    spread = Quantity(
        0.0,
        bounds=(0, 0.95),
        softbounds=(0, 0.9),
        label="Spread",
        doc="Gives each neuron its own τ (by up to this fraction), drive and LIF threshold (by "
        "up to a tenth of this).",
    )
    weight = Quantity(
        0.1,
        bounds=(1e-9, 1e6),
        softbounds=(0.001, 1),
        label="Excitatory weight",
        doc="The voltage jump that a pulse from an excitatory neuron causes.",
    )
    g = Quantity(
        5.0,
        bounds=(0, 1e3),
        softbounds=(0, 8),
        label="Inhibition g",
        doc="How much stronger an inhibitory pulse is than an excitatory one. 4 balances them.",
    )
    eta = Quantity(
        2.0,
        bounds=(0, 1e3),
        softbounds=(0, 4),
        label="Input η",
        doc="Poisson input, as a multiple of the rate that would just bring V to threshold.",
    )
    coefficients = Custom(
        (0.0, -1.0, -0.5, -0.5),
        _clean_coefficients,
        label="Coefficients of f",
        doc="f(V) = c0 + c1·V + c2·V² + …, as a list from c0 on.",
    )
    n, k, j0, delay, decay = _settings_from(FixedOutDegree, "n k j0 delay decay")
    tau, drive = _setting_from(LIF, "tau"), _setting_from(LIF, "drive", PAPER_DRIVES["lif"])
    refractory, threshold, reset = _settings_from(LIF, "refractory threshold reset")
    adaptation, adaptation_decay = _settings_from(LIF, "adaptation adaptation_decay")
    rest, resistance = _settings_from(LIF, "rest resistance")
    slope, onset = _settings_from(EIF, "slope onset")
    engine, ptc, seed = _settings_from(Network, "engine ptc seed")
    degree, pieces = _settings_from(Chebyshev, "degree pieces")
    points = _setting_from(Lookup, "points")
    input_rate = _setting_from(Poisson, "rate", 0.0)
    input_weight = _setting_from(Poisson, "weight", 0.05)
    edges = param.Parameter(doc="The synapses of the graph 'file'.")
    reading = param.Parameter("", doc="The Python call that reads those synapses.")

    def network(self) -> Network:
        """Return the network for the present values, without meeting a target rate.

        `calibrated` finds the drive for that rate, and `scaled` finds a missing weight scale.
        """
        synapses = from_settings(GRAPHS[self.graph], self)
        own_input = INPUTS_BY_GRAPH.get(self.graph)
        inputs = [from_settings(own_input, self)] if own_input else []
        if self.input_rate:
            inputs.append(Poisson(rate=self.input_rate, weight=self.input_weight))
        return Network(
            neuron=from_settings(MODELS[self.model], self, **self._spread_out(synapses.n)),
            synapses=synapses,
            inputs=inputs,
            engine=self.engine,
            ptc=from_settings(RESOLUTIONS[self.ptc], self) if self.ptc in RESOLUTIONS else self.ptc,
            seed=self.seed,
        )

    def in_use(self) -> Collection[str]:
        chosen = (
            table.get(getattr(self, key)) for key, tables in _FACTORIES.items() for table in tables
        )
        unused = _FACTORY_SETTINGS.difference(*map(settings_used_by, filter(None, chosen)))
        unused |= set() if self.model == "lif" or self.decay else {"decay"}
        return [name for name in settings_of(self) if name not in unused]

    def as_python(self) -> str:
        net, lines, spelled = varied(self, {"spread": 0.0}).network(), [], {}
        if self.spread:
            in_levels = self._spread_in_levels()
            lines = [
                f"n, spread, rng = {net.n}, {self.spread}, np.random.default_rng({net.seed})",
                f"steps = np.linspace(-0.1, 0.1, {_SPREAD_LEVELS}) * spread",
                f"tau = {self.tau} * rng.uniform(1 - spread, 1 + spread, n)",
                *(f"{name} = {getattr(self, name)} + rng.choice(steps, n)" for name in in_levels),
            ]
            spelled = {name: name for name in ("tau", *in_levels)}
        if self.graph == "file":
            spelled["synapses"], operator = "edges", "+=" if np.ndim(self.edges.delay) else "="
            lines += [f"edges = {self.reading}", f"edges.delay {operator} {self.delay}"]
            lines += [f"edges.weight *= {self.scale}"]
            lines += [f"edges.decay = {self.decay}"] * bool(self.decay)
        return python_for(net, lines, spelled)

    def changed(self, changes: Settings) -> "Standard":
        """Return a copy with these changes, ignoring names that are not parameters.

        A change of model also sets that model's default drive, unless the changes include a drive.
        """
        if changes.get("model", self.model) != self.model:
            changes = {"drive": drive_for(changes["model"]), **changes}
        return varied(self, {name: value for name, value in changes.items() if name in self.param})

    def calibrated(self) -> "Standard":
        """Return a copy with the drive that gives the target rate."""
        net = self.network()
        before = np.ravel(net.neuron.drive)[0]
        after = np.ravel(net.calibrate(rate=self.rate))[0]
        return self.changed({"drive": float(after - (before - self.drive))})

    def scaled(self) -> "Standard":
        """Return a copy with a weight scale at which its file's synapses affect the rate."""
        net = self.changed({"engine": "auto"}).network()
        return self.changed({"scale": find_weight_scale(net)})

    def _spread_in_levels(self) -> tuple[str, ...]:
        """Return the parameters that `spread` varies in a few discrete levels, unlike τ."""
        return ("drive", "threshold") if self.model == "lif" else ("drive",)

    def _spread_out(self, n: int) -> dict[str, Any]:
        """Return the values of n neurons for each parameter that `spread` varies."""
        if not self.spread:
            return {}
        require_memory(100 * n, f"A network of n = {n:,}")
        draws, steps = np.random.default_rng(self.seed), np.linspace(-0.1, 0.1, _SPREAD_LEVELS)
        values = {"tau": self.tau * draws.uniform(1 - self.spread, 1 + self.spread, n)}
        for name in self._spread_in_levels():
            values[name] = getattr(self, name) + draws.choice(steps * self.spread, n)
        return values


@traits_of.register(Standard)
class _StandardTraits(Traits):
    """A standard network has a known size, and may search for a weight scale and for a drive."""

    unsweepable = ("rate", "coefficients")

    def main_controls(self) -> Sequence[str]:
        sliders = "scale", "drive", "j0", "g", "eta", "pace", "rate", "tau", "n", "k"
        return *sliders, "model seed", "engine neuron", "poke_size poke_weight"

    def size(self) -> tuple[int, int]:
        if self.experiment.graph == "file" and (edges := self.experiment.edges):
            return edges.n, len(edges)
        return self.experiment.n, self.experiment.n * self.experiment.k

    def searches(self, changed: Collection[str] | None = None) -> list[Search]:
        experiment, searches = self.experiment, []
        if experiment.graph == "file" and experiment.scale is None:
            status = "Looking for a scale at which the weights matter."
            searches.append(Search("scale", status, Standard.scaled))
        is_new_target = changed is None or (
            {"rate", "model"} & {*changed} and "drive" not in changed
        )
        if experiment.rate and is_new_target:
            searches.append(Search("drive", calibration_status(experiment.rate), _calibrated))
        return searches

    def for_sweep(self, grid: Grid, complete: Callable[[Experiment], Any]) -> Any:
        if not grid.keys() & _FACTORIES.keys():  # Or a setting may matter at only some points.
            self.refuse_unused(grid)
        if "drive" in grid and self.experiment.rate:
            raise ValueError("--rate sets the drive, so the drive cannot vary")
        first = {"scale": grid["scale"][0]} if "scale" in grid else {}
        return partial(_network_at, complete(self.experiment.changed(first)))


def calibration_status(rate: float) -> str:
    """Return the sentence that a page shows while it calibrates a network to this rate."""
    return f"Calibrating: looking for the drive that gives {rate:g} Hz."


def _calibrated(experiment: Standard) -> Standard:
    """Return the calibrated experiment, from a cache unless its synapses come from a file."""
    if experiment.graph == "file":
        return experiment.calibrated()
    return _calibrated_with(**setting_values(experiment))


@lru_cache(maxsize=256)  # The students of a class tend to ask for the same settings.
def _calibrated_with(**values: Any) -> Standard:
    return Standard(**values).calibrated()


def _network_at(experiment: Standard, /, **point: Any) -> Network:
    """Return the network for one point of a sweep."""
    return experiment.changed(point).network()


SETTINGS = settings_of(Standard())
_BRUNEL = {
    "graph": "brunel",
    "n": 12_500,
    "k": 1250,
    "tau": 0.02,
    "drive": 0.0,
    "threshold": 20.0,
    "reset": 10.0,
    "refractory": 0.002,
    "delay": 0.0015,
}
PRESETS: dict[str, Settings] = {
    **{model: {"model": model, "drive": drive} for model, drive in PAPER_DRIVES.items()},
    "heterogeneous": {"spread": 0.5, "drive": 0.3},
    "avalanches": {"graph": "two-populations", "weight": 0.01, "g": 6.0, "drive": 0.01},
    "brunel": _BRUNEL,
    "brunel-regular": _BRUNEL | {"g": 3.0},
    "brunel-fast": _BRUNEL | {"g": 6.0, "eta": 4.0},
    "brunel-slow": _BRUNEL | {"g": 4.5, "eta": 0.9},
    # Noise keeps the neurons firing out of step, and a pause bounds what excitation can do.
    "file": {
        "graph": "file",
        "drive": -0.55,
        "input_rate": 200.0,
        "input_weight": 0.15,
        "refractory": 0.002,
        "delay": 0.001,
    },
}
_TITLES = [
    *(f"The paper's {model.upper()} network" for model in PAPER_DRIVES),
    "Neurons that differ",
    "Excitation and avalanches",
    "Brunel: asynchronous, irregular",
    "Brunel: synchronous, regular",
    "Brunel: fast oscillation",
    "Brunel: slow oscillation",
    "Your own file",
]
PRESET_TITLES = dict(zip(PRESETS, _TITLES, strict=True))
PRESET = named(
    preset=Choice("lif", objects=list(PRESETS), label="Preset", doc="A network to start from.")
)["preset"]


def from_preset(preset: str, changes: Settings) -> Standard:
    """Return the standard experiment with a preset's settings, and these changes to them."""
    return Standard(**PRESETS[preset]).changed(changes)


def settings_from_file(reading: Reading) -> dict[str, Any]:
    """Return the settings that a file of synapses decides. The weight scale is not among them."""
    shared = 0.0 if np.ndim(reading.edges.delay) else reading.edges.delay
    delay = {"delay": shared} if reading.has_delay else {}
    return {"graph": "file", "edges": Edges(**reading.edges._asdict()), **delay}
