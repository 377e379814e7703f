"""Collinear radiation, and beams of unequal energies."""

from __future__ import annotations

import math

from harness import (
    PERMILLE,
    TOLERANCE,
    Json,
    card,
    pull,
    show,
    show_sigma,
    test_data,
)

from . import AGREES, Row, Section, Setup

RADIATION: Json = test_data("isr.json")
RADIATION_SPREADS = {"cc10": card("cc10"), "zh": card("zh"), "nc24": card("nc24", sqrt_s=120)}


def radiation(setup: Setup, case: str) -> Row:
    document = card(RADIATION["case"], sqrt_s=int(case), beams={"isr": True})
    result, known = (
        setup.fourfold.run(document, "--precision", PERMILLE),
        RADIATION["sigma_pb"][case],
    )
    difference = result["sigma_pb"] / known - 1
    return Row(
        [show_sigma(result), f"{known:.4f}", f"{difference:+.2%}"],
        {"the cross section is within 0.5% of the reference": abs(difference) <= 5e-3},
    )


def radiation_spread(setup: Setup, case: str) -> Row:
    document = RADIATION_SPREADS[case]
    born, radiating = setup.spread(document), setup.spread({**document, "beams": {"isr": True}})
    return Row(
        [str(document["sqrt_s"]), show(born), show(radiating), f"{radiating / born:.2f}"],
        {"radiation raises the spread at most 1.5 times": radiating <= 1.5 * born},
    )


# The energies of the e- and the e+, and the particles that the window is on.
UNEQUAL_BEAMS = {"belle": (7.0, 4.0, "mu"), "cc10": (190.0, 47.5, "charged")}


def unequal_beams(setup: Setup, case: str) -> Row:
    electron, positron, selection = UNEQUAL_BEAMS[case]

    def run(shift: float, seed: int, **energy: object) -> Json:
        window = {"of": selection, "rapidity": {"min": -0.5 - shift, "max": 1.5 - shift}}
        document = {"final_state": card(case)["final_state"], "cuts": [window], **energy}
        return setup.fourfold.run(document, "--precision", 2e-3, seed=seed)

    unequal = run(0, 1, beams={"energies": [electron, positron]})
    equal = run(math.log(electron / positron) / 2, 2, sqrt_s=2 * math.sqrt(electron * positron))
    distance = pull(unequal, equal)
    return Row(
        [
            f"{electron:g} on {positron:g}",
            show_sigma(unequal),
            show_sigma(equal),
            f"{distance:+.1f}",
        ],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


SECTIONS = {
    "radiation": Section(
        radiation,
        list(RADIATION["sigma_pb"]),
        "√s|σ/pb|reference|difference",
        title="Radiation against folded Born values",
        key="difference",
    ),
    "radiation-spread": Section(
        radiation_spread,
        list(RADIATION_SPREADS),
        "case|√s|without|with|ratio",
        title="The spread with radiation over that without",
        key="ratio",
    ),
    "unequal-beams": Section(
        unequal_beams,
        list(UNEQUAL_BEAMS),
        "case|beams/GeV|unequal|equal, shifted|pull",
        title="Unequal beams against shifted cuts",
    ),
}
