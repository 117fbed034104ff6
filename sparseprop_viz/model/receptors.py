"""From the `decay`, `rise` and `onto` that users give to a network's receptors and addresses."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..checks.values import check_length, freeze, is_many, refusal
from ..kernels.receptors import INPUT, MOST_RECEPTORS, Receptor, Receptors, address_of
from ..parameters.declarations import Custom, Quantity, Role

SHORTEST_DECAY, LONGEST_DECAY = 1e-9, 1e6

Action = tuple[Any, Any, Any]
"""How some pulses act: their decay, rise and onto. Each is one value, or one for each pulse."""


def _time_constant(label: str, doc: str, **params: Any) -> Quantity:
    return Quantity(
        0.0,
        unit="s",
        bounds=(0, LONGEST_DECAY),
        quiet=True,
        label=label,
        role=Role.OF_CURRENTS,
        doc=doc,
        **params,
    )


def decay_parameter(**params: Any) -> Quantity:
    doc = (
        "The synaptic time constant, for LIF neurons. A pulse delivers its weight as a current "
        "that decays exponentially, or at once if this is 0."
    )
    return _time_constant("Decay", doc, softbounds=(0, 0.02), **params)


def rise_parameter(**params: Any) -> Quantity:
    doc = (
        "The rise time of that current, which then has the shape exp(−t/decay) − exp(−t/rise). "
        "If it equals the decay, the shape is the alpha function t·exp(−t/decay)."
    )
    return _time_constant("Rise", doc, softbounds=(0, 0.005), **params)


def onto_parameter(each: bool = False) -> Custom:
    return Custom(
        None,
        _clean_ontos if each else _clean_onto,
        quiet=True,
        doc='With "I", a weight is the peak of the current, in the unit of the drive. Default: it '
        "is the current's charge, in the unit of voltage." + " One value, or a list." * each,
    )


def _clean_onto(name: str, value: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and value in ("", "v", INPUT)):
        error = ValueError if isinstance(value, str) else TypeError
        raise error(refusal(name, 'None, "I" for the input current, or "v"', value))
    return str(value) if value else None


def _clean_ontos(name: str, value: Any) -> Any:
    """Return one `onto`, or an array of them in which "" stands for None."""
    if not is_many(value):
        return _clean_onto(name, value)
    if getattr(value, "dtype", np.dtype(object)).kind != "U" or value.ndim != 1:
        value = np.array([_clean_onto(f"each of {name}", each) or "" for each in value], str)
    for each in value[~np.isin(value, ["", "v", INPUT])][:1]:
        _clean_onto(f"each of {name}", each)
    return freeze(np.array(value)) if value.flags.writeable else value


def action_of(part: Any) -> Action:
    """Return how the pulses of some synapses or of an input act."""
    onto = getattr(part, "onto", None)
    return part.decay, getattr(part, "rise", 0.0), "" if onto is None else onto


def check_action(part: Any, count: int = 1, of: str = "pulses") -> None:
    """Raise unless the part's `decay`, `rise` and `onto` fit together, for so many pulses."""
    action = decay, rise, onto = action_of(part)
    for name, value in zip(Receptor._fields, action, strict=True):
        check_length(name, value, count, of)
    if np.any((decay == 0) & (rise > 0)):
        raise ValueError("A rise needs a decay: it is the rise time of a current that then decays")
    if np.any((decay == 0) & (onto == INPUT)):
        raise ValueError('onto="I" needs a decay: a weight is then the peak of a decaying current')
    if np.any((decay > 0) & (onto == "v")):
        raise ValueError('onto="v" takes no decay: such a pulse moves the voltage at once')


def is_possible(receptor: Receptor) -> bool:
    """Return whether a user could have asked for this receptor."""
    are_times = all(SHORTEST_DECAY <= time <= LONGEST_DECAY for time in receptor.lifetimes())
    return are_times and (receptor.onto in ("", INPUT) if receptor.decay else not any(receptor))


def receptor_for(decay: Any, rise: Any, onto: Any) -> Receptor:
    """Return the receptor of one pulse."""
    return Receptor(float(decay), float(rise), "" if onto == "v" else str(onto))


def distinct_receptors(actions: Iterable[Action]) -> Receptors:
    """Return the distinct receptors of these pulses in order, or raise if there are too many."""
    found: set[Receptor] = set()
    for action in actions:
        if not any(isinstance(each, np.ndarray) for each in action):
            found.add(receptor_for(*action))
            continue
        columns = np.broadcast_arrays(*action)
        is_left = np.ones(len(columns[0]), bool)
        while is_left.any() and len(found) <= MOST_RECEPTORS:
            found.add(receptor := receptor_for(*(each[np.argmax(is_left)] for each in columns)))
            is_left &= ~_has(action, receptor)
    if len(found) > MOST_RECEPTORS:
        raise ValueError(
            f"A network may have at most {MOST_RECEPTORS} receptors, but this one has more. Each "
            "distinct set of decay, rise and onto is one, and so are instant pulses and adaptation."
        )
    for receptor in found:
        for name in ("decay", "rise"):
            if 0 < (time := getattr(receptor, name)) < SHORTEST_DECAY:
                raise ValueError(refusal(name, f"0 or at least {SHORTEST_DECAY:g}", time))
    return tuple(sorted(found))


def _has(action: Action, receptor: Receptor) -> Any:
    """Return which of the pulses have this receptor. A decay of 0 settles that alone."""
    decay, rise, onto = action
    is_alike = (rise == receptor.rise) & (onto == receptor.onto) if receptor.decay else True
    return np.logical_and(decay == receptor.decay, is_alike)


def receptor_numbers(action: Action, receptors: Receptors) -> Any:
    """Return the number of each pulse's receptor, or 0 where none of them fits."""
    numbers = (number * _has(action, receptor) for number, receptor in enumerate(receptors[1:], 1))
    return sum(numbers, 0)


def addressed(neurons: Any, action: Action, receptors: Receptors) -> Any:
    """Return the addresses of these pulses into these neurons."""
    if len(receptors) < 2:
        return neurons
    return address_of(neurons, receptor_numbers(action, receptors))


def arguments_for(receptors: Receptors, numbers: Any) -> dict[str, Any]:
    """Return the `decay`, `rise` and `onto` of pulses with the receptors of these numbers.

    Each is one value if all the receptors agree in it.
    """
    return {
        name: freeze(np.take(values, numbers)) if len(set(values)) > 1 else values[0]
        for name, values in zip(Receptor._fields, zip(*receptors, strict=True), strict=False)
    }
