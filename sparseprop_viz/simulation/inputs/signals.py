"""Signals as the kernels hold them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...kernels.clock import TIE
from ...kernels.inputs.signals import COLUMNS, Signals, Upcoming, skip_to
from ...model.inputs.signals import Sine, Steps, end_of, is_tabled
from ...model.synapses.base import starts_of


def signals_at(given: Sequence[Any], time: float) -> Signals:
    """Return the kernel's state for these signals, as they stand at this time.

    Each is `Steps`, a `Sine`, or a noise, which has its mean as its level at every step.
    """
    waves, steps = np.zeros((len(given), COLUMNS)), []
    for wave, each in zip(waves, given, strict=True):
        steps.append((each.times, _levels(each)) if isinstance(each, Steps) else ([], []))
        if isinstance(each, Sine):
            span = each.start, end_of(each)
            count = max(np.ceil((span[1] * (1 - TIE) - span[0]) / each.interval), 0)
            shape = each.mean, each.amplitude, each.frequency, each.phase
            wave[:] = each.interval, *shape, *span, count
        elif not isinstance(each, Steps):
            wave[:] = each.interval, getattr(each, "mean", 0), 0, 0, 0, 0, math.inf, math.inf
    signals = Signals(
        waves=waves,
        starts=starts_of([len(times) + 1 for times, _ in steps]),
        times=np.concatenate([[], *(np.append(times, math.inf) for times, _ in steps)]),
        values=np.concatenate([[], *(np.append(values, 0) for _, values in steps)]),
        taken=np.zeros(len(given), np.int64),
        levels=np.zeros(len(given)),
        moved=np.zeros(len(given), np.uint8),
        upcoming=Upcoming.create(time=math.inf),
    )
    if given:
        skip_to(signals, time)
    return signals


def _levels(steps: Steps) -> Any:
    """Return the value after each step, or for a table the number of its row, counted from 1."""
    return np.arange(1, len(steps.times) + 1) if is_tabled(steps) else steps.values
