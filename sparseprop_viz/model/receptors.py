"""From the `decay`, `rise`, `onto` and `reversal` that users give to receptors and addresses."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..checks.values import LARGEST_VOLTAGE, FrozenArray, check_length, freeze, is_many, refusal
from ..kernels.receptors import INPUT, MOST_RECEPTORS, NO_REVERSAL, Receptor, Receptors, address_of
from ..parameters.declarations import Custom, Quantity, Role

SHORTEST_DECAY, LONGEST_DECAY = 1e-9, 1e6

Action = tuple[Any, Any, Any, Any]
"""How some pulses act: their decay, rise, onto and reversal, which is not finite if there is none.
Each is one value, or one for each pulse."""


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
        "The synaptic time constant. A pulse delivers its weight as a current "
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
        doc='With "I", a weight is the peak of the current, in the unit of the drive. With the '
        "name of a variable of the target's equations, it is added to that. Default: it is the "
        "current's charge, in the unit of voltage." + " One value, or a list." * each,
    )


class _Reversal(Quantity):
    """A reversal potential, or None. In an array, NaN stands for None."""

    __slots__ = ()

    def clean(self, value: Any) -> Any:
        if not (self.each and is_many(value)):
            return super().clean(value)
        if isinstance(value, FrozenArray) and not value.flags.writeable and value.dtype == float:
            super().clean(value[~np.isnan(value)])
            return value
        given = np.array(value, object)
        is_none = np.equal(given, None) | (given != given)  # type: ignore[call-overload]
        numbers = super().clean(np.where(is_none, 0.0, given).tolist() if is_none.any() else value)
        return freeze(np.where(is_none, np.nan, numbers))


def reversal_parameter(**params: Any) -> Quantity:
    return _Reversal(
        optional=True,
        quiet=True,
        label="Reversal potential",
        role=Role.LEVEL,
        doc="With a reversal potential E, a weight is the peak of a conductance g that decays, "
        "and adds g·(E − v) to the input. The weight must not be negative, and needs a decay.",
        **params,
    )


def _clean_onto(name: str, value: Any) -> str | None:
    if value is not None and not (isinstance(value, str) and (value.isidentifier() or not value)):
        error = ValueError if isinstance(value, str) else TypeError
        raise error(refusal(name, 'None, "I" for the input, or the name of a variable', value))
    return str(value) if value else None


def _clean_ontos(name: str, value: Any) -> Any:
    """Return one `onto`, or an array of them in which "" stands for None."""
    if not is_many(value):
        return _clean_onto(name, value)
    if getattr(value, "dtype", np.dtype(object)).kind != "U" or value.ndim != 1:
        value = np.array([_clean_onto(f"each of {name}", each) or "" for each in value], str)
    for each in np.unique(value[~np.isin(value, ["", "v", INPUT])]):
        _clean_onto(f"each of {name}", each)
    return freeze(np.array(value)) if value.flags.writeable else value


def decaying(decay: Any) -> Action:
    """Return the action of pulses that have a decay and nothing else."""
    return decay, 0.0, "", NO_REVERSAL


def action_of(part: Any) -> Action:
    """Return how the pulses of some synapses or of an input act."""
    onto, reversal = getattr(part, "onto", None), getattr(part, "reversal", None)
    reversal = NO_REVERSAL if reversal is None else reversal
    return part.decay, getattr(part, "rise", 0.0), "" if onto is None else onto, reversal


def _is_given(reversal: Any) -> Any:
    return np.isfinite(reversal)


def check_action(part: Any, weights: Any, count: int = 1, of: str = "pulses") -> None:
    """Raise unless the part's `decay`, `rise`, `onto` and `reversal` fit so many pulses."""
    action = decay, rise, onto, reversal = action_of(part)
    for name, value in zip(Receptor._fields, action, strict=True):
        check_length(name, value, count, of)
    if np.any((decay == 0) & (rise > 0)):
        raise ValueError("A rise needs a decay: it is the rise time of a current that then decays")
    if np.any((decay == 0) & (onto == INPUT)):
        raise ValueError('onto="I" needs a decay: a weight is then the peak of a decaying current')
    if np.any(is_wrong := (decay > 0) & (onto != "") & (onto != INPUT)):
        name = np.broadcast_to(onto, np.shape(is_wrong)).flat[np.argmax(is_wrong)]
        raise ValueError(f'onto="{name}" takes no decay: such a pulse moves that variable at once')
    if np.any((decay == 0) & (is_conductance := _is_given(reversal))):
        raise ValueError("A reversal needs a decay: a weight is then the peak of a conductance")
    if np.any(is_conductance):
        if np.size(weights) != np.size(is_conductance) > 1:
            weights = np.min(weights, initial=0)
        if np.any(is_conductance & (weights < 0)):
            raise ValueError(
                "With a reversal, a weight is a conductance, which cannot be negative. To inhibit, "
                "give a positive weight, and a reversal below the threshold."
            )


def is_possible(receptor: Receptor) -> bool:
    """Return whether a user could have asked for this receptor."""
    decay, rise, onto, reversal = receptor
    if not decay:
        return not (rise or receptor.is_peak() or onto == "v") and (not onto or onto.isidentifier())
    are_times = all(SHORTEST_DECAY <= time <= LONGEST_DECAY for time in receptor.lifetimes())
    if receptor.is_conductance():
        return are_times and not onto and abs(reversal) <= LARGEST_VOLTAGE
    return are_times and onto in ("", INPUT)


def receptor_for(decay: Any, rise: Any, onto: Any, reversal: Any) -> Receptor:
    """Return the receptor of one pulse."""
    if _is_given(reversal):
        return Receptor(float(decay), float(rise), "", float(reversal))
    return Receptor(float(decay), float(rise), "" if onto == "v" else str(onto))


def distinct_receptors(actions: Iterable[Action]) -> Receptors:
    """Return the distinct receptors of these pulses in order, or raise if there are too many."""
    found: set[Receptor] = set()
    for action in actions:
        if not any(isinstance(each, np.ndarray) for each in action):
            found.add(receptor_for(*action))
            continue
        if any(np.size(each) == 0 for each in action):
            continue
        columns = np.broadcast_arrays(*action)
        is_left = np.ones(len(columns[0]), bool)
        while is_left.any() and len(found) <= MOST_RECEPTORS:
            found.add(receptor := receptor_for(*(each[np.argmax(is_left)] for each in columns)))
            is_left &= ~has_receptor(action, receptor)
    if len(found) > MOST_RECEPTORS:
        raise ValueError(
            f"A network may have at most {MOST_RECEPTORS} receptors, but this one has more. Each "
            "distinct set of decay, rise, onto and reversal is one, and so are instant pulses and "
            "adaptation."
        )
    for receptor in found:
        for name in ("decay", "rise"):
            if 0 < (time := getattr(receptor, name)) < SHORTEST_DECAY:
                raise ValueError(refusal(name, f"0 or at least {SHORTEST_DECAY:g}", time))
    return tuple(sorted(found))


def has_receptor(action: Action, receptor: Receptor) -> Any:
    """Return which of the pulses have this receptor."""
    decay, rise, onto, reversal = action
    if receptor.is_conductance():
        is_alike = reversal == receptor.reversal
    else:
        is_onto = (onto == receptor.onto) | (onto == (receptor.onto or "v"))
        is_alike = is_onto & ~_is_given(reversal)
    return np.logical_and((decay == receptor.decay) & (rise == receptor.rise), is_alike)


def receptor_numbers(action: Action, receptors: Receptors) -> Any:
    """Return the number of each pulse's receptor, or 0 where none of them fits."""
    numbers = (
        number * has_receptor(action, receptor) for number, receptor in enumerate(receptors[1:], 1)
    )
    return sum(numbers, 0)


def addressed(neurons: Any, action: Action, receptors: Receptors) -> Any:
    """Return the addresses of these pulses into these neurons."""
    if len(receptors) < 2:
        return neurons
    return address_of(neurons, receptor_numbers(action, receptors))


def arguments_for(receptors: Receptors, numbers: Any) -> dict[str, Any]:
    """Return the arguments that give pulses the receptors of these numbers.

    Each is one value if all the receptors agree in it.
    """
    found = {
        name: freeze(np.take(values, numbers)) if len(set(values)) > 1 else values[0]
        for name, values in zip(Receptor._fields, zip(*receptors, strict=True), strict=False)
    }
    if np.ndim(reversal := found["reversal"]):
        return found | {"reversal": freeze(np.where(_is_given(reversal), reversal, np.nan))}
    return found | {"reversal": reversal if _is_given(reversal) else None}
