"""The settings of the page of one neuron that depend on its model and on its text."""

from collections.abc import Mapping
from typing import Any

from ....analysis.curves import usual_drives
from ....experiments.one_neuron.experiment import OneNeuron
from ....experiments.one_neuron.typed_models import TYPED_MODELS
from ....model.neurons.equations import system_for
from ....parameters.component import declared_parameters
from ....parameters.declarations import Choice, Quantity, like, named

PREFIX = "p_"  # Of a text's parameter, which may have the name of another setting.
SECOND = "plane"  # The setting that chooses the vertical axis.


def settings_for(
    experiment: OneNeuron, usual: Mapping[str, Any], earlier: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the `usual` settings, with those of a text and with sliders that suit its units.

    A slider of a new parameter keeps its `earlier` range while its value lies within that.
    """
    if not experiment.is_typed():
        return dict(usual)
    cls, suited = TYPED_MODELS[experiment.model]
    cell: Any = experiment.cell()
    high, variables = usual_drives(cls())[1], system_for(cell).variables
    ranges = {
        "drive": (-high / 3, high),
        "amplitude": (-high / 3, high),
        "sigma": (0, 3 * suited["sigma"]),
        "weight": (-3 * suited["weight"], 3 * suited["weight"]),
    }
    own = {name: like(usual[name], softbounds=limits) for name, limits in ranges.items()}
    own["refractory"] = like(usual["refractory"])
    for name in ("drive", "refractory"):
        own[name].doc = declared_parameters(cls)[name].doc
    # A text that has lost one of the model's variables may well mean other things by its names.
    is_akin = set(system_for(cls()).variables) <= set(variables)
    declared = declared_parameters(cls) if is_akin else {}
    for name, value in cell.parameters.items():
        known = declared.get(name)
        own[PREFIX + name] = like(known) if known else _new(name, value, earlier.get(PREFIX + name))
    if len(variables) > 2:
        choices = {"Automatic": "", **{name: name for name in variables[1:]}}
        doc = "The variable on the vertical axis of the phase plane."
        own[SECOND] = Choice("", objects=choices, label="Plane: v against", doc=doc)
    return {**usual, **named(**own)}


def _new(name: str, value: float, earlier: Any) -> Quantity:
    """Return the setting of a parameter that the model does not declare."""
    limits = earlier.softbounds if earlier is not None and earlier.label == name else None
    if not (limits and limits[0] <= value <= limits[1]):
        is_time = name.startswith("tau") and value > 0
        limits = (
            (value / 10, 10 * value) if is_time else (-2 * abs(value or 1), 2 * abs(value or 1))
        )
    doc = "A number in the equations. A value that you type widens the slider."
    return Quantity(value, softbounds=limits, label=name, doc=doc)
