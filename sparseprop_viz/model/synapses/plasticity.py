"""The rules by which the synapses of a `Projection` change."""

from ...checks.values import LARGEST_VOLTAGE
from ...parameters.component import Component
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import documented


def _share(default: float, label: str, doc: str) -> Quantity:
    return Quantity(default, bounds=(0, 1), softbounds=(0, 1), label=label, doc=doc)


@documented
class TsodyksMarkram(Component):
    """Short-term depression and facilitation, for the `short_term` of a `Projection`.

    Each sender has a release probability u and a share x of its resources, which start at `u_rest`
    and 1, and relax to those between spikes. At a spike, u grows by U·(1 − u), the spike's pulses
    are scaled by u·x, and then x falls by u·x.

    >>> rule = sp.TsodyksMarkram(U=0.5, tau_rec=0.8)
    >>> projection = sp.Projection(pre="in", post="out", p=1, weight=1.0, short_term=rule)
    >>> net = sp.Network(
    ...     neuron={"in": sp.SpikeSource(times=[0, 0.1]), "out": sp.LIF(drive=0, threshold=9)},
    ...     synapses=sp.Circuit(groups={"in": 1, "out": 1}, projections=[projection]),
    ...     v0=0,
    ... )
    >>> net.trace(neurons="out", interval=0.1)
    >>> spikes = net.advance(seconds=0.15)
    >>> net.traces.voltages[:, 0].round(2)  # The second pulse is weaker.
    array([0.5 , 0.28])
    """

    U = _share(0.5, "Release U", "The share of 1 − u by which each spike raises u.")
    tau_rec = Quantity(
        0.8,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 2),
        label="Recovery time",
        doc="The time constant with which x recovers. With 0 there is no depression.",
    )
    tau_fac = Quantity(
        0.0,
        unit="s",
        bounds=(0, 1e6),
        softbounds=(0, 2),
        label="Facilitation time",
        doc="The time constant with which u relaxes. With 0 there is no facilitation.",
    )
    u_rest = _share(0.0, "Resting u", "The value to which u relaxes.")

    def __init__(
        self, *, U: float = 0.5, tau_rec: float = 0.8, tau_fac: float = 0.0, u_rest: float = 0.0
    ) -> None: ...


def _window(label: str, doc: str) -> Quantity:
    return Quantity(
        0.02, unit="s", bounds=(1e-9, 1e6), softbounds=(1e-3, 0.1), label=label, doc=doc
    )


@documented
class STDP(Component):
    """Spike-timing-dependent plasticity over all pairs, for the `plasticity` of a `Projection`.

    It changes the size m of each weight, which keeps its sign and stays from 0 to `w_max`. When the
    target fires, m grows by a_plus·(1 − m/w_max)^mu·Σexp(−age/tau_plus), summed over the pulses
    that have arrived. When a pulse arrives, it is delivered, and then m falls by offset +
    a_minus·(m/w_max)^mu·Σexp(−age/tau_minus), summed over the target's spikes.

    The delay lies in the axon, so a pulse counts from its arrival. A pulse that arrives just as its
    target fires depresses, unless it triggers that spike.

    >>> rule = sp.STDP(a_plus=0.1, a_minus=0.1, w_max=1.0)
    >>> projection = sp.Projection(pre="a", post="b", p=1, weight=0.5, plasticity=rule)
    >>> net = sp.Network(
    ...     neuron={"a": sp.SpikeSource(times=[0.01]), "b": sp.SpikeSource(times=[0.03])},
    ...     synapses=sp.Circuit(groups={"a": 1, "b": 1}, projections=[projection]),
    ... )
    >>> spikes = net.advance(seconds=0.1)
    >>> net.to_edges(projection=0).weight.round(4)  # 0.5 + 0.1·exp(−1)
    array([0.5368])
    """

    a_plus = Quantity(
        label="Potentiation a₊",
        role=Role.STRENGTH,
        doc="What a weight gains if its target fires just after its pulse.",
    )
    a_minus = Quantity(
        label="Depression a₋",
        role=Role.STRENGTH,
        doc="What a weight loses if its pulse arrives just after its target's spike.",
    )
    w_max = Quantity(
        bounds=(1e-100, LARGEST_VOLTAGE),
        label="Largest weight",
        doc="The largest size of a weight.",
    )
    tau_plus = _window("Potentiation time τ₊", "The time constant of potentiation.")
    tau_minus = _window("Depression time τ₋", "The time constant of depression.")
    mu = Quantity(
        0.0,
        bounds=(0, 100),
        softbounds=(0, 1),
        label="Weight dependence mu",
        doc="How much a change depends on the weight: 0 is additive, and 1 is multiplicative.",
    )
    offset = Quantity(0.0, label="Offset", doc="What a weight loses at each of its pulses.")

    def __init__(
        self,
        *,
        a_plus: float,
        a_minus: float,
        w_max: float,
        tau_plus: float = 0.02,
        tau_minus: float = 0.02,
        mu: float = 0.0,
        offset: float = 0.0,
    ) -> None: ...
