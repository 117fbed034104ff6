"""Okabe and Ito's colours, which colour-blind readers can tell apart. Each keeps its meaning."""

from collections.abc import Iterable
from itertools import cycle

BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
VERMILION, PURPLE, SKY, YELLOW = "#D55E00", "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY, PALE = "#222222", "#767676", "#E4E7EB"

SPIKES = INK
EXCITATORY, INHIBITORY = VERMILION, BLUE
CHOSEN = PURPLE  # The neuron in focus.
EXACT, NUMERICAL = INK, ORANGE
ENGINES = {"conventional": GREY, "heap": SKY, "horizon": GREEN}
CLASSES = (GREEN, YELLOW, SKY)  # A classifier's answers.
THEORY = ORANGE
TARGET = ORANGE  # Where a spike should be.
NULLCLINES, FLOW = (BLUE, GREEN), "#B4BAC2"


def of_fixed_point(kind: str) -> str:
    """Return the fill of a fixed point: black if stable, white if unstable, and else orange."""
    return {"stable": INK, "unstable": "#FFFFFF"}.get(kind.split()[0], ORANGE)


def of_groups(names: Iterable[str]) -> dict[str, str]:
    """Return a colour for each group. E and I get those of excitation and inhibition."""
    names = list(names)
    fixed = {
        name: colour for name, colour in (("E", EXCITATORY), ("I", INHIBITORY)) if name in names
    }
    shades = [VERMILION, BLUE, GREEN, ORANGE, PURPLE, SKY, GREY, INK]
    others = cycle(colour for colour in shades if colour not in fixed.values())
    return {name: fixed.get(name) or next(others) for name in names}
