"""Poisson input: pulses at random times."""

from typing import Any

from ...checks.values import refusal
from ...naming.groups import Choosing
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from ..receptors import (
    check_action,
    decay_parameter,
    onto_parameter,
    reversal_parameter,
    rise_parameter,
)
from ..synapses.base import weight_parameter
from .base import Input, targets_parameter
from .signals import Signal, is_tabled, limits_of

_HIGHEST_RATE = 1e9


def rate_parameter(label: str, doc: str, **params: Any) -> Quantity:
    return Quantity(
        unit="Hz",
        each=True,
        or_instance=Signal,
        bounds=(0, _HIGHEST_RATE),
        label=label,
        role=Role.STRENGTH,
        doc=f"{doc} `Steps` or a `Sine` let it vary in time.",
        **params,
    )


def check_rate(rate: Any) -> None:
    """Raise if the rate is a signal that leaves the range of rates."""
    if is_tabled(rate):
        raise ValueError(
            "A rate takes Steps with one value for each time, and only a Current takes "
            "values[time, neuron]. Give each time course a Poisson input or a group of its own"
        )
    for value in limits_of(rate) if isinstance(rate, Signal) else ():
        if not 0 <= value <= _HIGHEST_RATE:
            raise ValueError(refusal("rate", f"from 0 to {_HIGHEST_RATE:g} at all times", value))


@documented
class Poisson(Input):
    """An independent Poisson train of pulses into each neuron.

    >>> noise = sp.Poisson(rate=20, weight=2.0)  # Each pulse is enough for a spike.
    >>> net = sp.Network(neuron=sp.LIF(drive=np.full(1000, -1.0)), inputs=noise)
    >>> round(net.advance(seconds=2).rate)
    20
    """

    rate = rate_parameter("Input rate", "Pulses per second into each neuron.")
    weight = weight_parameter("Input weight")
    to = targets_parameter()
    decay = decay_parameter()
    rise = rise_parameter()
    onto = onto_parameter()
    reversal = reversal_parameter()

    def __init__(
        self,
        *,
        rate: PerNeuron | Signal,
        weight: float,
        to: Choosing | None = None,
        decay: float = 0.0,
        rise: float = 0.0,
        onto: str | None = None,
        reversal: float | None = None,
    ) -> None: ...

    def _check(self) -> None:
        check_rate(self.rate)
        check_action(self, self.weight)
