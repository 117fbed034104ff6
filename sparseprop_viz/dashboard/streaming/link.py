"""Joins a channel to the models of a Bokeh document, through that document's own connection."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
from bokeh.core.properties import Any as AnyValue
from bokeh.core.properties import AnyRef, Dict, String
from bokeh.model import DataModel

from ...arrays import Floats
from .channel import Action, Channel
from .frame import asset
from .runner import Runner


class FrameDelivery(DataModel):
    """Holds the latest frame. It is never synchronised, or a notebook would send each one back."""

    frame = AnyValue(default=None)


class FrameLink(DataModel):
    """Tells the browser which models frames refer to, and takes its messages as JSON text."""

    models = Dict(String, AnyRef)
    delivery = AnyRef(default=None)
    options = AnyValue(default=None)
    receipt = String(default="")  # About frames.
    requests = String(default="")  # From the controls.
    picture = String(default="")


class Receiver(pn.custom.JSComponent):
    """Runs the browser's end of a link for as long as it is on the page, and shows its notices."""

    _esm = "".join(
        map(asset, ["before_drawing.js", "titles.js", "mounting.js", "picture.js", "receiver.js"])
    )

    def __init__(self, link: FrameLink) -> None:
        super().__init__(tags=[link], sizing_mode="stretch_width", height=0, margin=0)


def connect(
    link: Any, models: Mapping[str, Any], runner: Runner, post: Callable[[Action], None]
) -> Channel:
    """Return a channel of the runner's that leads through the link to the models, by name.

    `post` runs an action on the thread of the link's document.
    """
    delivery: Any = FrameDelivery(syncable=False)

    def carry(header: str, numbers: Floats) -> None:
        post(lambda: delivery.update(frame=[header, numbers]))

    channel = runner.attach(models, carry)
    link.update(models=models, delivery=delivery, name="frames" if "readout" in models else None)
    for messages in ("receipt", "requests"):
        link.on_change(messages, lambda attr, old, new: channel.receive(new))
    return channel
