"""What `Network.explore` calls."""

from typing import Any

import panel as pn

from ..network import Network


def explore(net: Network) -> Any:
    design = pn.config.design  # Importing Material UI would restyle the user's other plots.
    from .explore import open_explorer

    pn.config.design = design
    return open_explorer(net)
