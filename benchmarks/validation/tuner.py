"""The tuner: how much it depends on its seed, method and objective, and what a warm start saves."""

from __future__ import annotations

import statistics
from pathlib import Path

from harness import (
    REFERENCE,
    TOLERANCE,
    Json,
    card,
    pull,
    read_json,
    show,
)

from . import AGREES, SPREAD_POINTS, Row, Section, Setup

SEEDS = 4
# A simple state, one with electrons, and the hardest of the central cases.
FEW_CASES = ["cc10", "cc20", "nc48"]


def seeds(setup: Setup, case: str) -> Row:
    others: list[tuple[object, ...]] = [
        ("--seed", 100 + k) for k in range(1, max(setup.scaled(SEEDS), 2))
    ]
    spreads = [setup.spread(card(case), *flags) for flags in [(), *others]]
    median = statistics.median(spreads)
    return Row(
        [str(len(spreads)), show(min(spreads)), show(median), show(max(spreads))],
        {
            f"of {len(spreads)} seeds none is over 1.3 times the median": max(spreads)
            <= 1.3 * median
        },
    )


def methods(setup: Setup, case: str) -> Row:
    kleiss, nlopt = (setup.spread(card(case), "--method", m) for m in ("kleiss-pittau", "nlopt"))
    return Row(
        [show(kleiss), show(nlopt), f"{nlopt / kleiss:.3f}"],
        {"NLopt's spread is no larger than Kleiss-Pittau's": nlopt <= kleiss},
    )


def unweighting(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(card(case), "--objective", "unweighting")
    events, result = setup.events(tune), setup.sample(tune)
    gain = events["efficiency"] / REFERENCE[case]["prototype"]["unweighting_efficiency"]
    before = setup.sample(setup.fourfold.tune(card(case)))["mean_over_max"]
    after = result["mean_over_max"]
    cells = [show(events["efficiency"]), show(events["overweight_share"])]
    return Row(
        [*cells, show(before), show(after)],
        {
            "the efficiency is at least 1.3 times the prototype's": gain >= 1.3,
            "the overweight share is at most 0.002": events["overweight_share"] <= 0.002,
            f"the cross section is {AGREES} of the reference": (
                abs(pull(result, REFERENCE[case])) < TOLERANCE
            ),
        },
        {"rise": after / before},
    )


def unweighting_summary(rows: dict[str, Row]) -> tuple[str, dict[str, bool]]:
    rises = [row.figures["rise"] for row in rows.values() if row.figures]
    if not rises:
        return "", {}
    rise = statistics.geometric_mean(rises)
    target = "mean/max rises 1.5 times in geometric mean"
    return f"Mean/max rises {rise:.2f} times in geometric mean.", {target: rise >= 1.5}


TIGHTER_CUTS = [
    {"of": "charged", "energy": {"min": 10}, "abs_cos_theta": {"max": 0.95}},
    {"of": ["quark", "quark"], "mass": {"min": 20}},
]
LOOSER_CUTS = [
    {"of": "charged", "energy": {"min": 3}, "abs_cos_theta": {"max": 0.995}},
    {"of": ["quark", "quark"], "mass": {"min": 5}},
]
# The old tune's case, and the new card.
WARM_STARTS: dict[str, tuple[str, Json]] = {
    "cc10-to-200-GeV": ("cc10", card("cc10", sqrt_s=200)),
    "nc48-to-200-GeV": ("nc48", card("nc48", sqrt_s=200)),
    "cc20-to-tighter-cuts": ("cc20", card("cc20", cuts=TIGHTER_CUTS)),
    "cc20-to-looser-cuts": ("cc20", card("cc20", cuts=LOOSER_CUTS)),
    "cc10-to-a-hard-muon": ("cc10", card("cc10", cuts=[{"of": "mu-", "energy": {"min": 20}}])),
    "cc10-to-detector-cuts": ("cc10", card("cc10", cuts=card("cc20")["cuts"])),
    "heavyud-to-cc10": ("heavyud", card("cc10")),
}


def tuning_points(tune: Path) -> int:
    return sum(step["points"] for step in read_json(tune)["history"])


def warm(setup: Setup, case: str) -> Row:
    old, document = WARM_STARTS[case]
    cold_tune = setup.fourfold.tune(document)
    flags = ["--from", setup.fourfold.tune(card(old)), "--points", tuning_points(cold_tune) // 5]
    warm_tune = setup.fourfold.tune(document, *flags)
    cold, result = (
        setup.sample(cold_tune),
        setup.fourfold.run(warm_tune, "--points", SPREAD_POINTS, seed=2),
    )
    ratio, distance = result["relative_spread"] / cold["relative_spread"], pull(result, cold)
    targets = {
        f"the cross section is {AGREES} of the cold tune's": abs(distance) < TOLERANCE,
        "the spread is below that of a cold tune on the same points": (
            result["relative_spread"] < setup.spread(document, *flags[2:])
        ),
    }
    if old != "heavyud":  # that change is far from moderate
        targets["after a moderate change the spread is within 10% of the cold tune's"] = (
            ratio <= 1.1
        )
    share = tuning_points(warm_tune) / tuning_points(cold_tune)
    cells = [
        show(cold["relative_spread"]),
        show(result["relative_spread"]),
        f"{ratio:.2f}",
        f"{share:.2f}",
    ]
    return Row([*cells, f"{distance:+.1f}"], targets)


SECTIONS = {
    "seeds": Section(
        seeds,
        FEW_CASES,
        "case|seeds|least spread|median|largest",
    ),
    "methods": Section(
        methods,
        FEW_CASES,
        "case|Kleiss-Pittau|NLopt|ratio",
        title="NLopt's spread over Kleiss and Pittau's",
        key="ratio",
    ),
    "unweighting": Section(
        unweighting,
        FEW_CASES,
        "case|efficiency|overweight share|mean/max of the default tune|of this one",
        unweighting_summary,
        title="Tunes for unweighting",
        key="efficiency",
    ),
    "warm": Section(
        warm,
        list(WARM_STARTS),
        "change|cold spread|warm spread|ratio of spreads|share of points|pull",
        title="A warm start on a fifth of the points, against a cold tune",
        key="ratio of spreads",
    ),
}
