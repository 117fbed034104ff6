"""HoloViews figures of finished results. They compose with `+` and `*`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .results import interval_histogram, ptc, raster, rate, rate_histogram
    from .sweeps import phase_diagram

__all__ = ["interval_histogram", "phase_diagram", "ptc", "raster", "rate", "rate_histogram"]


def __getattr__(name: str) -> Any:
    """The dashboard shares the colours, and should not have to wait for HoloViews."""
    if name in __all__:
        module = ".sweeps" if name == "phase_diagram" else ".results"
        return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
