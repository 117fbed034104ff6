"""Changes to the kind of a projection or of an input, which keep about its effect."""

from typing import Any

import numpy as np

from ...checks.values import is_sparse
from ...kernels.receptors import INPUT
from ...model.inputs.poisson import Poisson
from ...model.inputs.pulses import Pulses
from ...model.inputs.signals import Signal, Sine, Steps
from ...model.synapses.bundles import RULES
from ...model.synapses.circuit import Projection
from ...model.synapses.distributions import Distribution, LogNormal, Normal, Uniform, law_of
from ...model.synapses.plasticity import STDP
from ...parameters.component import replaced
from .units import Units, rounded

ACTIONS = ("Instant pulse", "Decaying current", "Peak current", "Conductance")
SPREADS = ("All equal", "Normal", "LogNormal", "Uniform")
COURSES = ("Constant", "Steps", "Sine")
_DECAY, _STEP_TIMES = 0.005, (0.3, 0.7)


def mean_of(value: Any) -> float:
    """Return the mean of some weights or of a distribution, or else a signal's peak."""
    match value:
        case Normal() | LogNormal():
            return value.mean
        case Uniform():
            return (value.low + value.high) / 2
        case Sine():
            return value.mean + value.amplitude
        case Steps():
            return float(max(value.values.ravel(), key=abs, default=0.0))
    numbers = np.ravel(value.data if is_sparse(value) else value)
    return float(numbers[numbers != 0].mean()) if numbers.any() else 0.0


def scaled(value: Any, factor: float) -> Any:
    """Return numbers, a distribution or a signal, multiplied by a factor."""
    if factor == 1:
        return value
    match value:
        case Normal() | LogNormal():
            return replaced(
                value, mean=scaled(value.mean, factor), sd=scaled(value.sd, abs(factor))
            )
        case Uniform():
            low, high = sorted([scaled(value.low, factor), scaled(value.high, factor)])
            return Uniform(low=low, high=high)
        case Sine():
            sizes = {name: scaled(getattr(value, name), factor) for name in ("amplitude", "mean")}
            return replaced(value, **sizes)
        case Steps():
            return replaced(value, values=[scaled(each, factor) for each in value.values])
        case float():
            return -value if factor == -1 else rounded(value * factor)
    return value * factor


def weight_name(item: Any) -> str:
    """Return the name of the argument that holds the weights of a projection or of pulses."""
    is_matrix = getattr(item, "matrix", None) is not None
    return "weights" if isinstance(item, Pulses) else "matrix" if is_matrix else "weight"


def action_of(item: Any) -> str:
    """Return which of the `ACTIONS` the pulses have, or the variable that they add to."""
    if item.reversal is not None:
        return "Conductance"
    if item.onto not in (None, "v"):
        return "Peak current" if item.onto == INPUT else f"Onto {item.onto}"
    return "Decaying current" if item.decay else "Instant pulse"


def sign_of(item: Any, units: Units) -> int:
    """Return 1 for pulses that excite, and −1 for those that inhibit."""
    if item.reversal is not None:
        return 1 if item.reversal > units.low + units.voltage else -1
    return -1 if np.signbit(mean_of(getattr(item, weight_name(item)))) else 1


def acting(item: Any, old: Units, new: Units, action: str = "", sign: int = 0) -> Any:
    """Return a projection or pulses with another action, another sign, or for other units.

    A pulse then moves its target about as far towards a spike as before, or away from it.
    """
    own_action, own_sign = action_of(item), sign_of(item, old)
    action, sign = action or own_action, sign or own_sign
    if (action, sign, new) == (own_action, own_sign, old):
        return item
    action = action if action in ACTIONS else ACTIONS[0]  # Another model lacks that variable.
    fields: dict[str, Any] = {"decay": 0.0, "rise": 0.0, "onto": None, "reversal": None}
    if action != "Instant pulse":
        fields |= {"decay": item.decay or _DECAY, "rise": item.rise}
    if action == "Peak current":
        fields["onto"] = INPUT
    if action == "Conductance":
        fields["reversal"] = new.excitatory if sign > 0 else new.inhibitory
    factor = _effect(item.decay, item.onto, item.reversal, old) * sign * own_sign
    factor /= _effect(fields["decay"], fields["onto"], fields["reversal"], new)
    if rule := getattr(item, "plasticity", None):
        sizes = "a_plus", "a_minus", "offset"
        changes = {name: scaled(getattr(rule, name), abs(factor)) for name in sizes}
        room = 1 if abs(factor) == 1 else 1.01  # For weights that are rounded up.
        fields["plasticity"] = replaced(
            rule, **changes, w_max=scaled(rule.w_max, room * abs(factor))
        )
    name = weight_name(item)
    return replaced(item, **fields, **{name: scaled(getattr(item, name), factor)})


def _effect(decay: float, onto: str | None, reversal: float | None, units: Units) -> float:
    """Return the step that a weight of 1 amounts to, as a share of the way to a spike."""
    step = decay / units.capacity if onto == INPUT or reversal is not None else 1.0
    if reversal is not None:
        step *= (reversal - units.low - units.voltage / 2) or units.voltage
    return step / units.voltage


def in_units(item: Any, old: Units, new: Units) -> Any:
    """Return a projection or an input for a target whose model has changed."""
    if isinstance(item, Projection | Poisson | Pulses):
        return acting(item, old, new)
    names = [name for name in ("value", "sigma", "mean") if name in item.param]
    factor = new.current / old.current
    return replaced(item, **{name: scaled(getattr(item, name), factor) for name in names})


def spread_of(value: Any) -> str:
    """Return which of the `SPREADS` a weight or a delay has."""
    return type(value).__name__ if isinstance(value, Distribution) else SPREADS[0]


def spread_out(mean: float, spread: str) -> Any:
    """Return a weight or a delay with this mean, and one of the `SPREADS`."""
    if spread == "Uniform":
        return scaled(Uniform(low=0.5, high=1.5), mean)
    laws: dict[str, Any] = {
        "Normal": Normal(mean=1, sd=0.2),
        "LogNormal": LogNormal(mean=1, sd=0.5),
    }
    return scaled(laws[spread], mean) if spread in laws else rounded(mean)


def course_of(value: Any) -> str:
    """Return which of the `COURSES` a current or a rate has."""
    return type(value).__name__ if isinstance(value, Signal) else COURSES[0]


def over_time(peak: float, course: str) -> Any:
    """Return a current or a rate with this peak, and one of the `COURSES`."""
    if course == "Sine":
        return Sine(amplitude=peak / 2, mean=peak / 2, frequency=4, interval=0.001)
    return Steps(times=_STEP_TIMES, values=[peak, 0]) if course == "Steps" else peak


def rule_of(projection: Projection) -> str:
    """Return the name of the argument that says which neurons a projection joins."""
    rules = (*RULES, "pairs", "matrix")
    return next((rule for rule in rules if getattr(projection, rule) is not None), "one_to_one")


def by_rule(projection: Projection, rule: str, sources: float, pre: int, post: int) -> Projection:
    """Return a projection with another rule, by which a target has about `sources` synapses."""
    amounts = {
        "p": min(rounded(sources / pre), 1),
        "in_degree": round(sources),
        "out_degree": round(sources * post / pre),
        "total": round(sources * post),
        "one_to_one": True,
    }
    changes: dict[str, Any] = dict.fromkeys([*RULES, "pairs", "matrix", "width"])
    for name, own in (("weight", weight_name(projection)), ("delay", "delay")):
        if np.ndim(value := getattr(projection, own)) or own == "matrix":
            changes[name] = rounded(mean_of(value))
    return replaced(projection, **changes | {"one_to_one": False, rule: amounts[rule]})


def learning_rule(projection: Projection, units: Units) -> STDP:
    """Return an STDP rule under which a projection's weights can triple, and change in seconds."""
    weight = getattr(projection, weight_name(projection))
    if isinstance(weight, Distribution):
        weight = law_of(weight).typical_size()
    largest = rounded(3 * float(abs(np.asarray(weight) if np.ndim(weight) < 2 else weight).max()))
    largest = largest or rounded(units.voltage / 10)
    return STDP(a_plus=rounded(0.01 * largest), a_minus=rounded(0.0105 * largest), w_max=largest)
