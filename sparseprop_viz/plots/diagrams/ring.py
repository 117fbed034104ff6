"""A circuit as boxes on a ring, with an arrow for each pathway."""

from collections import Counter
from typing import Any

import numpy as np

from ...analysis.outline import Group, Outline, Pathway, brief
from ...arrays import Floats
from ...naming.names import shortened
from .. import colours
from .inputs import height_of_inputs, input_items
from .shapes import OF_SIGN, QUIET, WIDTH, Diagram, Item, Label, Shape, box, paler, strengths

_MOST_LABELLED = 9  # With more arrows, their numbers would hide them.
_LOOP = 30  # The room around the ring for synapses within a group.
_GAP, _POINTS = 3, 14  # Between an arrow and a box, and along a curve.


def as_ring(outline: Outline) -> Diagram:
    """Return the diagram of a circuit with few groups, which go clockwise from the top left."""
    count = len(outline.groups)
    half = np.array([45, 24] if count <= 6 else [33, 20])
    height = 135 if count <= 2 else 250 if count <= 6 else 290
    centres, outwards = _places(count, half, height)
    is_labelled, arrows, taken = len(outline.pathways) <= _MOST_LABELLED, [], Counter[Any]()
    places: list[Floats] = []  # Of the labels so far.
    for pathway, strength in zip(outline.pathways, strengths(outline), strict=True):
        earlier = taken[pathway.pre, pathway.post]
        taken[pathway.pre, pathway.post] += 1
        if pathway.pre == pathway.post:
            curve = _loop(centres[pathway.pre], outwards[pathway.pre], half, earlier)
        else:
            curve = _arc(centres[pathway.pre], centres[pathway.post], earlier)
        curve = _outside(curve, centres[[pathway.pre, pathway.post]], half + _GAP)
        place = _beside(curve, places) if is_labelled else None
        places += [] if place is None else [place]
        arrows.append((strength, _arrow(outline, pathway, curve, strength, place)))

    shades = colours.of_groups(each.name for each in outline.groups)
    boxes = [
        _box(outline, j, centres[j], half, shades[each.name] if count > 1 else colours.INK)
        for j, each in enumerate(outline.groups)
    ]
    size = _font(half)
    rates = {j: Label(x, y + 1.25 * size, "", size) for j, (x, y) in enumerate(centres)}
    bottom = height + height_of_inputs(outline)
    items = [item for _, item in sorted(arrows, key=lambda each: each[0])]
    key = _key(outline, bottom + 9, is_labelled)
    return Diagram(
        bottom + 20, [*input_items(outline, height, centres), *items, *boxes, key], rates
    )


def _font(half: Floats) -> float:
    return 11.5 if half[0] > 40 else 10


def _places(count: int, half: Floats, height: float) -> tuple[Floats, Floats]:
    """Return the centre of each box, and the direction in which it has room for a loop."""
    if count <= 2:
        across = WIDTH / 2 + 115 * (2 * np.arange(count) - (count - 1))
        return np.column_stack([across, np.full(count, 85)]), np.tile([0, -1.0], (count, 1))
    angles = -np.pi / 2 + 2 * np.pi * (np.arange(count) - 0.5) / count
    outwards = np.column_stack([np.cos(angles), np.sin(angles)])
    low, high = outwards.min(axis=0), outwards.max(axis=0)
    margin = half + _LOOP
    if count <= 4:  # The corners have room above and below, which leaves more of the width.
        margin = np.add(half, [18, _LOOP + 8])
    centres = margin + (outwards - low) / (high - low) * ([WIDTH, height] - 2 * margin)
    if count <= 4:
        outwards = np.column_stack([0 * angles, np.sign(outwards[:, 1])])
    return centres, outwards


def _arc(start: Floats, end: Floats, earlier: int) -> Floats:
    """Return a curve that bends to its left, and more so the more `earlier` ones go that way."""
    along, step = np.linspace(0, 1, 200)[:, None], end - start
    left = np.array([step[1], -step[0]]) / np.hypot(*step)
    bend = min(0.09 * np.hypot(*step) + 4, 22) + 17 * np.sqrt(earlier)
    return start + along * step + 4 * along * (1 - along) * bend * left


def _loop(centre: Floats, outwards: Floats, half: Floats, earlier: int) -> Floats:
    """Return a circle on the edge of a box, which begins and ends within it."""
    edge = centre + outwards / np.max(np.abs(outwards) / half)
    radius, middle = 14 + 6 * np.sqrt(earlier), edge + 7 * outwards
    turns = np.arctan2(*-outwards[::-1]) + np.linspace(0, 2 * np.pi, 200)
    return middle + radius * np.column_stack([np.cos(turns), np.sin(turns)])


def _outside(curve: Floats, centres: Floats, half: Floats) -> Floats:
    """Return the stretch of a curve that lies outside the boxes with these centres."""
    is_beside = np.abs(curve[:, None] - centres) > half
    free = np.flatnonzero(np.all(np.any(is_beside, axis=2), axis=1))
    return curve[free[0] : free[-1] + 1] if len(free) > 1 else curve


def _arrow(
    outline: Outline, pathway: Pathway, curve: Floats, strength: float, place: Floats | None
) -> Item:
    """Return a pathway's line. It ends in a triangle if it excites, and in a dot if it inhibits."""
    is_labelled = place is not None
    width = 0.8 + (3.4 if is_labelled else 3) * np.sqrt(strength)
    colour = paler(OF_SIGN[pathway.sign], 1 if is_labelled else 0.25 + 0.75 * np.sqrt(strength))
    size, tip = 5 + 1.5 * width, curve[-1]
    back = np.flatnonzero(np.hypot(*(curve - tip).T) >= size)
    last = back[-1] if len(back) else 0
    base, middle = curve[last], (curve[last] + tip) / 2
    if pathway.sign > 0:
        across = 0.5 * (tip - base)[::-1] * [1, -1]
        head = np.array([tip, base + across, base - across])
    else:
        head = box(middle, (0.45 * size, 0.45 * size), 0.45 * size if pathway.sign else 0)
    line = np.vstack([curve[np.linspace(0, last, _POINTS).astype(int)], middle])
    shapes = [Shape(line, colour, width, is_dashed=pathway.learns), Shape(head, colour, 0, colour)]
    text = f"{brief(pathway.synapses)} × {brief(pathway.weight)}"
    labels = [] if place is None else [Label(place[0], place[1], text, 11, colour)]
    return Item(pathway.part, outline.about(pathway), shapes, labels, (pathway.pre, pathway.post))


def _beside(curve: Floats, others: list[Floats]) -> Floats:
    """Return the place for a curve's label: just outside its bend, and clear of the others."""
    outwards = curve[len(curve) // 2] - (curve[0] + curve[-1]) / 2
    points = curve[(len(curve) * np.array([0.5, 0.33, 0.67, 0.2])).astype(int)]
    places = points + outwards / (np.hypot(*outwards) or 1) * [30, 10]
    places = np.clip(places, [32, 7], [WIDTH - 32, np.inf])
    return min(places, key=lambda own: sum(np.all(np.abs(own - k) < [60, 16]) for k in others))


def _box(outline: Outline, number: int, centre: Floats, half: Floats, colour: str) -> Item:
    group: Group = outline.groups[number]
    (x, y), size, letters = centre, _font(half), int(half[0] / 3.1)
    shape = Shape(box(centre, half, 8), colour, 1.8, paler(colour, 0.08), group.is_source)
    count = f"{len(group.neurons):,}"
    second = f"{count} {group.model}"
    labels = [
        Label(x, y - 1.2 * size, shortened(group.name, letters - 2), size + 1.5, is_bold=True),
        Label(x, y + 0.05 * size, second if len(second) <= letters + 1 else count, size, QUIET),
    ]
    about = f"{group.name}: {outline.description(group.part)}"
    return Item(group.part, about, [shape], labels, (number,))


def _key(outline: Outline, y: float, is_labelled: bool) -> Item:
    """Return the line under the diagram that explains its arrows."""
    labels = []
    if outline.pathways:
        meaning = "Numbers: synapses per neuron × weight" if is_labelled else "Thicker is stronger"
        labels = [
            Label(8, y, "► excites", 11, OF_SIGN[1], "start"),
            Label(70, y, "● inhibits", 11, OF_SIGN[-1], "start"),
            Label(WIDTH - 8, y, meaning, 11, QUIET, "end"),
        ]
    return Item("", "", [], labels)
