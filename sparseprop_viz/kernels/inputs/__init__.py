"""What reaches a network from outside: listed pulses, Poisson pulses, currents, and sources.

This is their state. The stages that act on it are compiled only for networks that have them.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Indices, Integers, IntegerTable, Own, Table
from ..clock import Clock, Instant
from ..jit import Record, Word, interface, methods
from ..log import SpikeLog
from .signals import Signals

STRAY = -1  # The number of a listed pulse that comes from a spike, and not from the user.
NOISE_BLOCK = 512


class Cursor(Record):
    next: int


@methods
class Schedule(NamedTuple):
    """Listed pulses in the order of their times. A last time of +∞ ends the list."""

    times: Floats
    targets: Indices
    weights: Floats
    numbers: Integers  # Each pulse's place among all listed ones, as the user gave them.
    cursor: Own[Cursor]

    def next_time(self) -> float:
        return self.times[self.cursor.next]


class NoiseBlock(Record):
    """Which block of Poisson pulses is in use, when it began, and which pulse of it comes next."""

    number: int  # How many blocks have been drawn.
    start: float  # The instant from which this block's delays count.
    start_remainder: float
    next: int


class NoiseRate(Record):
    total: float  # Of all sources, at present.
    excites: bool


FIRST, SIZE, LISTED, ALIASED, SIGNAL, SOURCE_COLUMNS = range(6)
"""Of `Sources.reach`. The targets are SIZE neurons from FIRST on, or from LISTED on in `members`.
If their rates differ, ALIASED points into Walker's tables. What a source does not have is −1."""


class Sources(NamedTuple):
    """The Poisson inputs of a network, with a row or an entry for each."""

    rates: Floats  # Of all its trains together. A signal multiplies it.
    cdf: Own[Floats]  # The share of the total rate up to and including each source.
    weights: Floats
    reach: IntegerTable
    members: Indices
    kept_shares: Floats  # A drawn target keeps this share of its pulses, and passes on the rest.
    aliases: Indices
    are_uniform: bool  # Whether each reaches all neurons alike.
    signals: Signals


@methods
class Noise(NamedTuple):
    """All Poisson inputs to all neurons, merged into one train that is drawn a block at a time."""

    stream: Word
    n: int
    sources: Sources
    rate: Own[NoiseRate]
    delays: Own[Floats]
    targets: Own[Indices]
    weights: Own[Floats]
    block: Own[NoiseBlock]

    def block_start(self) -> Instant:
        return self.block.start, self.block.start_remainder


class NextSpike(Record):
    time: float
    remainder: float


@interface
class Firing(Protocol):
    """What the loop needs of groups of sources."""

    @property
    def upcoming(self) -> NextSpike:
        """The instant at which they next need to `fire`. That may turn out to bring no spike."""

    def fire(self, clock: Clock, log: SpikeLog) -> bool:
        """Append the sources that fire in the present instant to the log.

        Returns False if the log filled up first. It is then called again, with a larger one.
        """


SCALE, OWN, SHARED, KEPT, RENEWED, FACTOR_COLUMNS = range(6)
"""Of `Currents.factors`. A noise draws OWN times a neuron's own Gaussian number, plus SHARED times
one that all have in common. That is the value of a white noise. A coloured noise moves its state to
KEPT·state + RENEWED·draw, and its value is SCALE times that."""

PLAIN, WHITE, COLOURED, TABLED = range(4)
"""Of `Currents.kinds`: one level for all neurons, the two noises, and steps for each neuron."""


class Currents(NamedTuple):
    """The currents that vary in time. The neurons that the same ones reach form a *cohort*.

    A COLOURED or TABLED current has a *slot* for each of its targets, in the user's order.
    """

    signals: Signals  # The level of a TABLED one is the number of its present row.
    kinds: Integers
    streams: Integers  # Of each signal that is a noise.
    drawn: Integers  # The step to which the states of a coloured noise belong.
    member_starts: Integers  # Of each cohort.
    feed_starts: Integers
    feeds: Integers  # The signals of one cohort after another.
    place_starts: Integers  # Of each feed.
    places: Integers  # The slot of each member of a feed's cohort, counted within its signal.
    slot_starts: Integers  # Of each signal, in `targets` and `states`.
    targets: Integers
    row_starts: Integers  # Of each signal, in `rows`.
    members: Indices  # Where all neurons share one drive, only the first.
    noises: Table  # See `simulation.inputs.currents.noises_after`. No kernel reads it.
    factors: Table
    states: Floats  # Of coloured noises, in standard deviations. NaN is yet to be drawn.
    rows: Floats  # The values of TABLED currents, each of which begins with a row of zeros.
    steady: Floats  # The drive without the signals: one value, or one for each neuron.
    resistance: Floats  # It turns a signal into a drive, which is in the unit of voltage.
    root_taus: Floats  # √τ times the resistance.
    drives: Floats  # As they are at present.
    scratch: Floats

    @staticmethod
    def none(signals: Signals, noises: Table) -> "Currents":
        """Return the state of a network in which no current varies."""
        numbers, members, values = np.empty(0, np.int64), np.empty(0, np.uint32), np.empty(0)
        fields: list[Any] = [*[numbers] * 11, members, noises, np.empty((0, FACTOR_COLUMNS))]
        return Currents(signals, *fields, *[values] * 7)
