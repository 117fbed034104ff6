"""The grammar of equations, and errors that point at a line.

line        "d" NAME "/dt" "=" sum  |  NAME "=" sum
assignment  NAME ("=" | "+=" | "-=" | "*=" | "/=") sum
sum         product (("+" | "-") product)*
product     signed (("*" | "/") signed)*
signed      ("+" | "-") signed  |  atom ("**" signed)?
atom        NUMBER  |  NAME  |  FUNCTION "(" sum ")"  |  "(" sum ")"
"""

import difflib
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

FUNCTIONS = ("exp", "log", "sqrt", "tanh", "cosh", "sin", "cos", "exprel")
LONGEST_TEXT = 10_000  # Characters.
DEEPEST = 40  # Brackets, signs and powers within each other.

NAME = r"[^\W\d_]\w*"
_TOKEN = re.compile(rf"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{NAME}|\*\*|\S)")
_RATE = re.compile(rf"d({NAME})\s*/\s*dt\s*=(.*)", re.DOTALL)
_ASSIGNMENT = re.compile(rf"({NAME})\s*([-+*/]?)=(?!=)(.*)", re.DOTALL)
_TYPESET = str.maketrans("−–·×", "--**")  # As they come from a book or a web page.
_NO_CONDITIONS = "Equations must be smooth, so they have no conditions."
_HINTS = {
    "^": "Write ** for a power.",
    "²": "Write **2 for a square.",
    ":": "Equations take no units after a colon.",
    ",": "A function takes one argument, and a decimal point is a dot.",
    ".": "Write a function by its name alone, such as exp(v).",
    "=": "Give each equation a line of its own.",
    "ln": "Write log for the natural logarithm.",
    "sinh": "Write (exp(x) - exp(-x))/2.",
    "tan": "Write sin(x)/cos(x).",
    "pow": "Write ** for a power.",
    **dict.fromkeys(["<", ">", "if", "abs", "min", "max", "clip", "sign", "int"], _NO_CONDITIONS),
    **dict.fromkeys("[]{}", "Use round brackets."),
}

Tree = tuple[Any, ...]
"""("number", value), ("name", name), ("call", function, argument), ("power", base, exponent), or
"sum" or "product" with pairs of an operator and an operand."""


class Place(NamedTuple):
    """Where some text stands: its argument, the number of its line or 0, and the text itself."""

    argument: str
    line: int
    text: str

    def refuse(self, cause: str) -> NoReturn:
        """Raise a ValueError that names this place and the cause."""
        where = f"Line {self.line} of {self.argument}" if self.line else self.argument
        text = " ".join(self.text.split())
        shown = text if len(text) <= 80 else f"{text[:77]}..."
        raise ValueError(f"{where}, {shown!r}: {cause}")


class Line(NamedTuple):
    """A name, and the expression that gives its value or its rate."""

    name: str
    tree: Tree
    place: Place


def equation_lines(text: str) -> Iterator[tuple[bool, Line]]:
    """Yield each line of some equations, and whether it gives a rate and not a shorthand."""
    for place in _statements("equations", text):
        if match := _RATE.fullmatch(place.text):
            yield True, Line(match[1], _Parser(match[2], place).whole(), place)
        elif (match := _ASSIGNMENT.fullmatch(place.text)) and not match[2]:
            yield False, Line(match[1], _Parser(match[3], place).whole(), place)
        else:
            hint = " Move other factors to the right side." * bool(re.search("/ *dt", place.text))
            place.refuse(f'a line must be "dx/dt = ..." or "name = ...".{hint}')


def reset_lines(text: str) -> Iterator[Line]:
    """Yield each assignment of a reset, with `x += y` spelled out."""
    for place in _statements("reset", text):
        if not (match := _ASSIGNMENT.fullmatch(place.text)):
            place.refuse('a reset must be a number, or assignments such as "v = -60; w += 1".')
        name, operator, tree = match[1], match[2], _Parser(match[3], place).whole()
        if operator:
            kind, first = ("sum", "+") if operator in "+-" else ("product", "*")
            tree = (kind, (first, ("name", name)), (operator, tree))
        yield Line(name, tree, place)


def expression(argument: str, text: str) -> Line:
    """Return an argument that is a single expression."""
    place = Place(argument, 0, " ".join(each.text for each in _statements(argument, text)))
    if argument == "threshold" and (match := re.fullmatch(r"v\s*>=?(.+)", place.text)):
        place.refuse(f"give only what v must reach, as in threshold={match[1].strip()!r}.")
    return Line(argument, _Parser(place.text, place).whole(), place)


def names_in(tree: Tree, only_exponents: bool = False) -> Iterator[str]:
    """Yield the names that an expression uses, or only those in its exponents."""
    match tree:
        case ("name", name) if not only_exponents:
            yield name
        case ("call", _, argument):
            yield from names_in(argument, only_exponents)
        case ("power", base, exponent):
            yield from names_in(base, only_exponents)
            yield from names_in(exponent)
        case ("sum" | "product", *pairs):
            for _, operand in pairs:
                yield from names_in(operand, only_exponents)


def _statements(argument: str, text: str) -> Iterator[Place]:
    """Yield the statements of a text, without comments.

    One ends with a semicolon, or with its line unless a bracket or an operator is still open. Lines
    count from the first that is not blank, as that is where a text in triple quotes begins.
    """
    if len(text) > LONGEST_TEXT:
        raise ValueError(
            f"{argument} may have at most {LONGEST_TEXT:,} characters, not {len(text):,}"
        )
    lines = [
        line.partition("#")[0].strip() for line in text.translate(_TYPESET).strip().splitlines()
    ]
    begun, first = "", 0
    for number, (line, following) in enumerate(zip(lines, [*lines[1:], ""], strict=False), 1):
        begun, first = f"{begun} {line}", first if begun else number
        is_open = begun.count("(") > begun.count(")") or line.endswith(tuple("+-*/="))
        goes_on = is_open or following.startswith(tuple("+-*/"))
        if not goes_on or "=" in following or number == len(lines):
            for part in filter(None, map(str.strip, begun.split(";"))):
                yield Place(argument, first * (argument == "equations" or len(lines) > 1), part)
            begun = ""


class _Parser:
    """Reads one expression, with a method for each rule of the grammar."""

    def __init__(self, text: str, place: Place) -> None:
        self._tokens, self._place, self._depth = ["", *_TOKEN.findall(text.strip())[::-1]], place, 0

    def whole(self) -> Tree:
        tree = self._sum()
        self._expect("")
        return tree

    def _sum(self) -> Tree:
        pairs = [("+", self._product())]
        while self._tokens[-1] in ("+", "-"):
            pairs.append((self._tokens.pop(), self._product()))
        return ("sum", *pairs) if len(pairs) > 1 else pairs[0][1]

    def _product(self) -> Tree:
        pairs = [("*", self._signed())]
        while self._tokens[-1] in ("*", "/"):
            pairs.append((self._tokens.pop(), self._signed()))
        return ("product", *pairs) if len(pairs) > 1 else pairs[0][1]

    def _signed(self) -> Tree:
        self._depth += 1
        if self._depth > DEEPEST:
            self._place.refuse(f"it is nested more than {DEEPEST} deep.")
        if self._tokens[-1] in ("+", "-"):
            tree: Tree = ("sum", (self._tokens.pop(), self._signed()))
        else:
            tree = self._atom()
            if self._tokens[-1] == "**":
                self._tokens.pop()
                tree = ("power", tree, self._signed())
        self._depth -= 1
        return tree

    def _atom(self) -> Tree:
        token = self._tokens.pop()
        if token == "(":
            tree = self._sum()
            self._expect(")")
            return tree
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(value := float(token)):
                self._place.refuse("a number is too large.")
            return "number", value
        if not re.fullmatch(NAME, token) or not token.isidentifier():
            found = f"before {token!r}" if token else "at the end"
            hint = _HINTS.get(token) or _HINTS.get(token[-1:], "")
            self._place.refuse(f"a number, a name or a bracket is missing {found}. {hint}".strip())
        if self._tokens[-1] != "(":
            if token in FUNCTIONS:
                self._place.refuse(f"{token} is a function, so write {token}(...).")
            return "name", token
        if token not in FUNCTIONS:
            self._place.refuse(f"{token} is no function. {_function_hint(token)}")
        return "call", token, self._atom()

    def _expect(self, wanted: str) -> None:
        if (token := self._tokens.pop()) == wanted:
            return
        if token in ("", ")"):
            self._place.refuse(f"a bracket is {'closed, but not open' if token else 'not closed'}.")
        if token not in _HINTS and re.match(r"[\w(]", token):
            self._place.refuse(f"an operator, such as *, is missing before {token!r}.")
        self._place.refuse(f"{token!r} does not belong here. {_HINTS.get(token, '')}".strip())


def _function_hint(name: str) -> str:
    if name in _HINTS:
        return _HINTS[name]
    if likely := difflib.get_close_matches(name.lower(), FUNCTIONS, n=1):
        return f"Did you mean {likely[0]}?"
    return f"For a product write {name}*(...). The functions are {', '.join(FUNCTIONS)}."
