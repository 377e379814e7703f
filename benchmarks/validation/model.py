"""Selections of diagrams, corrections, anomalous couplings, new bosons and the presets."""

from __future__ import annotations

import math

from harness import ROOT, TOLERANCE, Json, card, pull, show_sigma, test_data

from . import AGREES, Row, Section, Setup

KNOWN: Json = test_data("model.json")
DIAGRAMS: Json = {case["name"]: case for case in KNOWN["diagrams"]}
ANOMALOUS: Json = {case["name"]: case for case in KNOWN["anomalous"]}
COULOMB: Json = {str(case["sqrt_s"]): case for case in KNOWN["coulomb"]}
BEST: Json = {case["name"]: case for case in KNOWN["best_predictions"]}
BOSONS: Json = {case["name"]: case for case in test_data("bosons.json")["cross_sections"]}
ONE_LOOP: Json = {case["name"]: case for case in test_data("one_loop.json")["ratios"]}
PRECISION = 1e-3
# How far the rate at one loop may lie from the best prediction.
LEP2_ALLOWANCE, THRESHOLD_ALLOWANCE = 5e-3, 2e-2
# What the reference's constant width may change in a ratio.
ANOMALOUS_ALLOWANCE = 3e-3


def run(setup: Setup, document: Json, seed: int = 1, **model: object) -> Json:
    changed = {**document, "model": {**document.get("model", {}), **model}}
    return setup.fourfold.run(changed, "--precision", PRECISION, seed=seed)


def vary(setup: Setup, document: Json, model: Json) -> tuple[Json, tuple[float, float]]:
    """The card's own result, and the ratio to it of one variation, with its error."""
    result = run(setup, {**document, "variations": [{"name": "varied", "model": model}]})
    varied = result["variations"][0]
    return result, (varied["ratio"], varied["ratio_error"])


def ratio_of(above: Json, below: Json) -> tuple[float, float]:
    """The ratio of two independent results, and its error."""
    ratio = above["sigma_pb"] / below["sigma_pb"]
    shares = [result["error_pb"] / result["sigma_pb"] for result in (above, below)]
    return ratio, ratio * math.hypot(*shares)


def cross_section(setup: Setup, case: str) -> Row:
    known = {**DIAGRAMS, **BOSONS}[case]
    result = run(setup, known["card"])
    distance = pull(result, known)
    return Row(
        [show_sigma(result), show_sigma(known), f"{distance:+.1f}"],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
        {"pull": abs(distance)},
    )


def anomalous(setup: Setup, case: str) -> Row:
    known = ANOMALOUS[case]
    model = {"anomalous": known["anomalous"]}
    plain, varied = vary(setup, known["card"], model)
    found = {"run": ratio_of(run(setup, known["card"], 2, **model), plain), "variation": varied}
    return Row(
        [
            f"{ratio:.4f} ± {error:.4f}"
            for ratio, error in (*found.values(), (known["ratio"], known["ratio_error"]))
        ],
        {
            f"the {way} agrees within 0.3% and two errors": abs(ratio - known["ratio"])
            < ANOMALOUS_ALLOWANCE * ratio + 2 * math.hypot(error, known["ratio_error"])
            for way, (ratio, error) in found.items()
        },
    )


def coulomb(setup: Setup, case: str) -> Row:
    known = COULOMB[case]
    document = card("cc10", sqrt_s=known["sqrt_s"], beams={"isr": True})
    _, (ratio, error) = vary(setup, document, {"coulomb": True})
    percent = 100 * (ratio - 1)
    return Row(
        [
            f"{percent:.2f} ± {100 * error:.3f}",
            f"{known['percent']:.2f}",
            f"{(percent - known['percent']) / 100:+.2%}",
        ],
        {"the two agree within 0.2 points": abs(percent - known["percent"]) < 0.2},
    )


# The card, the model with running alpha, the fixed one that it should match, and how closely.
THOMSON = {"inverse_alpha": 137.036}
RUNNING: dict[str, tuple[Json, Json, Json, float]] = {
    "twophoton": (
        card("twophoton"),
        {"inverse_alpha": 132.2, "running_alpha": True},
        THOMSON,
        0.01,
    ),
    "twophoton, preset": (card("twophoton"), {"preset": "physical"}, THOMSON, 0.01),
    "cc10": (card("cc10"), {"running_alpha": True}, {}, 0.005),
    "cc10 at 3 TeV": (card("cc10", sqrt_s=3000), {"running_alpha": True}, {}, 0.005),
}


def running_alpha(setup: Setup, case: str) -> Row:
    document, running, fixed, allowed = RUNNING[case]
    _, (ratio, error) = vary(setup, {**document, "model": fixed}, running)
    return Row(
        [f"{fixed.get('inverse_alpha', 132.2)}", f"{ratio - 1:+.2%} ± {error:.3%}"],
        {f"the two are within {allowed:.1%}": abs(ratio - 1) < allowed},
    )


def best_predictions(setup: Setup, case: str) -> Row:
    known = BEST[case]
    # A preset replaces the coupling and the widths, and the masses and alpha_s stay.
    presets = [{"name": name, "model": {"preset": name}} for name in ("physical", "one_loop")]
    document = {**known["card"], "variations": presets}
    tree = setup.fourfold.run(document, "--precision", PRECISION / 3)
    distances = [found["sigma_pb"] / known["sigma_pb"] - 1 for found in (tree, *tree["variations"])]
    allowed = LEP2_ALLOWANCE if case.startswith("LEP2") else THRESHOLD_ALLOWANCE
    return Row(
        [f"{known['sigma_pb']:g}", *(f"{distance:+.1%}" for distance in distances)],
        {f"one loop is within {allowed:.1%}": abs(distances[2]) < allowed},
    )


def one_loop(setup: Setup, case: str) -> Row:
    known = ONE_LOOP[case]
    _, (ratio, error) = vary(setup, known["card"], {"electroweak_loops": True})
    expected = known["ratio_with_over_without"]
    return Row(
        [f"{ratio:.4f} ± {error:.4f}", f"{expected:.4f}", f"{ratio - expected:+.2%}"],
        {"the two agree within 0.2 points": abs(ratio - expected) < 0.002},
        {"distance": abs(ratio - expected)},
    )


SECTIONS = {
    "diagrams": Section(
        cross_section,
        list(DIAGRAMS),
        "case|σ/pb|WHIZARD|pull",
        method="Each selection is compared with WHIZARD 2.4.1, run on the same diagrams with "
        "fourfold's default parameters in the complex-mass scheme. The cards are in "
        "`tests/data/model.json`.",
        title="CC03, NC02 and ZH against WHIZARD 2.4.1",
    ),
    "anomalous": Section(
        anomalous,
        list(ANOMALOUS),
        "case|two runs|variation|WHIZARD",
        method="The ratio to the Standard Model is found from two runs, and from a variation in "
        "one. WHIZARD 2.4.1 ran with a constant width, which is allowed 0.3%. Its term linear in λ "
        "has the other sign, so it was given the opposite λ.",
    ),
    "coulomb": Section(
        coulomb,
        list(COULOMB),
        "√s|change/%|reference|difference",
        method="The change of `mu- vm~ u d~` with radiation is compared with that of tree-level "
        "events, reweighted by the same formula outside fourfold and for all diagrams.",
        title="The Coulomb factor against reweighted events",
        key="difference",
    ),
    "running-alpha": Section(
        running_alpha,
        list(RUNNING),
        "case|fixed 1/α|difference",
        method="One model with running α is compared with the fixed α that suits each process.",
        title="Running α against the fixed α that suits each process",
        key="difference",
    ),
    "best-predictions": Section(
        best_predictions,
        list(BEST),
        "source and √s|best σ/pb|tree level|`physical`|`one_loop`",
        page=ROOT / "docs/model.md",
    ),
    "bosons": Section(
        cross_section,
        list(BOSONS),
        "case|σ/pb|MadGraph|pull",
        worst_by="pull",
        method="f f̄ H, selections of diagrams and new bosons are compared with integrals of the "
        "amplitudes of MadGraph5_aMC@NLO 3.5.7. The cards are in `tests/data/bosons.json`.",
        title="f f̄ H, selections and new bosons against MadGraph5_aMC@NLO 3.5.7",
    ),
    "one-loop": Section(
        one_loop,
        list(ONE_LOOP),
        "case|ratio|reference|difference",
        worst_by="distance",
        method="The ratio with and without `electroweak_loops` is compared with that of tree-level "
        "points, reweighted by the same table outside fourfold.",
        title="The loops against reweighted points",
        key="difference",
    ),
}
