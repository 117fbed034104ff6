"""The circuit that someone is building, the part in hand, and the steps that can be undone.

A workbench never changes. Each step returns another, so a refused step leaves no trace.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ...machine.caching import cached_property
from ..base import varied
from .circuit import BuiltCircuit, circuit_of
from .draft import Draft
from .links import packed, unpacked
from .loans import snapped
from .options import INPUTS, Option, options_of
from .starts import Start

_MOST_UNDONE = 50

State = tuple[BuiltCircuit, str]  # With the chosen part.


@dataclass(frozen=True)
class Workbench:
    """A circuit with its history. `part` is the key of the chosen part, or empty."""

    circuit: BuiltCircuit
    part: str = ""
    past: tuple[State, ...] = ()
    future: tuple[State, ...] = ()
    last_turned: str = ""  # A drag of one slider is undone as a whole.

    @staticmethod
    def opening(start: Start, link: str = "") -> "Workbench":
        """Return a workbench with the circuit in a link, or else with that of its start."""
        if link:
            return Workbench(circuit_of(*unpacked(link, start.name), link))
        net = Draft(start.network).network()
        return Workbench(circuit_of(net, start, packed(net, start) if start.texts else ""))

    @cached_property
    def options(self) -> dict[str, Option]:
        """The options of the chosen part, for their settings. `setting` carries them out."""
        return options_of(self._draft(), self.part) if self.part else {}

    def choosing(self, part: str) -> "Workbench":
        """Return it with this part in hand, or with none if there is no such part."""
        chosen = replace(self, part=part, last_turned="")
        return chosen if chosen.options or not part else replace(self, part="")

    def starting(self, start: Start) -> "Workbench":
        """Return it with another circuit. That too can be undone."""
        return self._after(Workbench.opening(start).circuit, "")

    def setting(self, name: str, value: Any) -> "Workbench":
        """Return it after a change of a knob, or of an option of the chosen part."""
        if name in self.circuit.knobs:
            return self._after(varied(self.circuit, {name: value}), self.part, name)
        if name not in self.options or value == self.options[name].setting.default:
            return self  # Also for a control of an earlier circuit, which was still in view.
        write = lambda draft: options_of(draft, self.part)[name].write(value) or self.part  # noqa: E731
        return self._edited(write, name if name == "size" else "")

    def letting_go(self) -> "Workbench":
        """Return it after a drag has ended, so that the next value is a step of its own."""
        return replace(self, last_turned="")

    def adding_group(self, model: str) -> "Workbench":
        return self._edited(lambda draft: f"group {draft.add_group(model)}")

    def adding_input(self) -> "Workbench":
        """Return it with a current into the chosen group, or else into the newest."""

        def add(draft: Draft) -> str:
            if not (cells := draft.cells()):
                raise ValueError("An input needs neurons to go to. Add a group first")
            to = self._group() if self._group() in cells else cells[-1]
            draft.inputs.append(INPUTS["Current"][1](draft.units(to), to))
            return f"input {len(draft.inputs) - 1}"

        return self._edited(add)

    def adding_projection(self, pre: str = "", post: str = "") -> "Workbench":
        """Return it with one more projection.

        By default that goes from the chosen group, or else the newest, to the nearest group of
        neurons that it does not reach yet.
        """

        def add(draft: Draft) -> str:
            if not draft.sizes:
                raise ValueError("A projection needs a group to come from. Add one first")
            sender = pre or self._group() or list(draft.sizes)[-1]
            reached = {each.post for each in draft.projections if each.pre == sender}
            targets = draft.cells()[::-1] or [sender]
            nearest = min(targets, key=lambda name: (name in reached, name == sender))
            draft.add_projection(sender, post or nearest)
            return f"projection {len(draft.projections) - 1}"

        return self._edited(add)

    def removing(self, part: str) -> "Workbench":
        def remove(draft: Draft) -> str:
            kind, _, name = part.partition(" ")
            if kind == "group":
                draft.remove_group(name)
            else:
                del (draft.inputs if kind == "input" else draft.projections)[int(name)]
            return ""

        return self._edited(remove) if self.choosing(part).part else self

    def undone(self) -> "Workbench":
        if not self.past:
            return self
        return Workbench(*self.past[-1], self.past[:-1], (*self.future, (self.circuit, self.part)))

    def redone(self) -> "Workbench":
        if not self.future:
            return self
        return Workbench(
            *self.future[-1], (*self.past, (self.circuit, self.part)), self.future[:-1]
        )

    def _group(self) -> str:
        """Return the name of the chosen group, or an empty text."""
        return self.part.removeprefix("group ") if self.part.startswith("group ") else ""

    def _draft(self) -> Draft:
        return Draft(None if self.circuit.is_empty() else self.circuit.network())

    def _edited(self, edit: Callable[[Draft], str], turned: str = "") -> "Workbench":
        """Return it after an edit of the structure, which returns the part to choose."""
        part, start = edit(draft := self._draft()), self.circuit.start
        net = draft.network()
        link = packed(net, start)
        net = net and snapped(net, start.network)[0]
        return self._after(circuit_of(net, start, link), part, turned)

    def _after(self, circuit: BuiltCircuit, part: str, turned: str = "") -> "Workbench":
        is_same_drag = turned and turned == self.last_turned
        past = self.past if is_same_drag else (*self.past, (self.circuit, self.part))
        return Workbench(circuit, part, past[-_MOST_UNDONE:], (), turned)
