"""Pulses at given times."""

from numpy.typing import ArrayLike

from ...checks.parameters import Numbers, Quantity
from ...checks.signatures import OneOrEach, documented
from ...checks.values import check_length
from ..synapses.base import index_parameter
from .base import Input


@documented
class Pulses(Input):
    """Listed pulses: `weights[i]` is added to the voltage of `neurons[i]` at `times[i]`."""

    times = Numbers(limits=(0, 1e12), unit="s", doc="When each pulse arrives, in any order.")
    neurons = index_parameter("The target of each pulse.")
    weights = Quantity(each=True, doc="What a pulse adds to the voltage.")

    def __init__(self, *, times: ArrayLike, neurons: ArrayLike, weights: OneOrEach) -> None: ...

    def _check(self) -> None:
        check_length("neurons", self.neurons, len(self.times), "times")
        check_length("weights", self.weights, len(self.times), "times")
