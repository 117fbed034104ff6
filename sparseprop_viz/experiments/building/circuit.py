"""A built circuit as an experiment: its knobs, its link and its code."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from ...network import Network
from ..base import Experiment
from ..from_network import NetworkExperiment, NetworkTraits
from ..knobs import Knob, Lens, knobs_of
from ..python_code import call_for, imports_for, literal
from ..traits import traits_of
from .loans import snapped
from .starts import Start

_MOST_SLIDERS = 10  # Of the class in its code.


class BuiltCircuit(NetworkExperiment):
    """A circuit whose structure is fixed. Each edit of that structure makes another such class."""

    start: ClassVar[Start]
    link: ClassVar[str]  # Holds the original. It is empty if the start's name says it all.

    def network(self) -> Network:
        return snapped(super().network(), self.start.network)[0]

    def is_empty(self) -> bool:
        """Return whether it has no group, and so no network."""
        return self.original is None


def circuit_of(net: Network | None, start: Start, link: str) -> BuiltCircuit:
    """Return an experiment with a knob for each number of a network."""
    knobs = knobs_of(net) if net else {}
    attributes: dict[str, Any] = {name: knob.setting for name, knob in knobs.items()}
    attributes |= {"original": net, "knobs": knobs, "file": "", "start": start, "link": link}
    attributes["live_settings"] = (start.experiment or Experiment).live_settings or _USUAL_VIEW
    return type(BuiltCircuit.__name__, (BuiltCircuit,), attributes)()


_USUAL_VIEW = {"pace": 0.5, "window": 1.0}


@traits_of.register(BuiltCircuit)
class _BuiltTraits(NetworkTraits):
    """A built circuit starts at time 0, and its code is a class with sliders for its strengths."""

    def starting_network(self) -> None:
        return None

    def script(self, view: Mapping[str, float], run: Sequence[str]) -> str:
        circuit: BuiltCircuit = self.experiment
        if circuit.is_empty():
            return "# The circuit has no group yet.\n"
        net, loans = snapped(NetworkExperiment.network(circuit), origin := circuit.start.network)
        strengths = [
            k for k, knob in circuit.knobs.items() if not knob.rank and type(knob.lens) is Lens
        ]
        sliders = {name: circuit.knobs[name] for name in strengths[:_MOST_SLIDERS]}
        spelled = {path: loan.code(origin) for path, loan in loans.items()} if origin else {}
        body = [f"origin = {circuit.start.code()}  # For its long lists."] if loans else []
        spelled |= {knob.path: f"self.{name}" for name, knob in sliders.items()}
        lines = [
            "class MyCircuit(sp.Experiment):",
            '    """A circuit that was built by hand. This sentence is its page\'s headline."""',
            "",
            f"    live_settings = {literal(dict(view))}",
            "",
            *(_slider(name, knob, getattr(circuit, name)) for name, knob in sliders.items()),
            *[""] * bool(sliders),
            "    def network(self):",
            *(f"        {line}" for line in [*body, f"return {call_for(net, spelled, depth=2)}"]),
            "",
            "",
            "net = MyCircuit().network()",
            "",
            'if __name__ == "__main__":',
            textwrap.indent("\n".join(run), "    "),
            "",
        ]
        code = "\n".join(lines)
        return f"{imports_for(code)}\n\n{code}"


def _slider(name: str, knob: Knob, value: float) -> str:
    """Return the declaration of a knob as a parameter of an experiment."""
    (low, high), label = knob.setting.softbounds, knob.setting.label
    limits = min(float(f"{low:.4g}"), value), max(float(f"{high:.4g}"), value)
    label += f" ({knob.setting.unit})" * bool(knob.setting.unit)
    return f"    {name} = param.Number({value!r}, softbounds={limits}, label={literal(label)})"
