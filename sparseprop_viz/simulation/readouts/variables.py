"""The variables of a running network's neurons, to read and to set."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any, NoReturn

import numpy as np

from ...arrays import Floats
from ...checks.values import freeze, refusal
from ...kernels.neurons import in_python
from ...kernels.series import LARGEST_VARIABLE
from ..recipe import Recipe
from ..run import Run
from ..states import offset_at, with_voltages


class Variables(MutableMapping[str, Floats]):
    """What `Network.variables` returns. `clean` checks the form of a value that is assigned."""

    def __init__(self, run: Run, net: Any, clean: Callable[[str, Any], Any]) -> None:
        self._run, self._net, self._clean = run, net, clean

    def _names(self) -> tuple[str, ...]:
        with self._run.lock:
            neurons = self._run.following(Recipe.of(self._net)).state.neurons
            return "v", *in_python(neurons).variable_names()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names())

    def __len__(self) -> int:
        return len(self._names())

    def __getitem__(self, name: str) -> Floats:
        with self._run.lock:
            if name == "v":
                return freeze(self._net.voltages)
            if name not in self._names():
                raise KeyError(f"{name!r} is no variable. There are {', '.join(self._names())}.")
            simulation = self._run.following(Recipe.of(self._net))
            offset = offset_at(simulation.state, simulation.time)
            return freeze(in_python(simulation.state.neurons).variables_at(offset)[name])

    def __setitem__(self, name: str, value: Any) -> None:
        if name == "v":
            self._net.voltages = value
            return
        with self._run.lock:
            recipe, present, label = Recipe.of(self._net), self[name], f"variables[{name!r}]"
            if (given := self._clean(label, value)) is None:
                raise TypeError(refusal(label, "a number, or one by group or neuron", value))
            groups = recipe.roster.groups.items()
            lacking = tuple(group for group, own in groups if np.isnan(present[own.start]))
            values = np.zeros(recipe.n) + recipe.roster._replace(sources=lacking).each(label, given)
            for wrong in values[~np.isnan(present) & ~(np.abs(values) < LARGEST_VARIABLE)][:1]:
                raise ValueError(refusal(label, "a finite number", wrong))
            simulation = self._run.following(recipe)
            state = with_voltages(recipe, simulation.state, simulation.time, None, {name: values})
            simulation.go_on_with(state, recipe.kind)
            simulation.has_run = True  # So a later change keeps them.

    def __delitem__(self, name: str) -> NoReturn:
        raise TypeError("A variable cannot be removed")

    def __repr__(self) -> str:
        return repr(dict(self))
