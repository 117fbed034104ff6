"""How a file in `claims/` ties checks to the words of its lesson.

A check is a function that quotes the passages which it proves. It runs in the lesson's own kernel,
and its arguments are the lesson's variables of the same names. Two more describe the latest cell or
solution: `printed` is its text, and `shown` the value of its last line. A check must leave the
lesson's variables as they are, so it advances only copies of their networks.

The list `UNCHECKED` holds the passages whose numbers no check proves, each with its reason.
"""

import contextlib
import inspect
import io
import re
import traceback
from decimal import Decimal
from importlib import import_module
from typing import NamedTuple

import numpy as np
from pytest import approx  # noqa: PT013

_PRINTED_NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*\.?\d*(?:e[-+]?\d+)?"


def claim(*quotes):
    """Run the check where the last of the quotes stands, after the code above it."""
    return _marker(quotes, looks_ahead=False)


def setting(*quotes):
    """For words about code yet to come: run the check after the next cell or solution."""
    return _marker(quotes, looks_ahead=True)


def _marker(quotes, looks_ahead):
    def mark(check):
        check.quotes, check.looks_ahead = quotes, looks_ahead
        return check

    return mark


class Unchecked(NamedTuple):
    kind: str
    reason: str
    quotes: tuple[str, ...]


def asked(*quotes):
    """Values that a prediction or an exercise asks the student to think about, or to try."""
    return Unchecked("asked", "", quotes)


def no_claim(reason, *quotes):
    """Numbers that say nothing about a run."""
    return Unchecked("no claim", reason, quotes)


def covered_by(path, *quotes):
    """Claims that need a browser or a cluster, and the file or folder that has their tests."""
    return Unchecked("covered", path, quotes)


def claims_of(stem):
    return import_module(f"lessons.claims.{stem[3:]}")


def checks_of(stem):
    return {name: each for name, each in vars(claims_of(stem)).items() if hasattr(each, "quotes")}


# Tolerances, by the wording of the text.


def digits(text):
    """For a plain number: equal to whatever rounds to it."""
    return approx(float(text), abs=0.5 * 10.0 ** Decimal(text).as_tuple().exponent, rel=0)


def about(value):
    """For "about" and "near": within a tenth."""
    return approx(value, rel=0.1, abs=0)


def roughly(value):
    """For "roughly", and for ratios in words such as "a tenth" or "twice": within a fifth."""
    return approx(value, rel=0.2, abs=0)


def exactly(value):
    """For formulas, and for "up to rounding"."""
    return approx(value, rel=1e-11, abs=1e-14)


# Reading what a cell has printed or drawn.


class Printed(str):
    @property
    def numbers(self):
        return np.array(
            [float(each.replace(",", "")) for each in re.findall(_PRINTED_NUMBER, self)]
        )

    @property
    def rows(self):
        """The numbers of each line that has any."""
        return [row for line in self.splitlines() if len(row := Printed(line).numbers)]

    @property
    def columns(self):
        return np.array(self.rows).T


def printed_by(function, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        function(*arguments)
    return Printed(text.getvalue())


def xy(element):
    return element.dimension_values(0), element.dimension_values(1)


def rises(values):
    return len(values) > 1 and bool(np.all(np.diff(values) > 0))


def falls(values):
    return rises(-np.asarray(values))


def log_slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]


def population_counts(spikes, bin_seconds):
    return np.histogram(
        spikes.times, round(spikes.duration / bin_seconds), (spikes.start, spikes.stop)
    )[0]


def variation(values):
    return np.std(values) / np.mean(values)


def outcome_of(check, variables):
    """Why it failed, or an empty string."""
    try:
        check(**{name: variables[name] for name in inspect.signature(check).parameters})
    except Exception as error:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        seen = frames[1].f_locals if len(frames) > 1 else {}
        lines = [f"> {quote}" for quote in check.quotes] + traceback.format_exception(error)[2:]
        lines += [f"{name} = {' '.join(repr(value).split())[:300]}" for name, value in seen.items()]
        return "\n".join(line.rstrip() for line in lines)
    return ""


def run_in_kernel(stem, names, printed):
    """Send the outcome of each check to the client, as the output of a cell."""
    from IPython import get_ipython
    from IPython.display import display

    shell, checks = get_ipython(), checks_of(stem)
    latest = {"printed": Printed(printed), "shown": shell.last_execution_result.result}
    outcomes = {name: outcome_of(checks[name], shell.user_ns | latest) for name in names}
    display({"application/json": outcomes}, raw=True)
