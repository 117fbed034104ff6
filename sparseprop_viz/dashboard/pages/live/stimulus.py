"""A network's inputs as lines over time, all in the unit of the drive."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....analysis.levels import input_per_speed
from ....kernels.receptors import INPUT, INSTANT, Receptor, receptor_at
from ....model.inputs.currents import NOISES, Current
from ....model.inputs.poisson import Poisson
from ....model.inputs.pulses import PulseList
from ....model.inputs.signals import Signal, staircase
from ....naming.names import shortened
from ....parameters.component import replaced
from ....plots import colours
from ....simulation.inputs.noise import targets_and_rates
from ....simulation.recipe import Recipe

Line = tuple[str, Any, Any]
_MOST_LINES, _MOST_POINTS = 8, 400


class _Added(NamedTuple):
    """A line at drive + factor·value, where the value is a number or a signal."""

    colour: str
    drive: float
    value: Any
    factor: float = 1.0


def has_only_sources(recipe: Recipe) -> bool:
    """Return whether no neuron of a network has a voltage."""
    return sum(len(own) for own, _ in recipe.sources.values()) == recipe.n


def groups_in(recipe: Recipe, ranges: Sequence[range]) -> str:
    """Return the names of the groups with these neurons, as a short text."""
    names = [name for name, own in recipe.roster.groups.items() if own in ranges]
    return shortened(", ".join(names), 30)


def _of_cells(value: Any, recipe: Recipe, chosen: Any = None) -> Any:
    """Return one value, or the values of the chosen neurons that follow the first model.

    `value` is one for all chosen neurons, or has an entry for each of them. None chooses all.
    """
    if not (np.ndim(value) and (recipe.sources or len(recipe.equations) > 1)):
        return value
    is_shown = np.zeros(recipe.n, bool)
    for own in recipe.equations[0][0]:
        is_shown[own.start : own.stop] = True
    return value[is_shown if chosen is None else is_shown[chosen]]


class Stimulus:
    """Draws each input on top of the mean drive of its targets, for those that are no sources.

    Models differ in their units, so of several it draws only the first. Poisson input counts with
    its mean, which is rate·weight·τ/resistance for steps of voltage. It is left out where it is no
    current, as for a conductance.
    """

    def __init__(self, recipe: Recipe) -> None:
        self._is_empty, (ranges, _) = has_only_sources(recipe), recipe.equations[0]
        self._pulses, are_to_scale = _pulses_of(recipe)
        self._under_pulses = _drive_of(recipe, np.unique(self._pulses.targets))
        self._added: list[_Added] = []
        groups, shades = recipe.roster.groups, colours.of_groups(recipe.roster.groups)
        kinds = ["pulses" if are_to_scale else "pulses (not to scale)"][: len(self._pulses.times)]
        left_out = []
        for each in recipe.inputs:
            to = getattr(each, "to", None)
            if isinstance(to, str) and to in groups and groups[to] not in ranges:
                continue
            colour = shades.get(to, colours.ORANGE) if isinstance(to, str) else colours.ORANGE
            if isinstance(each, NOISES):
                mean = getattr(each, "mean", 0.0)
                drive = _drive_under(each, recipe)
                self._added += [_Added(colours.SKY, drive, mean + k * each.sigma) for k in (1, -1)]
                kinds.append("noise (±sigma)")
            elif isinstance(each, Poisson) and each.reversal is not None:
                left_out.append("conductances")
            elif isinstance(each, Poisson) and each.onto not in (None, INPUT, "v"):
                left_out.append(f"pulses onto {shortened(each.onto, 12)}")
            elif isinstance(each, Poisson):
                drive = _drive_under(each, recipe)
                self._added.append(_Added(colour, drive, *_rate_and_charge(each, recipe)))
                kinds.append("Poisson (mean)")
            elif isinstance(each, Current):
                value = _copy_or_mean(_current_of(each, recipe))
                self._added.append(_Added(colour, _drive_under(each, recipe), value))
                kinds.append("current")
        drives = [each.drive for each in self._added[:_MOST_LINES]]
        drives += [self._under_pulses] * (len(self._pulses.times) > 0)
        self._drives = list(dict.fromkeys(drives or [_drive_of(recipe)]))
        own = _of_cells(recipe.own_values["drive"], recipe)
        drive_text = "the targets' mean drive" if np.size(own) and np.ptp(own) else "the drive"
        has_signals = any(isinstance(each.value, Signal) for each in self._added)
        self.varies = not self._is_empty and (has_signals or len(self._pulses.times) > 0)
        added = "".join(f", with {kind}" for kind in dict.fromkeys(kinds))
        added += f". Not drawn: Poisson {', '.join(dict.fromkeys(left_out))}" * bool(left_out)
        whose = f" of {groups_in(recipe, ranges)}" * (len(recipe.equations) > 1)
        whose += " apart from sources" * bool(recipe.sources)
        self.title = f"Input{whose}: {drive_text} (grey){added}".replace("$$", "$\N{WORD JOINER}$")
        if self._is_empty:
            self.title = "Input: sources take none"

    def lines(self, start: float, stop: float) -> Iterator[Line]:
        """Yield the colour, the times and the values of each line between these times."""
        if self._is_empty:
            return
        ends = np.array([start, stop])
        for drive in self._drives:
            yield colours.GREY, ends, np.full(2, drive)
        for colour, drive, value, factor in self._added[:_MOST_LINES]:
            is_signal = isinstance(value, Signal)
            times, values = (
                staircase(value, start, stop, _MOST_POINTS)
                if is_signal
                else (ends, np.full(2, value))
            )
            yield colour, times, drive + factor * values
        times, _, weights = self._pulses
        if len(shown := np.flatnonzero((times >= start) & (times < stop))):
            shown = shown[:: 1 + len(shown) // _MOST_POINTS]
            heights = np.column_stack([0 * weights[shown], weights[shown], np.nan * weights[shown]])
            yield colours.ORANGE, np.repeat(times[shown], 3), self._under_pulses + heights.ravel()


def _drive_of(recipe: Recipe, chosen: Any = None) -> float:
    """Return the mean drive of the chosen neurons that follow the first model. None chooses all."""
    drive = recipe.own_values["drive"]
    drive = drive[chosen] if np.ndim(drive) and chosen is not None else drive
    mean = _copy_or_mean(_of_cells(drive, recipe, chosen))
    return float(f"{mean:.12g}")  # So that groups of one drive share a line.


def _drive_under(item: Any, recipe: Recipe) -> float:
    """Return the mean drive of the neurons that a current or Poisson input reaches."""
    return _drive_of(recipe, None if item.to is None else recipe.roster.distinct("to", item.to))


def _pulses_of(recipe: Recipe) -> tuple[PulseList, bool]:
    """Return the listed pulses to draw, and whether their heights are in the unit of the drive."""
    pulses, equation = recipe.pulses, recipe.equations[0][1]
    if not len(pulses.times):
        return pulses, True
    receptors, resistance = recipe.receptors or (INSTANT,), equation.resistance
    numbers = receptor_at(recipe.addressed_pulses().targets) if len(receptors) > 1 else 0
    are_currents = np.array([each.onto == INPUT for each in receptors])[numbers]
    are_steps = np.array([not (each.is_peak() or each.onto) for each in receptors])[numbers]
    own = resistance[pulses.targets] if np.ndim(resistance) else resistance
    heights = pulses.weights / np.where(are_currents, 1, own)
    are_to_scale = bool(np.all(are_currents | (are_steps & equation.has_one_variable)))
    if not are_to_scale:
        heights = np.sign(heights) * equation.drive_scale()
    columns = pulses._replace(weights=heights)
    return PulseList(*(_of_cells(each, recipe, pulses.targets) for each in columns)), are_to_scale


def _current_of(current: Current, recipe: Recipe) -> Any:
    """Return a current's signal, or its value for the neurons that it acts on."""
    if isinstance(current.value, Signal) or not (recipe.sources or len(recipe.equations) > 1):
        return current.value
    chosen = None if current.to is None else recipe.roster.distinct("Current.to", current.to)
    values = recipe.roster.each("Current.value", current.value, chosen)
    return _of_cells(values, recipe, chosen)


def _rate_and_charge(poisson: Poisson, recipe: Recipe) -> tuple[Any, float]:
    """Return the signal or the mean of a Poisson rate, and the mean input for each hertz of it."""
    chosen, rates = targets_and_rates(poisson, recipe.roster)
    rate = poisson.rate if isinstance(poisson.rate, Signal) else rates
    if poisson.onto == INPUT:
        receptor = Receptor(poisson.decay, poisson.rise)
        charge = receptor.lifetimes()[-1] / receptor.peak_of_feed()  # Of a current whose peak is 1.
    else:
        charge = input_per_speed(recipe.equations[0][1])
        charge = charge[chosen] if np.ndim(charge) and chosen is not None else charge
    rate, charge = (_copy_or_mean(_of_cells(v, recipe, chosen)) for v in (rate, charge))
    return rate, poisson.weight * charge


def _copy_or_mean(value: Any) -> Any:
    """Return a copy of a signal, which later changes leave alone, or the mean of numbers."""
    if isinstance(value, Signal):
        return replaced(value)
    parts = np.hstack(list(value.values())) if isinstance(value, dict) else value
    return float(np.mean(parts)) if np.size(parts) else 0.0
