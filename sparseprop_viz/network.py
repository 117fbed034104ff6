"""`Network`, which users build and run, and `load`, which opens a saved one."""

import copy
import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from functools import partial
from numbers import Real
from typing import Any, BinaryIO

import numpy as np

from .arrays import Floats
from .checks.values import freeze, instance_of, is_many, number, numbers, refusal, whole_number
from .checks.warning import warn
from .files.archive import kind_of, read_archive, write_archive
from .files.atomic import FilePath, as_path
from .model.inputs.base import Input
from .model.neurons.base import Neuron
from .model.neurons.by_group import clean_models, implied_size
from .model.neurons.sources import Source
from .model.ptc.resolutions import NumericalPTC
from .model.seeds import LARGEST_SEED
from .model.spikes import Spikes, rebuild_spikes
from .model.summaries import summary, table
from .model.synapses.base import Synapses, graph_of
from .model.synapses.circuit import Circuit
from .model.synapses.edges import Edges
from .model.synapses.unconnected import Unconnected
from .model.traces import Traces
from .model.trials import rebuild_trials
from .naming.groups import Choosing, by_group
from .parameters.component import Component
from .parameters.declarations import Choice, Count, Custom, seed_parameter
from .parameters.signatures import PerNeuron, documented
from .saved.network import describe_network, parts_in, resume_from
from .saved.parameters import require_class
from .simulation.calibration import calibrate_drive
from .simulation.checking import check_network, check_voltages
from .simulation.derivatives.recording import record_or_undo
from .simulation.derivatives.tape import Tape
from .simulation.driver import Simulation
from .simulation.readouts.diagnostics import Diagnostics, diagnose
from .simulation.readouts.traces import clean_tracing
from .simulation.readouts.variables import Variables
from .simulation.recipe import ENGINES, PTCS, Recipe
from .simulation.routing import plastic_of, short_term_state
from .simulation.run import Run
from .simulation.states import voltages_at, with_voltages
from .simulation.threads import MANY_THREADS


def _clean_inputs(name: str, value: Any) -> tuple[Input, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    allowed = "a list of inputs, such as Poisson or Current"
    return tuple(instance_of(name, item, Input, allowed) for item in items)


def _clean_start(name: str, value: Any) -> Any:
    if value is None:
        return None
    if isinstance(value, Mapping):
        return by_group(name, value, _clean_voltages)
    return _clean_voltages(name, value)


def _clean_voltages(name: str, value: Any) -> Any:
    is_array = getattr(value, "dtype", None) == np.dtype(float) and np.ndim(value) == 1
    if is_array and np.isnan(value).any():  # As for sources. It is refused later for the others.
        return freeze(np.array(value))
    if is_many(value):
        return numbers(name, value, -math.inf, math.inf)
    return float(value) if isinstance(value, Real) and math.isinf(value) else number(name, value)


def _clean_limits(method: str, seconds: Any, spikes: Any) -> tuple[float | None, int | None]:
    if seconds is None and spikes is None:
        raise TypeError(f"{method} needs seconds, spikes or both")
    return (
        None if seconds is None else number("seconds", seconds, 0, 1e12, "s"),
        None if spikes is None else whole_number("spikes", spikes),
    )


@documented
class Network(Component):
    """A network of spiking neurons, simulated exactly from one spike to the next.

    A change to a neuron parameter, a weight, an input, the engine or the PTC holds from `time`
    on and keeps the voltages. A change to the graph, the neuron model, `v0` or `seed` starts again
    at time 0.

    >>> synapses = sp.FixedOutDegree(n=1000, k=100)
    >>> net = sp.Network(neuron=sp.LIF(drive=0.1), synapses=synapses)
    >>> before = net.advance(seconds=0.5)
    >>> net.neuron.drive = 0.5  # The run continues with the new drive.
    >>> after = net.advance(seconds=0.5)
    >>> net.time, after.rate > before.rate
    (1.0, True)
    """

    neuron = Custom(
        None,
        clean_models,
        doc="The neuron model, or a dict with a model for each group. A group may be a source.",
    )
    synapses = Custom(
        None,
        partial(
            instance_of, cls=Synapses, allowed="synapses such as FixedOutDegree(n=1000, k=100)"
        ),
        doc="The connectivity and its weights. Default: the neurons are `Unconnected`.",
    )
    inputs = Custom((), _clean_inputs, doc="External pulses and currents: one input or a list.")
    v0 = Custom(None, _clean_start, doc="The initial voltages. Default: drawn from `seed`.")
    engine = Choice(
        "auto",
        objects=["auto", *ENGINES],
        label="Engine",
        doc="How the next spike is found. All engines give the same spikes, at different speeds.",
    )
    ptc = Choice(
        "auto",
        objects=["auto", *PTCS],
        or_instance=NumericalPTC,
        label="PTC",
        doc="How the phase transition curve, the effect of a pulse, is computed.",
    )
    seed = seed_parameter("The random seed of the initial voltages and the noise.")
    threads = Count(
        1,
        bounds=(1, 4096),
        softbounds=(1, MANY_THREADS),
        label="Threads",
        doc="The maximum number of threads of a run. They share the neurons among them, if all "
        "delays are positive and that is faster. They do not change the result.",
    )

    def __init__(
        self,
        *,
        neuron: Neuron | Source | Mapping[str, Neuron | Source],
        synapses: Synapses | None = None,
        inputs: Input | Sequence[Input] = (),
        v0: PerNeuron | None = None,
        engine: str = "auto",
        ptc: str | NumericalPTC = "auto",
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        self._run = Run()

    def advance(
        self,
        *,
        seconds: float | None = None,
        spikes: int | None = None,
        wall_seconds: float | None = None,
    ) -> Spikes:
        """Simulate until the first of the given limits is reached, and return the spikes.

        seconds: simulated time. The result holds the spikes in [time, time + seconds).
        spikes: the number of spikes. The result has more if several fall on the last instant, and
            fewer if the network falls silent for good.
        wall_seconds: real time, after roughly which the call returns.

        After Ctrl-C the network can continue from `time`, and `interrupted_spikes` holds the spikes
        up to then.

        >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=1.0), v0=-1.0)
        >>> net.advance(seconds=0.02).times.round(5)  # The period is τ·ln 2.
        array([0.00693, 0.01386])
        >>> len(net.advance(spikes=100))
        100
        """
        seconds, spikes = _clean_limits("advance", seconds, spikes)
        limit = (
            math.inf if wall_seconds is None else number("wall_seconds", wall_seconds, 0, unit="s")
        )
        with self._run.lock, self._run.watching_traces(simulation := simulation_of(self)):
            return simulation.advance(seconds, spikes, limit)

    def record(
        self, *, seconds: float | None = None, spikes: int | None = None, max_bytes: float = 2e9
    ) -> tuple[Spikes, Tape]:
        """Simulate as `advance` does, and return the spikes and a `Tape` for exact gradients.

        The tape takes 28 bytes for each pulse that reaches a neuron. If it would outgrow
        `max_bytes`, a ValueError is raised and the network stays as it was.

        >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=1.0), v0=-1.0)
        >>> spikes, tape = net.record(spikes=1)
        >>> tape.backward([1.0]).drive.round(6)  # More drive makes the spike earlier.
        array([-0.005])
        """
        seconds, spikes = _clean_limits("record", seconds, spikes)
        max_bytes = math.inf if max_bytes == math.inf else number("max_bytes", max_bytes, 0)
        with self._run.lock:
            recipe = Recipe.of(self).integrating()
            with self._run.watching_traces(simulation := self._run.following(recipe)):
                return record_or_undo(simulation, recipe, seconds, spikes, max_bytes)

    def calibrate(self, *, rate: float) -> Any:
        """Set `neuron.drive` so that the stationary firing rate is `rate` Hz, to within 2%.

        Drives that differ between neurons are all shifted by the same amount, and `Steps` count
        with their last value. Sources do not count in the rate, and STDP is left out. Nothing else
        changes. Returns the new drive, by group if each has a model, or raises ValueError if no
        drive gives this rate.

        >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=10))
        >>> drive = net.calibrate(rate=20)
        >>> transient = net.advance(seconds=0.2)
        >>> 19 < net.advance(seconds=2).rate < 21
        True
        """
        rate = number("rate", rate, 1e-6, 1e6, "Hz")
        if holds_learnt_weights(self):
            warn("The drive is calibrated for the initial weights, and not for the learnt ones.")
        return calibrate_drive(self, rate)

    def to_edges(self, *, projection: int | None = None) -> Edges:
        """Return the synapses with their present weights, and the network's numbers for neurons.

        projection: the place of one projection in a circuit's list. Default: all synapses.

        A projection's `pairs` stay in their order. Other synapses of a circuit are sorted by their
        presynaptic neuron. The weights do not include the factor of short-term plasticity.

        >>> projection = sp.Projection(pre="A", post="B", pairs=([1, 0], [0, 0]), weight=[0.2, 0.1])
        >>> circuit = sp.Circuit(groups={"A": 2, "B": 1}, projections=[projection])
        >>> edges = sp.Network(neuron=sp.LIF(), synapses=circuit).to_edges(projection=0)
        >>> edges.pre, edges.post, edges.weight
        (array([1, 0]), array([2, 2]), array([0.2, 0.1]))
        """
        if not isinstance(self.synapses, Circuit):
            if projection is not None:
                allowed = f"None, since {type(self.synapses).__name__} is no Circuit"
                raise ValueError(refusal("projection", allowed, projection))
            return self.synapses.to_edges()
        with self._run.lock:
            plastic = plastic_of(simulation_of(self).state) if holds_learnt_weights(self) else None
            graph = graph_of(self.synapses).keeping(plastic.learnt() if plastic else ())
            return graph.edges(projection, plastic)

    def short_term_state(self, *, projection: int) -> tuple[Floats, Floats]:
        """Return the present u and x of each sender, for a projection that has `short_term`.

        projection: its place in the circuit's list of projections.

        >>> rule = sp.TsodyksMarkram(U=0.2, tau_rec=0.1, tau_fac=0.1)
        >>> loop = sp.Projection(pre="A", post="A", one_to_one=True, weight=1, short_term=rule)
        >>> circuit = sp.Circuit(groups={"A": 1}, projections=[loop])
        >>> net = sp.Network(neuron=sp.SpikeSource(times=[0]), synapses=circuit)
        >>> spikes = net.advance(seconds=0.1)
        >>> np.round(net.short_term_state(projection=0), 4)  # 0.2/e and 1 − 0.2/e
        array([[0.0736],
               [0.9264]])
        """
        with self._run.lock:
            simulation = simulation_of(self)
            return short_term_state(self.synapses, projection, simulation.state, simulation.time)

    def save(self, path: FilePath) -> None:
        """Write the parameters and the state of the run to an .npz file, which `sp.load` opens.

        An earlier file of that name is replaced, but only once the new one is complete.

        >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
        >>> spikes = net.advance(seconds=0.5)
        >>> net.save("network.npz")
        >>> sp.load("network.npz").time
        0.5
        """
        save_with(self, path, {})

    def reset(self) -> None:
        """Go back to time 0. With the same parameters, the same spikes follow.

        It ends the tracing, and undoes `reseed`.

        >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
        >>> first = net.advance(seconds=0.1)
        >>> net.reset()
        >>> np.array_equal(net.advance(seconds=0.1).times, first.times)
        True
        """
        with self._run.lock:
            self._run.reset()

    def reseed(self, seed: int) -> None:
        """Draw fresh noise from now on, with the same graph, state and traces.

        The noise is that of Poisson inputs, Poisson sources and noise currents. The same `seed`
        from the same state gives the same spikes. It holds until the network starts again at time
        0, and leaves the parameter `seed` as it is.

        >>> net = sp.Network(neuron=sp.LIF(), inputs=sp.Poisson(rate=1000, weight=0.1))
        >>> transient = net.advance(seconds=0.1)
        >>> twin = net.copy()
        >>> twin.reseed(1)
        >>> twin.time, np.array_equal(twin.advance(spikes=5).times, net.advance(spikes=5).times)
        (0.1, False)
        """
        seed = whole_number("seed", seed, 0, LARGEST_SEED)
        with self._run.lock:
            self._run.reseed(Recipe.of(self), seed)

    def copy(self) -> "Network":
        """Return an independent copy, which continues from `time` exactly as this network would.

        >>> net = sp.Network(neuron=sp.LIF(drive=0.1))
        >>> twin = net.copy()
        >>> twin.neuron.drive = 0.5
        >>> net.neuron.drive
        0.1
        """
        with self._run.lock:
            return copy.deepcopy(self)

    @property
    def groups(self) -> dict[str, range]:
        """The range of neuron indices of each named group."""
        return dict(graph_of(self.synapses).roster().groups)

    @property
    def n(self) -> int:
        """The number of neurons."""
        return int(self.synapses.n)

    @property
    def time(self) -> float:
        """The simulated time, in seconds."""
        with self._run.lock:
            return self._run.time(Recipe.of(self))

    @property
    def voltages(self) -> Floats:
        """A copy of every neuron's voltage at `time`. That of a source is NaN.

        Assigning to it sets the voltages of all neurons that are not refractory. Writing into the
        copy, as in `net.voltages[0] = x`, changes nothing until the copy is assigned back:
        `v = net.voltages; v[0] = x; net.voltages = v`.
        """
        with self._run.lock:
            simulation = simulation_of(self)
            voltages = voltages_at(simulation.state, simulation.time, np.arange(self.n))
            simulation.check_run()
            voltages[Recipe.of(self).source_neurons()] = np.nan
            return voltages

    @voltages.setter
    def voltages(self, value: PerNeuron) -> None:
        if value is None:
            raise TypeError(refusal("voltages", "a number, or one by group or neuron", value))
        with self._run.lock:
            recipe = Recipe.of(self)
            given = recipe.spread_voltages("voltages", _clean_start("voltages", value))
            check_voltages(recipe, "voltages", given)
            simulation = self._run.following(recipe)
            state = with_voltages(recipe, simulation.state, simulation.time, given)
            simulation.go_on_with(state, recipe.kind)
            simulation.has_run = True  # So a later change keeps them.

    @property
    def variables(self) -> MutableMapping[str, Floats]:
        """The variables of the neurons' equations at `time`, by name. "v" is the voltage.

        A key gives a read-only array, with NaN for the neurons that lack the variable. Assigning a
        number, an array or a dict by group to the key sets it.

        >>> net = sp.Network(neuron=sp.Izhikevich(b=[0.2, 0.25]))
        >>> net.variables["u"]
        array([-13.  , -16.25])
        >>> net.variables["u"] = -20
        >>> net.variables["u"]
        array([-20., -20.])
        """
        return Variables(self._run, self, _clean_start)

    @property
    def interrupted_spikes(self) -> Spikes | None:
        """The spikes of the last `advance` if it was interrupted, else None."""
        return simulation.interrupted if (simulation := self._run.simulation) else None

    def diagnostics(self, *, top: int = 7) -> Diagnostics:
        """Return a dict of the engine's work so far, with the first `top` entries of its heap.

        >>> synapses = sp.FixedOutDegree(n=100, k=10)
        >>> net = sp.Network(neuron=sp.LIF(), synapses=synapses, engine="heap")
        >>> spikes = net.advance(spikes=50)
        >>> report = net.diagnostics()
        >>> report["engine"], report["spikes"]
        ('heap', 50)
        """
        top = whole_number("top", top)
        with self._run.lock:
            simulation = simulation_of(self)
            return diagnose(simulation, top)

    def trace(
        self,
        *,
        neurons: Choosing | None = None,
        interval: float = 1e-4,
        keep: int = 100_000,
        means: str | Sequence[str] | Mapping[str, Choosing] = (),
        injected: bool = False,
    ) -> None:
        """Sample voltages and currents every `interval` seconds from now on, for `traces`.

        neurons: the neurons whose own samples are kept, as indices or names of neurons or groups.
        keep: how many of the latest samples are kept. `advance` warns when it first drops any.
        means: the groups whose mean voltage is sampled, or a dict from names to choices of neurons.
        injected: whether to sample the injected current of `neurons`: drive, currents and noise.

        Sampling does not change any spike. It starts again with the network after a new `seed` or
        the like. It ends with `reset`, and when the number, names or groups of the neurons change.

        >>> net = sp.Network(neuron=sp.LIF(tau=0.01, drive=0.0), v0=-1.0)
        >>> net.trace(neurons=[0], interval=0.01)
        >>> spikes = net.advance(seconds=0.025)
        >>> net.traces.voltages[:, 0].round(3)  # −exp(−t/τ)
        array([-1.   , -0.368, -0.135])
        """
        if neurons is None and isinstance(means, Sequence | Mapping) and not means:
            raise TypeError("trace needs neurons, means or both")
        with self._run.lock:
            recipe, chosen = Recipe.of(self), [] if neurons is None else neurons
            tracing = clean_tracing(recipe.roster, chosen, interval, keep, means, injected)
            self._run.trace(recipe, tracing)

    @property
    def traces(self) -> Traces:
        """The voltages, currents and variables that have been sampled since the call of `trace`."""
        with self._run.lock:
            return self._run.traces(Recipe.of(self))

    def explore(self) -> Any:
        """Return live plots and controls of this network, for a notebook or `panel serve`.

        The controls change the network, and follow changes that code makes to it. The parts
        `controls`, `raster`, `rate`, `voltages`, `histograms` and `engine` go into any Panel
        layout. `stream` is a HoloViews `Pipe` of the latest `Spikes`, and `close()` ends the view.

        >>> import panel as pn
        >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=1000, k=100))
        >>> view = net.explore()
        >>> layout = pn.Row(view.controls, view.raster)  # End a cell with it to show it.
        >>> view.close()
        """
        from .dashboard.explore.explorer import explore  # Panel takes seconds to import.

        return explore(self)

    def _completed(self, params: dict[str, Any]) -> dict[str, Any]:
        if params.get("synapses") is not None:
            return params
        neuron, v0 = params.get("neuron"), params.get("v0")
        n = implied_size(neuron) if isinstance(neuron, Neuron | Source) else 1
        n = n if n is not None else len(v0) if is_many(v0) else 1  # type: ignore[arg-type]
        return params | {"synapses": Unconnected(n=n)}

    def _check(self) -> None:
        check_network(Recipe.of(self))

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, str]:
        """Return a summary for notebooks. With `_repr_html_`, Panel would show no widgets."""
        recipe, rows = Recipe.of(self), []
        for name, own in (self.groups or {"all": range(self.n)}).items():
            model = self.neuron[name] if isinstance(self.neuron, Mapping) else self.neuron
            rows.append([name, f"{len(own):,}", repr(model)])
        is_circuit = isinstance(self.synapses, Circuit)
        parts = [*(self.synapses.projections if is_circuit else [self.synapses]), *self.inputs]
        html = summary(
            f"Network: {self.n:,} neurons and about {recipe.graph.count():,.0f} synapses, "
            f"at {self.time:.6g} s",
            table(["group", "neurons", "model"], rows, len(rows)),
            table(["synapses and inputs"], ([repr(part)] for part in parts), len(parts)),
        )
        return {"text/html": html}

    def __getstate__(self) -> dict[str, Any]:
        with self._run.lock:
            run = self._run.simulation and (simulation_of(self), self._run.start_range)
            return {**super().__getstate__(), "run": run, "warns": self._run.warns_of_dropped}

    def __setstate__(self, state: dict[str, Any]) -> None:
        run, warns = state.pop("run"), state.pop("warns", True)
        super().__setstate__(state)
        self._run.warns_of_dropped = warns  # A live view traces only its latest window.
        if run:
            self._run.resume(Recipe.of(self), *run)

    def __copy__(self) -> "Network":
        raise TypeError("Two networks cannot share one run. Use net.copy().")


def load(path: FilePath, *, f: Any = None) -> Network | Any:
    """Return the `Network`, `Spikes` or `Trials` that `save` wrote.

    A network's run continues bit for bit. An `IntegrateAndFire` neuron continues on its saved
    tables. To change its drive, threshold or PTC, or to record gradients, pass its function again
    as `f`.

    >>> net = sp.Network(neuron=sp.LIF(), synapses=sp.FixedOutDegree(n=100, k=10))
    >>> net.save("network.npz")
    >>> loaded = sp.load("network.npz")
    >>> np.array_equal(loaded.advance(spikes=100).times, net.advance(spikes=100).times)
    True
    """
    with as_path(path).open("rb") as file:
        name, kind = str(as_path(path)), kind_of(file)
        if kind == "network":
            return load_from(file, name, f)[0]
        if f is not None:
            raise ValueError(f"{name} holds {kind}, and needs no f")
        with read_archive(file, name, kind) as contents:
            return rebuild_spikes(contents) if kind == "spikes" else rebuild_trials(contents)


def run_of(net: Network) -> Run:
    """Return the network's `Run`, which the package needs but the class does not show to users."""
    return net._run  # noqa: SLF001


def simulation_of(net: Network) -> Simulation:
    """Return the running simulation, brought up to date with the network's parameters."""
    return run_of(net).following(Recipe.of(net))


def holds_learnt_weights(net: Network) -> bool:
    """Return whether the network has run with STDP, so that its weights may have changed."""
    with run_of(net).lock:
        plastic = plastic_of(simulation_of(net).state) if run_of(net).simulation else None
        return bool(plastic and plastic.learnt() and simulation_of(net).has_run)


def save_with(net: Network, path: FilePath, more: dict[str, Any]) -> None:
    """Save the network as `Network.save` does, with the entries of `more` in the same file."""
    require_class(type(net), Network)
    file, run = as_path(path), run_of(net)
    with run.lock:
        write_archive(file, describe_network(net, run) | more)


def load_with(path: FilePath, f: Any = None) -> tuple[Network, dict[str, Any]]:
    """Return the network in a file, and all that the file holds."""
    with as_path(path).open("rb") as file:
        return load_from(file, str(as_path(path)), f)


def load_from(
    file: BinaryIO,
    name: str,
    f: Any = None,
    check: Callable[[Any], None] = lambda _: None,
    with_traces: bool = True,
) -> tuple[Network, dict[str, Any]]:
    """Return the network in an open file, and all that the file holds.

    `check` may refuse the synapses, and then the network, before they take any memory.
    """
    with read_archive(file, name) as contents:
        parts = parts_in(contents, f)
        check(parts["synapses"])
        check(net := Network(**parts))
        resume_from(contents, Recipe.of(net), run_of(net), with_traces)
    return net, contents
