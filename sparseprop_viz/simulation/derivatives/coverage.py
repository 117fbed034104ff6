"""Which networks have no exact derivatives here."""

from ...kernels.neurons import in_python
from ...kernels.state import State
from ..recipe import Recipe


def require_derivatives(what: str, recipe: Recipe, state: State | None = None) -> None:
    """Raise a ValueError unless a tape can describe the network. `what` is in the plural.

    With its running `state`, what earlier parameters have left behind counts too.
    """
    receptors = in_python(state.neurons).receptors() if state else recipe.receptors
    is_plastic = state.is_plastic if state else recipe.graph.rules()
    obstacles = {
        "neurons from equations, conductances, groups of different models, or a decay for other "
        "neurons than LIF": not recipe.equation.solves(receptors),
        "groups of sources. Give their spikes as Pulses instead": recipe.sources,
        "plastic synapses. Use net.to_edges(), which has their weights": is_plastic,
        "currents with a rise time": any(receptor.rise for receptor in receptors),
        'pulses with onto="I". Give their charge instead': any(each.onto for each in receptors),
    }
    for obstacle in filter(obstacles.get, obstacles):
        raise ValueError(f"{what} do not cover {obstacle}")
