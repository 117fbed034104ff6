"""The paper's Figure 3, measured point by point on this machine."""

import math
from functools import partial
from typing import Any

from ...analysis.scaling import Cost, measure_scaling
from ...experiments.standard import PAPER_MODEL, SETTINGS, Standard, from_preset
from ...experiments.traits import traits_of
from ...machine.memory import available_bytes
from ...parameters.declarations import Quantity, like, named
from ...plots import colours
from ..changes import Change, Values
from ..hosting.compiling import ensure_compiled
from ..hosting.site import SITE
from ..page import Page
from ..streaming.frame import Frame
from ..widgets.figures import Figures, columns, stack, style_legend
from ..widgets.form import Button

_SIZES = [10**power for power in range(3, 10)]
_BYTES_PER_NEURON = 90  # At the peak, while the heap engine is set up from settled voltages.


class ScalingScene:
    """Holds the costs that have been measured so far, and draws them."""

    running = False  # Points arrive from the measurement; nothing runs between frames.

    def __init__(self) -> None:
        self.costs: list[Cost] = []
        self.summary = ""

    def restart(self) -> None:
        self.costs, self.summary = [], "Measuring."

    def add(self, cost: Cost) -> None:
        self.costs.append(cost)
        self.summary = f"Measuring: N = {cost.n:,}."

    def finish(self, word: str) -> None:
        """Show `word`, and the costs at the largest size that all engines have reached."""
        measured = [cost for cost in self.costs if cost.measured]
        sizes = [n for n in _SIZES if sum(cost.n == n for cost in measured) == len(colours.ENGINES)]
        each = [
            f"{cost.engine} {cost.seconds_per_spike * 1e6:,.2f} µs"
            for cost in measured
            if cost.n in sizes[-1:]
        ]
        self.summary = word + (
            f" One spike at N = {sizes[-1]:,}:  {'  ·  '.join(each)}" if each else ""
        )

    def work(self, elapsed: float, wall_seconds: float) -> float:
        return 0.0

    def release(self) -> None:
        self.costs = []

    def draw(self, everything: bool) -> Frame:
        frame = Frame()
        frame.set("readout", text=self.summary)
        for engine in colours.ENGINES:
            own = [cost for cost in self.costs if cost.engine == engine]
            measured = [cost for cost in own if cost.measured]
            guessed = [cost for cost in own if not cost.measured]
            for name, costs in (("measured", measured), ("extrapolated", guessed), ("all", own)):
                frame.table(
                    f"{engine} {name}",
                    n=[cost.n for cost in costs],
                    seconds_per_spike=[cost.seconds_per_spike for cost in costs],
                    seconds_per_simulated_second=[c.seconds_per_simulated_second for c in costs],
                )
        return frame


class ScalingPage(Page):
    """Measures the cost of a spike against N. Its commands are "measure" and "stop"."""

    route, title = "scaling", "Scaling"
    headline = (
        "What does one spike cost as the network grows? The conventional engine pays for every "
        "neuron; the other two hardly notice. It is being measured now, on the server's processor."
    )
    guide = (
        "Each engine runs the paper's network from a settled state, on one core. Filled points are "
        "measured. Hollow ones would not fit into the time or the memory, and follow from the last "
        "measured point by the engine's complexity: N, log N, or a constant. That leaves out the "
        "slower memory of a larger network, so hollow points are optimistic."
    )
    settings = dict(
        named(
            model=PAPER_MODEL,
            k=like(SETTINGS["k"], bounds=(0, 2000), softbounds=(1, 1000)),
            budget=Quantity(
                10.0,
                unit="s",
                bounds=(0.5, 300),
                softbounds=(2, 60),
                label="Time budget",
                doc="Processor time for the whole measurement. More of it reaches larger networks.",
            ),
        )
    )
    rows = ("model", "k", "budget")
    longest_work = 2 * settings["budget"].bounds[1]

    def __init__(self) -> None:
        figures = Figures()
        plots = stack(figures.readout(), _plots(figures))
        super().__init__(ScalingScene(), figures, plots)

    def buttons(self) -> list[Button]:
        measure, stop = partial(self.command, "measure"), partial(self.command, "stop")
        return [
            Button("Measure", "Measure all points afresh.", measure, is_main=True),
            Button("Stop", "Stop, and keep the points so far.", stop),
        ]

    def change(self, name: str, value: Any) -> None:
        """Measure again with the new value, even if a "stop" is still queued before it."""
        self._changes.submit(Change({name: value}, "measure"))

    def prepare(self, values: Values, change: Change) -> Values:
        if change.command == "stop":
            self.runner.do(partial(self.scene.finish, "Stopped."))
            return values
        try:
            self._measure(values)
        except Exception:  # The change has cancelled any measurement that was under way.
            self.runner.do(partial(self.scene.finish, "Stopped."))
            raise
        return values

    def _measure(self, values: Values) -> None:
        experiment = _experiment(values)
        SITE.limits.check_size(*traits_of(experiment).size())
        net = experiment.network()
        self.adopt(values)
        self._finish("")  # The controls need not wait for the measurement.
        for engine in colours.ENGINES:
            ensure_compiled(net, self.show_status, engine=engine)
        self.show_status("")
        self.runner.do(self.scene.restart)
        by_limits = SITE.limits.largest_network(values["k"], _BYTES_PER_NEURON)
        largest = int(min(by_limits, available_bytes() / 2 / _BYTES_PER_NEURON))
        for cost in measure_scaling(
            net, sizes=_sizes(values), seconds=values["budget"], largest=largest
        ):
            self.runner.do(partial(self.scene.add, cost))
        self.runner.do(partial(self.scene.finish, "Done."))

    def python(self) -> str:
        sizes = ", ".join(f"10**{round(math.log10(n))}" for n in _sizes(self.values))
        call = f"sp.measure_scaling(net, sizes=[{sizes}], seconds={self.values['budget']})"
        return f"{_experiment(self.values).as_python()}for cost in {call}:\n    print(cost)\n"


def _sizes(values: Values) -> list[int]:
    """Return the network sizes to measure, which must exceed k."""
    return [n for n in _SIZES if n > values["k"]]


def _experiment(values: Values) -> Standard:
    return from_preset(values["model"], {"k": values["k"]})


def _plots(figures: Figures) -> Any:
    log = {"x_axis_type": "log", "y_axis_type": "log"}
    axes = "neurons N", "processor time (s)"
    spike = figures.figure("spike", "Cost of one spike", *axes, 520, **log)
    title = "Cost of one simulated second"
    second = figures.figure("second", title, *axes, 520, spike.x_range, **log)
    spike.x_range.update(start=5e2, end=2e9)
    spike.y_range.update(start=5e-8, end=10)
    second.y_range.update(start=1e-4, end=1e10)
    names = ("n", "seconds_per_spike", "seconds_per_simulated_second")
    for engine, colour in colours.ENGINES.items():
        measured, guessed = (
            figures.source(f"{engine} {kind}", *names, export=f"{engine}, {kind}")
            for kind in ("measured", "extrapolated")
        )
        both = figures.source(f"{engine} all", *names)
        for plot, column in ((spike, names[1]), (second, names[2])):
            plot.line("n", column, source=both, color=colour, line_dash=[3, 4], line_width=1.5)
            plot.line("n", column, source=measured, color=colour, line_width=3, legend_label=engine)
            plot.scatter("n", column, source=measured, color=colour, size=11, legend_label=engine)
            plot.scatter(
                "n", column, source=guessed, color=colour, fill_color="white", size=10, line_width=2
            )
    second.line([5e2, 2e9], [1, 1], color=colours.INK, legend_label="real time")
    for plot in (spike, second):
        plot.scatter(
            [1], [1], color=colours.INK, fill_color="white", size=10, legend_label="extrapolated"
        )
        plot.grid.grid_line_color = colours.PALE
        style_legend(plot, spacing=6)
        plot.legend.label_text_font_size = "13px"
    return columns((340, [spike]), (340, [second]))
