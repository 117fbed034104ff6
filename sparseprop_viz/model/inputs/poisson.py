"""Random pulses."""

from ...checks.parameters import Quantity
from ...checks.signatures import documented
from .base import Input


@documented
class Poisson(Input):
    """An independent Poisson train of pulses into each neuron."""

    rate = Quantity(
        unit="Hz", bounds=(0, 1e9), label="Input rate", doc="Pulses per second into each neuron."
    )
    weight = Quantity(label="Input weight", doc="What a pulse adds to the voltage.")

    def __init__(self, *, rate: float, weight: float) -> None: ...
