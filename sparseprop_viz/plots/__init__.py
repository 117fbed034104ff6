"""HoloViews figures of finished results, for Bokeh and matplotlib. They compose with `+` and `*`.

The arguments `neurons`, `start` and `stop` choose spikes as in `Spikes.select`. Each named group
gets a colour, unless the figure has a `label`, which gives it one colour for use in an overlay.

With `ax`, a figure is drawn into those matplotlib axes, and `ax` is returned. A figure of several
panels needs a list with as many axes.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .diagrams.figure import circuit
    from .neurons import fi_curve, ptc, traces, voltages
    from .phase_planes import phase_plane
    from .rasters import raster
    from .results import interval_histogram, rate, rate_histogram, spectrum
    from .sweeps import phase_diagram
    from .trials import psth, trial_raster
    from .weights import weight_histogram, weight_matrix

__all__ = [
    "circuit",
    "fi_curve",
    "interval_histogram",
    "phase_diagram",
    "phase_plane",
    "psth",
    "ptc",
    "raster",
    "rate",
    "rate_histogram",
    "spectrum",
    "traces",
    "trial_raster",
    "voltages",
    "weight_histogram",
    "weight_matrix",
]
_MODULES = {"raster": ".rasters", "phase_diagram": ".sweeps", "phase_plane": ".phase_planes"}
_MODULES |= dict.fromkeys(["fi_curve", "ptc", "traces", "voltages"], ".neurons")
_MODULES |= dict.fromkeys(["psth", "trial_raster"], ".trials")
_MODULES |= dict.fromkeys(["weight_histogram", "weight_matrix"], ".weights")
_MODULES |= {"circuit": ".diagrams.figure"}


def __getattr__(name: str) -> Any:
    """Import a figure on first use, so that the colours can be imported without HoloViews."""
    if name in __all__:
        return getattr(import_module(_MODULES.get(name, ".results"), __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
