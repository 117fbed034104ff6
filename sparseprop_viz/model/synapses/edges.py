"""`Edges`: explicitly listed synapses, with their import and export."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...checks.values import MOST_NEURONS, check_indices, check_length
from ...checks.warning import warn
from ...files.atomic import FilePath
from ...files.edges import convert, reading, writing
from ...files.edges.edge_list import EdgeList
from ...files.edges.options import Column, Options
from ...naming.groups import clean_ranges, clean_sizes
from ...naming.names import check_names, clean_names
from ...parameters.component import replaced
from ...parameters.declarations import Custom, Numbers
from ...parameters.signatures import OneOrEach, documented
from ..receptors import (
    check_action,
    decay_parameter,
    onto_parameter,
    reversal_parameter,
    rise_parameter,
)
from .base import Synapses, check_delay, delay_parameter, graph_of, size_parameter, weight_parameter
from .listed import ListedGraph

Senders = str | int | Iterable[str | int] | None
Where = Mapping[Any, Any] | None


@documented
class Edges(Synapses):
    """Explicit synapses, from neuron `pre[i]` to neuron `post[i]`. Repeated pairs add up.

    >>> chain = sp.Edges(n=3, pre=[0, 1], post=[1, 2], weight=2.0, delay=0.005)
    >>> kick = sp.Pulses(times=[0.01], neurons=0, weights=2.0)
    >>> net = sp.Network(neuron=sp.LIF(drive=-1.0), synapses=chain, inputs=kick)
    >>> spikes = net.advance(seconds=0.1)
    >>> spikes.neurons, spikes.times.round(3)
    (array([0, 1, 2]), array([0.01 , 0.015, 0.02 ]))
    """

    n = size_parameter()
    pre = Numbers(limits=(0, MOST_NEURONS), whole=True, doc="The presynaptic neurons.")
    post = Numbers(limits=(0, MOST_NEURONS), whole=True, doc="The postsynaptic neurons.")
    weight = weight_parameter(each=True)
    delay = delay_parameter(each=True, by_group=False)
    decay = decay_parameter(each=True, by_group=False)
    rise = rise_parameter(each=True, by_group=False)
    onto = onto_parameter(each=True)
    reversal = reversal_parameter(each=True, by_group=False)
    names = Custom(None, clean_names, doc="The name of each neuron, for plots and exports.")
    groups = Custom(
        None,
        lambda name, value: None if value is None or value == {} else clean_sizes(name, value),
        doc="The size of each named group, as in a `Circuit`.",
    )

    _hint = ". For a matrix use Edges.from_scipy, and for a file Edges.read"

    def __init__(
        self,
        *,
        n: int,
        pre: ArrayLike,
        post: ArrayLike,
        weight: OneOrEach,
        delay: OneOrEach = 0.0,
        decay: OneOrEach = 0.0,
        rise: OneOrEach = 0.0,
        onto: str | Sequence[str | None] | None = None,
        reversal: OneOrEach | None = None,
        names: Iterable[str | int] | None = None,
        groups: Mapping[str, int | range] | None = None,
    ) -> None: ...

    @staticmethod
    def read(
        path: FilePath,
        *,
        n: int | None = None,
        pre: Column = None,
        post: Column = None,
        weight: Column | bool = None,
        delay: float | None = None,
        delay_unit: Literal["s", "ms"] | None = None,
        scale: float = 1.0,
        inhibitory: Senders = None,
        by: Column = None,
        where: Where = None,
        transpose: bool = False,
        format: Literal["list", "matrix", "adjacency"] | None = None,
        header: int | bool | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        comment: str | None = None,
        encoding: str | None = None,
        sheet: str | int | None = None,
        max_bytes: float = Options.max_bytes,
    ) -> "Edges":
        r"""Read synapses from a file that holds an edge list, a matrix or a graph.

        The file may be text, xlsx, Matrix Market, .npy, .npz, Parquet, Feather, GraphML or GML.
        Labels become `names`, and repeated pairs add up. The layout is worked out from the file.
        Where that is ambiguous, the error names the argument that settles it:

        n: the number of neurons. With it, labels are read as indices from 0 to n − 1.
        pre, post, weight: columns, by heading or counted from 0. `weight=False` counts rows.
        delay: the delay of all synapses in seconds, whatever the file says.
        delay_unit: the unit of a column of delays whose heading gives none.
        scale: a factor on all weights.
        inhibitory: the senders whose weights become negative, such as ["AVAL", "DD*"].
        by: the column in which to look up `inhibitory`. Default: that of the senders.
        where: the rows to keep, such as {"Type": ["S", "Sp"]}.
        transpose: take a matrix's columns as the senders, whatever it says, or swap a list's ends.
        format: "list", "matrix" or "adjacency".
        header: the number of the header's line, or False if there is none.
        separator, decimal, comment, encoding, sheet: as for pandas.
        max_bytes: the size of the largest file to read, once unpacked.

        >>> with open("wiring.csv", "w") as file:
        ...     print("pre,post,weight", "AVA,AVB,2", "AVB,AVA,3", sep="\n", file=file)
        >>> edges = sp.Edges.read("wiring.csv", scale=0.5, inhibitory=["AVB"])
        >>> edges.names, edges.weight
        (('AVA', 'AVB'), array([ 1. , -1.5]))
        """
        return Edges(**reading.read(path, _options(locals(), "path"))._asdict())

    @staticmethod
    def from_frame(
        frame: Any,
        *,
        n: int | None = None,
        pre: Column = None,
        post: Column = None,
        weight: Column | bool = None,
        delay: float | None = None,
        delay_unit: Literal["s", "ms"] | None = None,
        scale: float = 1.0,
        inhibitory: Senders = None,
        by: Column = None,
        where: Where = None,
        transpose: bool = False,
        format: Literal["list", "matrix"] | None = None,
    ) -> "Edges":
        """Return the synapses in a pandas data frame, which is an edge list or a pivot table.

        The arguments are those of `Edges.read`.

        >>> import pandas as pd
        >>> frame = pd.DataFrame({"pre": ["a", "b"], "post": ["b", "c"], "weight": [0.5, -1.0]})
        >>> edges = sp.Edges.from_frame(frame)
        >>> edges.names, edges.pre, edges.post
        (('a', 'b', 'c'), array([0, 1]), array([1, 2]))
        """
        return Edges(**convert.from_frame(frame, _options(locals(), "frame"))._asdict())

    @staticmethod
    def from_scipy(
        matrix: Any,
        *,
        names: Iterable[str | int] | None = None,
        delay: float | None = None,
        scale: float = 1.0,
        inhibitory: Senders = None,
        transpose: bool = False,
    ) -> "Edges":
        """Return the synapses in a square matrix, sparse or dense, whose rows are the senders.

        A data frame is read by its labels. The other arguments are those of `Edges` and
        `Edges.read`.

        >>> edges = sp.Edges.from_scipy(np.array([[0.0, 0.5], [-1.0, 0.0]]))
        >>> edges.pre, edges.post, edges.weight
        (array([0, 1]), array([1, 0]), array([ 0.5, -1. ]))
        """
        options = _options(locals(), "matrix", "names")
        return Edges(**convert.from_scipy(matrix, names, options)._asdict())

    @staticmethod
    def from_networkx(
        graph: Any,
        *,
        weight: str | bool = "weight",
        delay: float | None = None,
        delay_unit: Literal["s", "ms"] | None = None,
        scale: float = 1.0,
        inhibitory: Senders = None,
        transpose: bool = False,
    ) -> "Edges":
        """Return the synapses in a NetworkX graph, with the neurons in the order of its nodes.

        An undirected edge goes both ways. `weight` names an attribute, and an edge without it
        counts 1. The other arguments are those of `Edges.read`.

        >>> import networkx as nx
        >>> edges = sp.Edges.from_networkx(nx.cycle_graph(5), scale=-0.1)
        >>> edges.n, len(edges)
        (5, 10)
        """
        options = _options(locals(), "graph", "weight")
        return Edges(**convert.from_networkx(graph, weight, options)._asdict())

    def write(self, path: FilePath) -> None:
        """Write the synapses as an edge list (.csv, .tsv or .xlsx) or as a matrix (.mtx).

        A further .gz compresses the file. Matrix Market has no place for names or delays.

        >>> sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=[0.5, -1.0]).write("wiring.csv")
        >>> sp.Edges.read("wiring.csv").weight
        array([ 0.5, -1. ])
        """
        writing.write(self._listed(), path)

    def to_frame(self) -> Any:
        """Return a pandas data frame of the synapses: `pre`, `post`, `weight` and any `delay_s`.

        Named neurons are categorical, and the categories include neurons without a synapse.

        >>> sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=[0.5, -1.0]).to_frame()
           pre  post  weight
        0    0     1     0.5
        1    1     0    -1.0
        """
        return convert.to_frame(self._listed())

    def to_scipy(self) -> Any:
        """Return the weights as a `csr_array`, whose rows are the senders.

        >>> sp.Edges(n=2, pre=[0, 1], post=[1, 0], weight=[0.5, -1.0]).to_scipy().toarray()
        array([[ 0. ,  0.5],
               [-1. ,  0. ]])
        """
        return convert.to_scipy(self._listed())

    def to_networkx(self) -> Any:
        """Return a NetworkX `DiGraph`, whose nodes are the names, or else the indices.

        Each edge has the attribute `weight`, and `delay_s` if the delays differ. A pair with
        several delays makes the result a `MultiDiGraph`.

        >>> edges = sp.Edges(n=2, pre=[0], post=[1], weight=0.5, names=["a", "b"])
        >>> list(edges.to_networkx().edges(data="weight"))
        [('a', 'b', 0.5)]
        """
        return convert.to_networkx(self._listed())

    def to_edges(self) -> "Edges":
        """Return a copy in the same order, with a weight for each synapse.

        >>> sp.Edges(n=2, pre=[1, 0], post=[0, 1], weight=-0.5).to_edges().weight
        array([-0.5, -0.5])
        """
        return replaced(self, weight=np.broadcast_to(self.weight, len(self)))

    def __len__(self) -> int:
        return len(self.pre)

    def __bool__(self) -> bool:
        return True

    def _listed(self) -> EdgeList:
        """Return the plain arrays that the exports take, with a warning if decays are lost."""
        if np.any(self.decay) or self.onto is not None:
            lost = "decays" if np.any(self.decay) else "targets of onto"
            warn(f"The {lost} are left out, as this format cannot hold them. net.save keeps them.")
        weights = np.broadcast_to(self.weight, len(self))
        return EdgeList(self.n, self.pre, self.post, weights, self.delay, self.names)

    def _check(self) -> None:
        check_delay(self.delay)
        for name in ("delay", "post", "weight"):
            check_length(name, getattr(self, name), len(self), "entries of pre")
        check_action(self, self.weight, len(self), "entries of pre")
        check_indices("pre", self.pre, self.n)
        check_indices("post", self.post, self.n)
        check_names(self.names, self.n)
        clean_ranges("groups", self.groups, self.n)
        for name in self.groups.keys() & (self.names or ()) if self.groups else ():
            raise ValueError(f"{name!r} must not be the name of both a group and a neuron")


def _options(arguments: dict[str, Any], *others: str) -> Options:
    """Check a method's `locals()`, other than the named ones, as the options of a reader."""
    return Options.checked(**{name: v for name, v in arguments.items() if name not in others})


graph_of.register(Edges, ListedGraph)
