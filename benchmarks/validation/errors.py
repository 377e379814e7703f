"""Whether the errors are honest: pulls, rare large weights, and samplers that are made worse."""

from __future__ import annotations

import math
import random
import statistics

from harness import (
    REFERENCE,
    TOLERANCE,
    Json,
    card,
    pull,
    read_json,
    relative_error,
    show,
    show_sigma,
)

from . import AGREES, SPREAD_POINTS, Row, Section, Setup


def pulls(setup: Setup, case: str) -> Row:
    name, rule = case.split("/")
    tune, count = setup.fourfold.tune(card(name)), max(setup.scaled(200), 10)
    truth = setup.fourfold.run(tune, "--points", setup.scaled(10_000_000), seed=2)
    flags = (f"--{rule}", 20_000 if rule == "points" else 5e-3)
    runs = [setup.fourfold.run(tune, *flags, seed=1000 + k) for k in range(count)]
    values = [pull(run, truth) for run in runs]
    # The long run's error moves all the pulls together.
    shared_error = truth["error_pb"] / math.hypot(truth["error_pb"], runs[0]["error_pb"])
    mean, mean_error = statistics.fmean(values), math.hypot(1 / math.sqrt(count), shared_error)
    width, width_error = statistics.stdev(values), 1 / math.sqrt(2 * (count - 1))
    return Row(
        [str(count), f"{mean:+.2f} ± {mean_error:.2f}", f"{width:.2f} ± {width_error:.2f}"],
        {
            "the mean is 0 within 3.5 of its standard errors": abs(mean) < 3.5 * mean_error,
            "the width is 1 within 3.5 of its standard errors": abs(width - 1) < 3.5 * width_error,
        },
    )


def tails(setup: Setup, case: str) -> Row:
    tune, points = setup.fourfold.tune(card(case)), setup.scaled(10_000_000)
    short = setup.sample(tune)["relative_spread"]
    long = setup.fourfold.run(tune, "--points", points, seed=2)
    distance = pull(long, REFERENCE[case])
    return Row(
        [show(short), show(long["relative_spread"]), show(points), f"{distance:+.1f}"],
        {
            f"the spread at {show(points)} points is within 20% of that at a million": (
                abs(long["relative_spread"] / short - 1) <= 0.2
            ),
            f"the long run is {AGREES} of the reference": abs(distance) < TOLERANCE,
            "every weight is finite": long["nonfinite_points"] == 0,
        },
    )


# Its largest weights come from a small region, which a short tune can miss.
SHORT_TUNE_CARD = {
    "final_state": "e- e+ tau- tau+",
    "sqrt_s": 189,
    "model": {"inverse_alpha": 137.036},
}
LARGEST_WEIGHT = 50  # times the mean


def short_tunes(setup: Setup, case: str) -> Row:
    runs = [setup.fourfold.run(SHORT_TUNE_CARD, seed=seed) for seed in range(1, 21)]
    largest = [1 / run["mean_over_max"] for run in runs]
    return Row(
        [str(len(runs)), show(statistics.median(largest)), show(max(largest))],
        {f"no weight is over {LARGEST_WEIGHT} times the mean": max(largest) <= LARGEST_WEIGHT},
    )


def scramble(node: object, generator: random.Random) -> None:
    """Multiplies each p, a and b below `node` by a factor between 0.1 and 10."""
    if isinstance(node, dict):
        for key in ("p", "a", "b"):
            if key in node:
                node[key] *= 10 ** generator.uniform(-1, 1)
        scramble(list(node.values()), generator)
    elif isinstance(node, list):
        for child in node:
            scramble(child, generator)


def scrambled(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(card(case))
    document = read_json(tune)
    scramble(document["branches"], random.Random(1))
    before = setup.sample(tune)
    after = setup.fourfold.run(document, "--points", SPREAD_POINTS, seed=2)
    distance, spreads = pull(after, before), (before["relative_spread"], after["relative_spread"])
    return Row(
        [show_sigma(before), show_sigma(after), f"{distance:+.1f}", *map(show, spreads)],
        {
            f"the cross section stays {AGREES}": abs(distance) < TOLERANCE,
            "the error grows, and stays under 1%": (
                spreads[1] > spreads[0] and relative_error(after) < 0.01
            ),
        },
    )


def coefficient_name(factor: Json) -> str:
    return "a" if "a" in factor["shapes"][0] else "b"


def counter(setup: Setup, case: str) -> Row:
    sqrt_s, points, gev2_pb = 190, setup.scaled(2**32 + 1), 0.3893793721e9
    volume = (math.pi / 2) ** 3 * sqrt_s**4 / 12 / (2 * math.pi) ** 8
    exact = {"sigma_pb": 0.1 * volume / (2 * sqrt_s**2) * gev2_pb, "error_pb": 0}
    document: Json = {"final_state": "vm vm~ vt vt~", "sqrt_s": sqrt_s, "integrand": case}
    # One flat branch makes the cheapest point, and a veto that keeps a tenth spares most densities.
    document["cuts"] = [{"of": "vm", "require": "none", "abs_cos_theta": {"max": 0.9}}]
    tune = read_json(setup.fourfold.tune(document | {"sampler": {"bins": 1}}, "--points", 100_000))
    tune["branches"] = [max(tune["branches"], key=lambda branch: branch["p"])]
    for factor in tune["branches"][0]["masses"] + tune["branches"][0]["angles"]:
        factor["shapes"] = [{"kind": "flat", "bins": [1], coefficient_name(factor): 1}]
    result = setup.fourfold.run(setup.fourfold.file(tune), "--points", points)
    distance = pull(result, exact)
    return Row(
        [
            f"{result['points']:,}",
            show_sigma(result),
            f"{exact['sigma_pb']:.8g}",
            f"{distance:+.1f}",
        ],
        {
            f"all {points:,} points are counted": result["points"] == points,
            f"the volume is {AGREES} of the closed form": abs(distance) < TOLERANCE,
        },
    )


SECTIONS = {
    "pulls": Section(
        pulls,
        [f"{a}/{b}" for a in ("cc10", "nc48") for b in ("points", "precision")],
        "case/stopping rule|seeds|mean|width",
        title="Errors of short runs, over 200 seeds",
        key="width",
        method="Runs of 20,000 points, or to 0.5%, against one of 1e7 points from the same tune.",
    ),
    "tails": Section(
        tails,
        ["twophoton", "eeee", "tagged"],
        "case|spread at 1e6|in the long run|its points|pull",
        title="Runs of 10⁷ points with electrons at zero angle",
        method="Rare large weights would make the spread grow with the length of the run.",
    ),
    "short-tunes": Section(
        short_tunes,
        [str(SHORT_TUNE_CARD["final_state"])],
        "state|seeds|largest weight/mean: median|worst",
        title="The largest weight over the mean, in 20 runs of two-photon τ pairs",
        key="worst",
    ),
    "scrambled": Section(
        scrambled,
        ["cc20", "nc48", "singlew"],
        "case|tuned|scrambled|pull|spread|scrambled spread",
        title="The paper's test: random coefficients leave the answer",
        method="Each p, a and b of the default tune is multiplied by a factor between 0.1 and 10.",
    ),
    "counter": Section(
        counter,
        ["phase_space"],
        "integrand|points|σ/pb|closed form|pull",
        slow=True,
        title="2³² + 1 points against the volume of phase space",
    ),
}
