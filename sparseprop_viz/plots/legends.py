"""Legends for matplotlib, which stay within their own panel and cover none of its data."""

import math
from typing import Any

_LARGEST_SHARE = 0.4  # Of the panel's height.
_COMPACT = {"handlelength": 1.2, "handletextpad": 0.4, "columnspacing": 1.0, "labelspacing": 0.2}


def place_legend(ax: Any, keeps_limits: bool = False) -> None:
    """Put a legend of the labelled artists at the top of the axes, and raise their upper limit.

    Entries that do not fit are counted instead. With `keeps_limits`, the legend goes where it
    covers least.
    """
    from matplotlib.patches import Patch

    entries: dict[str, Any] = {}
    for artist in (*ax.lines, *ax.collections, *ax.patches):
        if artist.get_label() and not artist.get_label().startswith(("_child", "_nolegend")):
            entries.setdefault(artist.get_label(), artist)
    if not entries:
        return
    if keeps_limits:
        ax.legend(entries.values(), entries, fontsize="x-small", edgecolor="none", **_COMPACT)
        return
    shown = len(entries)
    while True:
        kept = dict(list(entries.items())[:shown])
        if shown < len(entries):
            kept[f"and {len(entries) - shown} more"] = Patch(visible=False)
        share = _in_rows(ax, kept)
        if share <= _LARGEST_SHARE or shown <= 2:
            break
        shown = max(min(math.floor(shown * _LARGEST_SHARE / share), shown - 1), 2)
    _make_room(ax, min(share + 0.03, 0.6))


def _in_rows(ax: Any, entries: dict[str, Any]) -> float:
    """Draw the legend in as many columns as fit, and return its share of the axes' height."""
    ax.apply_aspect()
    place = {"loc": "upper right", "borderaxespad": 0, "borderpad": 0.2, "frameon": False}
    panel, columns = ax.get_window_extent(), len(entries)
    room = 0.85 * panel.width  # The figure's layout may yet narrow the panel.
    while True:
        options = {"ncols": columns, "fontsize": "small"} | place | _COMPACT
        box = ax.legend(entries.values(), entries, **options).get_window_extent()
        if box.width <= room or columns == 1:
            return float(box.height / panel.height)
        columns = max(min(math.floor(columns * room / box.width), columns - 1), 1)


def _make_room(ax: Any, share: float) -> None:
    """Raise the upper limit until this share of the axes' height is free of data."""
    if not math.isfinite(ax.dataLim.y1):
        return
    bottom, top = ax.get_ylim()
    scale = ax.yaxis.get_transform()
    low, high, highest = scale.transform([bottom, top, min(max(ax.dataLim.y1, bottom), top)])
    wanted = max(high, low + (highest - low) / (1 - share))
    ax.set_ylim(bottom, scale.inverted().transform([wanted])[0], auto=None)
    if ax.get_aspect() != "auto":  # HoloViews fixes the shape through the ratio of the scales.
        ax.set_aspect(ax.get_aspect() * (high - low) / (wanted - low))
