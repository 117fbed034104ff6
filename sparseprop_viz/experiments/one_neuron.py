"""The experiment behind the page of one neuron."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

import numpy as np

from ..model.inputs.currents import Current, WhiteNoise
from ..model.inputs.pulses import Pulses
from ..model.inputs.signals import Sine, Steps
from ..network import Network
from ..parameters.declarations import Choice, Quantity, like
from .base import Experiment
from .factories import MODELS, Factories, from_settings, settings_used_by
from .python_code import python_for
from .standard import SETTINGS
from .traits import Traits, traits_of

_SECONDS = 30.0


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


_STIMULI: Factories = {"step": _step, "sine": _sine, "noise": _noise, "pulses": _pulses}


class OneNeuron(Experiment):
    """One neuron under a stimulus. Weaken it until the spikes stop, and watch the f–I curve.

    The voltage follows the equation above the plot, and each vertical stroke is a spike. The f–I
    curve gives the firing rate at each constant input. Its dots mark the lowest and the highest
    input that this neuron gets. With noise, a second curve shows the rates under that noise, and
    Siegert's formula is dashed. LIF neurons can adapt, and their pulses can have a decay. The curve
    is then that of the adapted neuron.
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
        doc="The voltage jump that each pulse causes.",
    )
    frequency = Quantity(
        20.0,
        unit="Hz",
        bounds=(0.1, 300),
        softbounds=(1, 300),
        label="Frequency",
        doc="The frequency of the sine or the pulses.",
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
        return Network(neuron=from_settings(MODELS[self.model], self), inputs=[stimulus])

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
        return python_for(self.network(), spelled=spelled.get(self.stimulus))


@traits_of.register(OneNeuron)
class _OneNeuronTraits(Traits):
    """The controls of the stimulus come before those of the neuron."""

    def main_controls(self) -> Sequence[str]:
        of_stimulus = "amplitude", "sigma", "weight", "frequency", "decay"
        return "stimulus model", *of_stimulus, "drive", "adaptation", "tau", "refractory"
