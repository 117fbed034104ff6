"""A whole circuit as a text for a link: "1." and then its parameters as packed JSON."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from ...machine.memory import TooLarge
from ...network import Network
from ...parameters.component import value_at
from ...saved.parameters import describe_network_parts, rebuild_network_parts
from .draft import Draft
from .loans import Loan, snapped
from .starts import Start

LONGEST = 20_000  # Characters. A server takes a request's line only up to about three times that.
_VERSION, _MOST_BYTES = "1.", 10**6
_DAMAGED = "The circuit in this link is damaged or cut short"


def packed(net: Network | None, start: Start) -> str:
    """Return the text for a circuit that was made from this start."""
    net, loans = snapped(net, start.network) if net else (None, {})
    by_identity = {id(value_at(net, path)): loan for path, loan in loans.items()}

    def plain(value: Any) -> Any:
        if id(value) in by_identity:
            return {"class": "loan", "loan": by_identity[id(value)]}
        return np.asarray(value).tolist()

    content = {"start": start.texts, "network": net and describe_network_parts(net)}
    data = zlib.compress(json.dumps(content, default=plain, separators=(",", ":")).encode(), 9)
    text = _VERSION + base64.urlsafe_b64encode(data).decode().rstrip("=")
    if len(text) > LONGEST:
        raise ValueError("The circuit would be too large for a link. To go on, use Python")
    return text


def unpacked(text: str, start_name: str) -> tuple[Network | None, Start]:
    """Return the circuit in a text, and its start. Nothing in it is evaluated."""
    if not text.startswith(_VERSION) or len(text) > LONGEST:
        raise ValueError(f"{_DAMAGED}, or is from a later version")
    try:
        data = base64.urlsafe_b64decode(text.removeprefix(_VERSION) + "==")
        content = zlib.decompressobj().decompress(data, _MOST_BYTES)
        start = Start(start_name, json.loads(content)["start"])

        def with_arrays(entry: dict[str, Any]) -> Any:
            is_loan = entry.get("class") == "loan"
            return Loan(*entry["loan"]).array(start.network) if is_loan else entry

        described = json.loads(content, object_hook=with_arrays)["network"]
        net = None if described is None else Network(**rebuild_network_parts(described, None))
        return Draft(net).network(), start
    except TooLarge:
        raise
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        RecursionError,
        zlib.error,
    ) as error:
        raise ValueError(_DAMAGED) from error
