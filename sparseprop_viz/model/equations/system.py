"""A neuron's equations, threshold, reset and start, checked for what they mean together."""

import difflib
import graphlib
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from ...kernels.receptors import INPUT
from .syntax import FUNCTIONS, Line, Place, equation_lines, expression, names_in, reset_lines

MOST_VARIABLES, MOST_SHORTHANDS, MOST_ASSIGNMENTS = 32, 200, 32
MILLISECOND = "ms"
BUILT_IN = {
    INPUT: "the input",
    MILLISECOND: "a millisecond",
    **dict.fromkeys(FUNCTIONS, "a function"),
}

_UNITS = ("mV", "volt", "pA", "nA", "amp", "nS", "mS", "pF", "uF", "Mohm", "ohm", "Hz", "second")
HINTS = {
    "t": 'For the time, add the line "dt/dt = 1".',
    "pi": "Give it as a parameter.",
    "e": "Write exp(x) for an exponential.",
    "drive": "The drive is part of the input I.",
    "xi": "Noise is part of the input I: give the network a WhiteNoise or an OUNoise.",
    **dict.fromkeys(_UNITS, "Leave units out. Time is in seconds, and ms stands for 0.001."),
}

Given = str | bool
"""The text of a threshold, a reset or a start value. Or else whether it is given as a number,
which is then a parameter, so that a change to it needs no new code."""


class System(NamedTuple):
    """The parsed text of a neuron model."""

    rates: tuple[Line, ...]  # That of v comes first.
    shorthands: tuple[Line, ...]  # Each uses only earlier ones.
    threshold: Line | None
    reset: tuple[Line, ...] | None
    start: tuple[Line, ...]

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(line.name for line in self.rates)

    def lines(self) -> list[Line]:
        rules = [*([self.threshold] if self.threshold else []), *(self.reset or ()), *self.start]
        return [*self.rates, *self.shorthands, *rules]

    def uses(self, lines: Iterable[Line]) -> set[str]:
        """Return the names that these lines depend on, directly or through shorthands."""
        names = {name for line in lines for name in names_in(line.tree)}
        for line in reversed(self.shorthands):
            if line.name in names:
                names.update(names_in(line.tree))
        return names


def as_parameter(argument: str) -> str:
    """Return the name by which a system knows a number that was given in place of a text."""
    return f"<{argument}>"


@lru_cache(maxsize=64)
def system_of(
    equations: str,
    threshold: Given,
    reset: Given,
    start: tuple[tuple[str, Given], ...],
    parameters: tuple[str, ...],
) -> System:
    """Return the system of these texts, or raise a ValueError that names the line and the cause."""
    rates, shorthands = _definitions(equations, parameters)
    if isinstance(reset, str):
        assignments: tuple[Line, ...] | None = tuple(reset_lines(reset)) or None
    else:
        assignments = (_line("reset", reset)._replace(name="v"),) if reset else None
    system = System(
        rates=(rates.pop("v"), *rates.values()),
        shorthands=_in_order(shorthands),
        threshold=None if threshold is False else _line("threshold", threshold),
        reset=assignments,
        start=tuple(_line(f"start[{name!r}]", given)._replace(name=name) for name, given in start),
    )
    _check_names(system, parameters)
    _check_rules(system)
    return system


def _line(argument: str, given: Given) -> Line:
    if isinstance(given, str):
        return expression(argument, given)
    return Line(argument, ("name", as_parameter(argument)), Place(argument, 0, "a number"))


def _definitions(text: str, parameters: Collection[str]) -> tuple[dict[str, Line], dict[str, Line]]:
    """Return the rates and the shorthands by name."""
    rates: dict[str, Line] = {}
    shorthands: dict[str, Line] = {}
    for is_rate, line in equation_lines(text):
        name, place = line.name, line.place
        if name in BUILT_IN:
            place.refuse(f"{name} is {BUILT_IN[name]}, so this needs another name.")
        if name in parameters:
            place.refuse(f"{name} is also given as a parameter.")
        if earlier := rates.get(name) or shorthands.get(name):
            place.refuse(f"{name} is already defined in line {earlier.place.line}.")
        (rates if is_rate else shorthands)[name] = line
        if len(rates) > MOST_VARIABLES or len(shorthands) > MOST_SHORTHANDS:
            place.refuse(
                f"a neuron may have at most {MOST_VARIABLES} variables and {MOST_SHORTHANDS} "
                "shorthands."
            )
    if "v" not in rates:
        similar = [name for name in rates if name.lower().replace("_", "") in ("v", "vm")]
        hint = f" Write v in place of {similar[0]}." if similar else ""
        raise ValueError(f'equations must have a line "dv/dt = ..." for the voltage v.{hint}')
    return rates, shorthands


def _in_order(shorthands: dict[str, Line]) -> tuple[Line, ...]:
    uses = {
        name: [used for used in names_in(line.tree) if used in shorthands]
        for name, line in shorthands.items()
    }
    try:
        return tuple(shorthands[name] for name in graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
    shorthands[circle[0]].place.refuse(f"the shorthands are circular: {' needs '.join(circle)}.")


def _check_names(system: System, parameters: Collection[str]) -> None:
    known = [*system.variables, *(line.name for line in system.shorthands), *parameters]
    known += [INPUT, MILLISECOND]
    for line in sorted(system.lines(), key=lambda line: line.place[:2]):
        for name in names_in(line.tree):
            if name not in known and not name.startswith("<"):
                line.place.refuse(f"{name} is unknown. {_hint(name, known)}")


def _hint(name: str, known: list[str]) -> str:
    alike = {each.lower().replace("_", ""): each for each in known}
    likely = difflib.get_close_matches(name.lower().replace("_", ""), alike, n=1, cutoff=0.66)
    if name in HINTS or not likely:
        return HINTS.get(name, "Define it in a line, or give it a value in parameters.")
    return f"Did you mean {alike[likely[0]]}? If not, give it a value in parameters."


def _check_rules(system: System) -> None:
    """Check that the reset and the start assign to variables, and that the start needs only v."""
    variables = system.variables
    if len(system.reset or ()) > MOST_ASSIGNMENTS:
        raise ValueError(f"reset may have at most {MOST_ASSIGNMENTS} assignments")
    for line in (*(system.reset or ()), *system.start):
        if line.name not in variables:
            line.place.refuse(f"{line.name} is no variable. There are {', '.join(variables)}.")
    for line in system.start:
        allowed = "parameters" if line.name == "v" else "v and parameters"
        for name in sorted(system.uses([line]) & {*variables[line.name != "v" :], INPUT}):
            line.place.refuse(f"it may use {allowed}, but not {name}.")
