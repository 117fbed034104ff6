"""The experiment behind the page of one neuron."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

import numpy as np

from ..model.inputs.currents import Current, WhiteNoise
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Sine, Steps
from ..model.neurons.sources import SpikeSource
from ..model.synapses.circuit import Circuit, Projection
from ..model.synapses.plasticity import TsodyksMarkram
from ..network import Network
from ..parameters.component import declared_parameters
from ..parameters.declarations import Choice, Quantity, like
from .base import Experiment
from .factories import MODELS, Factories, from_settings, settings_used_by
from .python_code import python_for
from .standard import SETTINGS
from .traits import Traits, traits_of

_SECONDS = 30.0
_FIRST_SPIKE, _TRAIN_SECONDS, _TRAIN_PERIOD = 0.049, 0.4, 1.2  # A synapse recovers between trains.
_OF_SYNAPSES = {"weight": 0.4, "window": _TRAIN_PERIOD, "pace": 0.4}

SYNAPSES = {
    "depressing": {"U": 0.45, "tau_rec": 0.75, "tau_fac": 0.05} | _OF_SYNAPSES,
    "facilitating": {"U": 0.15, "tau_rec": 0.05, "tau_fac": 0.75} | _OF_SYNAPSES,
}
"""The stimuli that come through a plastic synapse, with the values that the page gives them."""


def _step(amplitude: float) -> Current:
    """Return a current that is on for 0.2 s and off for 0.2 s, in turn."""
    times = np.round(np.arange(0.05, _SECONDS, 0.2), 2)
    return Current(value=Steps(times=times, values=np.resize([amplitude, 0], len(times))))


def _sine(amplitude: float, frequency: float) -> Current:
    return Current(value=Sine(amplitude=amplitude, frequency=frequency))


def _noise(sigma: float) -> WhiteNoise:
    return WhiteNoise(sigma=sigma)


def _pulses(weight: float, frequency: float, decay: float) -> Pulses:
    """Return a regular train of input pulses."""
    return Pulses(
        times=np.arange(1, _SECONDS * frequency) / frequency, neurons=0, weights=weight, decay=decay
    )


def _synapse(
    weight: float, frequency: float, decay: float, U: float, tau_rec: float, tau_fac: float
) -> tuple[SpikeSource, Circuit]:
    """Return a source that fires regular trains, and its plastic synapse onto the cell."""
    train = np.arange(_TRAIN_SECONDS * frequency) / frequency
    times = np.add.outer(np.arange(_FIRST_SPIKE, _SECONDS, _TRAIN_PERIOD), train).ravel()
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
    input that this neuron gets. With noise, a second curve shows the rates under that noise, and
    Siegert's formula is dashed. LIF neurons can adapt, and their pulses can have a decay. The curve
    is then that of the adapted neuron. The stimuli "depressing" and "facilitating" are regular
    trains through a synapse with short-term plasticity. Each spike raises the release u, sends a
    pulse of weight·u·x, and uses up that share of the resources x. The dot then marks the drive.
    """

    live_settings: ClassVar = {"pace": 0.2, "window": 0.5, "replay": _SECONDS}

    model = like(SETTINGS["model"])
    stimulus = Choice(
        "step", objects=list(_STIMULI), label="Stimulus", doc="The input on top of the drive."
    )
    amplitude = Quantity(
        0.4,
        bounds=(-100, 100),
        softbounds=(-1, 2),
        label="Amplitude",
        doc="The amplitude of the step or the sine.",
    )
    sigma = Quantity(
        0.2,
        bounds=(0, 10),
        softbounds=(0, 1),
        label="Noise sigma",
        doc="The strength of the white noise.",
    )
    weight = Quantity(
        0.15,
        bounds=(-100, 100),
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
    drive = like(SETTINGS["drive"], -0.2, bounds=(-100, 100), softbounds=(-1, 1))
    tau, refractory = like(SETTINGS["tau"], bounds=(1e-3, 1)), like(SETTINGS["refractory"], 0.002)
    threshold, reset, slope = (like(SETTINGS[name]) for name in ("threshold", "reset", "slope"))
    decay, adaptation = like(SETTINGS["decay"]), like(SETTINGS["adaptation"], bounds=(0, 100))
    adaptation_decay = like(SETTINGS["adaptation_decay"], bounds=(1e-3, 1))
    rest, resistance, onset = (like(SETTINGS[name]) for name in ("rest", "resistance", "onset"))
    coefficients = like(SETTINGS["coefficients"])

    def network(self) -> Network:
        stimulus = from_settings(
            _STIMULI[self.stimulus], self, decay=self.decay * (self.model == "lif")
        )
        cell = from_settings(MODELS[self.model], self)
        if self.stimulus not in SYNAPSES:
            return Network(neuron=cell, inputs=[stimulus])
        source, circuit = stimulus
        return Network(neuron={"cell": cell, "input": source}, synapses=circuit)

    def in_use(self) -> Collection[str]:
        factories: Any = MODELS[self.model], _STIMULI[self.stimulus]
        names = {"model", "stimulus"}.union(*map(settings_used_by, factories))
        return names if self.model == "lif" else names - {"decay"}

    def as_python(self) -> str:
        spelled = {
            "step": {
                "times": f"np.arange(0.05, {_SECONDS}, 0.2)",
                "values": f"[{self.amplitude}, 0] * 75",
            },
            "pulses": {"times": f"np.arange(1, {_SECONDS * self.frequency}) / {self.frequency}"},
        }
        starts = f"np.arange({_FIRST_SPIKE}, {_SECONDS}, {_TRAIN_PERIOD})"
        train = f"np.arange({_TRAIN_SECONDS * self.frequency}) / {self.frequency}"
        spelled |= {
            name: {"times": f"np.add.outer({starts}, {train}).ravel()"} for name in SYNAPSES
        }
        return python_for(self.network(), spelled=spelled.get(self.stimulus))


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
        return "stimulus model", *of_stimulus, "drive", "adaptation", "tau", "refractory"
