"""The f–I curves of the page of one neuron."""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from ....analysis.curves import firing_rates, usual_drives
from ....analysis.levels import input_per_speed
from ....analysis.theory import noisy_rates
from ....arrays import Floats
from ....experiments.factories import MODELS, settings_used_by
from ....experiments.one_neuron.experiment import SYNAPSES, OneNeuron
from ....experiments.one_neuron.typed_models import TYPED_MODELS, read_model
from ....model.neurons.base import equation_of
from ....model.neurons.equations import Equations
from ....network import Network
from ....plots import colours
from ...hosting.compiling import ensure_compiled
from ...hosting.fair_share import at_most
from ...streaming.frame import Frame
from ...widgets.figures import AS_THEORY, AxisTop, Figures, style_legend

_TITLE = "f–I curve"
_LONGEST_WORK = 5.0  # The most processor time for the curves of a text, in seconds.
_SECONDS, _NOISY_SECONDS = 1.0, 0.5
_MOST_SPIKES = 5000
_NOTHING = np.empty(0), np.empty(0)

Curve = tuple[Floats, Floats]


def fi_plot(figures: Figures, height: int) -> Any:
    """Return the plot of the f–I curves, which the frames of this module fill."""
    plot = figures.figure("fi", _TITLE, "constant input", "rate (Hz)", height)
    draw = partial(figures.curve, plot, x="input", y="rate")
    draw("fi", export="f–I curve", legend_label="without noise")
    draw("noisy fi", export="f–I curve with noise", legend_label="with noise", color=colours.GREEN)
    draw("theory fi", export="predicted f–I curve", legend_label="theory (LIF)", **AS_THEORY)
    source = figures.source("fi marks", "input", "rate", export="this neuron on the f–I curve")
    dots = {"color": colours.CHOSEN, "size": 11, "legend_label": "this neuron"}
    plot.scatter("input", "rate", source=source, **dots)
    style_legend(plot)
    for name, item in zip(("noisy fi", "theory fi"), plot.legend[0].items[1:], strict=False):
        figures.named(f"{name}.item", item)
    return plot


def exact_curves(experiment: OneNeuron) -> Frame:
    """Return the curves of a model with one variable, with marks at its extreme inputs."""
    neuron: Any = experiment.cell()
    marks = _marks(experiment)
    rheobase = equation_of(neuron).rheobase()
    unit = 1 / equation_of(neuron).resistance  # The input that moves the voltage by 1.
    low = min(marks.min() - 0.1 * unit, rheobase - 0.5 * unit)
    high = max(marks.max() + 0.1 * unit, rheobase + unit)
    inputs = np.r_[low, rheobase + (high - rheobase) * np.linspace(0, 1, 120) ** 3]
    rates, at_marks = np.split(firing_rates(neuron, np.r_[inputs, marks]), [len(inputs)])
    noisy = theory = _NOTHING
    if experiment.stimulus == "noise":
        names = [name for name in settings_used_by(MODELS[experiment.model]) if name != "drive"]
        own = tuple((name, getattr(experiment, name)) for name in names)
        noisy = _noisy_curve(
            experiment.model, own, experiment.sigma, np.floor(2 * low) / 2, np.ceil(high)
        )
        at_marks = np.interp(marks, *noisy)
        if experiment.model == "lif" and not experiment.adaptation:
            smooth = np.linspace(low, high, 80)
            theory = smooth, noisy_rates(neuron, smooth, experiment.sigma)
    if experiment.stimulus == "pulses":
        at_marks[1] = _rate_under_pulses(experiment)
    return _frame(
        _title(experiment, _TITLE), (low, high), (inputs, rates), (marks, at_marks), noisy, theory
    )


def simulated_curves(experiment: OneNeuron) -> Frame:
    """Return the curves of a model that is a text, or a title that says why there are none."""
    cell: Any = experiment.cell()
    marks, (low, high) = _marks(experiment), usual_drives(TYPED_MODELS[experiment.model][0]())
    step = (high - low) / 4  # The range grows by such steps, so that a curve is seldom new.
    low = min(low, step * np.floor(marks.min() / step))
    high = max(high, step * np.ceil(marks.max() / step))
    model = experiment.text(), tuple(cell.parameters.items()), experiment.refractory
    ensure_compiled(Network(neuron=cell), lambda _: None)
    try:
        with at_most(_LONGEST_WORK):
            plain, noisy = _typed_curve(*model, 0.0, low, high), _NOTHING
            if experiment.stimulus == "noise" and experiment.sigma:
                noisy = _typed_curve(*model, experiment.sigma, low, high)
                at_marks = np.interp(marks, *noisy)
            else:
                at_marks = firing_rates(cell, marks, 0, _SECONDS)
            if experiment.stimulus == "pulses":
                at_marks[1] = _rate_under_pulses(experiment)
    except (TimeoutError, ValueError, MemoryError) as error:
        cause = "it takes too long" if isinstance(error, TimeoutError) else "the run fails"
        return no_curves(f"No f–I curve: {cause} for inputs {low:g} to {high:g}")
    title = _title(experiment, f"{_TITLE}, once the neuron has settled")
    return _frame(title, (low - step / 10, high + step / 10), plain, (marks, at_marks), noisy)


def no_curves(title: str) -> Frame:
    """Return a frame that empties the plot."""
    return _frame(title, (0, 1), _NOTHING, _NOTHING)


def _frame(
    title: str,
    limits: tuple[float, float],
    plain: Curve,
    marks: Curve,
    noisy: Curve = _NOTHING,
    theory: Curve = _NOTHING,
) -> Frame:
    frame, curves = (
        Frame(),
        {"fi": plain, "fi marks": marks, "noisy fi": noisy, "theory fi": theory},
    )
    for name, (inputs, rates) in curves.items():
        frame.table(name, input=inputs, rate=rates)
    frame.set("noisy fi.item", visible=bool(len(noisy[0])))
    frame.set("theory fi.item", visible=bool(len(theory[0])))
    frame.set("fi.title", text=title)
    frame.range("fi.x", *limits)
    top = AxisTop().over(np.r_[plain[1], marks[1], 0].max())
    frame.range("fi.y", -0.02 * top, top)
    return frame


def _title(experiment: OneNeuron, usual: str) -> str:
    """Return the plot's title, which says if a dot need not agree with the curve or the run."""
    if experiment.stimulus in SYNAPSES:
        return f"{_TITLE}. The dot is for the drive without pulses"
    is_pulsed = experiment.stimulus == "pulses"
    return f"{_TITLE}. Pulses can put a dot off the curve" if is_pulsed else usual


def _rate_under_pulses(experiment: OneNeuron) -> float:
    """Return the rate that a regular train gives, once the neuron has settled."""
    net, period = experiment.network(), 1 / experiment.frequency
    net.advance(seconds=_SECONDS, spikes=_MOST_SPIKES)
    spikes = net.advance(seconds=max(2 * _SECONDS, 2 * period), spikes=_MOST_SPIKES)
    return (len(spikes) - 1) / np.ptp(spikes.times) if len(spikes) > 1 else spikes.rate


def _marks(experiment: OneNeuron) -> Floats:
    """Return the lowest and the highest input. Pulses count with their mean."""
    added = {"step": [0, 1], "sine": [-1, 1]}.get(experiment.stimulus, [0])
    if experiment.stimulus != "pulses":
        return np.sort(experiment.drive + experiment.amplitude * np.array(added))
    mean = (
        experiment.weight * experiment.frequency * input_per_speed(equation_of(experiment.cell()))
    )
    return experiment.drive + np.array([0, mean])


@lru_cache(maxsize=256)  # The students of a class tend to ask for the same settings.
def _noisy_curve(
    model: str, values: tuple[tuple[str, Any], ...], sigma: float, low: float, high: float
) -> Curve:
    """Return mean inputs from `low` to `high`, and the simulated rate at each under white noise."""
    inputs, neuron = np.linspace(low, high, 16), MODELS[model](drive=0.0, **dict(values))
    return inputs, firing_rates(neuron, inputs, sigma, 25 * neuron.tau)


@lru_cache(maxsize=256)
def _typed_curve(
    text: str,
    parameters: tuple[tuple[str, float], ...],
    refractory: float,
    sigma: float,
    low: float,
    high: float,
) -> Curve:
    """Return inputs from `low` to `high`, and the simulated rate of this model at each."""
    arguments = read_model(text).arguments
    neuron = Equations(**arguments, parameters=dict(parameters), refractory=refractory)
    inputs = np.linspace(low, high, 9 if sigma else 48)
    return inputs, firing_rates(neuron, inputs, sigma, _NOISY_SECONDS if sigma else _SECONDS)
