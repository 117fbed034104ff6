"""The experiment behind the page of one neuron."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

import numpy as np
import param

from ...checks.values import number
from ...model.inputs.currents import Current, WhiteNoise
from ...model.inputs.pulses import Pulses
from ...model.inputs.signals import Sine, Steps
from ...model.neurons.base import Neuron
from ...model.neurons.equations import Equations
from ...model.neurons.sources import SpikeSource
from ...model.synapses.circuit import Circuit, Projection
from ...model.synapses.plasticity import TsodyksMarkram
from ...network import Network
from ...parameters.component import declared_parameters
from ...parameters.declarations import Choice, Quantity, like
from ..base import Experiment
from ..factories import MODELS, Factories, from_settings, settings_used_by
from ..python_code import python_for
from ..setting_text import LongText
from ..standard import SETTINGS
from ..traits import Traits, traits_of
from .typed_models import CELL_TYPES, PATTERNS, TYPED_MODELS, read_model, text_of, usual_value

SECONDS = 30.0  # How long a stimulus that is a list goes on.
_FIRST_SPIKE, _TRAIN_SECONDS, _TRAIN_PERIOD = 0.049, 0.4, 1.2  # A synapse recovers between trains.
_OF_SYNAPSES = {"weight": 0.4, "window": _TRAIN_PERIOD, "pace": 0.4}
_STRONGEST = {"drive": 100, "amplitude": 100, "weight": 100, "sigma": 10}  # With one variable.

SYNAPSES = {
    "depressing": {"U": 0.45, "tau_rec": 0.75, "tau_fac": 0.05} | _OF_SYNAPSES,
    "facilitating": {"U": 0.15, "tau_rec": 0.05, "tau_fac": 0.75} | _OF_SYNAPSES,
}
"""The stimuli that come through a plastic synapse, with the values that the page gives them."""


def _step(amplitude: float, duration: float) -> Current:
    """Return a current that is on for this duration and off for as long, in turn."""
    times = np.round(np.arange(0.05, SECONDS, duration), 6)
    return Current(value=Steps(times=times, values=np.resize([amplitude, 0], len(times))))


def _sine(amplitude: float, frequency: float) -> Current:
    return Current(value=Sine(amplitude=amplitude, frequency=frequency))


def _noise(sigma: float) -> WhiteNoise:
    return WhiteNoise(sigma=sigma)


def _pulses(weight: float, frequency: float, decay: float) -> Pulses:
    """Return a regular train of input pulses."""
    return Pulses(
        times=np.arange(1, SECONDS * frequency) / frequency, neurons=0, weights=weight, decay=decay
    )


def _synapse(
    weight: float, frequency: float, decay: float, U: float, tau_rec: float, tau_fac: float
) -> tuple[SpikeSource, Circuit]:
    """Return a source that fires regular trains, and its plastic synapse onto the cell."""
    train = np.arange(_TRAIN_SECONDS * frequency) / frequency
    times = np.add.outer(np.arange(_FIRST_SPIKE, SECONDS, _TRAIN_PERIOD), train).ravel()
    rule = TsodyksMarkram(U=U, tau_rec=tau_rec, tau_fac=tau_fac)
    synapse = Projection(
        pre="input", post="cell", one_to_one=True, weight=weight, decay=decay, short_term=rule
    )
    return SpikeSource(times=times), Circuit(groups={"cell": 1, "input": 1}, projections=[synapse])


_STIMULI: Factories = {"step": _step, "sine": _sine, "noise": _noise, "pulses": _pulses}
_STIMULI |= dict.fromkeys(SYNAPSES, _synapse)


class OneNeuron(Experiment):
    """One neuron under a stimulus. Change it until spikes start or stop, and watch the f–I curve.

    The voltage follows the equation above the plot, and each vertical stroke is a spike. The f–I
    curve gives the firing rate at each constant input. Its dots mark the lowest and the highest
    input that this neuron gets. Under pulses the second dot is at their mean, and at the rate that
    they really give, which need not lie on the curve. With noise, a second curve shows the rates
    under that noise, and Siegert's formula is dashed. LIF neurons can adapt, and their pulses can
    have a decay. The curve is then that of the adapted neuron, and a further plot shows these slow
    currents. The stimuli "depressing" and "facilitating" are regular trains through a synapse with
    short-term plasticity. Each spike raises the release u, sends a pulse of weight·u·x, and uses up
    that share of the resources x. The dot then marks the drive alone.

    The phase plane shows where each variable is steady (the nullclines), the direction of the flow,
    the threshold (dashed) and the trajectory with its resets (dotted). A fixed point is black if
    stable, white if unstable, and orange if a saddle. One variable is shown as dv/dt against v.
    With more than two, the curves and arrows tie each further variable to one of the axes, as in
    the steady states under a voltage clamp. The fixed points are still those of the full system.
    For the models whose equations you can edit, the f–I curve is simulated from the start, which
    decides where the neuron could either rest or fire.
    """

    live_settings: ClassVar = {"pace": 0.2, "window": 0.5, "replay": SECONDS}

    model = like(
        SETTINGS["model"],
        objects=[*MODELS, *TYPED_MODELS],
        doc="The neuron's equations. Those from AdEx on can be edited.",
    )
    pattern = Choice(
        "tonic",
        objects=list(PATTERNS),
        label="Firing pattern",
        doc="The parameters and the step of one of Naud's firing patterns.",
    )
    cell_type = Choice(
        "regular-spiking",
        objects=list(CELL_TYPES),
        label="Cell type",
        doc="The parameters of one of Izhikevich's cortical cell types.",
    )
    equations = LongText(
        label="Equations",
        doc='A line is "dx/dt = ...", with time in seconds, or defines a shorthand. One variable '
        "is v, I is the input, ms is 0.001, and # starts a comment. There are + - * / ** and exp, "
        'log, sqrt, tanh, cosh, sin, cos and exprel. The lines "threshold:", "reset:" and "start:" '
        "may each be left out. Any other name is a parameter, and gets a slider. The run starts "
        "again if the variables or the start change.",
    )
    parameters = param.Dict({}, doc="The parameters of a text that differ from its preset's.")
    stimulus = Choice(
        "step", objects=list(_STIMULI), label="Stimulus", doc="The input on top of the drive."
    )
    amplitude = Quantity(
        0.4,
        bounds=(-1e5, 1e5),
        softbounds=(-1, 2),
        label="Amplitude",
        doc="The amplitude of the step or the sine.",
    )
    duration = Quantity(
        0.2,
        unit="s",
        bounds=(0.01, SECONDS),
        label="Length of a step",
        doc="How long each step lasts, and the pause after it.",
    )
    sigma = Quantity(
        0.2,
        bounds=(0, 1e5),
        softbounds=(0, 1),
        label="Noise sigma",
        doc="The strength of the white noise.",
    )
    weight = Quantity(
        0.15,
        bounds=(-1e5, 1e5),
        softbounds=(-1, 1),
        label="Weight",
        doc="The voltage jump that each pulse causes. A plastic synapse scales it by u·x.",
    )
    frequency = Quantity(
        20.0,
        unit="Hz",
        bounds=(0.1, 300),
        softbounds=(1, 300),
        label="Frequency",
        doc="The frequency of the sine or the pulses.",
    )
    U, tau_rec, tau_fac = (
        like(declared_parameters(TsodyksMarkram)[name], SYNAPSES["depressing"][name])
        for name in ("U", "tau_rec", "tau_fac")
    )
    drive = like(SETTINGS["drive"], -0.2, bounds=(-1e5, 1e5), softbounds=(-1, 1))
    tau, refractory = like(SETTINGS["tau"], bounds=(1e-3, 1)), like(SETTINGS["refractory"], 0.002)
    threshold, reset, slope = (like(SETTINGS[name]) for name in ("threshold", "reset", "slope"))
    decay, adaptation = like(SETTINGS["decay"]), like(SETTINGS["adaptation"], bounds=(0, 100))
    adaptation_decay = like(SETTINGS["adaptation_decay"], bounds=(1e-3, 1))
    rest, resistance, onset = (like(SETTINGS[name]) for name in ("rest", "resistance", "onset"))
    coefficients = like(SETTINGS["coefficients"])

    def is_typed(self) -> bool:
        """Return whether the model is a text, which can be edited."""
        return self.model in TYPED_MODELS

    def text(self) -> str:
        """Return the text in use, which is the model's own unless `equations` holds another."""
        return self.equations.strip() or text_of(self.model) if self.is_typed() else ""

    def preset(self) -> dict[str, float]:
        """Return the values of the chosen firing pattern or cell type, if the model has those."""
        presets = {"adex": PATTERNS[self.pattern], "izhikevich": CELL_TYPES[self.cell_type]}
        return presets.get(self.model, {})

    def usual_value(self, name: str) -> float:
        """Return the value of a text's parameter, unless `parameters` holds another."""
        return self.preset().get(name, usual_value(self.model, name))

    def cell(self) -> Neuron:
        """Return the neuron. A text is always plain `Equations`, so an edit is no new model."""
        if not self.is_typed():
            for name in _STRONGEST.keys() & self.in_use():
                number(name, getattr(self, name), -_STRONGEST[name], _STRONGEST[name])
            return from_settings(MODELS[self.model], self)
        arguments, names = read_model(self.text())
        values = {name: self.parameters.get(name, self.usual_value(name)) for name in names}
        return Equations(
            **arguments, parameters=values, drive=self.drive, refractory=self.refractory
        )

    def network(self) -> Network:
        return self._network_of(self.cell())

    def _network_of(self, cell: Neuron) -> Network:
        decay = self.decay * self._takes_decay()
        stimulus = from_settings(_STIMULI[self.stimulus], self, decay=decay)
        if self.stimulus not in SYNAPSES:
            return Network(neuron=cell, inputs=[stimulus])
        source, circuit = stimulus
        return Network(neuron={"cell": cell, "input": source}, synapses=circuit)

    def _takes_decay(self) -> bool:
        return self.model == "lif" or self.is_typed()

    def in_use(self) -> Collection[str]:
        names = {"model", "stimulus", *settings_used_by(_STIMULI[self.stimulus])}
        if self.is_typed():
            menu = {"adex": ["pattern"], "izhikevich": ["cell_type"]}.get(self.model, [])
            return names | {"equations", "drive", "refractory", *menu}
        names |= set(settings_used_by(MODELS[self.model]))
        return names if self._takes_decay() else names - {"decay"}

    def as_python(self) -> str:
        steps = len(np.arange(0.05, SECONDS, self.duration))
        spelled = {
            "step": {
                "times": f"np.arange(0.05, {SECONDS}, {self.duration}).round(6)",
                "values": f"np.resize([{self.amplitude}, 0], {steps})",
            },
            "pulses": {"times": f"np.arange(1, {SECONDS * self.frequency}) / {self.frequency}"},
        }
        starts = f"np.arange({_FIRST_SPIKE}, {SECONDS}, {_TRAIN_PERIOD})"
        train = f"np.arange({_TRAIN_SECONDS * self.frequency}) / {self.frequency}"
        spelled |= {
            name: {"times": f"np.add.outer({starts}, {train}).ravel()"} for name in SYNAPSES
        }
        cell: Any = self.cell()
        if self.is_typed() and self.model != "own" and self.text() == text_of(self.model):
            own = {"drive": self.drive, "refractory": self.refractory, **cell.parameters}
            cell = TYPED_MODELS[self.model][0](**own)
        return python_for(self._network_of(cell), spelled=spelled.get(self.stimulus))


def suited_settings(experiment: OneNeuron, stimulus: str) -> dict[str, float]:
    """Return the page's defaults that an experiment's model and preset and a stimulus replace."""
    suited = dict(TYPED_MODELS[experiment.model][1]) if experiment.is_typed() else {}
    suited |= {name: own for name, own in experiment.preset().items() if name == "amplitude"}
    of_synapse = dict(SYNAPSES.get(stimulus, {}))
    if of_synapse and suited:
        of_synapse["weight"] = 2 * suited["weight"]
    return suited | of_synapse


@traits_of.register(OneNeuron)
class _OneNeuronTraits(Traits):
    """The controls of the stimulus come before those of the neuron."""

    def main_controls(self) -> Sequence[str]:
        of_stimulus = (
            "amplitude",
            "sigma",
            "U",
            "tau_rec",
            "tau_fac",
            "weight",
            "frequency",
            "decay",
        )
        return (
            "stimulus model",
            "pattern",
            "cell_type",
            *of_stimulus,
            "drive",
            "adaptation",
            "tau",
            "refractory",
        )
