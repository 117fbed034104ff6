"""Inputs that add to the drive."""

from ...checks.values import LARGEST_VOLTAGE
from ...naming.groups import Choosing
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from .base import Input, targets_parameter
from .signals import Signal, interval_parameter


@documented
class Current(Input):
    """An external current, which is added to the drive.

    >>> net = sp.Network(neuron=sp.LIF(drive=[-0.5, -0.5]), inputs=sp.Current(value=1.5, to=[1]))
    >>> net.advance(seconds=0.1).counts > 0
    array([False,  True])
    """

    value = Quantity(
        each=True,
        or_instance=Signal,
        label="Current",
        role=Role.STRENGTH,
        doc="The current, in the unit of the drive. `Steps` or a `Sine` let it vary in time.",
    )
    to = targets_parameter()

    def __init__(self, *, value: PerNeuron | Signal, to: Choosing | None = None) -> None: ...


@documented
class WhiteNoise(Input):
    """An independent Gaussian current into each neuron, drawn anew for each interval.

    Its standard deviation is sigma·√(τ/interval), so that the voltage of a LIF neuron that does not
    fire has the standard deviation sigma/√2.

    >>> neuron = sp.LIF(drive=np.full(2000, -5.0))
    >>> net = sp.Network(neuron=neuron, inputs=sp.WhiteNoise(sigma=1.0))
    >>> spikes = net.advance(seconds=0.05)
    >>> round(float(net.voltages.std()), 1)
    0.7
    """

    sigma = Quantity(
        bounds=(0, LARGEST_VOLTAGE),
        label="Noise sigma",
        role=Role.STRENGTH,
        doc="The strength of the noise, in the unit of the drive.",
    )
    interval = interval_parameter()
    to = targets_parameter()

    def __init__(
        self, *, sigma: float, interval: float = 1e-4, to: Choosing | None = None
    ) -> None: ...
