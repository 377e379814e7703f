"""Variations against runs of their own, against WHIZARD, and over many seeds."""

from __future__ import annotations

import math
import statistics

from harness import PERMILLE, TOLERANCE, Json, card, pull, show_sigma, test_data

from . import AGREES, Row, Section, Setup

RADIATING: Json = {"isr": True}
SEMILEPTONIC = [
    f"{leptons} {quarks}"
    for leptons in ("mu- vm~", "tau- vt~", "e- ve~")
    for quarks in ("u d~", "c s~")
]
TUNING_POINTS = 300_000
# The card, and the change of its model.
CASES: dict[str, tuple[Json, Json]] = {
    "cc10 at threshold: W mass": (card("cc10", sqrt_s=161, beams=RADIATING), {"w_mass": 80.6}),
    "cc20: W width": (card("cc20"), {"w_width": 2.5}),
    "cc20: anomalous coupling": (card("cc20"), {"anomalous": {"lambda_gamma": 0.3}}),
    "zh: Higgs width": (card("zh"), {"higgs_width": 0.006}),
    "six states: Z mass": (
        {"final_states": SEMILEPTONIC, "sqrt_s": 190},
        {"z_mass": 91.5},
    ),
}
PULL_CASES = list(CASES)[:3]
ANOMALOUS: dict[str, Json] = {case["name"]: case for case in test_data("model.json")["anomalous"]}
ANOMALOUS_TOLERANCE = 3e-3


def varied(setup: Setup, document: Json, change: Json, *flags: object, seed: int = 1) -> Json:
    """A variation, added to the tune of a card that has none."""
    booked = {**document, "variations": [{"name": "varied", "model": change}]}
    tune, extra = (
        setup.fourfold.tune(document, "--points", TUNING_POINTS),
        setup.fourfold.file(booked),
    )
    variation: Json = setup.fourfold.run(tune, "--card", extra, *flags, seed=seed)["variations"][0]
    return variation


def show_ratio(value: Json) -> str:
    return show_sigma({"sigma_pb": value["ratio"], "error_pb": value["ratio_error"]})


def against_own_run(setup: Setup, case: str) -> Row:
    document, change = CASES[case]
    variation = varied(setup, document, change, "--precision", PERMILLE)
    changed = {**document, "model": {**document.get("model", {}), **change}}
    own = setup.fourfold.run(changed, "--precision", PERMILLE, seed=2)
    distance = pull(variation, own)
    return Row(
        [show_ratio(variation), show_sigma(variation), show_sigma(own), f"{distance:+.1f}"],
        {f"a variation agrees with its own run {AGREES}": abs(distance) < TOLERANCE},
    )


def ratio_pulls(setup: Setup, case: str) -> Row:
    document, change = CASES[case]
    seeds = max(setup.scaled(100), 10)
    truth = varied(setup, document, change, "--points", 20_000 * seeds, seed=seeds)["ratio"]
    runs = [varied(setup, document, change, "--points", 10_000, seed=k) for k in range(seeds)]
    pulls = [(run["ratio"] - truth) / run["ratio_error"] for run in runs]
    mean, width = statistics.fmean(pulls), statistics.stdev(pulls)
    return Row(
        [str(seeds), f"{mean:+.2f}", f"{width:.2f}"],
        {
            "the pulls have mean 0": abs(mean) < TOLERANCE / math.sqrt(seeds),
            "the pulls have width 1": abs(width - 1) < TOLERANCE / math.sqrt(2 * seeds),
        },
    )


def against_whizard(setup: Setup, name: str) -> Row:
    case = ANOMALOUS[name]
    points = setup.scaled(2_000_000)
    found = varied(setup, case["card"], {"anomalous": case["anomalous"]}, "--points", points)
    allowed = TOLERANCE * math.hypot(found["ratio_error"], case["ratio_error"])
    difference = found["ratio"] - case["ratio"]
    return Row(
        [show_ratio(found), show_ratio(case), f"{difference:+.4f}"],
        {f"the ratios agree {AGREES} and 0.3%": abs(difference) < allowed + ANOMALOUS_TOLERANCE},
    )


SECTIONS = {
    "variations": Section(
        against_own_run,
        list(CASES),
        "case|ratio|σ/pb as a variation|σ/pb in its own run|pull",
        method="Each variation is added to the tune of the main model, and compared with a tune "
        "and run of its own model.",
        title="Variations against runs of their own",
    ),
    "variation-pulls": Section(
        ratio_pulls,
        PULL_CASES,
        "case|seeds|mean|width",
        method="A pull is the distance of the ratio in a run of 10,000 points from that in one "
        "long run, over `ratio_error`.",
        title="Errors of their ratios",
        key="width",
    ),
    "anomalous-variations": Section(
        against_whizard,
        list(ANOMALOUS),
        "case|ratio|WHIZARD|difference",
        method="Anomalous couplings, as variations of the Standard Model, are compared with the "
        "ratios of separate runs of WHIZARD 2.4.1 with a constant width.",
        title="Anomalous couplings against WHIZARD 2.4.1",
        key="difference",
    ),
}
