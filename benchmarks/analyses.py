"""A seeded generator of analyses: a process, a detector, and two conditions on the events."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from harness import Json

STATES = [
    "mu- vm~ u d~",
    "e- ve~ c s~",
    "u d~ s c~",
    "mu- mu+ b b~",
    "e- e+ mu- mu+",
    "e- e+ u u~",
    "mu- mu+ ve ve~",
    "tau- vt~ vm mu+",
    "mu- mu+ tau- tau+",
    "ve ve~ b b~",
    "u u~ d d~",
]
ENERGIES = [91.19, 161, 190, 240, 365, 500, 1000, 3000]
BEAMS: list[Json] = [
    {},
    {"isr": True},
    {"isr": True, "polarisation": [-0.8, 0.3]},
    {"isr": True, "isr_recoil": True},
    {"isr": True, "energy_spread": 0.002, "crossing_angle": 0.03},
]
SEEN = "charged[abs_cos_theta < 0.95]"


@dataclass(frozen=True)
class Analysis:
    """A card with detector cuts, and two more conditions on its events."""

    base: Json
    first: str
    second: str

    def card(self, formula: str) -> Json:
        """The card with one more cut, in which {a} and {b} stand for the conditions."""
        cut = formula.format(a=f"({self.first})", b=f"({self.second})")
        return {**self.base, "cuts": [*self.base["cuts"], {"formula": cut}]}


def detector(draw: random.Random, state: list[str], energy: float) -> list[Json]:
    cosine, soft = draw.choice([0.9, 0.95, 0.985]), round(energy * draw.choice([0.005, 0.025]), 2)
    cuts: list[Json] = [{"of": "charged", "pt": {"min": soft}, "abs_cos_theta": {"max": cosine}}]
    if draw.random() < 0.5:
        cuts[0]["require"] = 2
    if any(name.rstrip("~") in "udscb" for name in state):
        cuts.append({"of": ["quark", "quark"], "mass": {"min": draw.choice([2, 5, 30])}})
    return cuts


def condition(draw: random.Random, state: list[str], energy: float) -> str:
    """A band, a tail or a vetoed window in one observable."""
    a, b = draw.sample(state, 2)
    observable, low, high = draw.choice(
        [
            (f"mass({a}, {b})", 0.1 * energy, 0.8 * energy),
            (f"recoil_mass({a}, {b})", 0.1 * energy, 0.8 * energy),
            (f"energy({a})", 0.03 * energy, 0.45 * energy),
            (f"pt({a})", 0.03 * energy, 0.4 * energy),
            (f"pt({a}, {b})", 0.01 * energy, 0.35 * energy),
            (f"eta({a})", -1.3, 1.3),
            (f"angle_deg({a}, {b})", 10, 170),
            (f"delta_r({a}, {b})", 0.4, 3.5),
            (f"delta_phi({a}, {b})", 0.1, 3),
            (f"cos_theta_star({a}, {b})", -0.9, 0.9),
            ("sum(pt, charged)", 0.15 * energy, 0.7 * energy),
            ("pt(highest(pt, charged))", 0.05 * energy, 0.4 * energy),
            (f"mass({SEEN})", 0.1 * energy, 0.8 * energy),
        ]
    )
    place = draw.uniform(low, high)
    band = (
        f"{place:.5g} < {observable} < {place + (high - low) * math.exp(draw.uniform(-5, -1)):.5g}"
    )
    tails = [f"{observable} > {place:.5g}", f"{observable} < {place:.5g}"]
    return draw.choice([band, band, band, *tails, f"not ({band})"])


def analysis(seed: int) -> Analysis:
    draw = random.Random(seed)
    state, energy = draw.choice(STATES).split(), draw.choice(ENERGIES)
    base = {
        "final_state": " ".join(state),
        "sqrt_s": energy,
        "beams": {"isr": False, **draw.choice(BEAMS)},
        "model": {"preset": "physical"},
        "cuts": detector(draw, state, energy),
    }
    return Analysis(base, condition(draw, state, energy), condition(draw, state, energy))


def holdout() -> dict[str, Json]:
    """Cards for timing. No setting of the tuner was chosen on these seeds."""
    formulas = ["{a} and {b}", "{a} or {b}", "{a}"]
    return {f"analysis{k}": analysis(k).card(formulas[k % 3]) for k in range(5000, 5100)}
