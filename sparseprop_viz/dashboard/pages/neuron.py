"""One neuron under a stimulus, beside its equation and its f–I curve."""

from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from ...analysis.curves import firing_rates
from ...analysis.theory import noisy_rates
from ...arrays import Floats
from ...experiments.factories import MODELS, settings_used_by
from ...experiments.one_neuron import SYNAPSES, OneNeuron
from ...model.inputs.currents import Current
from ...model.inputs.signals import limits_of
from ...model.neurons.base import equation_of
from ...model.neurons.by_group import leading_model
from ...model.neurons.lif import LIF
from ...network import Network
from ...plots import colours
from ..changes import Values
from ..streaming.frame import Frame
from ..widgets.figures import AS_THEORY, AxisTop, Figures, columns, stack, style_legend
from .live import plots
from .live.experiment_page import ExperimentPage


class NeuronPage(ExperimentPage):
    """Runs one neuron, and draws its f–I curve for the present settings."""

    route, title = "neuron", "Neuron"

    def __init__(self) -> None:
        super().__init__({"OneNeuron": OneNeuron()})

    def defaults(self, values: Values) -> Values:
        """Return the defaults, some of which a plastic synapse replaces with its own."""
        return super().defaults(values) | SYNAPSES.get(values.get("stimulus", ""), {})

    def merged(self, changes: Values) -> Values:
        """Return all values after these changes. A new stimulus brings its own defaults."""
        before, after = self.defaults(self.values), self.defaults(self.values | changes)
        return super().merged({k: v for k, v in after.items() if v != before[k]} | changes)

    def make_plots(self, figures: Figures) -> Any:
        over_time = plots.stacked(plots.voltages(figures, 270), plots.stimulus(figures, 200))
        over_time.append(plots.short_term(figures, 200))  # It takes the place of the input.
        curve = figures.figure("fi", "f–I curve", "constant input", "rate (Hz)", 470)
        draw = partial(figures.curve, curve, x="input", y="rate")
        draw("fi", export="f–I curve", legend_label="exact")
        draw(
            "noisy fi",
            export="f–I curve with noise",
            legend_label="with noise",
            color=colours.GREEN,
        )
        label = "theory with noise (LIF)"
        draw("theory fi", export="predicted f–I curve", legend_label=label, **AS_THEORY)
        source = figures.source("fi marks", "input", "rate")
        dots = {"color": colours.CHOSEN, "size": 11, "legend_label": "this neuron"}
        curve.scatter("input", "rate", source=source, **dots)
        style_legend(curve)
        body = columns((380, over_time), (220, [curve]))
        return stack(*plots.heading(figures), body)

    def extra_frame(self, experiment: Any, net: Network) -> Frame:
        """Return the f–I curves, with marks at the lowest and highest input of the stimulus."""
        frame, stimulus, neuron = Frame(), next(iter(net.inputs), None), leading_model(net.neuron)
        frame.set("stimulus.plot", visible=stimulus is not None)
        unit = 1 / equation_of(neuron).resistance  # The input that moves the voltage by 1.
        added = limits_of(stimulus.value) if isinstance(stimulus, Current) else (0.0,)
        if experiment.stimulus == "pulses":
            added = (0.0, experiment.weight * experiment.frequency * experiment.tau * unit)
        marks, rheobase = experiment.drive + np.array(added), equation_of(neuron).rheobase()
        low = min(marks.min() - 0.1 * unit, rheobase - 0.5 * unit)
        high = max(marks.max() + 0.1 * unit, rheobase + unit)
        inputs = np.r_[low, rheobase + (high - rheobase) * np.linspace(0, 1, 120) ** 3]
        rates = firing_rates(neuron, np.r_[inputs, marks])
        frame.table("fi", input=inputs, rate=rates[: len(inputs)])
        at_marks, noisy = rates[len(inputs) :], (np.empty(0), np.empty(0))
        if experiment.stimulus == "noise":
            names = [name for name in settings_used_by(MODELS[experiment.model]) if name != "drive"]
            own = tuple((name, getattr(experiment, name)) for name in names)
            noisy = _noisy_curve(
                experiment.model, own, experiment.sigma, np.floor(2 * low) / 2, np.ceil(high)
            )
            at_marks = np.interp(marks, *noisy)
        frame.table("noisy fi", input=noisy[0], rate=noisy[1])
        has_theory = experiment.stimulus == "noise" and experiment.model == "lif"
        has_theory = has_theory and not experiment.adaptation
        smooth = np.linspace(low, high, 80 * has_theory)
        leaky = cast(LIF, neuron)
        predicted = noisy_rates(leaky, smooth, experiment.sigma) if has_theory else smooth
        frame.table("theory fi", input=smooth, rate=predicted)
        frame.table("fi marks", input=marks, rate=at_marks)
        frame.range("fi.x", low, high)
        frame.range("fi.y", -0.02 * (top := AxisTop().over(rates.max())), top)
        return frame


@lru_cache(maxsize=256)  # The students of a class tend to ask for the same settings.
def _noisy_curve(
    model: str, values: tuple[tuple[str, Any], ...], sigma: float, low: float, high: float
) -> tuple[Floats, Floats]:
    """Return mean inputs from `low` to `high`, and the simulated rate at each under white noise."""
    inputs, neuron = np.linspace(low, high, 16), MODELS[model](drive=0.0, **dict(values))
    return inputs, firing_rates(neuron, inputs, sigma, 25 * neuron.tau)
