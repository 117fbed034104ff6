"""Save a network in mid-run, and load it again."""

from typing import Any

import numpy as np

from ..files.archive import Refused, expect, read_archive, write_archive
from ..files.atomic import as_path
from ..model.neurons.lost_function import LostFunction
from ..network import Network
from ..simulation.recipe import resolved_ptc
from .parameters import describe, rebuild
from .run import describe_run, restore_run
from .tables import describe_function, function_for, restore_tables


def save(net: Network, path: Any) -> None:
    """Write the parameters and the state of the run to an .npz file, which `sp.load` opens.

    An earlier file of that name is replaced, but only once the new one is complete.
    """
    save_with(net, path, {})


def load(path: Any, *, f: Any = None) -> Network:
    """Open what `Network.save` wrote. The network goes on bit for bit.

    An `IntegrateAndFire` neuron runs on from its saved tables. To change its drive, threshold or
    PTC, or to record it, pass its function again as `f`.
    """
    return load_with(path, f)[0]


def save_with(net: Network, path: Any, more: dict[str, Any]) -> None:
    path = as_path(path)
    with net._lock:
        contents, simulation = {"network": describe(net)}, net._simulation()
        contents["start_range"] = [np.asarray(limit, float) for limit in net._start_range]
        contents["run"] = describe_run(simulation)
        if contents["network"]["neuron"].get("f") == {"class": "function"}:
            neurons: Any = simulation.state.neurons
            contents["function"] = describe_function(net.neuron, net._recipe().ptc, neurons.flow)
        write_archive(path, contents | more)


def load_with(path: Any, f: Any = None) -> tuple[Network, dict[str, Any]]:
    """Also returns all that the file holds."""
    with read_archive(as_path(path)) as contents:
        if f is not None and "function" not in contents:
            raise Refused("needs no f")
        function = function_for(contents["function"], f) if "function" in contents else None
        described = contents["network"]
        parts = {
            key: rebuild(v, lambda: function) for key, v in described.items() if key != "class"
        }
        if isinstance(function, LostFunction):
            ptc = resolved_ptc(parts["ptc"], parts["neuron"])
            restore_tables(contents["function"], function, parts["neuron"], ptc)
        net = Network(**parts)
        low, high = (expect(x, float, (net.n,) * x.ndim)[()] for x in contents["start_range"])
        recipe, net._start_range = net._recipe(), (low, high)
        net._running = recipe, restore_run(contents["run"], recipe, net._start_range)
    return net, contents
