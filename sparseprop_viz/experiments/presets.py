"""Networks from the literature, ready to run."""

from typing import Any

from ..checks.values import refusal
from ..network import Network
from .standard import PAPER_DRIVES, SETTINGS, from_preset

__all__ = ["brunel", "paper"]


def paper(*, n: int = 1_000_000, model: str = "lif", seed: int = 0) -> Network:
    """The inhibitory network of Engelken (2023): K = 100, j0 = 1, τ = 10 ms, firing at 1 Hz.

    `model` is "lif", "qif" or "eif". n must exceed K, and the rate holds from a few thousand on.
    """
    if model not in PAPER_DRIVES:
        raise ValueError(refusal("model", "'lif', 'qif' or 'eif'", model))
    return _preset(model, n=n, seed=seed)


def brunel(*, g: float = 5.0, eta: float = 2.0, seed: int = 0) -> Network:
    """Model A of Brunel (2000): 10,000 excitatory and 2,500 inhibitory LIF neurons, in millivolts.

    Inhibitory pulses are `g` times as strong as excitatory ones. Each neuron gets Poisson input at
    `eta` times the rate that would just bring it to threshold.
    """
    return _preset("brunel", g=g, eta=eta, seed=seed)


def _preset(preset: str, **given: Any) -> Network:
    checked = {name: SETTINGS[name].clean(value) for name, value in given.items()}
    return from_preset(preset, checked).network()
