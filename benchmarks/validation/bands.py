"""Narrow bands, which the sampler follows with arcs or meets by rejection."""

from __future__ import annotations

import math
import statistics

from harness import TOLERANCE, Json, pull, show, show_sigma, test_data

from . import AGREES, Row, Section, Setup

CASES: Json = {case["name"]: case for case in test_data("bands.json")["bands"]}
PRECISION = 3e-3  # that of the references
POINTS = 20_000  # of each run whose pull is taken


def band(setup: Setup, case: str) -> Row:
    known = CASES[case]
    result = setup.fourfold.run(known["card"], "--precision", PRECISION)
    distance = pull(result, known)
    passing = f"{result['cut_efficiency']:.0%}"
    return Row(
        [show_sigma(result), f"{distance:+.1f}", show(result["relative_spread"]), passing],
        {f"the two agree {AGREES}": abs(distance) < TOLERANCE},
    )


def pulls(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(CASES[case]["card"], "--points", 300_000)
    count = max(setup.scaled(100), 10)
    runs = [setup.fourfold.run(tune, "--points", POINTS, seed=k + 1) for k in range(count)]
    mean = statistics.fmean(run["sigma_pb"] for run in runs)
    width = statistics.stdev((run["sigma_pb"] - mean) / run["error_pb"] for run in runs)
    width_error = 1 / math.sqrt(2 * (count - 1))
    return Row(
        [str(count), f"{width:.2f} ± {width_error:.2f}"],
        {"the width is 1 within 3.5 of its standard errors": abs(width - 1) < 3.5 * width_error},
    )


SECTIONS = {
    "bands": Section(
        band,
        list(CASES),
        "case|σ/pb|pull|spread|passing",
        method="Each card of `tests/data/bands.json` has two or three random windows, on masses, "
        "energies, pt, angles or ΔR. It is run from the card to 0.3%, and compared with release "
        "1.1.0, which had no arcs.",
        title="Random narrow windows, against a tuner without arcs",
    ),
    "band_pulls": Section(
        pulls,
        ["band2", "band12", "band18"],
        "case|seeds|width of the pulls",
        method=f"One tune is run with many seeds, for {POINTS:,} points each. A pull is a run's "
        "distance from the mean of all, over its own error.",
        key="width of the pulls",
        title="Errors inside such windows",
    ),
}
