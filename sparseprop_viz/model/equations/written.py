"""A neuron model as a system of equations with the values of its parameters."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...kernels.receptors import INPUT, Receptor, Receptors
from ...kernels.series import Term
from .lowering import GAIN, Lowered, Shape, lowered, lowered_line, of_receptor
from .syntax import Line, names_in
from .system import System
from .terms import HIGHEST_POWER, evaluate


class Written(NamedTuple):
    """What the series kernel needs of a model. A value is one number, or one for each neuron.

    The defaults suit a user's equations. LIF, QIF and EIF neurons set the others, so that they
    behave as they do on their own kernels.
    """

    system: System
    values: Mapping[str, Any]  # Of the parameters.
    drive: Any
    gain: Any = 1.0  # What turns a synaptic current into the unit of `drive`.
    tau: Any = 1.0  # See `Part` for this and the next two.
    held: Any = None
    floor: Any = -1e50
    adaptation: tuple[Any, Any] = (0.0, 1.0)  # The weight and the decay of a spike's own pulse.

    def takes(self, receptor: Receptor) -> bool:
        """Return whether the equations have what this receptor acts on."""
        if receptor.is_peak():
            return self.has_input()
        return not receptor.onto or receptor.onto in self.system.variables

    def has_input(self) -> bool:
        return INPUT in self.system.uses(self.system.lines())

    def lowered(self, receptors: Receptors = ()) -> tuple[Lowered, list[Any]]:
        """Return the program with these receptors, and the value of each of its parameters."""
        values, shapes = {**self.values, GAIN: self.gain}, []
        for number, receptor in enumerate(receptors):
            weight, decay = self.adaptation
            kick = -weight / decay * (decay == receptor.decay)
            adapts = receptor == Receptor(receptor.decay) and bool(np.any(kick))
            shapes.append(Shape.of(receptor, adapts))
            rates = zip(("fading", "feeding"), (-1 / t for t in receptor.lifetimes()), strict=False)
            own = {"reversal": receptor.reversal, "kick": kick, **dict(rates)}
            values |= {of_receptor(number, name): value for name, value in own.items()}
        result = lowered(self.system, tuple(shapes), self._whole_exponents())
        return result, [values[name] for name in result.parameters]

    def _whole_exponents(self) -> tuple[tuple[str, float], ...]:
        """Return the parameters in exponents that are whole numbers, and so can mean products."""
        lines = self.system.lines()
        names = {name for line in lines for name in names_in(line.tree, only_exponents=True)}
        given = ((name, self.values.get(name)) for name in sorted(names))
        return tuple(
            (name, value)
            for name, value in given
            if isinstance(value, float) and value.is_integer() and abs(value) <= HIGHEST_POWER
        )

    def evaluated(self, lines: Sequence[Line], variables: Mapping[str, Any]) -> list[Any]:
        """Return the values of these lines, without synaptic input. Missing variables are 0."""
        found = []
        for line in lines:
            own = lowered_line(self.system, line, self._whole_exponents())

            def leaf(term: Term, names: tuple[str, ...] = own.parameters) -> Any:
                if term[0] == "variable":
                    return variables.get(self.system.variables[term[1]], 0.0)
                return self.drive if term[0] == "drive" else self.values[names[term[1]]]

            found += evaluate(own.program.terms, own.program.rates, leaf)
        return found

    def start(self, v: Any = None) -> dict[str, Any]:
        """Return the variables at time 0. Without `v`, that has its own start value too."""
        lines = {line.name: line for line in self.system.start}
        own = [lines.pop("v")] if "v" in lines else []
        state = {"v": sum(self.evaluated(own, {}), 0.0) if v is None else v}
        values = self.evaluated(list(lines.values()), state)
        return (
            dict.fromkeys(self.system.variables, 0.0)
            | state
            | dict(zip(lines, values, strict=True))
        )

    def after_reset(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Return the variables just after a spike, given those just before it."""
        state = dict(variables)
        for line in self.system.reset or ():
            (state[line.name],) = self.evaluated([line], state)
        return state
