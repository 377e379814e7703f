"""WHIZARD's restrictions, which name legs by their numbers, as `diagrams`, which names flavours.

Legs 1 and 2 are the beams. The two ways agree only where the flavours tell the legs apart."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from . import _particles
from ._names import Names
from ._particles import BOSONS, ELECTRON, GLUON, HIGGS, PHOTON, QUARKS, W, Z
from ._syntax import Node, Place, parse_restriction, quoted
from ._values import Particles

State = tuple[int, ...]  # the outgoing particles, by their legs
BEAMS = (1, 2)
FIRST_OUTGOING = 3


@dataclass(frozen=True)
class Propagator:
    legs: tuple[int, ...]
    bosons: frozenset[int]

    def unsigned(self) -> Propagator:
        return Propagator(self.legs, self.bosons | ({W, -W} if self.bosons & {W, -W} else set()))

    def ends(self, state: State) -> tuple[int, ...]:
        """The particles on its legs, all taken as outgoing."""
        return tuple((-ELECTRON, ELECTRON, *state)[leg - 1] for leg in self.legs)

    def can_join(self, state: State) -> bool:
        a, b = self.ends(state)
        charge = _particles.charge3(a) + _particles.charge3(b)
        if a == -b:
            couples = {Z: True, HIGGS: True, PHOTON: _particles.charge3(a), GLUON: a in QUARKS}
            return any(couples.get(boson) for boson in self.bosons)
        doublet = {a, b} <= QUARKS or (abs(a) + 1) // 2 == (abs(b) + 1) // 2
        bosons = self.unsigned().bosons if self.legs[0] in BEAMS else self.bosons
        return a * b < 0 and doublet and abs(charge) == 3 and W * charge // 3 in bosons


def _boson_names(bosons: frozenset[int]) -> list[str]:
    return [_particles.name(code) for code in sorted({abs(code) for code in bosons})]


class Restriction:
    def __init__(self, text: str, place: Place, size: int) -> None:
        """`size` is the number of outgoing particles."""
        self.text, self.place = text, place
        self.legs = frozenset(range(1, FIRST_OUTGOING + size))
        self.without: frozenset[int] = frozenset()
        self.propagators: list[Propagator] = []
        for rule in parse_restriction(text, place).parts:
            if rule.kind == "exclusion":
                self.without |= self._bosons(rule.parts[1])
            else:
                self._add(rule)

    def refuse(self, reason: str) -> NoReturn:
        self.place.fail(f"the restriction {quoted(self.text)} {reason}")

    def _bosons(self, flavours: Node) -> frozenset[int]:
        for word in flavours.parts:
            if word.text not in _particles.CODES:
                self.refuse(f"names {quoted(word.text)}, which the model lacks; mend the name")
            if _particles.CODES[word.text] not in BOSONS:
                self.refuse("names a fermion, and fourfold selects diagrams by their bosons")
        return frozenset(_particles.CODES[word.text] for word in flavours.parts)

    def _add(self, rule: Node) -> None:
        listed, relation, negated, flavours = rule.parts
        legs = frozenset(int(leg.text) for leg in listed.parts)
        if not legs < self.legs:
            self.refuse(f"needs some of the legs 1 to {len(self.legs)}")
        if relation and relation.text != "~":
            self.refuse("puts a boson on its mass shell, which fourfold does not; write ~")
        bosons = self._bosons(flavours) if flavours else BOSONS
        bosons = BOSONS - bosons if negated else bosons
        # The other legs meet in the same propagator.
        if len(legs) != 2:
            legs = self.legs - legs
            bosons = frozenset(-code if abs(code) == W else code for code in bosons)
        if len(legs) != 2:
            self.refuse("cannot be carried over, since fourfold selects the boson of two legs")
        for other in self.propagators:
            if legs & set(other.legs):
                self.refuse("names a leg twice; give each pair of legs one list of bosons")
        self.propagators.append(Propagator(tuple(sorted(legs)), bosons))

    def _on_lines(self) -> list[Propagator]:
        """Those but the one into which the beams annihilate."""
        return [each for each in self.propagators if each.legs != BEAMS]

    def allows(self, state: State) -> bool:
        if any(HIGGS in each.ends(state) for each in self.propagators):
            self.refuse("joins H with a fermion, and fourfold selects diagrams by their bosons")
        return all(each.can_join(state) for each in self.propagators)

    def meaning(self, state: State) -> tuple[tuple[int, ...], ...]:
        """WHIZARD counts those orders of a state once that have the same meaning."""
        return tuple(tuple(sorted(each.ends(state))) for each in self._on_lines())

    def _check(self, state: State, classes: Mapping[int, set[int]]) -> None:
        """Whether `diagrams`, with these particles for each leg, singles out the same legs."""
        shown = _particles.names(state)
        if any(state.count(state[leg - FIRST_OUTGOING]) > 1 for leg in classes):
            self.refuse(
                f"keeps one of the pairings of the identical particles in {shown}, and fourfold "
                "keeps all; remove it, and select diagrams in the converted card"
            )
        unsigned = [each.unsigned() for each in self._on_lines()]
        meanings = {
            frozenset(
                (each.bosons, each.legs[0] in BEAMS and each.legs[0], *sorted(each.ends(order)))
                for each in unsigned
            )
            for order in itertools.permutations(state)
            if all(order[leg - FIRST_OUTGOING] in codes for leg, codes in classes.items())
            and all(each.can_join(order) for each in unsigned)
        }
        if len(meanings) > 1:
            self.refuse(
                f"picks one of several pairs in {shown} that one card cannot tell apart; give that "
                "state a process of its own"
            )

    def _annihilation(self, states: list[State], yukawa: frozenset[int]) -> dict[str, Any]:
        """A rule on legs 1 and 2. `yukawa` are the fermions that couple to H."""
        wanted = [set(each.bosons) for each in self.propagators if each.legs == BEAMS]
        decays = [set(each.bosons) for each in self._on_lines() if each.legs[0] not in BEAMS]
        present = {code for state in states for code in state}
        if not wanted:
            return {}
        if wanted == [{Z}] and decays in ([{Z}, {HIGGS}], [{HIGGS}, {Z}]):
            return {"only": "ZH"}
        if wanted == [{Z}] and HIGGS in present and (decays == [{Z}] or not yukawa & present):
            return {"only": "ZH"}
        # The fermions may radiate H too. Without electrons, no Z is exchanged.
        if wanted == [{Z}] and HIGGS in present and ELECTRON not in present:
            return {"without": _boson_names(self.without | {PHOTON, W})}
        self.refuse(
            "names the boson into which the beams annihilate, which fourfold can do only for a Z "
            "with H; name the bosons of the outgoing pairs"
        )

    def translate(
        self, states: list[State], names: Names, yukawa: frozenset[int]
    ) -> dict[str, Any]:
        diagrams: dict[str, Any] = self._annihilation(states, yukawa)
        named = [leg for each in self._on_lines() for leg in each.legs if leg not in BEAMS]
        classes = {leg: {state[leg - FIRST_OUTGOING] for state in states} for leg in named}
        for state in states:
            self._check(state, classes)
        for each in self._on_lines():
            bosons = _boson_names(each.bosons)
            entry: dict[str, Any] = {"boson": bosons[0] if len(bosons) == 1 else bosons}
            if each.legs[0] in BEAMS:
                entry["beam"] = ("e-", "e+")[each.legs[0] - 1]
            sets = [Particles(frozenset(classes[leg])) for leg in each.legs if leg not in BEAMS]
            entry["to"] = " ".join(map(names.of, sets))
            diagrams.setdefault("pairs", []).append(entry)
        if self.without:
            diagrams.setdefault("without", _boson_names(self.without))
        return diagrams
