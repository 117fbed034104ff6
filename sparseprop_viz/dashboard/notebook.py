"""What `explore` calls."""

from typing import Any

import panel as pn


def explore(subject: Any) -> Any:
    design = pn.config.design  # Importing Material UI would restyle the user's other plots.
    from .explore import open_explorer

    pn.config.design = design
    return open_explorer(subject)
