"""The chaos page: its settings, and what a change to them starts."""

from collections.abc import Collection
from functools import partial

from ....analysis.chaos import lyapunov
from ....experiments.python_code import literal
from ....experiments.standard import PAPER_DRIVES, PAPER_MODEL, SETTINGS, Standard, from_preset
from ....parameters.declarations import Choice, Quantity, like, named, narrowed
from ....simulation.recipe import Recipe
from ...changes import Change, Values
from ...hosting.compiling import ensure_compiled, run_once
from ...page import Page
from ...widgets.figures import Figures
from ...widgets.form import Button
from .plots import chaos_plots
from .scene import AFTER, ChaosScene

_DRIVES = PAPER_DRIVES | {"qif": 0.068344, "lif": 0.66854}  # About 1 Hz, and 10 Hz for LIF.


class ChaosPage(Page):
    """Perturbs one of two identical networks, and shows whether they diverge."""

    route, title = "chaos", "Chaos"
    headline = (
        "Twins differ by a tiny nudge, and <b>QIF</b> twins soon part. Choose <b>LIF</b>, and they "
        "forget it. Then let them differ by <b>one spike</b>."
    )
    guide = (
        "The twins are one inhibitory network, until one of them is disturbed. Their distance is "
        "the mean difference between the times of their neurons' next spikes, beyond a shift of "
        "them all. A small distance grows or shrinks at the rate of the largest Lyapunov exponent "
        "(dashed), leaving out the one that is zero, which belongs to that shift. A positive "
        "exponent means chaos. The exponents know only about small changes: one spike more is too "
        "large for them, and parts even stable twins for good. The raster shows a sample."
    )
    settings = {
        **named(
            model=like(PAPER_MODEL, "qif"),
            difference=Choice(
                "nudge",
                objects={"A nudge": "nudge", "One spike": "spike"},
                label="The twins differ by",
                doc="A tiny change of every voltage, or one neuron that is made to fire.",
            ),
            nudge=Quantity(
                1e-7,
                bounds=(1e-12, 0.1),
                softbounds=(1e-12, 0.1),
                label="Nudge",
                doc="The standard deviation of the change to each voltage.",
            ),
            j0=narrowed(SETTINGS["j0"], 1.0, 0, 3),
            n=narrowed(SETTINGS["n"], 400, 101, 600),
        ),
        "seed": SETTINGS["seed"],
    }
    rows = ("model difference", "nudge", "j0", "n", "seed")

    def __init__(self) -> None:
        figures = Figures()
        super().__init__(ChaosScene(), figures, chaos_plots(figures))

    def buttons(self) -> list[Button]:
        return [self.run_button(), self.reset_button("Make new twins.", "Again")]

    def in_use(self) -> Collection[str]:
        return self.settings.keys() - ({"nudge"} if self.values["difference"] == "spike" else set())

    def prepare(self, values: Values, change: Change) -> Values:
        net = None
        if not self.has_run or any(
            values[k] != self.values[k] for k in ("model", "j0", "n", "seed")
        ):
            ensure_compiled(net := _experiment(values).network(), self.show_status)
            run_once(
                ("chaos", values["model"]), partial(precompile, values["model"]), self.show_status
            )
            net.advance(seconds=1.0)
        nudge = values["nudge"] if values["difference"] == "nudge" else None
        self.runner.do(partial(self.scene.use, net, nudge))
        return values

    def python(self) -> str:
        """Return code for the twins that are in view, and for the spectrum."""
        experiment, when = _experiment(self.values), round(self.scene.disturbed_at, 6)
        if self.values["difference"] == "nudge":
            draws = f"np.random.default_rng({round(1000 * when)}).standard_normal(net.n)"
            change = f"voltages += {self.values['nudge']} * {draws}"
        else:
            threshold = float(Recipe.of(experiment.network()).equation.limits()[1])
            change = f"voltages[np.argmin(voltages)] = {literal(threshold)}  # It fires at once."
        lines = [
            f"net.advance(seconds={when})",
            "twin, voltages = net.copy(), net.voltages",
            change,
            "twin.voltages = voltages",
            f"spikes, twin_spikes = net.advance(seconds={AFTER}), twin.advance(seconds={AFTER})",
            'print("The last spikes:", spikes.neurons[-5:], twin_spikes.neurons[-5:])',
            "print(sp.lyapunov(net, seconds=3.0))",
        ]
        return f"import numpy as np\n{experiment.as_python()}" + "".join(f"{k}\n" for k in lines)


def _experiment(values: Values) -> Standard:
    model = values["model"]
    return from_preset(model, {**values, "drive": _DRIVES[model], "engine": "heap"})


def precompile(model: str) -> None:
    """Call the kernels that the Lyapunov spectrum of this neuron model needs."""
    net = _experiment({"model": model, "n": 101}).network()
    lyapunov(net, seconds=1e-3, count=1, progress=False)
