"""WHIZARD's cuts as a card's. A cut becomes a plain one where it can, and a formula otherwise."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NoReturn

from . import _observables as obs
from ._names import Names
from ._observables import Condition, Quantity, Ranges, checked
from ._particles import ELECTRON
from ._syntax import Node, Place, quoted
from ._values import Evaluator, Particles, is_number, tidy

MAX_CUTS = 1000  # before those with equal limits are joined
OBSERVABLE = re.compile(
    r"\b(mass|energy|momentum|p[txyz]|theta_deg|(abs_)?(eta|cos_theta)|rapidity|angle_deg|delta_\w+"
    r"|durham_kt|q2)\b"
)


@dataclass(frozen=True)
class Members:
    """Outgoing particles. `form` is their set in a formula, with {} for the name of their class."""

    particles: Particles
    form: str = "{}"
    single: bool = False  # there is at most one


@dataclass(frozen=True)
class Subevent:
    """Every sum of distinct particles, one from each term; or the one sum of all of a term."""

    terms: tuple[Members, ...]
    collected: bool = False
    incoming: bool = False

    def is_simple(self) -> bool:
        return len(self.terms) == 1 and not self.collected and not self.incoming

    def is_plain(self) -> bool:
        return not self.collected and all(term.form == "{}" for term in self.terms)


@dataclass(frozen=True)
class PlainCut:
    sets: tuple[Particles, ...]
    require: str
    ranges: Ranges


@dataclass(frozen=True)
class Verdict:
    """A condition on the event: as one formula, if it has one, and as cuts that must all hold."""

    text: str | None
    cuts: tuple[PlainCut | str, ...]


def _formula(text: str, place: Place) -> Verdict:
    return Verdict(checked(text, place), (text,))


def _enclosed(text: str) -> str:
    outermost = text
    while (inner := re.sub(r"\([^()]*\)|\[[^][]*\]", "", outermost)) != outermost:
        outermost = inner
    return f"({text})" if " and " in outermost or " or " in outermost else text


class Translator(Evaluator):
    def __init__(self, variables: Mapping[str, Any], names: Names) -> None:
        super().__init__(variables)
        self.names = names
        self.idle: list[Place] = []  # cuts that select nothing in any state
        self.observables: Mapping[str, Quantity] | None = None  # of what is being tested

    @staticmethod
    def refuse(place: Place, what: str) -> NoReturn:
        place.fail(f"{what} cannot be carried over; remove it, and cut in the converted card")

    @contextmanager
    def testing(self, observables: Mapping[str, Quantity]) -> Iterator[None]:
        outer, self.observables = self.observables, observables
        try:
            yield
        finally:
            self.observables = outer

    # Numbers

    def _name(self, node: Node) -> Any:
        word = node.parts[0].text
        if word not in obs.NAMES or self.observables is None:
            return super()._name(node)
        if word not in self.observables:
            self.refuse(node.place, f"{quoted(word)} of these particles")
        return self.observables[word]

    def operand(self, value: Any, place: Place) -> Quantity:
        if not isinstance(value, Quantity):
            return Quantity(repr(tidy(self.as_number(value, place))))
        if value.signed:
            self.refuse(place, "the sign of a difference of two directions, outside abs(),")
        return value

    def calculate(self, sign: str, a: Any, b: Any, place: Place) -> Any:
        if sign == "+" and isinstance(a, (Particles, Subevent, str)):
            return self.combined([self.subevent(a, place), self.subevent(b, place)], place)
        if not isinstance(a, Quantity) and not isinstance(b, Quantity):
            return super().calculate(sign, a, b, place)
        left, right = self.operand(a, place), self.operand(b, place)
        whole = [isinstance(x, int) or "count(" in y.text for x, y in ((a, left), (b, right))]
        if sign == "/" and all(whole):
            self.refuse(place, "a division of counts, which WHIZARD rounds down,")
        texts = [
            x.text if is_number(v) and v >= 0 else x.bare() for x, v in ((left, a), (right, b))
        ]
        text = f"-{texts[1]}" if (sign, a) == ("*", -1) else f" {sign} ".join(texts)
        checked(text, place)
        if is_number(b) and sign != "^":
            steps = {"+": (1, b), "-": (1, -b), "*": (b, 0)}
            return left.shifted(text, *(steps[sign] if sign != "/" else (1 / b, 0)))
        if is_number(a) and sign in "+-*":
            return right.shifted(text, *{"+": (1, a), "-": (-1, a), "*": (a, 0)}[sign])
        return Quantity(text)

    def apply(self, word: str, arguments: list[Any], place: Place) -> Any:
        if not any(isinstance(argument, Quantity) for argument in arguments):
            return super().apply(word, arguments, place)
        if len(arguments) == 1 and (word, arguments[0].text) in obs.SHORTCUTS:
            return obs.SHORTCUTS[word, arguments[0].text]
        inner = ", ".join(self.operand(argument, place).text for argument in arguments)
        forms = {"tan": "sin({0}) / cos({0})", "log10": "log({0}) / log(10)", "real": "{0}"}
        if word not in (*forms, "abs", "sqrt", "exp", "log", "sin", "cos", "min", "max"):
            self.refuse(place, f"{word} of an observable")
        return Quantity(checked(forms.get(word, word + "({0})").format(inner), place))

    # Conditions

    def condition(self, text: str, ranges: Ranges | None, place: Place) -> Condition | Verdict:
        if self.observables is None:
            return _formula(text, place)
        return Condition(checked(text, place), ranges)

    def compare(self, sign: str, a: Any, b: Any, place: Place) -> Any:
        if not isinstance(a, Quantity) and not isinstance(b, Quantity):
            return super().compare(sign, a, b, place)
        left, right = self.operand(a, place), self.operand(b, place)
        ranges = None
        if sign not in ("==", "<>") and is_number(b):
            ranges = left.limited(sign[0] == "<", b)
        elif sign not in ("==", "<>") and is_number(a):
            ranges = right.limited(sign[0] == ">", a)
        return self.condition(f"{left.text} {sign.replace('<>', '!=')} {right.text}", ranges, place)

    def text_of(self, value: Any, place: Place) -> str:
        if not isinstance(value, (Condition, Verdict)):
            place.fail("this must be true or false")
        if isinstance(value, Verdict) != (self.observables is None):
            self.refuse(place, "a cut within the condition of another")
        if value.text is None:
            self.refuse(place, "a sum of three or four particles under or or not")
        return value.text

    def connect(self, word: str, values: list[Any], place: Place) -> Any:
        decisive = word == "or"
        open_ = [value for value in values if not isinstance(value, bool)]
        if any(value is decisive for value in values) or not open_:
            return any(value is decisive for value in values) == decisive
        if (
            word == "and"
            and self.observables is None
            and all(isinstance(v, Verdict) for v in open_)
        ):
            texts = [value.text for value in open_]
            whole = None if None in texts else " and ".join(map(_enclosed, texts))
            cuts = tuple(cut for value in open_ for cut in value.cuts)
            if len(cuts) > MAX_CUTS:
                place.fail(f"there are more than {MAX_CUTS} cuts; join some by aliases")
            return Verdict(whole if whole and len(whole) <= obs.MAX_FORMULA else None, cuts)
        text = f" {word} ".join(_enclosed(self.text_of(value, place)) for value in open_)
        if len(open_) == 1:
            return open_[0]
        ranges: Ranges | None = {} if word == "and" else None
        for value in open_:
            ranges = (
                None
                if ranges is None or not value.ranges
                else obs.intersection(ranges, value.ranges)
            )
        return self.condition(text, ranges, place)

    def negate(self, value: Any, place: Place) -> Any:
        if isinstance(value, bool):
            return not value
        text = f"not ({self.text_of(value, place)})"
        return self.condition(text, obs.complement(getattr(value, "ranges", None)), place)

    # Subevents

    def subevent(self, value: Any, place: Place) -> Subevent:
        if isinstance(value, Subevent):
            return value
        return Subevent((Members(self.as_particles(value, place)),))

    def arguments(self, node: Node) -> list[Subevent]:
        if len(node.parts) > 2:
            node.place.fail("this takes one list of particles, or two")
        outer, self.observables = self.observables, None
        try:
            return [self.subevent(self.evaluate(part), part.place) for part in node.parts]
        finally:
            self.observables = outer

    def combined(self, parts: list[Subevent], place: Place) -> Subevent:
        terms = tuple(term for part in parts for term in part.terms)
        if any(part.collected or part.incoming for part in parts) or len(terms) > 4:
            self.refuse(place, "this combination of particles")
        return Subevent(terms)

    def joined(self, parts: list[Subevent], place: Place) -> Subevent:
        if not all(part.is_simple() and part.is_plain() for part in parts):
            self.refuse(place, "joining anything but particles")
        codes = frozenset().union(*(part.terms[0].particles.codes for part in parts))
        return Subevent((Members(Particles(codes)),))

    def _joined(self, node: Node) -> Any:
        parts = [self.subevent(self.evaluate(part), part.place) for part in node.parts]
        return self.joined(parts, node.place)

    def _incoming(self, node: Node) -> Subevent:
        return Subevent((Members(self.particles(node.parts[0])),), incoming=True)

    def most_selections(self, subevent: Subevent) -> int:
        """The most ways in which any state fills its terms."""
        sets = [term.particles.codes for term in subevent.terms]
        return max(
            sum(
                all(code in codes for code, codes in zip(order, sets))
                for order in itertools.permutations(state, len(sets))
            )
            for state in self.names.states
        )

    def sets(self, subevent: Subevent) -> list[str]:
        return [term.form.replace("{}", self.names.of(term.particles)) for term in subevent.terms]

    def selections(self, subevent: Subevent) -> str | None:
        """Their set in a formula."""
        sets = self.sets(subevent)
        return (
            sets[0] if len(sets) == 1 else f"pairs({', '.join(sets)})" if len(sets) == 2 else None
        )

    def selected(self, subevent: Subevent, test: Node) -> Subevent:
        if not subevent.is_simple():
            self.refuse(test.place, "a choice among sums of particles")
        with self.testing(obs.OF_ONE):
            condition = self.evaluate(test)
            if isinstance(condition, bool):
                return subevent if condition else Subevent((Members(Particles(frozenset())),))
            form = f"{subevent.terms[0].form}[{self.text_of(condition, test.place)}]"
        return Subevent((replace(subevent.terms[0], form=checked(form, test.place)),))

    def extracted(self, index: Node, listed: Node) -> Subevent:
        """The first or the last of a list that is sorted in rising order."""
        inner = listed.parts[0]
        position = self.number(index) if index else 1
        if inner.kind != "operation" or inner.parts[0].text != "sort" or not inner.parts[1]:
            self.refuse(listed.place, "a particle's place in a list that is not sorted")
        parts = self.arguments(inner.parts[2])
        with self.testing(obs.OF_ONE):
            key = self.operand(self.evaluate(inner.parts[1]), inner.place)
        if (
            position not in (1, -1)
            or len(listed.parts) + len(parts) > 2
            or not parts[0].is_simple()
        ):
            self.refuse(listed.place, "any but the first or the last of a list of particles")
        word = "lowest" if (position == 1) == key.rising else "highest"
        term = parts[0].terms[0]
        form = checked(f"{word}({key.observable or key.text}, {term.form})", listed.place)
        return Subevent((Members(term.particles, form, single=True),))

    def _operation(self, node: Node) -> Any:
        word, argument, listed = node.parts[0].text, node.parts[1], node.parts[2]
        if word == "extract":
            return self.extracted(argument, listed)
        parts = self.arguments(listed)
        if len(parts) == 2 and word in ("combine", "join") and not argument:
            return (self.combined if word == "combine" else self.joined)(parts, node.place)
        if len(parts) == 2 or word not in ("select", "collect", "count"):
            self.refuse(node.place, f"this use of {word}")
        chosen = self.selected(parts[0], argument) if argument else parts[0]
        if word == "select":
            return chosen
        if word == "collect" and chosen.is_simple():
            return replace(chosen, collected=True)
        if word == "collect" or chosen.collected or chosen.incoming or len(chosen.terms) > 2:
            self.refuse(node.place, f"this use of {word}")
        if self.observables is not None:
            self.refuse(node.place, "a count within the condition of a cut")
        return Quantity(f"count({self.selections(chosen)})") if self.most_selections(chosen) else 0

    # all, any, no and eval

    def transfer(self, parts: list[Subevent], place: Place) -> Subevent:
        """The outgoing electrons, if each can be paired with its own beam alone."""
        beam, outgoing = (
            sorted(parts, key=lambda part: not part.incoming) if len(parts) == 2 else (None, None)
        )
        if beam is None or outgoing is None or not outgoing.is_simple():
            self.refuse(place, "this use of incoming particles")
        beams = beam.terms[0].particles.codes & {ELECTRON, -ELECTRON}
        codes = outgoing.terms[0].particles.codes & self.names.present
        if not beams or not codes:
            return Subevent((Members(Particles(frozenset())),))
        if len(beams | codes) > 1:
            self.refuse(place, "the transfer from a beam to anything but its own kind of electron")
        return outgoing

    def tested(self, listed: Node) -> tuple[Subevent, Mapping[str, Quantity]]:
        parts = self.arguments(listed)
        if any(part.incoming for part in parts):
            return self.transfer(parts, listed.place), obs.OF_TRANSFER
        if len(parts) == 1:
            return parts[0], obs.OF_ONE
        both = self.combined(parts, listed.place)
        return both, obs.OF_TWO if len(both.terms) == 2 else obs.OF_MOMENTUM

    def of_sets(self, text: str, subevent: Subevent) -> str:
        """Gives each bare observable the sets as its arguments."""
        sets = ", ".join(self.sets(subevent))
        return OBSERVABLE.sub(lambda found: f"{found[0]}({sets})", text)

    def evaluated(self, value: Any, subevent: Subevent, place: Place) -> Quantity:
        """eval takes the first selection, so there must be no other."""
        single = subevent.collected or all(
            term.single or self.most_selections(Subevent((term,))) == 1 for term in subevent.terms
        )
        if not single or not self.most_selections(subevent):
            self.refuse(place, "eval of none or of several particles")
        return Quantity(checked(self.of_sets(self.operand(value, place).text, subevent), place))

    def _quantified(self, node: Node) -> Any:
        word, place = node.parts[0].text, node.place
        if self.observables is not None:
            self.refuse(place, "a cut within the condition of another")
        subevent, observables = self.tested(node.parts[2])
        if word != "eval" and not self.most_selections(subevent):
            self.idle.append(place)
            return word != "any"
        with self.testing(observables):
            value = self.evaluate(node.parts[1])
            if word == "eval":
                return self.evaluated(value, subevent, place)
            # all C is no (not C).
            sought = self.negate(value, place) if word == "all" else value
            if sought is False:
                return word != "any"
            text = None if sought is True else self.text_of(sought, place)
        found = self.selections(subevent)
        if subevent.collected:
            holds = f"count({found}) > 0" + (
                f" and {self.of_sets(_enclosed(text), subevent)}" if text else ""
            )
            return _formula(holds if word == "any" else f"not ({holds})", place)
        whole = f"count({found}{f'[{text}]' if text else ''}) {'> 0' if word == 'any' else '== 0'}"
        if text and value.ranges and subevent.is_plain():
            cut = PlainCut(tuple(term.particles for term in subevent.terms), word, value.ranges)
            return Verdict(whole if found else None, (cut,))
        if not found:
            self.refuse(place, "this condition on a sum of three or four particles")
        return _formula(whole, place)
