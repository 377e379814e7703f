"""Cuts that leave several regions, of which the tuner must lose none."""

from __future__ import annotations

import math
import statistics

from analyses import analysis
from harness import TOLERANCE, Json, ProgramError, pull, show, show_sigma, test_data

from . import AGREES, Row, Section, Setup

CASES: Json = test_data("regions.json")
TUNE_SEEDS = 3
ANALYSES = 150
POINTS = 200_000


def region(setup: Setup, case: str) -> Row:
    known = CASES[case]
    results = [setup.fourfold.run(known["card"], "--precision", 2e-3)]
    for seed in range(2, 2 + TUNE_SEEDS):
        tune = setup.fourfold.tune(known["card"], "--seed", seed, "--points", 300_000)
        results.append(setup.fourfold.run(tune, "--precision", 2e-3, seed=seed))
    worst = max((pull(result, known) for result in results), key=abs)
    return Row(
        [show_sigma(results[0]), show(results[0]["relative_spread"]), f"{worst:+.1f}"],
        {f"every run is {AGREES} of the sum of the regions": abs(worst) < TOLERANCE},
        {"pull": abs(worst)},
    )


def run_or_zero(setup: Setup, card: Json, seed: int) -> Json:
    try:
        return setup.fourfold.run(card, "--points", setup.scaled(POINTS), seed=seed)
    except ProgramError as failure:
        if "cross section is zero" not in str(failure):
            raise
        return {"sigma_pb": 0.0, "error_pb": 0.0}


def union(setup: Setup, case: str) -> Row:
    drawn = analysis(int(case.removeprefix("analysis_")))
    whole, first, rest = (
        run_or_zero(setup, drawn.card(formula), seed)
        for seed, formula in enumerate(["{a} or {b}", "{a}", "{b} and not {a}"], 1)
    )
    parts = {
        "sigma_pb": first["sigma_pb"] + rest["sigma_pb"],
        "error_pb": math.hypot(first["error_pb"], rest["error_pb"]),
    }
    distance = pull(whole, parts) if whole["error_pb"] or parts["error_pb"] else 0.0
    return Row(
        [show_sigma(whole), show_sigma(parts), f"{distance:+.1f}"],
        {f"the whole is {AGREES} of the sum of its parts": abs(distance) < TOLERANCE},
        {"pull": abs(distance)},
    )


def width_of_pulls(rows: dict[str, Row]) -> tuple[str, dict[str, bool]]:
    pulls = [row.figures["pull"] for row in rows.values() if row.figures]
    if not pulls:
        return "", {}
    width = math.sqrt(statistics.fmean(value**2 for value in pulls))
    return f"The {len(pulls)} pulls have a width of {width:.2f}.", {
        "the width of the pulls is 1 within 3.5 of its standard errors": (
            abs(width - 1) < 3.5 / math.sqrt(2 * len(pulls))
        )
    }


SECTIONS = {
    "regions": Section(
        region,
        list(CASES),
        "case|σ/pb|spread|largest pull",
        worst_by="pull",
        method=f"Each of the {len(CASES)} cards of `tests/data/regions.json` leaves two regions. "
        f"It is run from the card and from {TUNE_SEEDS} tunes, and compared with the sum of two "
        "runs on one region each.",
        title="Two regions far apart against the sum of two runs, over 4 tunes",
        key="largest pull",
    ),
    "unions": Section(
        union,
        [f"analysis_{seed}" for seed in range(ANALYSES)],
        "case|A or B/pb|sum of the parts/pb|pull",
        width_of_pulls,
        worst_by="pull",
        method="`benchmarks/analyses.py` draws a process, detector cuts and two conditions A and "
        "B. The cross section of “A or B” is compared with the sum of those of “A” and of “B and "
        "not A”.",
        title="σ(A or B) = σ(A) + σ(B and not A) on random analyses",
    ),
}
