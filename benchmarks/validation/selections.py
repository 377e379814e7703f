"""Formulas, counts and the observables of pairs."""

from __future__ import annotations

from harness import PERMILLE, TOLERANCE, Json, pull, show_sigma, test_data

from . import AGREES, Row, Section, Setup

CASES: Json = {case["name"]: case for case in test_data("selection_values.json")["selections"]}


def selection(setup: Setup, case: str) -> Row:
    known = CASES[case]
    result = setup.fourfold.run(known["card"], "--precision", PERMILLE)
    distance = pull(result, known)
    return Row(
        [show_sigma(result), show_sigma(known), f"{distance:+.1f}"],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


SECTIONS = {
    "selections": Section(
        selection,
        list(CASES),
        "case|σ/pb|reference/pb|pull",
        method="Each card of `tests/data/selection_values.json` has one cut on `mu- vm~ u d~` at "
        "240 GeV with radiation: a recoil mass, an angle of a pair, a count or a formula. The "
        "reference is a sample of weighted points of release 1.1.0, cut in numpy.",
        title="Formulas and counts against points cut in NumPy",
    ),
}
