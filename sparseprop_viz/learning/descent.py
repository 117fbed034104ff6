"""Gradient descent on a network's own parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from tqdm import tqdm

from ..arrays import Floats
from ..checks.values import instance_of, number, refusal, whole_number
from ..model.spikes import Spikes
from ..model.synapses.edges import Edges
from ..network import Network, holds_learnt_weights, simulation_of
from ..parameters.component import rebuilt, replaced
from ..simulation.calibration import set_drive
from ..simulation.derivatives.coverage import require_derivatives
from ..simulation.recipe import Recipe
from .adam import Adam
from .losses import Loss

_LEARNABLE = ("weight", "drive", "v0")
# Most weights hardly matter to a loss. Full steps in all of them would only scramble the spikes.
_FLOOR = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The course of a training, as `train` returns it.

    losses, spike_counts: the loss and the number of spikes at each step. The first entry is that of
        the untrained network.

    >>> net = sp.Network(neuron=sp.LIF(drive=1.0), v0=-1.0)
    >>> loss = sp.losses.first_spike_error(neurons=[0], times=[0.01])
    >>> history = sp.train(net, loss=loss, seconds=0.02, steps=20, learn="drive", progress=False)
    >>> len(history.losses), bool(history.losses[-1] < history.losses[0])
    (21, True)
    """

    losses: Floats
    spike_counts: Any

    def __repr__(self) -> str:
        return (
            f"<History: {len(self.losses) - 1:,} steps, loss from {self.losses[0]:.3g} "
            f"to {self.losses.min():.3g}>"
        )


class Descent:
    """Trains a copy of a network one step at a time. `best` holds the best parameters so far."""

    def __init__(
        self,
        net: Network,
        loss: Loss,
        seconds: float,
        steps: int,
        learning_rate: float,
        learn: Sequence[str],
    ) -> None:
        state = simulation_of(net).state if holds_learnt_weights(net) else None
        require_derivatives("Gradients", Recipe.of(net), state)
        self.net = replaced(net, neuron=rebuilt(net.neuron, {}), synapses=replaced(net.synapses))
        self._loss, self._seconds, self._steps = loss, seconds, steps
        self.losses: list[float] = []
        self.spike_counts: list[int] = []
        self._values = {name: self._start_of(name) for name in learn}
        self.best = self._values
        self._optimisers = {
            name: Adam(learning_rate * self._typical(name), steps, _FLOOR) for name in self._values
        }

    @property
    def is_done(self) -> bool:
        return len(self.losses) > self._steps

    def step(self) -> Spikes:
        """Simulate with the present parameters, update them by Adam, and return the spikes."""
        adopt(self.net, self._values)
        spikes, tape = self.net.record(seconds=self._seconds)
        result = self._loss(spikes)
        if not (isinstance(result, tuple) and len(result) == 2):
            raise TypeError(refusal("the result of loss", "a pair (value, d_times)", result))
        value = number("the value of loss", result[0])
        if value < min(self.losses, default=math.inf):
            self.best = self._values
        self.losses.append(value)
        self.spike_counts.append(len(spikes))
        gradients = tape.backward(result[1])
        self._values = dict(self._values)
        for name, optimiser in self._optimisers.items():
            gradient = getattr(gradients, name)
            if not np.all(np.abs(gradient) < 1e150):
                raise ValueError(
                    "The gradient overflows, as it does over a long run of a chaotic network. "
                    f"seconds must be less than {self._seconds:g}, or the coupling weaker"
                )
            self._values[name] = optimiser.stepped(self._values[name], gradient)
        return spikes

    def _start_of(self, name: str) -> Floats:
        """Return the initial values of a learnt parameter, one for each synapse or neuron."""
        net = self.net
        if name == "weight":
            net.synapses = net.synapses.to_edges()
            return np.array(net.synapses.weight)
        recipe = Recipe.of(net)
        given = recipe.own_values["drive"] if name == "drive" else recipe.start_voltages
        return np.array(np.broadcast_to(net.voltages if given is None else given, net.n))

    def _typical(self, name: str) -> float:
        """Return the typical size of a parameter, which scales its steps to the unit of voltage."""
        equation = Recipe.of(self.net).equation
        span = equation.span()
        if name == "v0":
            return span
        sizes = np.abs(self._values[name] - (equation.rheobase() if name == "drive" else 0))
        return float(sizes.mean()) if sizes.any() else 0.1 * span


def adopt(net: Network, values: dict[str, Floats]) -> None:
    """Set the learnt parameters on a network, and reset it to time 0."""
    if "weight" in values:
        if not isinstance(net.synapses, Edges):
            net.synapses = net.synapses.to_edges()
        net.synapses.weight = values["weight"]
    if "drive" in values:
        set_drive(net, values["drive"])
    if "v0" in values:
        net.v0 = values["v0"]
    net.reset()


def train(
    net: Network,
    *,
    loss: Loss,
    seconds: float,
    steps: int = 300,
    learning_rate: float = 0.2,
    learn: Any = "weight",
    progress: bool = True,
) -> History:
    """Minimise a loss on the spikes of the network's first `seconds`, by Adam on exact gradients.

    loss: a function of `Spikes`, such as those that `sp.losses` makes.
    learn: one or several of "weight", "drive" and "v0". To learn weights, generated synapses are
        replaced by their `to_edges()`.
    learning_rate: the size of the first step, as a share of the learnt parameter's typical size.

    Returns a `History`. The network is left at time 0 with the best parameters found, also after
    Ctrl-C.

    >>> synapses = sp.Edges(n=2, pre=[0], post=[1], weight=-0.3)
    >>> net = sp.Network(neuron=sp.LIF(drive=0.1), synapses=synapses, v0=[-0.5, -1.0])
    >>> loss = sp.losses.first_spike_error(neurons=[1], times=[0.030])
    >>> history = sp.train(net, loss=loss, seconds=0.04, steps=100, progress=False)
    >>> net.advance(seconds=0.04).select(neurons=[1]).times.round(3)
    array([0.03])
    """
    instance_of("net", net, Network, "a Network")
    if not callable(loss):
        raise TypeError(refusal("loss", "a function of Spikes, such as those of sp.losses", loss))
    names = list(learn) if isinstance(learn, list | tuple | set) else [learn]
    if not names or not all(name in _LEARNABLE for name in names):
        raise ValueError(refusal("learn", f"one or several of {_LEARNABLE}", learn))
    seconds, steps = number("seconds", seconds, 1e-12, 1e12, "s"), whole_number("steps", steps, 1)
    learning_rate = number("learning_rate", learning_rate, 0, 1e6)
    descent = Descent(net, loss, seconds, steps, learning_rate, names)
    try:
        descent.step()
        with tqdm(range(steps), unit="step", disable=not progress) as bar:
            for _ in bar:
                descent.step()
                bar.set_postfix_str(f"loss {descent.losses[-1]:.3g}", refresh=False)
    finally:
        if len(descent.losses) > 1:
            adopt(net, descent.best)
    return History(np.array(descent.losses), np.array(descent.spike_counts))
