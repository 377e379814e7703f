"""A damaged card is refused with its place, or becomes a card that fourfold accepts.

For a longer search, set FOURFOLD_FUZZ_ROUNDS and FOURFOLD_FUZZ_SEED."""

import json
import os
import random
import re

from sindarin import SAMPLE, converted

import fourfold as ff
from fourfold import whizard

TEXT = re.sub(r"(?m)(^#| ! settings).*", "", SAMPLE.read_text())
WORDS = re.findall(r'"[^"\n]*"|\dd-\d|[\w.?$@]+|[<=>]+|\n|\S', TEXT)
ODD = [
    *("0", "-1", "1e308", "1e-320", "1e999", "99999999999999999999", "true", '""', '"W+"', "H"),
    *("not", "eval", "collect", "combine", "join", "Theta", "Phi", "M2", "^", "log", "asin", "min"),
    *("clear", "quit", "stable", "unstable", "include", "beams_momentum", "circe2", "int", "\0"),
]


def damaged(rng: random.Random) -> str:
    words = list(WORDS)
    for _ in range(rng.choice((1, 1, 2, 3))):
        at, other, kind = rng.randrange(len(words)), rng.choice(WORDS + ODD * 4), rng.random()
        if kind < 0.1:
            del words[at : at + rng.randint(1, 5)]
        elif kind < 0.2:
            words.insert(at, other)
        elif kind < 0.3:
            letter = rng.randrange(len(words[at]))
            words[at] = words[at][:letter] + rng.choice('0159+~:!&"Z') + words[at][letter + 1 :]
        else:
            # A word in place of a word mostly leaves the syntax whole, and so reaches further.
            while not (words[at][-1].isalnum() and other[-1].isalnum()):
                at, other = rng.randrange(len(words)), rng.choice(WORDS + ODD * 4)
            words[at] = other
    return " ".join(words)


def test_damaged_cards() -> None:
    rng = random.Random(int(os.environ.get("FOURFOLD_FUZZ_SEED", 1)))
    rounds, accepted = int(os.environ.get("FOURFOLD_FUZZ_ROUNDS", 200)), 0
    for _ in range(rounds):
        text = damaged(rng)
        try:
            card = json.loads(converted(text).json())
        except whizard.ConversionError as fault:
            assert re.match(r"card\.sin: (line \d+: |has )", str(fault)), text
            continue
        ff.Card(card)
        accepted += 1
    # Otherwise the damage is too coarse, or the converter too kind.
    assert 0.03 * rounds < accepted < 0.5 * rounds
