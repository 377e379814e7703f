"""Cuts that leave little of the phase space, and the ways in which the sampler may follow them."""

from __future__ import annotations

from harness import (
    REFERENCE,
    ROOT,
    TOLERANCE,
    Json,
    card,
    pull,
    read_json,
    show,
    show_sigma,
)

from . import AGREES, SPREAD_POINTS, Row, Section, Setup


def limits(setup: Setup, case: str) -> Row:
    domain, weight = case.split("/")
    document = card("cc20", sampler={"limits": domain, "weight": weight, "bins": 1})
    result = setup.fourfold.run(document, "--precision", 3e-3)
    distance = pull(result, REFERENCE["cc20"])
    return Row(
        [show_sigma(result), f"{distance:+.1f}", show(result["relative_spread"])],
        {f"the cross section is {AGREES} of the reference": abs(distance) < TOLERANCE},
    )


# Each is a reference case with no cuts, and a cut that leaves about a millionth of it.
HARD_CUTS: dict[str, tuple[str, Json]] = {
    "heavyud": ("cc10", card("heavyud")["cuts"][0]),
    "far-window": ("twophoton", {"of": ["mu-", "mu+"], "mass": {"min": 60, "max": 70}}),
    "double-tag": ("twophoton", {"of": "e", "abs_cos_theta": {"max": 0.95}}),
}


def millionth(setup: Setup, case: str) -> Row:
    whole, cut = HARD_CUTS[case]
    result = setup.sample(setup.fourfold.tune(card(whole, cuts=[cut])))
    kept = result["sigma_pb"] / REFERENCE[whole]["sigma_pb"]
    spread, passing = result["relative_spread"], result["cut_efficiency"]
    return Row(
        [show_sigma(result), show(kept), show(spread), show(passing)],
        {"the spread is under 2": spread < 2, "at least half of the points pass": passing >= 0.5},
    )


NARROW_CARDS: Json = read_json(ROOT / "benchmarks/narrow_cards.json")


def narrow(setup: Setup, case: str) -> Row:
    frozen = setup.sample(
        setup.fourfold.tune(NARROW_CARDS[case], "--seed", 2, "--points", SPREAD_POINTS)
    )
    direct = setup.fourfold.run(NARROW_CARDS[case], "--points", SPREAD_POINTS, seed=2)
    distance = pull(direct, frozen)
    cells = [show_sigma(frozen), show(frozen["relative_spread"]), show(frozen["cut_efficiency"])]
    return Row(
        [*cells, show(direct["relative_spread"]), f"{distance:+.1f}"],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


SECTIONS = {
    "limits": Section(
        limits,
        [f"{a}/{b}" for a in ("exact", "enlarged") for b in ("summed", "own_branch")],
        "limits/weight|σ/pb|pull|spread",
        title="The paper's limits and weight formulas",
    ),
    "millionth": Section(
        millionth,
        list(HARD_CUTS),
        "case|σ/pb|share kept|spread|points passing",
        title="Cuts that keep a millionth",
        key="spread",
    ),
    "narrow": Section(
        narrow,
        list(NARROW_CARDS),
        "case|σ/pb|spread|points passing|spread from the card|pull",
        title="Bands that the sampler follows only in part, by two tunes",
    ),
}
