"""Weights and delays that are drawn for each synapse."""

import math
from functools import singledispatch
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks.values import LARGEST_VOLTAGE, refusal
from ...kernels.wiring import delays
from ...kernels.wiring.circuit import STEP_BITS, Spread
from ...parameters.component import Component
from ...parameters.declarations import Quantity, Role
from ...parameters.signatures import documented

_TAIL = 8.5  # Standard deviations. No random number is fine enough to reach further.
_WIDEST = 1e6  # A lognormal's deviation, over its mean.
_SHARES = (np.arange(2048) + 0.5) / 2048


class Distribution(Component):
    """The base of the distributions from which each synapse draws its weight or its delay."""


@documented
class Normal(Distribution):
    """A normal distribution, for the weights or the delays of a `Projection`.

    A weight is drawn again if it does not have the sign of the mean.

    >>> projection = sp.Projection(pre="A", post="A", p=0.5, weight=sp.Normal(mean=-1, sd=0.2))
    >>> weights = sp.Circuit(groups={"A": 100}, projections=[projection]).to_edges().weight
    >>> round(float(weights.mean()), 1), round(float(weights.std()), 1)
    (-1.0, 0.2)
    """

    mean = Quantity(unit="s?", label="Mean", role=Role.SIZE, doc="The mean.")
    sd = Quantity(
        unit="s?", bounds=(0, LARGEST_VOLTAGE), label="Deviation", doc="The standard deviation."
    )

    def __init__(self, *, mean: float, sd: float) -> None: ...


@documented
class LogNormal(Distribution):
    """A lognormal distribution, for the weights or the delays of a `Projection`.

    Its arguments describe the values themselves, and not their logarithms. With a negative mean,
    all values are negative.

    >>> weight = sp.LogNormal(mean=0.5, sd=0.3)
    >>> projection = sp.Projection(pre="A", post="A", p=0.5, weight=weight)
    >>> weights = sp.Circuit(groups={"A": 300}, projections=[projection]).to_edges().weight
    >>> round(float(weights.mean()), 1), round(float(weights.std()), 1)
    (0.5, 0.3)
    """

    mean = Quantity(unit="s?", label="Mean", role=Role.SIZE, doc="The mean.")
    sd = Quantity(
        unit="s?", bounds=(0, LARGEST_VOLTAGE), label="Deviation", doc="The standard deviation."
    )

    def __init__(self, *, mean: float, sd: float) -> None: ...

    def _check(self) -> None:
        if self.mean and self.sd > _WIDEST * abs(self.mean):
            raise ValueError(refusal("sd", f"at most {_WIDEST:g} times the size of mean", self.sd))


@documented
class Uniform(Distribution):
    """A uniform distribution, for the weights or the delays of a `Projection`.

    >>> delay = sp.Uniform(low=0.001, high=0.002)
    >>> projection = sp.Projection(pre="A", post="A", p=0.5, weight=-0.1, delay=delay)
    >>> delays = sp.Circuit(groups={"A": 100}, projections=[projection]).to_edges().delay
    >>> float(delays.min()), float(delays.max())
    (0.001, 0.002)
    """

    low = Quantity(unit="s?", label="Low", doc="The lowest value.")
    high = Quantity(unit="s?", label="High", role=Role.SIZE, doc="The highest value.")

    def __init__(self, *, low: float, high: float) -> None: ...

    def _check(self) -> None:
        if self.high < self.low:
            raise ValueError(refusal("high", f"at least low = {self.low:g}", self.high))


class Law:
    """The mathematics of a weight or a delay, which is base + scale · (a standard draw).

    This class is a fixed number, and each `Distribution` has a subclass.
    """

    spread = Spread.NONE

    def __init__(self, base: float, scale: float = 0.0) -> None:
        self.base, self.scale = base, scale

    def limits(self) -> tuple[float, float]:
        """Return the lowest and the highest value that can be drawn."""
        return self.base, self.base + self.scale

    def may_be_positive(self) -> bool:
        return self.limits()[1] > 0

    def sample(self) -> Floats:
        """Return equally likely weights, which mean-field theory uses for the distribution."""
        return self.base + self.scale * _SHARES if self.scale else np.array([self.base])

    def quantiles(self, shares: Floats) -> Floats:
        """Return the weights that uniform random numbers between 0 and 1 stand for."""
        return self.base + self.scale * shares if self.scale else np.full(len(shares), self.base)

    def typical_size(self) -> float:
        """Return the largest size of a weight or, if that has no bound, the size of the mean."""
        return max(map(abs, self.limits()))

    def chance_above(self, values: Floats) -> Floats:
        """Return the probability that a draw exceeds each of these values."""
        raise NotImplementedError

    def longest_delay(self, step: float) -> float:
        """Return an upper bound on the delays, if they are drawn in steps of this length."""
        return self.limits()[1] + step * (self.spread != Spread.NONE)

    def delays_at(self, shares: Floats, step: float) -> Floats:
        """Return the delays that uniform random numbers between 0 and 1 stand for."""
        table = self.delay_steps(step)
        return table[np.searchsorted(table[:, delays.HAZARD], -np.log(shares)), delays.DELAY]

    def step_range(self, step: float) -> range:
        """Return the numbers of steps that a drawn delay can round to. Raises for a bad step."""
        low, high = (min(limit / step + 0.5, 2.0**62) for limit in self.limits())
        last = math.ceil(high) - 1 if self.scale else math.floor(high)
        steps = range(max(math.floor(low), 1), max(last, math.floor(low)) + 1)
        if not steps or (self.scale and self.chance_above(np.array([step / 2]))[0] < 1e-3):
            raise ValueError(
                f"A drawn delay must reach delay_step = {step:g} s, but these are almost all "
                "shorter than half of that. Make delay_step finer."
            )
        if len(steps) > 2**STEP_BITS:
            raise ValueError(
                f"delay_step = {step:g} s is too fine: these delays would span {len(steps):,} "
                f"steps, and at most {2**STEP_BITS:,} are supported"
            )
        return steps

    def delay_steps(self, step: float) -> Floats:
        """Return the table that `kernels.wiring.delays` draws from, with a row for each delay."""
        if self.spread == Spread.NONE:
            times, above = np.array([self.base]), np.ones(1)
        else:
            counts, per_second = np.array(self.step_range(step), float), round(1 / step)
            times = counts / per_second if per_second * step == 1 else counts * step
            above = self.chance_above((counts - 0.5) * step) if len(times) > 1 else np.ones(1)
            is_taken = above > np.append(above[1:], 0)
            times, above = times[is_taken], above[is_taken]
        table, later = np.empty((len(times), delays.COLUMNS)), np.append(above[1:], 0)
        with np.errstate(divide="ignore"):
            table[:, delays.DELAY], table[:, delays.HAZARD] = times, np.log(above[0] / later)
            table[:, delays.LOG_TAKEN] = np.log((above - later) / above)
            table[:, delays.LOG_PASSED] = -np.log1p((above - later) / later)
            table[:, delays.ODDS] = (above - later) / later
        return table


class _UniformLaw(Law):
    spread = Spread.UNIFORM

    def chance_above(self, values: Floats) -> Floats:
        return np.clip(1 - (values - self.base) / self.scale, 0, 1)


class _NormalLaw(Law):
    spread = Spread.NORMAL

    def limits(self) -> tuple[float, float]:
        return self.base - _TAIL * self.scale, self.base + _TAIL * self.scale

    def may_be_positive(self) -> bool:
        return self.base >= 0

    def sample(self) -> Floats:
        from scipy.special import ndtri

        weights = self.base + self.scale * ndtri(_SHARES)
        return weights[weights * self.base >= 0]

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtr, ndtri

        # Only the side of zero on which the mean lies counts.
        kept = ndtr(abs(self.base) / self.scale) if self.base and self.scale else 1.0
        return self.base - math.copysign(self.scale, self.base) * ndtri(kept * shares)

    def typical_size(self) -> float:
        return abs(self.base)

    def chance_above(self, values: Floats) -> Floats:
        return np.vectorize(math.erfc)((values - self.base) / (self.scale * math.sqrt(2))) / 2


class _LogNormalLaw(Law):
    """The law of base · exp(scale · a standard normal draw)."""

    spread = Spread.LOGNORMAL

    @staticmethod
    def of(given: LogNormal) -> Law:
        if not (given.mean and given.sd):
            return Law(given.mean)
        variance = math.log1p((given.sd / given.mean) ** 2)
        return _LogNormalLaw(given.mean * math.exp(-variance / 2), math.sqrt(variance) or 1e-100)

    def limits(self) -> tuple[float, float]:
        low, high = sorted(self.base * math.exp(tail * self.scale) for tail in (-_TAIL, _TAIL))
        return low, high

    def sample(self) -> Floats:
        weights = self.quantiles(_SHARES)  # They miss the far tail, and so some of the mean.
        return weights * (self.typical_size() / abs(weights.mean()))

    def quantiles(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        return self.base * np.exp(self.scale * ndtri(shares))

    def typical_size(self) -> float:
        return abs(self.base) * math.exp(self.scale**2 / 2)

    def chance_above(self, values: Floats) -> Floats:
        return _NormalLaw(math.log(self.base), self.scale).chance_above(np.log(values))


@singledispatch
def law_of(value: Any) -> Law:
    """Return the `Law` of a `Distribution`, or of a fixed number."""
    return Law(value)


law_of.register(Uniform, lambda each: _UniformLaw(each.low, each.high - each.low))
law_of.register(Normal, lambda each: _NormalLaw(each.mean, each.sd))
law_of.register(LogNormal, _LogNormalLaw.of)
