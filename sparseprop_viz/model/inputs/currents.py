"""Inputs that add to the drive."""

from typing import Any

import numpy as np

from ...checks.values import LARGEST_VOLTAGE
from ...naming.groups import Choosing
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import PerNeuron, documented
from .base import Input, targets_parameter
from .signals import Signal, interval_parameter

USE_STEPS = "For a current that varies in time, give value=sp.Steps(times=..., values=...)"


class _Value(Quantity):
    """The value of a `Current`, whose refusal of a table points to `Steps`."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        try:
            return super().clean(value)
        except (TypeError, ValueError) as error:
            is_nested = isinstance(value, list | tuple) and any(map(np.ndim, value))
            if is_nested or callable(value) or getattr(value, "ndim", 0) > 1:
                raise type(error)(f"{error}. {USE_STEPS}") from None
            raise


def _shared_parameter() -> Quantity:
    return Quantity(
        0.0,
        quiet=True,
        bounds=(0, 1),
        label="Shared variance",
        doc="The share of the variance that all its neurons have in common. It is the correlation "
        "between the currents of any two.",
    )


@documented
class Current(Input):
    """An external current, which is added to the drive.

    >>> net = sp.Network(neuron=sp.LIF(drive=[-0.5, -0.5]), inputs=sp.Current(value=1.5, to=[1]))
    >>> net.advance(seconds=0.1).counts > 0
    array([False,  True])
    """

    value = _Value(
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
    """A Gaussian current into each neuron, drawn anew for each interval.

    Its standard deviation is sigma·√(τ/interval), so that the voltage of a LIF neuron that does not
    fire has the standard deviation sigma/√2. Neurons are independent unless a part is `shared`.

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
    shared = _shared_parameter()

    def __init__(
        self,
        *,
        sigma: float,
        interval: float = 1e-4,
        to: Choosing | None = None,
        shared: float = 0.0,
    ) -> None: ...


@documented
class OUNoise(Input):
    """An Ornstein–Uhlenbeck current into each neuron: Gaussian noise with a correlation time.

    The process is stationary from the start. It is sampled exactly, and held for each interval.

    >>> noise = sp.OUNoise(sigma=1.0, tau=0.01, mean=-5.0)
    >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=np.zeros(2000)), inputs=noise)
    >>> spikes = net.advance(seconds=0.1)
    >>> round(float(net.voltages.mean())), round(float(net.voltages.std()), 1)  # sigma/√2 here.
    (-5, 0.7)
    """

    sigma = Quantity(
        bounds=(0, LARGEST_VOLTAGE),
        label="Noise sigma",
        role=Role.STRENGTH,
        doc="The standard deviation of the current, in the unit of the drive.",
    )
    tau = Quantity(
        unit="s",
        bounds=(1e-9, 1e6),
        softbounds=(0.0005, 0.1),
        label="Correlation time",
        doc="The time in which the current's autocorrelation falls to 1/e.",
    )
    mean = Quantity(
        0.0,
        label="Noise mean",
        role=Role.STRENGTH,
        doc="The mean of the current, in the unit of the drive.",
    )
    shared = _shared_parameter()
    interval = interval_parameter()
    to = targets_parameter()

    def __init__(
        self,
        *,
        sigma: float,
        tau: float,
        mean: float = 0.0,
        shared: float = 0.0,
        interval: float = 1e-4,
        to: Choosing | None = None,
    ) -> None: ...


NOISES = (WhiteNoise, OUNoise)
