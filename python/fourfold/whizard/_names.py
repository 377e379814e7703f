"""Short names for sets of particles in the new card."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable

from .._card import Card
from .._errors import InputError
from . import _particles
from ._values import Particles

# A card lets an alias take these names, but they would then lose the meaning that is needed here.
SHADOWED = re.compile(r"h|h0|higgs|pairs|px|py|durham_kt|set\d+", re.IGNORECASE)


@functools.lru_cache(maxsize=1000)
def _is_free(word: str) -> bool:
    try:
        Card({"final_state": "mu- vm~ u d~", "sqrt_s": 200, "aliases": {word: "u"}})
    except InputError:
        return False
    return not SHADOWED.fullmatch(word)


def _spelled(codes: frozenset[int]) -> str:
    """Such as u_dbar."""
    words = _particles.names(_particles.ordered(codes)).split()
    return "_".join(word.replace("~", "bar").replace("-", "m").replace("+", "p") for word in words)


class Names:
    def __init__(self, states: Iterable[tuple[int, ...]]) -> None:
        self.states = list(states)
        self.present = frozenset(code for state in self.states for code in state)
        self.aliases: dict[frozenset[int], str] = {}

    def exactly(self, particles: Particles) -> str:
        codes = particles.codes & _particles.CLASSES["all"]
        if len(codes) == 1:
            return _particles.name(min(codes))
        for word, members in _particles.CLASSES.items():
            if members == codes:
                return word
        if codes not in self.aliases:
            taken = {word.lower() for word in self.aliases.values()}
            words = (particles.alias, _spelled(codes))
            free = (word for word in words if word.lower() not in taken and _is_free(word))
            self.aliases[codes] = next(free, f"set{len(self.aliases) + 1}")
        return self.aliases[codes]

    def of(self, particles: Particles) -> str:
        """A name that selects the same particles in the card's states; there must be some."""
        codes = particles.codes & self.present
        if len(codes) == 1:
            return _particles.name(min(codes))
        for word, members in _particles.CLASSES.items():
            if members & self.present == codes:
                return word
        return self.exactly(particles if particles.alias else Particles(codes))

    def used_in(self, text: str) -> dict[str, str]:
        words = set(re.findall(r"\w+", text))
        return {
            word: _particles.names(_particles.ordered(codes))
            for codes, word in self.aliases.items()
            if word in words
        }
