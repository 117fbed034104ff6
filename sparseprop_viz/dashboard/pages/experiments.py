"""The gallery, and the experiments of the file that is served."""

import html
import sys
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ...experiments.base import Experiment, built, settings_in_use
from ...experiments.gallery_menu import gallery_menu
from ..changes import Values
from ..hosting.site import SITE
from ..widgets.figures import Figures, stack
from .live import plots
from .live.experiment_page import ExperimentPage, view_defaults

_LINK = (
    '<a href="build?{}" style="color:#0072B2">Open this circuit in Build</a>, to change any part.'
)


class GalleryPage(ExperimentPage):
    """Runs the experiments of `sp.gallery`."""

    route, title = "gallery", "Gallery"

    def __init__(self) -> None:
        super().__init__(gallery_menu())

    def make_plots(self, figures: Figures) -> Any:
        link = plots.small_text(figures, "to build")
        return stack(*plots.heading(figures), *plots.all_plots(figures, self.on_tap, link))

    def adopt(self, values: Values) -> None:
        super().adopt(values)
        own = [pair for pair in parse_qsl(self.query()) if pair[0] != self.menu_name]
        query = urlencode([("start", values[self.menu_name]), *own])
        self.runner.keep("to build", text=_LINK.format(html.escape(query)))


class ServedPage(ExperimentPage):
    """Runs the experiments of the file that was given to `sparseprop-viz serve`."""

    route, title = "experiment", "Experiment"

    def __init__(self) -> None:
        super().__init__(SITE.experiments)


def usable(experiments: Mapping[str, Experiment]) -> dict[str, Experiment]:
    """Return the experiments for which a page can open, and tell the lecturer of any trouble.

    One whose defaults fail or exceed the limits is kept, since other settings may work.
    """
    kept, reasons = {}, []
    for name, experiment in experiments.items():
        try:
            view_defaults(experiment.live_settings, f"{type(experiment).__name__}.live_settings")
            settings_in_use(experiment)
        except (TypeError, ValueError) as error:
            reasons.append(f"{name} cannot be served: {error}")
            continue
        kept[name] = experiment
        try:
            with SITE.limits.on_memory():
                SITE.limits.check(built(experiment))
        except (ValueError, MemoryError) as error:
            reasons.append(f"{name} will be refused with its present settings: {error}")
    if reasons and not kept:
        raise ValueError(". ".join(reasons))
    for reason in reasons:
        print(f"Warning: {reason}", file=sys.stderr)
    return kept
