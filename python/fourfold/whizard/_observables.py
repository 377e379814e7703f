"""What depends on the event in a cut: numbers and conditions, as a card's formulas and ranges."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from ._syntax import Place
from ._values import tidy

MAX_FORMULA = 2000  # a card's own limit

# The values that a card's observables can take, where these are not all from 0 up.
DOMAINS = {
    **dict.fromkeys(("px", "py", "pz", "eta", "rapidity"), (-math.inf, math.inf)),
    "cos_theta": (-1.0, 1.0),
    **dict.fromkeys(("theta_deg", "angle_deg"), (0.0, 180.0)),
    "abs_cos_theta": (0.0, 1.0),
    "delta_phi": (0.0, math.pi),
}
Ranges = dict[str, tuple[float, float]]


def domain(observable: str) -> tuple[float, float]:
    return DOMAINS.get(observable, (0.0, math.inf))


def _same(value: float) -> float:
    return value


@dataclass(frozen=True)
class Quantity:
    """A number of the event. If it is monotonic in one of a card's observables, `solve` gives that
    observable's value where the number has a given one."""

    text: str
    observable: str = ""
    solve: Callable[[float], float] = _same
    rising: bool = True
    signed: bool = False  # WHIZARD's has a sign, and this is only its size

    def bare(self) -> str:
        """The text as the operand of anything."""
        return self.text if re.fullmatch(r"\w+(\([^()]*\))?", self.text) else f"({self.text})"

    def shifted(self, text: str, factor: float, offset: float) -> Quantity:
        """The number times `factor`, plus `offset`."""
        if factor == 0:
            return Quantity(text)
        solve, rising = self.solve, self.rising == (factor > 0)
        return replace(self, text=text, solve=lambda x: solve((x - offset) / factor), rising=rising)

    def limited(self, below: bool, limit: float) -> Ranges | None:
        """The range in which the number is below or above a limit, if it cuts the observable's."""
        low, high = domain(self.observable)
        at = self.solve(limit)
        if not self.observable or not low < at < high:
            return None
        return {self.observable: (low, at) if below == self.rising else (at, high)}


def plain(observable: str) -> Quantity:
    return Quantity(observable, observable)


def _squared(observable: str) -> Quantity:
    return Quantity(f"{observable}^2", observable, lambda x: math.sqrt(max(x, 0)))


def _angle(observable: str) -> Quantity:
    return Quantity(f"{observable} * pi / 180", observable, math.degrees)


# WHIZARD's observables: those of a momentum, which for a pair is the sum; those of one particle or
# sum alone; those between two; and those of a beam and the electron that continues it.
OF_MOMENTUM = {
    "M": plain("mass"),
    "M2": _squared("mass"),
    "E": plain("energy"),
    "P": plain("momentum"),
    "Pt": plain("pt"),
    "Px": plain("px"),
    "Py": plain("py"),
    "Pz": plain("pz"),
    "Pl": plain("pz"),
}
OF_ONE = {
    **OF_MOMENTUM,
    "Theta": _angle("theta_deg"),
    "Eta": plain("eta"),
    "Rap": plain("rapidity"),
}
OF_TWO = {
    **OF_MOMENTUM,
    "Theta": _angle("angle_deg"),
    "Dist": plain("delta_r"),
    "kT": _squared("durham_kt"),
    "Phi": replace(plain("delta_phi"), signed=True),
    "Eta": replace(plain("delta_eta"), signed=True),
    "Rap": replace(plain("delta_rapidity"), signed=True),
}
OF_TRANSFER = {
    "M": Quantity("-sqrt(q2)", "q2", lambda x: min(x, 0) ** 2, rising=False),
    "M2": Quantity("-q2", "q2", lambda x: -x, rising=False),
}
NAMES = {*OF_ONE, *OF_TWO, "Theta_star", "PDG", "Hel", "Index", "Ncl", "Nacl"}


def _falling_cosine(observable: str) -> Quantity:
    def solve(cosine: float) -> float:
        return math.degrees(math.acos(min(max(cosine, -1), 1)))

    return Quantity(f"cos({observable} * pi / 180)", observable, solve, rising=False)


# Functions of an observable that are, or are monotonic in, an observable again.
SHORTCUTS = {
    ("cos", OF_ONE["Theta"].text): plain("cos_theta"),
    ("cos", OF_TWO["Theta"].text): _falling_cosine("angle_deg"),
    ("abs", "cos_theta"): plain("abs_cos_theta"),
    ("abs", "eta"): plain("abs_eta"),
    ("abs", "-sqrt(q2)"): Quantity("sqrt(q2)", "q2", lambda x: max(x, 0) ** 2),
    ("abs", "-q2"): plain("q2"),
    **{("abs", word): plain(word) for word in ("delta_phi", "delta_eta", "delta_rapidity")},
    ("cos", "delta_phi"): Quantity("cos(delta_phi)"),
}


@dataclass(frozen=True)
class Condition:
    """A condition on one particle, sum or pair. If it only limits observables, it has `ranges`."""

    text: str
    ranges: Ranges | None = None


def intersection(a: Ranges, b: Ranges) -> Ranges | None:
    both = {**a, **b}
    for word in a.keys() & b.keys():
        both[word] = max(a[word][0], b[word][0]), min(a[word][1], b[word][1])
    return both if all(low < high for low, high in both.values()) else None


def complement(ranges: Ranges | None) -> Ranges | None:
    """The rest of an observable, if that is one range."""
    if ranges is None or len(ranges) != 1:
        return None
    ((word, (low, high)),) = ranges.items()
    least, most = domain(word)
    return {word: (high, most)} if low == least else {word: (least, low)} if high == most else None


def written(ranges: Ranges) -> dict[str, dict[str, float]]:
    return {
        word: {
            key: tidy(at) for key, at, end in zip(("min", "max"), limits, domain(word)) if at != end
        }
        for word, limits in ranges.items()
    }


def checked(text: str, place: Place) -> str:
    if len(text) > MAX_FORMULA:
        place.fail(f"this cut is longer than the {MAX_FORMULA} bytes of a formula; split it by and")
    return text
