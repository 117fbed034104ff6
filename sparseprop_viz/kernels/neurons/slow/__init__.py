"""LIF neurons with synaptic currents: τV′ = −V + drive + ΣI.

With x = V − threshold and r = 1/τ, a neuron's row (U, excess, J…) stands still between pulses, and
gives at the offset t

    x = excess + U·exp(−rt) + the response to the currents,

which is linear in the J. So a pulse is a few additions. All that depends on t is in a row of
*factors*, which neurons with the same τ share. `lif.py` has the neurons. The currents are
`Decaying` if all pulses are plain exponentials, and otherwise `Shaped`.

A key is only a time before which the neuron cannot fire. When it comes due, `confirm` either finds
the neuron at threshold, or moves the key on by steps that are sure to pass no crossing.
"""

import math
from typing import Protocol

from ....arrays import Floats, Indices, Table
from ...candidates import Candidates
from ...jit import inline, unsigned
from ...numerics import elementary
from ...receptors import MOST_RECEPTORS, Receptors
from ..timed import IDLE

U, EXCESS, CURRENTS = range(3)  # Columns of a neuron's row. U is −∞ while the neuron rests.
# Columns of the factors, which hold for one τ and offset. The last four repeat for each receptor.
TAU, OFFSET, GROWTH, SHRINK, FADE, PSI, INTO_U, INTO_J = range(8)
FACTORS = FADE + 4 * MOST_RECEPTORS
NEAR = 1 / 8  # In units of 1/time_scale. Up to a rebase, such rates part by at most a factor e².
FAINT = 1e-100  # A current that has faded to this is dropped, before it underflows.
_LARGEST_EXPONENT = 600.0


class Synaptic(Protocol):
    """The currents of all receptors: how a row holds them, and how they move the voltage."""

    @property
    def decays(self) -> Floats:
        """The decay of each receptor."""

    def fill_factors(self, factors: Floats, time_scale: float) -> None:
        """Complete a row of factors whose `TAU`, `OFFSET`, `GROWTH` and `SHRINK` are set."""

    def read_row(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        """Return a neuron's x, the sum of its currents, and a bound on that sum from now on."""

    def without_response(self, x: float, row: Floats, factors: Floats) -> float:
        """Return x less the response to the currents."""

    def add_pulse(
        self, row: Floats, neuron: int, receptor: int, weight: float, factors: Floats
    ) -> None:
        """Add a pulse to a neuron's row."""

    def add_volley(
        self,
        keys: Floats,
        rows: Table,
        targets: Indices,
        weights: Floats,
        factors: Floats,
        found: Candidates,
    ) -> None:
        """Do `Neurons.receive` for neurons that share τ and have at most two receptors."""

    def add_train(
        self,
        keys: Floats,
        rows: Table,
        pulses: tuple[Indices, Floats, Floats],
        times: tuple[float, float],
        found: Candidates,
    ) -> int:
        """Do `Receivers.receive_train` for such neurons, or return 0 if there is no faster way.

        `pulses` are its targets, weights and offsets, and `times` are τ and the time scale.
        """

    def bends(self, row: Floats, factors: Floats) -> tuple[float, float, float]:
        """Return −ΣI′, a bound on the integral of max(ΣI″, 0) from now on, and a scale.

        That is the sum of the sizes of the response's terms, to which its rounding is relative.
        """

    def fold(self, row: Floats, factors: Floats, at_zero: Floats) -> None:
        """Let a row's currents count from the offset of `factors`. `at_zero` are those of 0."""

    def as_receptors(self) -> Receptors:
        """Return the receptors in the order of their numbers. This runs in Python."""

    def unfolded(self, rows: Table, number: int, offset: float, time_scale: float) -> Table:
        """Return one receptor's state, as `NeuronsInPython.currents_at` does. It runs in Python."""

    def add_state(self, rows: Table, number: int, state: Table, time_scale: float) -> None:
        """Add a result of `unfolded` to one receptor, at offset zero. This runs in Python."""


@inline
def grown(exponent: float) -> float:
    """Return exp(exponent), which is capped for offsets that lie far past the last event."""
    return elementary.exp(min(exponent, _LARGEST_EXPONENT))


@inline
def response(r: float, q: float, slower: float, time: float) -> float:
    """Return what y′ = r·(exp(−qt) − y) has reached after this time, starting from 0.

    `slower` is exp(−min(r, q)·time).
    """
    gap = abs(r - q)
    return r * slower * (-math.expm1(-gap * time) / gap if gap > 0 else time)


@inline
def standing_response(
    r: float, q: float, fades: tuple[float, float], time: float, time_scale: float
) -> float:
    """Return the solution of y′ = r·(exp(−qt) − y) that rows use. `fades` are exp(−rt), exp(−qt).

    Usually that is r·exp(−qt)/(r − q). Where q is near r it would cancel against the multiple of
    exp(−rt) that goes with it, so it is the solution that starts from 0 instead.
    """
    if abs(r - q) * time_scale > NEAR:
        return r * fades[1] / (r - q)
    return response(r, q, max(fades[0], fades[1]), time)


@inline
def safe_key(x: float, top: float, tau: float, offset: float) -> float:
    """Return a time before which a neuron at x cannot fire, if its input stays below `top`."""
    key = offset + tau * least_rise(x, top) if top > 0 else IDLE
    return offset if x >= 0 else key


@inline
def least_rise(x: float, top: float) -> float:
    """Return a little less than ln(1 − x/top), which is the quickest way to threshold in τ."""
    return x / (0.5 * x - top)


@inline
def rekey(keys: Floats, neuron: int, key: float, horizon: float, found: Candidates) -> bool:
    """Set a neuron's key, and report it unless the engine has an entry for a sooner one."""
    reports = key < horizon and key < keys[unsigned(neuron)]
    keys[unsigned(neuron)] = key
    if reports:
        found.report(neuron, key)
    return reports
