#!/usr/bin/env python3
"""Works out the coefficients in vec.h, and compares them with those that stand there.

Each polynomial interpolates its function at the Chebyshev nodes of an interval. The exit status is
1 if one differs, and --write then puts it into vec.h; run clang-format after that.
"""

import argparse
import itertools
import math
import re
import sys
from collections.abc import Callable
from decimal import Decimal, getcontext
from pathlib import Path

HEADER = Path(__file__).with_name("vec.h")
getcontext().prec = 80
Term = Callable[[int], Decimal]  # the coefficient of x^k in a power series
ONE, TWO = Decimal(1), Decimal(2)


def series(term: Term, x: Decimal) -> Decimal:
    """120 terms give 60 digits wherever a series is used here."""
    total = Decimal(0)
    for k in reversed(range(120)):
        total = total * x + term(k)
    return total


def atan_term(k: int) -> Decimal:
    return (-ONE) ** k / (2 * k + 1)


def cos_term(k: int) -> Decimal:
    return (-ONE) ** k / math.factorial(2 * k)


LN2 = TWO.ln()
TAN_PI_8 = TWO.sqrt() - 1
PI = 8 * TAN_PI_8 * series(atan_term, TAN_PI_8**2)
LOG_END = Decimal("0.0403")  # just above t^2 = ((m - 1) / (m + 1))^2 at m = 1.502


def interpolate(term: Term, low: Decimal, high: Decimal, count: int) -> list[float]:
    angles = (PI * (2 * k + 1) / (2 * count) for k in range(count))
    nodes = [(high + low + (high - low) * series(cos_term, angle**2)) / 2 for angle in angles]
    # Newton's divided differences, and then his form multiplied out.
    differences = [series(term, x) for x in nodes]
    for order in range(1, count):
        for k in reversed(range(order, count)):
            differences[k] = (differences[k] - differences[k - 1]) / (nodes[k] - nodes[k - order])
    powers: list[Decimal] = []
    for node, difference in zip(reversed(nodes), reversed(differences)):
        pairs = itertools.zip_longest([difference, *powers], powers, fillvalue=Decimal(0))
        powers = [raised - node * kept for raised, kept in pairs]
    return [float(power) for power in powers]


def in_parts(value: Decimal, *last_places: int) -> list[float]:
    """Parts that end at these binary places, so that their multiples are exact, and the rest."""
    parts = []
    for place in last_places:
        parts.append(math.ldexp(int(value * 2**place), -place))
        value -= Decimal(parts[-1])
    return [*parts, float(value)]


def coefficients() -> dict[str, list[float]]:
    zero = Decimal(0)
    return {
        # (2 artanh t - 2t) / t^3, of t^2
        "LOGARITHM": interpolate(lambda k: TWO / (2 * k + 3), zero, LOG_END, 7),
        # (e^r - 1 - r) / r^2, of r
        "EXPONENTIAL": interpolate(lambda k: ONE / math.factorial(k + 2), -LN2 / 2, LN2 / 2, 11),
        # (arctan t - t) / t^3, of t^2
        "ARC_TANGENT": interpolate(lambda k: atan_term(k + 1), zero, TAN_PI_8**2, 11),
        # (sin r - r) / r^3 and (cos r - 1) / r^2, of r^2
        "SINE": interpolate(lambda k: cos_term(k + 1) / (2 * k + 3), zero, (PI / 4) ** 2, 6),
        "COSINE": interpolate(lambda k: cos_term(k + 1), zero, (PI / 4) ** 2, 7),
        "LN2": in_parts(LN2, 32),
        "HALF_PI": in_parts(PI / 2, 32, 65),
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put those that differ into vec.h")
    write = parser.parse_args().write
    text, differ = HEADER.read_text(), False
    for name, made in coefficients().items():
        array = re.search(rf"\b{name}\[\] = \{{(.*?)\}}", text, re.S)
        if not array:
            sys.exit(f"{HEADER} has no array {name}")
        found = [
            float.fromhex(word) if "x" in word else float(word) for word in array[1].split(",")
        ]
        if found != made:
            differ, words = True, ", ".join(map(repr, made))
            print(f"{name} should be {words}")
            text = text[: array.start(1)] + words + text[array.end(1) :]
    if write and differ:
        HEADER.write_text(text)
    return int(differ)


if __name__ == "__main__":
    sys.exit(main())
