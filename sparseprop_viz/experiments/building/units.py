"""The models that a new group can have, and the sizes of weights and currents that suit each."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...analysis.levels import input_per_speed
from ...model.neurons.base import Neuron, equation_of
from ...model.neurons.eif import EIF
from ...model.neurons.equations import Equations
from ...model.neurons.lif import LIF
from ...model.neurons.qif import QIF
from ...model.neurons.sources import PoissonSource, SpikeSource
from ...model.neurons.textbook import AdEx, FitzHughNagumo, HodgkinHuxley, Izhikevich
from ...parameters.component import replaced
from ..one_neuron.typed_models import cell_from_text, text_of

MEMBRANE: dict[str, Any] = {"tau": 0.02, "rest": -65, "reset": -60, "refractory": 0.002}


def leaky(drive: float, **more: Any) -> LIF:
    """Return a LIF neuron in millivolts, which fires by itself if the drive exceeds 15."""
    return LIF(**MEMBRANE | {"threshold": -50, "drive": drive} | more)


MODELS: dict[str, tuple[type, Callable[[], Any]]] = {
    "LIF": (LIF, lambda: leaky(16)),
    "QIF": (QIF, lambda: QIF(drive=0.3)),
    "EIF": (EIF, lambda: EIF(onset=-50, slope=2, drive=16, **MEMBRANE)),
    "AdEx": (AdEx, lambda: AdEx(drive=900)),
    "Izhikevich": (Izhikevich, lambda: Izhikevich(drive=8)),
    "Hodgkin–Huxley": (HodgkinHuxley, lambda: HodgkinHuxley(drive=8)),
    "FitzHugh–Nagumo": (FitzHughNagumo, lambda: FitzHughNagumo(drive=0.5)),
    "Your own equations": (Equations, lambda: cell_from_text(text_of("own"), {"drive": 1.8})),
    "Poisson source": (PoissonSource, lambda: PoissonSource(rate=20)),
    "Timed source": (SpikeSource, lambda: SpikeSource(times=[0.2, 0.4, 0.6])),
}
"""The class of each model by its title, and a function that makes one that fires by itself."""

_OF_TEXTBOOK: dict[Any, tuple[float, ...]] = {  # The first four fields of `Units`.
    AdEx: (20, 600, 0, -80),
    Izhikevich: (15, 5, 0, -80),
    HodgkinHuxley: (10, 7, 0, -80),
    FitzHughNagumo: (0.8, 0.4, 2, -2),
}


class Units(NamedTuple):
    """The sizes that matter to a neuron, in its own units."""

    voltage: float  # About the step that makes it fire.
    current: float  # About the current that does so.
    excitatory: float  # A reversal potential.
    inhibitory: float
    low: float  # Where its voltage usually is.
    capacity: float  # The current that moves its voltage by 1 in a second.


def units_of(model: Any) -> Units:
    """Return the units of a model. A source, which takes no input, gets those of a LIF neuron."""
    equation = equation_of(model if isinstance(model, Neuron) else leaky(0))
    low, span = float(np.mean(equation.start_range()[0])), equation.span()
    usual = span, equation.drive_scale(), low + 6 * span, low - 2 * span
    sizes = map(rounded, _OF_TEXTBOOK.get(type(model), usual))
    return Units(*sizes, low, float(np.mean(input_per_speed(equation))))  # type: ignore[call-arg]


def with_drive_of(model: Any, other: Any) -> Any:
    """Return a model whose drive is as far from making it fire as that of the other is.

    If that is unknown for either, as for a source or a user's own equations, the model stays.
    """
    own, old = _rheobase(model), _rheobase(other)
    if own is None or old is None:
        return model
    excess = (float(np.mean(other.drive)) - old) / units_of(other).current
    return replaced(model, drive=rounded(own + excess * units_of(model).current))


def _rheobase(model: Any) -> float | None:
    """Return about the least drive at which a model fires by itself, if that is known."""
    if type(model) in _OF_TEXTBOOK:
        return units_of(model).current
    if isinstance(model, Equations) or not isinstance(model, Neuron):
        return None
    return float(np.mean(equation_of(model).rheobase()))


def title_of_model(model: Any) -> str:
    """Return the title under which a model is listed, or else the name of its class."""
    titles = {cls: title for title, (cls, _) in MODELS.items()}
    return next((titles[cls] for cls in type(model).__mro__ if cls in titles), type(model).__name__)


def rounded(number: float) -> float:
    """Return a number to three digits, as a person would choose it."""
    return float(f"{number:.3g}")
