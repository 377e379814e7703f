"""The final states of a WHIZARD process, with its sums over flavours and components written out."""

from __future__ import annotations

import functools
import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

from .._card import Card
from .._errors import InputError
from . import _particles
from ._model import MASS_OF_CODE
from ._names import Names
from ._particles import FERMIONS, HIGGS
from ._restrictions import Restriction, State
from ._syntax import Node, Place
from ._values import Evaluator, Particles

Component = tuple[Particles, ...]  # what each leg may be

MAX_COMPONENTS = 300  # twice the number of all states
# More states than this are written as patterns, where that means the same.
MOST_LISTED = 12


def components(node: Node, evaluator: Evaluator) -> list[Component]:
    """A + adds components, and a comma joins the legs of each with those of the next."""
    if node.kind == "group":
        return components(node.parts[0], evaluator)
    if node.kind == "sum" and all(sign.text == "+" for sign in node.parts[1::2]):
        terms = [components(part, evaluator) for part in node.parts[::2]]
        count = sum(map(len, terms))
        found: Any = itertools.chain(*terms)
    elif node.kind == "list":
        factors = [components(part, evaluator) for part in node.parts]
        count = math.prod(map(len, factors))
        found = (tuple(itertools.chain(*choice)) for choice in itertools.product(*factors))
    else:
        return [(evaluator.particles(node),)]
    if count > MAX_COMPONENTS:
        node.place.fail(f"the process has more than {MAX_COMPONENTS} components; use aliases")
    return list(found)


def size(listed: list[Component], place: Place) -> int:
    """The number of outgoing particles, if they are fourfold's."""
    for component in listed:
        others = [leg.codes for leg in component if not leg.codes <= FERMIONS]
        if (len(component), others) not in ((4, []), (3, [frozenset([HIGGS])])):
            place.fail(
                "fourfold makes four fermions, or two and H, and no top quarks; write the "
                "fermions into which the other particles decay"
            )
    if len(set(map(len, listed))) > 1:
        place.fail("the components differ in their number of particles; convert each alone")
    return len(listed[0])


@functools.cache
def _neutral_states() -> list[State]:
    particles = sorted(code for code in FERMIONS if code > 0)
    pairs = list(itertools.combinations_with_replacement(particles, 2))
    four = [(a, -c, b, -d) for a, b in pairs for c, d in pairs]
    neutral = [state for state in four if sum(map(_particles.charge3, state)) == 0]
    return [*neutral, *((code, -code, HIGGS) for code in particles)]


@functools.lru_cache(maxsize=10_000)
def _can_be_made(state: State, mixing: str) -> bool:
    try:
        Card({"final_state": _particles.names(state), "sqrt_s": 500, "model": json.loads(mixing)})
    except InputError:
        return False
    return True


def _orders(component: Component, mixing: str) -> list[State]:
    """Each way to fill the legs with a state that e+ e- can make."""
    held = frozenset().union(*(leg.codes for leg in component))
    found: list[State] = []
    for state in _neutral_states():
        if len(state) == len(component) and held.issuperset(state):
            fitting = [
                order
                for order in dict.fromkeys(itertools.permutations(state))
                if all(code in leg.codes for code, leg in zip(order, component))
            ]
            found += fitting if fitting and _can_be_made(state, mixing) else []
    return found


def expand(
    listed: list[Component], restriction: Restriction, model: dict[str, Any], place: Place
) -> list[State]:
    mixing = json.dumps({key: model[key] for key in model if key.startswith("ckm")})
    states: dict[State, State] = {}
    for component in listed:
        meanings: dict[State, object] = {}
        for order in filter(restriction.allows, _orders(component, mixing)):
            key, meaning = tuple(sorted(order)), restriction.meaning(order)
            if meanings.get(key, meaning) != meaning:
                restriction.refuse(
                    f"makes WHIZARD count {_particles.names(order)} once for each order of its "
                    "pairs, and fourfold counts a state once; remove it, and select diagrams in "
                    "the converted card"
                )
            if key in states and key not in meanings:
                place.fail(
                    f"{_particles.names(order)} is in two components, so WHIZARD counts it twice "
                    "and fourfold would count it once; remove it from one"
                )
            meanings[key] = meaning
            states.setdefault(key, order)
    if not states:
        place.fail("the process has no diagram; check its particles and its restrictions")
    return list(states.values())


def sums_unequal_masses(listed: list[Component], masses: Mapping[str, float]) -> bool:
    """WHIZARD refuses such a sum."""
    return any(
        len({masses.get(MASS_OF_CODE.get(abs(code), ""), 0) for code in leg.codes}) > 1
        for component in listed
        for leg in component
    )


def translate(
    listed: list[Component], states: list[State], restriction: Restriction, names: Names
) -> dict[str, Any]:
    if len(states) == 1:
        return {"final_state": _particles.names(states[0])}
    if len(states) <= MOST_LISTED or restriction.propagators:
        return {"final_states": [_particles.names(state) for state in states]}
    patterns = []
    for component in listed:
        fitting = [
            state
            for state in states
            if any(
                all(code in leg.codes for code, leg in zip(order, component))
                for order in itertools.permutations(state)
            )
        ]
        if fitting:
            many = len(fitting) > 1
            patterns.append(
                " ".join(map(names.exactly, component)) if many else _particles.names(fitting[0])
            )
    return {"final_states": patterns}
