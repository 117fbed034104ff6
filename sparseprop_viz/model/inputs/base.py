"""What all inputs share."""

from ...checks.component import Component


class Input(Component):
    """Pulses from outside. They arrive without delay."""
