"""Cross sections against other people's numbers, and against the project's reference values."""

from __future__ import annotations

import math

from harness import (
    PERMILLE,
    REFERENCE,
    TOLERANCE,
    Json,
    card,
    pull,
    show,
    show_sigma,
    test_data,
)

from . import AGREES, Row, Section, Setup

SPREAD_GOALS = {"cc10": 0.35, "nc48": 0.9}
PUBLISHED: Json = {case["name"]: case for case in test_data("published.json")["tree_level"]}


def published(setup: Setup, case: str) -> Row:
    known = PUBLISHED[case]
    result = setup.fourfold.run(known["card"], "--precision", PERMILLE)
    error = math.hypot(result["error_pb"], known["error_pb"])
    allowed = TOLERANCE * error + known["tolerance"] * known["sigma_pb"]
    difference = result["sigma_pb"] - known["sigma_pb"]
    states = known["card"].get("final_states") or [known["card"]["final_state"]]
    return Row(
        [
            ", ".join(f"`{state}`" for state in states),
            show_sigma(known),
            show_sigma(result),
            f"{difference / known['sigma_pb']:+.2%} ± {error / known['sigma_pb']:.2%}",
        ],
        {f"the two agree {AGREES} and the source's tolerance": abs(difference) < allowed},
    )


def reference(setup: Setup, case: str) -> Row:
    tune, known = setup.fourfold.tune(card(case)), REFERENCE[case]
    result = setup.precise(tune)
    spread, distance = result["relative_spread"], pull(result, known)
    targets = {
        f"the cross section is {AGREES} of the reference": abs(distance) < TOLERANCE,
        "every weight is finite": result["nonfinite_points"] == 0,
        "the spread is no larger than the prototype's": (
            spread <= known["prototype"]["relative_spread"]
        ),
    }
    if case in SPREAD_GOALS:
        targets[f"the spread on {case} is at most {SPREAD_GOALS[case]}"] = (
            spread <= SPREAD_GOALS[case]
        )
    cells = [show_sigma(result), show_sigma(known), f"{distance:+.1f}"]
    return Row([*cells, show(spread), show(setup.events(tune)["efficiency"])], targets)


SECTIONS = {
    "published": Section(
        published,
        list(PUBLISHED),
        "source|final states|their σ/pb|ours|difference",
    ),
    "reference": Section(
        reference,
        list(REFERENCE),
        "case|σ/pb|reference|pull|spread|unweighting efficiency",
        title="The reference cases against a separate scalar program",
    ),
}
