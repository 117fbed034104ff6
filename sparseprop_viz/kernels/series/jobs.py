"""The code of each `Job`, for one program. All rules on precision and on steps live here."""

import math
from functools import reduce

from ..neurons.timed import IDLE
from . import (
    ARMED,
    DISARMED,
    FLAG,
    GAP,
    HELD,
    KEY,
    LARGEST_VARIABLE,
    MODE,
    NOW,
    ORDER,
    REACH,
    RENEWAL,
    ROW,
    TICK,
    TIME,
    Job,
    Program,
    V,
)
from .recurrences import Expansion, Series, needed_by
from .vectors import Value, Vectors

TOLERANCE = 1e-12
"""The largest size of a series' last term, relative to its variable. No unit enters into that."""

# A variable's size includes how far it moves in this many seconds. Where it races, as in the
# upswing of a spike, its error thus counts as the shift in time that it amounts to.
_MOMENT = 1e-3
_FAINT = 1e-40  # A smaller variable counts as 0, so that a decay comes to an end.
_CREEP = 1e-10  # A variable that changes by less than this share in a second stands still.
_CHECKED = 4  # So many last terms limit the step, since some may vanish by chance.
_TERM_RATIO = 12  # Each of those may be so much larger than the next.
_LONGEST_STEP = 64.0
_FINEST_GRID = 1 / 64  # Of a tick.


def series_jobs(code: Vectors, program: Program) -> None:
    """Write `Job.MOVE` and `Job.PLAN`, which share the expansion."""
    expansion, mode = Expansion(code, program), code.load(ROW + MODE)
    is_free = code.where(code.equal(mode, HELD), 0.0, 1.0)
    for n in range(ORDER):
        expansion.extend(program.rates, n)
        for k, (series, rate) in enumerate(zip(expansion.variables, program.rates, strict=True)):
            factor = (
                code.number(1 / (n + 1)) if k else code.rounded(code.scale(is_free, 1 / (n + 1)))
            )
            series.append(code.multiply(expansion.series[rate][n], factor))
    _branch(code, Job.MOVE, Job.PLAN)
    _move(code, expansion.variables)
    _begin(code, Job.PLAN)
    _plan(code, program, expansion, mode)
    code.lines.append("ret void")


def rule_jobs(code: Vectors, program: Program) -> None:
    """Write `Job.RESET`, `Job.START` and `Job.OBSERVE`, which need no series."""
    jobs = {
        Job.RESET: program.reset or (),
        Job.START: program.start,
        Job.OBSERVE: (program.current,),
    }
    expansion = Expansion(code, program)
    expansion.extend([term for terms in jobs.values() for term in terms], 0)
    for job, terms in jobs.items():
        values = [expansion.series[term][0] for term in terms]
        if job == Job.RESET:
            _branch(code, *jobs)
        else:
            _begin(code, job)
        if job == Job.OBSERVE:
            code.store(FLAG, values[0])
        else:
            _assign(code, expansion.variables, values)
    code.lines.append("ret void")


def _branch(code: Vectors, first: Job, *others: Job) -> None:
    """Go to the part for the function's job, and begin the part of the first."""
    cases = " ".join(f"i64 {job.value}, label %{job.name}" for job in others)
    code.lines += [f"switch i64 %job, label %{first.name} [{cases}]", f"{first.name}:"]


def _begin(code: Vectors, job: Job) -> None:
    code.lines += ["ret void", f"{job.name}:"]


def _assign(code: Vectors, variables: list[Series], values: list[Value]) -> None:
    """Give the flagged lanes these values, if all of them are numbers."""
    flag, total = code.load(FLAG), reduce(code.add, map(code.size, values), None)
    flag = code.where(code.below(total, LARGEST_VARIABLE), flag, code.negate(flag))
    for k, value in enumerate(values):
        code.store(ROW + V + k, code.where(code.equal(flag, 1.0), value, variables[k][0]))
    code.store(FLAG, flag)


def _move(code: Vectors, variables: list[Series]) -> None:
    """Sum the series. A variable that only creeps stays, so that it passes no limit by rounding."""
    span = code.most(code.subtract(code.load(NOW), code.load(ROW + TIME)), 0.0)
    creep = code.scale(span, _CREEP)
    for k, (value, *terms) in enumerate(variables):
        change = code.polynomial(terms, span)
        least = code.multiply(code.shift(code.size(value), _FAINT), creep)
        moved = code.where(code.below(least, code.size(change)), code.add(value, change), value)
        if k:  # v keeps its sign, as its threshold may be 0.
            moved = code.where(code.below(code.size(moved), _FAINT), 0.0, moved)
        code.store(ROW + V + k, moved)


def _plan(code: Vectors, program: Program, expansion: Expansion, mode: Value) -> None:
    """Find how long the series hold, and a time before which v cannot reach the threshold."""
    variables, threshold = expansion.variables, list[Value]([None] * (ORDER + 1))
    if program.threshold is not None:
        for n in range(ORDER + 1):
            expansion.extend([program.threshold], n)
        threshold = expansion.series[program.threshold]
    gap = _gap(code, variables[0], threshold if program.threshold is not None else None, mode)
    reach = _guarded(code, program, expansion, _reach(code, variables, threshold))
    is_number = code.below(code.size(gap[0]), math.inf)
    reach = code.where(is_number, reach, 0.0)

    # The positive terms are convex, so their chord lies above them, and meets 0 before they do.
    rise = code.polynomial([term and code.most(term, 0.0) for term in gap[1:]], reach)
    left = code.most(code.negate(gap[0]), 0.0)
    share = code.divide(left, code.most(rise, code.shift(left, 1e-300)))
    now = code.load(NOW)
    _schedule(code, now, code.rounded(code.multiply(reach, share)))
    code.store(ROW + TIME, now)
    code.store(REACH, reach)
    for n, term in enumerate(gap):
        code.store(GAP + n, term)


def _gap(code: Vectors, v: Series, threshold: Series | None, mode: Value) -> Series:
    """Return the series that reaches 0 when the neuron fires, or when it is armed again."""
    if threshold is None:
        return [code.number(-1.0)] + [None] * ORDER
    is_watching = code.equal(code.size(mode), ARMED)
    side = code.where(is_watching, mode, 0.0)
    gap = [code.multiply(code.subtract(*pair), side) for pair in zip(v, threshold, strict=True)]
    # A neuron that has just fired may lie below its threshold by rounding.
    margin = code.add(code.scale(code.size(gap[1]), 1e-12), code.scale(code.size(v[0]), 1e-14))
    margin = code.where(code.equal(mode, DISARMED), code.shift(margin, _FAINT), 0.0)
    return [code.where(is_watching, code.subtract(gap[0], margin), -1.0), *gap[1:]]


def _reach(code: Vectors, variables: list[Series], threshold: Series) -> Value:
    """Return how long all series hold, which is 0 if they are no numbers."""
    worst: list[Value] = [None] * _CHECKED
    motion = total = None
    for k, series in enumerate(variables):
        size, speed = code.size(series[0]), code.size(series[1])
        scale = code.add(code.shift(size, _FAINT), code.scale(speed, _MOMENT))
        weight = code.divide(code.number(1.0), scale)
        lasts = [code.size(term) for term in series[: -_CHECKED - 1 : -1]]
        if not k:
            lasts = [code.add(last, code.size(threshold[-1 - j])) for j, last in enumerate(lasts)]
        errors = [code.multiply(last, weight) for last in lasts]
        worst = [_larger(code, *pair) for pair in zip(worst, errors, strict=True)]
        motion = _larger(code, motion, code.multiply(speed, weight))
        total = code.add(code.add(total, size), code.scale(code.add(speed, lasts[0]), 1e-200))
        code.store(ROW + V + len(variables) + k, series[1])
        code.store(ROW + V + 2 * len(variables) + k, errors[0])

    doublings: Value = code.number(math.log2(_LONGEST_STEP))
    for j, error in enumerate(worst):
        room = code.shift(
            code.negate(code.rough_log2(error)), math.log2(TOLERANCE * _TERM_RATIO**j)
        )
        doublings = code.least(code.scale(room, 1 / (ORDER - j)), doublings)
    # Near a fixed point, the error must also be small beside the motion. Otherwise the steps would
    # grow until they are unstable, and the neuron would never come to rest.
    calm = code.shift(code.add(code.rough_log2(motion), doublings), math.log2(4e-4 / TOLERANCE))
    calm = code.most(code.least(code.scale(calm, 1 / ORDER), 0.0), -2.0)
    doublings = code.add(doublings, code.where(code.below(motion, 0.5 / _MOMENT), calm, 0.0))
    return code.where(code.below(total, LARGEST_VARIABLE), code.rough_exp2(doublings), 0.0)


def _larger(code: Vectors, x: Value, y: Value) -> Value:
    return code.most(x, y) if x and y else x or y


def _guarded(code: Vectors, program: Program, expansion: Expansion, reach: Value) -> Value:
    """Shorten the reach where a function's series could be blind to what comes.

    An exponential that is too small to show in the error may grow within one step, and the series
    of a square root would carry on through 0.
    """
    excess: Value = None
    results = program.rates if program.threshold is None else (*program.rates, program.threshold)
    for number in needed_by(program.terms, results):
        operation, *arguments = program.terms[number]
        if operation not in ("exp", "expm1", "logistic", "sqrt"):
            continue
        value, *terms = expansion.series[number if operation == "sqrt" else arguments[0]]
        if not any(terms):
            continue
        if operation == "sqrt":
            limit = code.scale(value, 0.5)
        else:
            depth = (
                code.size(value) if operation == "logistic" else code.most(code.negate(value), 0.0)
            )
            limit = code.shift(code.scale(depth, 1 / 8), 6.0)
        change = code.polynomial([code.size(term) for term in terms], reach)
        excess = _larger(code, excess, code.divide(change, limit))
    return code.divide(reach, code.most(excess, 1.0)) if excess else reach


def _schedule(code: Vectors, now: Value, safe: Value) -> None:
    """Write a time no later than now + safe, which many neurons share, as the renewal or the key.

    A key lies on a finer grid than the ticks, and that of a very short step on none.
    """
    end, tick = code.add(now, safe), code.load(TICK)
    is_swept = code.below(code.scale(tick, 2.0), safe)
    grid = code.where(is_swept, tick, code.power_below(code.scale(safe, 0.25)))
    rounded = code.multiply(code.call("floor", code.divide(end, grid)), grid)
    key = code.where(code.below(code.scale(tick, _FINEST_GRID), grid), rounded, end)
    code.store(KEY, code.where(is_swept, IDLE, key))
    code.store(RENEWAL, code.where(is_swept, rounded, math.inf))
