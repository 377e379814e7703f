"""Evaluates the expressions of a card that do not depend on the event. No text is run as code."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _particles
from ._syntax import MAX_BYTES, ConversionError, Node, Place, quoted

# In GeV, radians and fb.
UNITS = {
    **{"TeV": 1e3, "GeV": 1.0, "MeV": 1e-3, "keV": 1e-6, "eV": 1e-9, "meV": 1e-12},
    **{"nbarn": 1e6, "pbarn": 1e3, "fbarn": 1.0, "abarn": 1e-3},
    **{"rad": 1.0, "mrad": 1e-3, "degree": math.pi / 180, "%": 1e-2},
}
CONSTANTS = {"pi": math.pi, "true": True, "false": False}
LARGEST_INTEGER = 2**31  # as in Fortran

FUNCTIONS: dict[str, Callable[..., float]] = {
    **{word: getattr(math, word) for word in ("sqrt", "exp", "log", "log10", "floor")},
    **{word: getattr(math, word) for word in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{word: getattr(math, word) for word in ("sinh", "cosh", "tanh")},
    "abs": abs,
    "real": lambda x: float(x),
    "int": math.trunc,
    "nint": lambda x: math.trunc(x + math.copysign(0.5, x)),
    "ceiling": math.ceil,
    "sgn": lambda x: math.copysign(1, x),
    "min": min,
    "max": max,
    "mod": math.fmod,
    "modulo": operator.mod,
}
COMPARISONS = {
    **{"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    **{"==": operator.eq, "<>": operator.ne},
}


@dataclass(frozen=True)
class Particles:
    codes: frozenset[int]
    alias: str = ""  # the name under which the card knows them


def is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def tidy(value: float) -> float:
    """The number without the noise that units leave in its last digits, and whole if it is so."""
    short = float(f"{value:.12g}")
    return int(short) if short.is_integer() and abs(short) < 1e15 else short


def _arithmetic(sign: str, a: float, b: float) -> float:
    """Between integers the result is one too, so that 1/2 is 0."""
    if sign == "^":
        result = math.pow(a, b)
    else:
        result = a + b if sign == "+" else a - b if sign == "-" else a * b if sign == "*" else a / b
    whole = isinstance(a, int) and isinstance(b, int) and abs(result) < LARGEST_INTEGER
    return math.trunc(result) if whole else float(result)


class Evaluator:
    """A method named for a rule of the grammar evaluates it. A variable whose own expression was
    faulty holds the error, which counts only if the variable is used."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.variables = variables

    def evaluate(self, node: Node) -> Any:
        method = getattr(self, f"_{node.kind}", None)
        if method is None:
            node.place.fail("this cannot be carried over; write the value itself")
        try:
            value = method(node)
        except ConversionError:
            raise
        except (ArithmeticError, ValueError):
            value = math.nan
        if is_number(value) and not abs(value) < math.inf:
            node.place.fail("this has no finite value; mend its numbers")
        return value

    def number(self, node: Node) -> float:
        return self.as_number(self.evaluate(node), node.place)

    def truth(self, node: Node) -> bool:
        value = self.evaluate(node)
        if not isinstance(value, bool):
            node.place.fail("this must be true or false")
        return value

    def text(self, node: Node) -> str:
        value = self.evaluate(node)
        if not isinstance(value, str):
            node.place.fail("this must be a text in quotes")
        return value

    def particles(self, node: Node) -> Particles:
        return self.as_particles(self.evaluate(node), node.place)

    @staticmethod
    def as_number(value: Any, place: Place) -> float:
        if not is_number(value):
            place.fail("this must be a number")
        return value  # type: ignore[no-any-return]

    @staticmethod
    def as_particles(value: Any, place: Place) -> Particles:
        if isinstance(value, str) and value in _particles.CODES:
            return Particles(frozenset([_particles.CODES[value]]))
        if not isinstance(value, Particles):
            what = quoted(value) if isinstance(value, str) else "this"
            place.fail(f"{what} is no particle of the Standard Model; mend the name")
        return value

    def _number(self, node: Node) -> float:
        digits, unit, power = node.parts
        value = float(digits.text.lower().replace("d", "e"))
        if unit:
            return value * math.pow(UNITS[unit.text], self.number(power) if power else 1)
        return int(value) if digits.text.isdigit() and value < LARGEST_INTEGER else value

    def _string(self, node: Node) -> str:
        return node.parts[0].text[1:-1]

    def _name(self, node: Node) -> Any:
        word = node.parts[0].text
        if word in self.variables:
            value = self.variables[word]
            if isinstance(value, ConversionError):
                raise value
            return value
        if word in CONSTANTS:
            return CONSTANTS[word]
        if word in _particles.PREDEFINED:
            return Particles(_particles.PREDEFINED[word])
        if word not in _particles.CODES:
            node.place.fail(f"{quoted(word)} is not defined; mend the name, or give it a value")
        return self.as_particles(word, node.place)

    def _group(self, node: Node) -> Any:
        items = node.parts[0].parts
        if len(items) > 1:
            node.place.fail("a list cannot stand here; give one value")
        return self.evaluate(items[0])

    def _union(self, node: Node) -> Particles:
        return Particles(frozenset().union(*(self.particles(part).codes for part in node.parts)))

    def _joined(self, node: Node) -> Any:
        return "".join(self.text(part) for part in node.parts)[:MAX_BYTES]

    def _let(self, node: Node) -> Any:
        kind, word, value, body = node.parts
        outer = self.variables
        self.variables = {**outer, word.text: self.declared(kind.text, word.text, value)}
        try:
            return self.evaluate(body)
        finally:
            self.variables = outer

    def declared(self, kind: str, word: str, node: Node) -> Any:
        """The value that a variable of this kind takes from an expression."""
        value = self.evaluate(node)
        if kind == "alias":
            return Particles(self.as_particles(value, node.place).codes, word)
        if is_number(value) and kind in ("int", "real"):
            return math.trunc(value) if kind == "int" else float(value)
        return value

    def _choice(self, node: Node) -> Any:
        *branches, otherwise = node.parts
        for condition, value in zip(branches[::2], branches[1::2]):
            if self.truth(condition):
                return self.evaluate(value)
        if not otherwise:
            node.place.fail("no branch of this holds; add an else")
        return self.evaluate(otherwise)

    def _plus(self, node: Node) -> Any:
        return self.calculate("*", 1, self.evaluate(node.parts[1]), node.place)

    def _minus(self, node: Node) -> Any:
        return self.calculate("*", -1, self.evaluate(node.parts[1]), node.place)

    def _power(self, node: Node) -> Any:
        base, exponent = map(self.evaluate, node.parts)
        return self.calculate("^", base, exponent, node.place)

    def _sum(self, node: Node) -> Any:
        value = self.evaluate(node.parts[0])
        for sign, operand in zip(node.parts[1::2], node.parts[2::2]):
            value = self.calculate(sign.text, value, self.evaluate(operand), sign.place)
        return value

    _product = _sum

    def _call(self, node: Node) -> Any:
        word, arguments = node.parts[0].text, [self.evaluate(part) for part in node.parts[1].parts]
        if word not in FUNCTIONS and word != "pdg":
            node.place.fail(f"the function {quoted(word)} cannot be carried over; write its value")
        wanted = 2 if word in ("min", "max", "mod", "modulo") else 1
        if len(arguments) != wanted:
            node.place.fail(f"{word} takes {('one argument', 'two arguments')[wanted - 1]}")
        return self.apply(word, arguments, node.place)

    def _comparison(self, node: Node) -> Any:
        values = [self.evaluate(part) for part in node.parts[::2]]
        steps = zip(node.parts[1::2], values, values[1:])
        tests = [self.compare(sign.text, a, b, sign.place) for sign, a, b in steps]
        return self.connect("and", tests, node.place)

    def _all_of(self, node: Node) -> Any:
        return self.connect("and", [self.evaluate(part) for part in node.parts], node.place)

    def _any_of(self, node: Node) -> Any:
        return self.connect("or", [self.evaluate(part) for part in node.parts], node.place)

    def _negation(self, node: Node) -> Any:
        return self.negate(self.evaluate(node.parts[0]), node.place)

    # The translator of cuts extends these five to what depends on the event.

    def calculate(self, sign: str, a: Any, b: Any, place: Place) -> Any:
        return _arithmetic(sign, self.as_number(a, place), self.as_number(b, place))

    def apply(self, word: str, arguments: list[Any], place: Place) -> Any:
        numbers = [self.as_number(argument, place) for argument in arguments]
        if word != "pdg":
            return FUNCTIONS[word](*numbers)
        if numbers[0] not in _particles.CODES.values():
            place.fail(f"{numbers[0]:g} is the code of no particle of the Standard Model")
        return Particles(frozenset([int(numbers[0])]))

    def compare(self, sign: str, a: Any, b: Any, place: Place) -> Any:
        if not (isinstance(a, str) and isinstance(b, str)):
            a, b = self.as_number(a, place), self.as_number(b, place)
        return COMPARISONS[sign](a, b)

    def connect(self, word: str, values: list[Any], place: Place) -> Any:
        if not all(isinstance(value, bool) for value in values):
            place.fail("this must be true or false")
        return all(values) if word == "and" else any(values)

    def negate(self, value: Any, place: Place) -> Any:
        return not self.connect("and", [value], place)
