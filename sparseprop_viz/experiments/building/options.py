"""The controls of a part that change what kind of thing it is. Its numbers have knobs instead."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import param

from ...checks.values import MOST_NEURONS, numbers
from ...model.inputs.currents import Current, OUNoise, WhiteNoise
from ...model.inputs.poisson import Poisson
from ...model.inputs.pulses import Pulses
from ...model.inputs.signals import Steps
from ...model.neurons.equations import Equations
from ...model.neurons.sources import PoissonSource, SpikeSource
from ...model.synapses.base import graph_of
from ...model.synapses.circuit import Circuit, Projection
from ...model.synapses.pairs import posts_of
from ...model.synapses.plasticity import TsodyksMarkram
from ...naming.names import shortened
from ...parameters.component import replaced
from ...parameters.declarations import Choice, Count, Custom, named
from ..one_neuron.typed_models import cell_from_text, text_of_cell
from ..setting_text import LongText
from . import synapses as kinds
from .draft import Draft, target_argument, targets_of
from .units import MODELS, Units, rounded, title_of_model

EQUATIONS = "equations"
INPUTS: dict[str, tuple[type, Callable[[Units, Any], Any]]] = {
    "Current": (Current, lambda u, to: Current(value=rounded(u.current / 2), to=to)),
    "White noise": (
        WhiteNoise,
        lambda u, to: WhiteNoise(sigma=rounded(u.current / 3), interval=0.001, to=to),
    ),
    "Coloured noise": (
        OUNoise,
        lambda u, to: OUNoise(sigma=rounded(u.current / 3), tau=0.01, interval=0.001, to=to),
    ),
    "Poisson pulses": (Poisson, lambda u, to: Poisson(rate=500, weight=u.voltage / 20, to=to)),
    "Timed pulses": (Pulses, lambda u, to: Pulses(times=[0.3], neurons=to, weights=u.voltage)),
}
"""The class of each kind of input, and a function that makes one for some units and targets."""

_RULES = {
    "By probability": "p",
    "Fixed senders": "in_degree",
    "Fixed targets": "out_degree",
    "Fixed total": "total",
    "One to one": "one_to_one",
}
_SHORT_TERM: dict[str, Callable[[], Any]] = {
    "None": lambda: None,
    "Depressing": lambda: TsodyksMarkram(U=0.5, tau_rec=0.4),
    "Facilitating": lambda: TsodyksMarkram(U=0.1, tau_rec=0.05, tau_fac=0.5),
}
_ALL, _MOST_TIMES = "All groups", 20
_SIGNS = {"Excites": 1, "Inhibits": -1}


class Option(NamedTuple):
    """A control whose default is the present value, and a function that makes a change.

    `write` edits the draft that the option was made for. It may return the part's new key.
    """

    setting: Any
    write: Callable[[Any], str | None]
    leads: bool = False  # Whether it comes before the part's strengths.


Options = Iterator[tuple[str, Option]]


def options_of(draft: Draft, part: str) -> dict[str, Option]:
    """Return the options of a part by name. A part that does not exist has none."""
    kind, _, name = part.partition(" ")
    listed = {"projection": draft.projections, "input": draft.inputs}.get(kind, [])
    found: Iterable[tuple[str, Option]] = ()
    if kind == "group" and name in draft.sizes:
        found = _of_group(draft, name)
    elif name in map(str, range(len(listed))):
        slot = _Slot(listed, int(name))
        found = _of_projection(draft, slot) if kind == "projection" else _of_input(draft, slot)
    options = dict(found)
    named(**{key: each.setting for key, each in options.items()})
    return options


class _Slot(NamedTuple):
    """The place of a projection, an input or a model within a draft."""

    within: Any
    key: Any

    @property
    def item(self) -> Any:
        return self.within[self.key]

    def put(self, item: Any) -> None:
        self.within[self.key] = item

    def change(self, **values: Any) -> None:
        self.put(replaced(self.item, **values))


def _menu(label: str, present: str, entries: Iterable[str], doc: str) -> Choice:
    """Return a menu that also holds the present value, even if that cannot be chosen anew."""
    objects = {each: each for each in [*entries, present]}
    return Choice(present, objects=objects, label=label, doc=doc)


def _of_group(draft: Draft, name: str) -> Options:
    slot = _Slot(draft.models, name)

    def rename(new: str) -> str:
        draft.rename(name, new)
        return f"group {' '.join(new.split())}"

    def retype(text: str) -> None:
        old = {k: getattr(slot.item, k) for k in ("drive", "refractory", *slot.item.parameters)}
        slot.put(cell_from_text(text or text_of_cell(MODELS[title][1]()), old))

    title, doc = title_of_model(slot.item), "The model of this group's neurons."
    model = _menu("Model", title, MODELS, f"{doc} Their weights and inputs follow its units.")
    yield "model", Option(model, lambda new: draft.set_model(name, new), leads=True)
    yield (
        "group_name",
        Option(param.String(name, label="Name", doc="The group's name."), rename, True),
    )
    doc = "The number of neurons in this group."
    size = Count(
        draft.sizes[name], bounds=(1, MOST_NEURONS), softbounds=(1, 10**4), label="Size", doc=doc
    )
    yield "size", Option(size, lambda new: draft.resize(name, new), leads=True)
    if isinstance(slot.item, Equations) and MODELS[title][0] is Equations:
        text = LongText(text_of_cell(slot.item), label=f"Equations of {name}", doc="Its model.")
        yield EQUATIONS, Option(text, retype)
    if isinstance(slot.item, PoissonSource):
        yield from _of_course(slot, "rate")
    if (
        isinstance(slot.item, SpikeSource)
        and slot.item.neurons is None
        and slot.item.spikes is None
    ):
        yield from _of_times(slot.item.times, lambda times: slot.change(times=times))


def _of_projection(draft: Draft, slot: _Slot) -> Options:
    own: Projection = slot.item
    units, weight = draft.units(own.post), kinds.weight_name(own)

    def set_rule(rule: str) -> None:
        alone = Circuit(groups=draft.sizes, projections=[own])
        targets = sum(draft.sizes[post] for post in posts_of(own))
        sources, each = graph_of(alone).count() / targets, round(targets / len(posts_of(own)))
        slot.put(kinds.by_rule(own, rule, sources, draft.sizes[own.pre], each))

    sender = _menu("From", own.pre, draft.sizes, "The group that sends the pulses.")
    yield "pre", Option(sender, lambda new: slot.change(pre=new), leads=True)
    yield "post", _target(draft, slot, draft.sizes)
    yield from _of_action(slot, units)
    rule = kinds.rule_of(own)
    rules = _RULES | ({} if rule in _RULES.values() else {"As listed": rule})
    menu = Choice(rule, objects=rules, label="Joined", doc="How the synapses are drawn.")
    yield "rule", Option(menu, set_rule)
    for name in ["weight"] * (weight == "weight") + ["delay"]:
        if not np.ndim(value := getattr(own, name)):
            mean = kinds.mean_of(value) or {"delay": 0.001, "weight": 0.0}[name]
            doc = f"Whether each synapse draws its {name} from a distribution."
            menu = _menu(f"{name.capitalize()}s", kinds.spread_of(value), kinds.SPREADS, doc)
            write = lambda new, k=name, m=mean: slot.change(**{k: kinds.spread_out(m, new)})  # noqa: E731
            yield f"{name}s", Option(menu, write)
    rule_in_use = own.short_term and ("Facilitating" if own.short_term.tau_fac else "Depressing")
    doc = "Short-term plasticity: whether pulses in a train grow weaker or stronger."
    menu = _menu("Short-term", rule_in_use or "None", _SHORT_TERM, doc)
    yield "short_term", Option(menu, lambda new: slot.change(short_term=_SHORT_TERM[new]()))
    doc = "Whether the weights change for good, by the timing of spikes."
    menu = _menu("Learning", "STDP" if own.plasticity else "None", ["None", "STDP"], doc)
    rules_of_learning = {"None": lambda: None, "STDP": lambda: kinds.learning_rule(own, units)}
    yield "learning", Option(menu, lambda new: slot.change(plasticity=rules_of_learning[new]()))


def _of_input(draft: Draft, slot: _Slot) -> Options:
    own, units = slot.item, draft.units(targets_of(slot.item))

    def set_kind(title: str) -> None:
        choice = targets_of(own)
        is_listed = not isinstance(choice, str) and INPUTS[title][0] is Pulses
        choice = draft.groups_in(choice)[0] if is_listed else choice
        slot.put(
            INPUTS[title][1](units, np.unique(choice) if isinstance(choice, np.ndarray) else choice)
        )

    title = next(title for title, (cls, _) in INPUTS.items() if isinstance(own, cls))
    yield "kind", Option(_menu("Kind", title, INPUTS, "The kind of input."), set_kind, leads=True)
    yield "to", _target(draft, slot, [*draft.cells(), *[_ALL] * (not isinstance(own, Pulses))])
    if isinstance(own, Current | Poisson):
        yield from _of_course(slot, "value" if isinstance(own, Current) else "rate")
    if isinstance(own, Poisson):
        yield from _of_action(slot, units)
    if isinstance(own, Pulses) and isinstance(own.neurons, str) and not np.ndim(own.weights):
        yield from _of_times(own.times, lambda times: slot.change(times=times))


def _target(draft: Draft, slot: _Slot, entries: Iterable[str]) -> Option:
    """Return the menu that says where a projection or an input goes."""
    choice = targets_of(slot.item)
    names = shortened(", ".join(draft.groups_in(choice)), 30)
    present = (
        _ALL if choice is None else names if isinstance(choice, str | tuple) else f"Some of {names}"
    )

    def write(new: str) -> None:
        to = None if new == _ALL and new not in draft.sizes else new
        moved = replaced(slot.item, **{target_argument(slot.item): to})
        slot.put(kinds.in_units(moved, draft.units(choice), draft.units(to)))

    return Option(_menu("To", present, entries, "The group that receives it."), write, leads=True)


def _of_action(slot: _Slot, units: Units) -> Options:
    """Yield the options that say how pulses act."""
    own, doc = slot.item, "Whether a pulse brings its target closer to a spike, or holds it back."
    if (action := kinds.action_of(own)) in kinds.ACTIONS:
        menu = _menu(
            "Effect", "Excites" if kinds.sign_of(own, units) > 0 else "Inhibits", _SIGNS, doc
        )
        write = lambda new: slot.put(kinds.acting(own, units, units, sign=_SIGNS[new]))  # noqa: E731
        yield "effect", Option(menu, write, leads=True)
    doc = "What a pulse does. The weight is converted, so that its effect stays about the same."
    menu = _menu("Synapse", action, kinds.ACTIONS, doc)
    yield "synapse", Option(menu, lambda new: slot.put(kinds.acting(own, units, units, new)), True)


def _of_course(slot: _Slot, name: str) -> Options:
    """Yield the options that say how a current or a rate varies in time."""
    value = getattr(slot.item, name)

    def set_times(times: Any) -> None:
        values = np.resize([kinds.mean_of(value), 0], len(times))
        values = value.values if len(times) == len(value.times) else values
        slot.change(**{name: Steps(times=times, values=values)})

    menu = _menu("Over time", kinds.course_of(value), kinds.COURSES, "How it varies in time.")
    write = lambda new: slot.change(**{name: kinds.over_time(kinds.mean_of(value), new)})  # noqa: E731
    yield "course", Option(menu, write, leads=True)
    if isinstance(value, Steps):
        yield from _of_times(
            value.times, set_times, "It turns on at the first, and off at the next."
        )


def _of_times(times: Any, write: Callable[[Any], None], more: str = "") -> Options:
    if len(times) <= _MOST_TIMES:
        doc = f"The times since the start of the run, separated by commas. {more}".strip()
        setting = Custom(tuple(times.tolist()), _clean_times, label="Times (s)", doc=doc)
        yield "times", Option(setting, write, leads=True)


def _clean_times(name: str, value: Any) -> tuple[float, ...]:
    if len(value) > _MOST_TIMES:
        raise ValueError(f"This page takes at most {_MOST_TIMES} times. For more, use Python")
    return tuple(sorted(numbers(name, value, 0, 1e6, "s").tolist()))
