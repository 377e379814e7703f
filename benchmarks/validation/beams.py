"""Energy spread, spectra, the crossing angle, recoil and the scale of radiation."""

from __future__ import annotations

import math
from collections.abc import Callable

from harness import PERMILLE, TOLERANCE, Json, card, pull, show, show_sigma, test_data

from . import AGREES, Row, Section, Setup

DATA: Json = test_data("beams.json")
KNOWN: dict[str, Json] = {case["name"]: case for case in DATA["cross_sections"]}
W_PAIR = "mu- vm~ u d~"
PAIRS = [(100.0, 100.0, 2), (70.0, 98.0, 1), (99.0, 60.0, 1)]
HIGGS_SPREAD, HIGGS_OFFSET = 3e-4, 0.02


def run(setup: Setup, document: Json, seed: int = 1) -> Json:
    return setup.fourfold.run(document, "--precision", PERMILLE, seed=seed)


def scaled(result: Json, factor: float) -> Json:
    return {key: factor * result[key] for key in ("sigma_pb", "error_pb")}


def spectrum_and_mean(setup: Setup) -> tuple[Json, Json]:
    base = {"final_state": W_PAIR, "cuts": [{"of": "mu-", "cos_theta": {"max": 0.3}}]}
    total = sum(weight for *_, weight in PAIRS)
    parts = [
        scaled(run(setup, {**base, "beams": {"energies": pair, "isr": True}}, seed), weight / total)
        for seed, (*pair, weight) in enumerate(PAIRS, 2)
    ]
    mean = {
        "sigma_pb": sum(part["sigma_pb"] for part in parts),
        "error_pb": math.hypot(*(part["error_pb"] for part in parts)),
    }
    beams = {"isr": True, "spectrum": {"collisions": PAIRS}}
    return run(setup, {**base, "sqrt_s": 200, "beams": beams}), mean


def higgs_and_fold(setup: Setup) -> tuple[Json, Json]:
    """Beams of one helicity make nothing but the Higgs boson, whose line is a Breit-Wigner."""
    beams = {"polarisation": [1, 1]}
    peak = run(setup, {"final_state": W_PAIR, "sqrt_s": 125, "beams": beams}, 2)
    mass, width = (peak["card"]["model"][key] for key in ("higgs_mass", "higgs_width"))
    centre, step = mass + HIGGS_OFFSET, 1e-4

    def line(energy: float) -> float:
        return float(1 / (1 + ((energy**2 - mass**2) / (mass * width)) ** 2))

    fold = sum(
        math.exp(-g * g / 2) * line(centre * (1 + g * HIGGS_SPREAD / math.sqrt(2)))
        for g in (k * step for k in range(-60_000, 60_001))
    )
    spread = {**beams, "energy_spread": HIGGS_SPREAD}
    found = run(setup, {"final_state": W_PAIR, "sqrt_s": centre, "beams": spread})
    return found, scaled(peak, fold * step / math.sqrt(2 * math.pi) / line(125))


def with_and_without(setup: Setup, **keys: object) -> tuple[Json, Json]:
    base = {"final_state": W_PAIR, "sqrt_s": 240}
    return (
        run(setup, {**base, "beams": {"isr": True, **keys}}),
        run(setup, {**base, "beams": {"isr": True}}, 2),
    )


IDENTITIES: dict[str, Callable[[Setup], tuple[Json, Json]]] = {
    "spectrum of three pairs": spectrum_and_mean,
    "spread on the Higgs pole": higgs_and_fold,
    "recoil with no cuts": lambda setup: with_and_without(setup, isr_recoil=True),
    "transfer with no electron": lambda setup: with_and_without(setup, isr_scale="transfer"),
}


def real_beams(setup: Setup, case: str) -> Row:
    if case in KNOWN:
        found, expected = run(setup, KNOWN[case]["card"]), KNOWN[case]
    else:
        found, expected = IDENTITIES[case](setup)
    error = math.hypot(found["error_pb"], expected["error_pb"])
    allowed = TOLERANCE * error + expected.get("tolerance", 0) * expected["sigma_pb"]
    return Row(
        [show_sigma(found), show_sigma(expected), f"{pull(found, expected):+.1f}"],
        {f"the two agree {AGREES}": abs(found["sigma_pb"] - expected["sigma_pb"]) < allowed},
    )


TAILS: dict[str, Json] = {f"{case['pt_of_all_four_above']:g}": case for case in DATA["recoil"]}


def recoil(setup: Setup, case: str) -> Row:
    known = TAILS[case]
    histograms = [
        {"name": name, "of": W_PAIR.split(), "observable": "pt"}
        | {"bins": 1, "min": float(name), "max": 240}
        for name in TAILS
    ]
    result = setup.fourfold.run({**known["card"], "histograms": histograms}, "--points", 1_000_000)
    share = result["histograms"][list(TAILS).index(case)]["sigma_pb"][0] / result["sigma_pb"]
    first_order = known.get("first_order")
    expected = first_order or known["share"]
    cells = [show(share), show(known["share"]), f"{share / known['share']:.2f}"]
    return Row(
        [*cells, show(first_order) if first_order else ""],
        {"the share is within 25% of its reference": abs(share / expected - 1) < 0.25},
    )


def transfer(setup: Setup, case: str) -> Row:
    born = run(setup, card(case))["sigma_pb"]
    at_s = run(setup, card(case, beams={"isr": True}), 2)["sigma_pb"] / born - 1
    tune = setup.fourfold.tune(card(case, beams={"isr": True, "isr_scale": "transfer"}))
    short, long = (
        setup.fourfold.run(tune, "--points", points, seed=seed)
        for seed, points in enumerate((1_000_000, setup.scaled(100_000_000)), 3)
    )
    change = long["sigma_pb"] / born - 1
    spreads = [short["relative_spread"], long["relative_spread"]]
    targets = {"the spread is steady within 10%": abs(spreads[1] / spreads[0] - 1) < 0.1}
    if case == "twophoton":
        targets["twophoton is within 1% of its Born value"] = abs(change) < 0.01
    return Row([f"{at_s:+.1%}", f"{change:+.1%}", *map(show, spreads)], targets)


SECTIONS = {
    "real-beams": Section(
        real_beams,
        [*KNOWN, *IDENTITIES],
        "case|σ/pb|expected|pull",
        method="`crossing0` and `spread0` are compared with points of plain beams that were "
        "boosted or folded in NumPy, and the spread with radiation with WHIZARD 2.4.1; "
        "`tests/data/beams.json` has their cards. A spectrum must give the mean of its pairs' own "
        "runs, and a spread on the Higgs pole the peak's run folded with a Breit-Wigner. The last "
        "two settings must change nothing.",
        title="Spread, spectra and crossing angle, against NumPy and WHIZARD",
    ),
    "recoil": Section(
        recoil,
        list(TAILS),
        "pt above/GeV|share|WHIZARD|ratio|first order",
        method="The share of μ⁻ν̄ud̄ at 240 GeV in which the four fermions together have more than "
        "a given pt. WHIZARD 2.4.1 has an older model of the photons' angles, good to about 25% "
        "while they are small. At the widest angles it has twice the rate of the exact first-order "
        "formula, which fourfold follows; the last column is that formula's integral.",
        title="The photons' pt against WHIZARD, which is twice too high at wide angles",
        key="ratio",
    ),
    "transfer": Section(
        transfer,
        ["twophoton", "singlew"],
        "case|scale s|transfer as scale|spread at 1e6|spread at 1e8",
        method="The change that radiation makes to the cross section with each scale. A spread "
        "that stays the same from 10⁶ to 10⁸ points shows that the transfer's weights have a "
        "finite variance.",
        slow=True,
        title="A finite variance with the transfer as scale",
        key="spread at 1e8",
    ),
}
