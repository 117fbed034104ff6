"""Small circuits to start from. Voltages and drives are in millivolts."""

from functools import partial

from ...model.inputs.currents import Current, WhiteNoise
from ...model.inputs.signals import Steps
from ...model.neurons.sources import PoissonSource
from ...model.synapses.circuit import Circuit, Projection
from ...network import Network
from ..base import Experiment
from .units import leaky

_join = partial(Projection, p=0.2, delay=0.002)
_noise = partial(WhiteNoise, sigma=3, interval=0.001)


class ExcitationAndInhibition(Experiment):
    """E excites I, and I holds E back. Click a part of the diagram to change it, add a **+ Group**,
    or drag from one group to another to join them.
    """

    live_settings = {"pace": 0.5, "window": 1.0}  # noqa: RUF012

    def network(self) -> Network:
        projections = [_join(pre="E", post="I", weight=0.5), _join(pre="I", post="E", weight=-1)]
        return Network(
            neuron={"E": leaky(18), "I": leaky(10)},
            synapses=Circuit(groups={"E": 200, "I": 50}, projections=projections),
            inputs=[_noise()],
        )


class FeedForwardInhibition(Experiment):
    """The input reaches E directly, and a little later through I. So E answers only as the input
    begins. Click the arrow from I to E, and weaken it.
    """

    live_settings = {"pace": 0.2, "window": 0.5, "replay": 0.5}  # noqa: RUF012

    def network(self) -> Network:
        projections = [
            _join(pre="Input", post="E", weight=0.6),
            _join(pre="Input", post="I", weight=0.6),
            _join(pre="I", post="E", weight=-1.5, delay=0.015),
        ]
        source = PoissonSource(rate=Steps(times=[0.1, 0.35], values=[60, 0]))
        return Network(
            neuron={"Input": source, "E": leaky(10), "I": leaky(10)},
            synapses=Circuit(groups={"Input": 100, "E": 100, "I": 100}, projections=projections),
            inputs=[_noise(sigma=2)],
        )


class WinnerTakeAll(Experiment):
    """Three groups excite themselves and share their inhibition, so the one with the most input
    silences the others. Give another one more **Current**.
    """

    live_settings = {"pace": 0.5, "window": 1.0}  # noqa: RUF012

    def network(self) -> Network:
        currents, slow = {"A": 3.0, "B": 4.0, "C": 2.0}, partial(_join, decay=0.01)
        noise = _noise(sigma=2)
        projections = [slow(pre=name, post=name, weight=0.65) for name in currents]
        projections += [_join(pre=name, post="I", weight=0.4) for name in currents]
        projections += [_join(pre="I", post=list(currents), weight=-1)]
        return Network(
            neuron={name: leaky(16) for name in currents} | {"I": leaky(10)},
            synapses=Circuit(
                groups=dict.fromkeys(currents, 100) | {"I": 100}, projections=projections
            ),
            inputs=[*(Current(value=own, to=name) for name, own in currents.items()), noise],
        )


class HalfCentreOscillator(Experiment):
    """Two groups inhibit each other. The active one adapts until the other escapes, so they take
    turns, as legs do. Click a group, and change its **Adaptation**.
    """

    live_settings = {"pace": 1.0, "window": 2.0}  # noqa: RUF012

    def network(self) -> Network:
        cell, inhibit = {"adaptation": 20, "adaptation_decay": 0.3}, partial(_join, decay=0.01)
        projections = [
            inhibit(pre="Left", post="Right", weight=-1.3),
            inhibit(pre="Right", post="Left", weight=-1.3),
        ]
        return Network(
            neuron={"Left": leaky(30, **cell), "Right": leaky(30, **cell)},
            synapses=Circuit(groups={"Left": 100, "Right": 100}, projections=projections),
            inputs=[_noise(sigma=2)],
        )


MOTIFS: dict[str, tuple[str, type[Experiment]]] = {
    "excitation-inhibition": ("Excitation and inhibition", ExcitationAndInhibition),
    "feed-forward-inhibition": ("Feed-forward inhibition", FeedForwardInhibition),
    "winner-take-all": ("Winner takes all", WinnerTakeAll),
    "half-centre": ("Half-centre oscillator", HalfCentreOscillator),
}
"""The title and the experiment of each motif, by its name in a link."""
