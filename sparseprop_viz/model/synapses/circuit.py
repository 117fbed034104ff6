"""Named groups, and projections between them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...checks.values import MOST_NEURONS, check_length, instance_of, is_sparse, refusal
from ...naming.groups import clean_sizes, unknown
from ...parameters.component import Component
from ...parameters.declarations import Count, Custom, Quantity, Role, seed_parameter
from ...parameters.signatures import OneOrEach, documented
from ..receptors import (
    check_action,
    decay_parameter,
    onto_parameter,
    reversal_parameter,
    rise_parameter,
)
from .base import Synapses, Weight, check_delay, delay_parameter, graph_of
from .bundles import RULES
from .circuit_graph import CircuitGraph
from .distributions import Distribution, law_of
from .pairs import LISTING_RULES, clean_matrix, clean_pairs, posts_of
from .plasticity import STDP, TsodyksMarkram

MOST_SYNAPSES = 10**11


def _clean_group(name: str, value: Any) -> str:
    return str(instance_of(name, value, str, "the name of a group"))


def _clean_groups(name: str, value: Any) -> str | tuple[str, ...]:
    if isinstance(value, str) or not isinstance(value, Iterable):
        return _clean_group(name, value)
    groups = tuple(_clean_group(f"each of {name}", item) for item in value)
    if not groups or len(set(groups)) < len(groups):
        raise ValueError(refusal(name, "a group, or a list of different groups", value))
    return groups


def _clean_switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise TypeError(refusal(name, "True or False", value))
    return bool(value)


def _clean_rule(name: str, value: Any, cls: type) -> Any:
    return value if value is None else instance_of(name, value, cls, f"{cls.__name__}(…) or None")


def _rule_of_plasticity(cls: type, doc: str) -> Custom:
    return Custom(None, partial(_clean_rule, cls=cls), quiet=True, doc=doc)


def _degree(label: str, doc: str, most: int = MOST_NEURONS) -> Count:
    return Count(None, optional=True, bounds=(0, most), softbounds=(0, 1000), label=label, doc=doc)


@documented
class Projection(Component):
    """The synapses from one group of a `Circuit` to another, or to each of several.

    Give exactly one rule. `p`, `out_degree`, `in_degree` and `total` draw the synapses, and join no
    neuron to itself. `pairs`, `matrix` and `one_to_one` list them.

    >>> projection = sp.Projection(pre="E", post=["E", "I"], in_degree=10, weight=0.1)
    >>> circuit = sp.Circuit(groups={"E": 80, "I": 20}, projections=[projection])
    >>> len(circuit.to_edges())  # Each of the 100 neurons has 10 senders.
    1000
    """

    pre = Custom(None, _clean_group, doc="The presynaptic group.")
    post = Custom(None, _clean_groups, doc="The postsynaptic group, or a list of them.")
    weight = Weight(
        each=True,
        by_group=False,
        optional=True,
        or_instance=Distribution,
        label="Weight",
        role=Role.STRENGTH,
        doc="The jump in voltage that a pulse causes, unless `onto` or `reversal` says otherwise. "
        "It may be drawn from `Normal`, `LogNormal` or `Uniform`, and so may the delay. Only "
        "`pairs` take one value for each synapse.",
    )
    delay = delay_parameter(each=True, by_group=False, or_instance=Distribution)
    decay = decay_parameter()
    rise = rise_parameter()
    onto = onto_parameter()
    reversal = reversal_parameter()
    p = Quantity(
        optional=True,
        bounds=(0, 1),
        label="Probability p",
        doc="The connection probability of each pair of neurons.",
    )
    out_degree = _degree("Targets", "The number of targets of a neuron in each `post` group.")
    in_degree = _degree("Senders", "The number of senders of a neuron, which are stored.")
    total = _degree("Synapses", "The number of synapses. Pairs may repeat.", MOST_SYNAPSES)
    width = Quantity(
        optional=True,
        bounds=(1e-9, 1e6),
        softbounds=(0.01, 0.5),
        label="Width",
        doc="With each group on a ring of length 1, the connection probability falls with distance "
        "as a Gaussian of this standard deviation. `p` stays the mean probability.",
    )
    pairs = Custom(
        None,
        clean_pairs,
        quiet=True,
        doc="The synapses as two lists, (senders, targets), each counted within its group.",
    )
    matrix = Custom(
        None,
        clean_matrix,
        quiet=True,
        doc="The weights as a dense or sparse matrix, with a row for each sender and a column for "
        "each target. A zero in a dense matrix is no synapse.",
    )
    one_to_one = Custom(
        False, _clean_switch, quiet=True, doc="Whether sender i goes to target i, and to no other."
    )
    short_term = _rule_of_plasticity(TsodyksMarkram, "Short-term plasticity, by `TsodyksMarkram`.")
    plasticity = _rule_of_plasticity(STDP, "Lasting changes of the weights, by `STDP`.")

    def __init__(
        self,
        *,
        pre: str,
        post: str | Iterable[str],
        weight: OneOrEach | Distribution | None = None,
        delay: OneOrEach | Distribution = 0.0,
        decay: float = 0.0,
        rise: float = 0.0,
        onto: str | None = None,
        reversal: float | None = None,
        p: float | None = None,
        out_degree: int | None = None,
        in_degree: int | None = None,
        total: int | None = None,
        width: float | None = None,
        pairs: tuple[ArrayLike, ArrayLike] | ArrayLike | None = None,
        matrix: Any = None,
        one_to_one: bool = False,
        short_term: TsodyksMarkram | None = None,
        plasticity: STDP | None = None,
    ) -> None: ...

    def _check(self) -> None:
        rules = (*RULES, *LISTING_RULES)
        values = {rule: getattr(self, rule) for rule in rules}
        given = [rule for rule, value in values.items() if value is not None and value is not False]
        if len(given) != 1:
            raise ValueError(
                f"A Projection needs exactly one of {', '.join(rules)}, "
                f"not {' and '.join(given) or 'none'}"
            )
        if self.width is not None and self.p is None:
            raise ValueError(f"width shapes a probability, so it needs p, not {given[0]}")
        if self.pairs is not None and len(posts_of(self)) > 1:
            raise ValueError(refusal("post", "one group, within which pairs count", self.post))
        self._check_weight_and_delay(given[0])
        check_action(self, 0.0 if self.reversal is None else self._least_weight())

    def _check_weight_and_delay(self, rule: str) -> None:
        if rule == "matrix" and self.weight is not None:
            raise ValueError("A matrix holds the weights, so it takes no weight. Scale the matrix")
        if rule != "matrix" and self.weight is None:
            raise TypeError(refusal("weight", "a number or a distribution", None))
        for name in ("weight", "delay"):
            if rule == "pairs":
                check_length(name, getattr(self, name), self.pairs.shape[1], "pairs")
            elif np.ndim(getattr(self, name)):
                raise ValueError(f"{name} may have a value for each synapse with pairs, not {rule}")
        if self.plasticity and (size := self._largest_weight()) > self.plasticity.w_max:
            raise ValueError(
                f"{'matrix' if rule == 'matrix' else 'weight'} must be at most "
                f"w_max = {self.plasticity.w_max:g} in size, but reaches {size:g}"
            )
        if not isinstance(self.delay, Distribution):
            check_delay(self.delay)
        elif law_of(self.delay).base < 0 or law_of(self.delay).limits()[1] > 1e6:
            raise ValueError(refusal("delay", "drawn from 0 to 1e+06 s", self.delay))

    def _least_weight(self) -> float:
        given = self.weight if self.matrix is None else self.matrix
        if isinstance(given, Distribution):
            return min(law_of(given).base, float(law_of(given).sample().min()))
        values = given.data if is_sparse(given) else given
        # Under STDP, a weight of −0 would grow to be negative.
        return -1.0 if self.plasticity and np.signbit(values).any() else np.min(values, initial=0)

    def _largest_weight(self) -> float:
        given = self.weight if self.matrix is None else self.matrix
        if isinstance(given, Distribution):
            return law_of(given).typical_size()
        return float(np.max(np.abs(given.data if is_sparse(given) else given), initial=0))


def _clean_projections(name: str, value: Any) -> tuple[Projection, ...]:
    items = tuple(value) if isinstance(value, Iterable) else (value,)
    return tuple(instance_of(name, item, Projection, "a list of Projection") for item in items)


@documented
class Circuit(Synapses):
    """Named groups of neurons, with projections between them.

    Random synapses are generated again at each spike and take no memory, unless they are `stored`
    or learn.

    >>> circuit = sp.Circuit(
    ...     groups={"E": 80, "I": 20},
    ...     projections=[
    ...         sp.Projection(pre="E", post="I", p=0.2, weight=0.05, delay=0.001),
    ...         sp.Projection(pre="I", post=["E", "I"], p=0.2, weight=-0.1, delay=0.001),
    ...     ],
    ... )
    >>> net = sp.Network(neuron=sp.LIF(drive={"E": 0.5, "I": 0.1}), synapses=circuit)
    >>> net.groups
    {'E': range(0, 80), 'I': range(80, 100)}
    >>> list(net.advance(seconds=0.1).group_rates)
    ['E', 'I']
    """

    groups = Custom(None, clean_sizes, doc="The size of each group, in the order of the neurons.")
    projections = Custom((), _clean_projections, doc="The projections between the groups.")
    delay_step = Quantity(
        1e-4,
        unit="s",
        bounds=(1e-12, 1e6),
        softbounds=(1e-5, 1e-3),
        label="Delay step",
        doc="The resolution of drawn delays. A delay that rounds to 0 is drawn again.",
    )
    seed = seed_parameter("The random seed of the graph, and of the drawn weights and delays.")
    stored = Custom(
        False,
        _clean_switch,
        doc="Whether to keep the synapses in memory, which is several times as fast with drawn "
        "delays. Each takes 12 bytes, or 8 if all weights are drawn, which then keep 7 digits.",
    )

    def __init__(
        self,
        *,
        groups: Mapping[str, int | range],
        projections: Sequence[Projection] = (),
        delay_step: float = 1e-4,
        seed: int = 0,
        stored: bool = False,
    ) -> None: ...

    @property
    def n(self) -> int:
        """The number of neurons in all groups."""
        return int(sum(self.groups.values()))

    def _check(self) -> None:
        for number, each in enumerate(self.projections):
            for group in [each.pre, *posts_of(each)]:
                if group not in self.groups:
                    raise unknown(f"projections[{number}]", group, self.groups)
        CircuitGraph(self).check()


graph_of.register(Circuit, CircuitGraph)
