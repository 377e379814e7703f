"""Whether the errors of Sobol' points are honest, in runs that stop by precision."""

from __future__ import annotations

import math
import statistics

from harness import Json, card, show

from . import Row, Section, Setup

SEEDS = 200
BOOKED: Json = {
    "histograms": [
        {"name": "e", "of": "u", "observable": "energy", "bins": 10, "min": 25, "max": 75}
    ],
    "variations": [{"name": "heavier", "model": {"w_mass": 80.5}}],
}
# Each precision takes a few hundred thousand points, and more than a run must draw in any case.
PRECISIONS = {"cc10": 2e-4, "cc20": 3e-4, "nc48": 6e-4, "singlew": 4e-4, "twophoton": 6e-4}


def quantities(result: Json, kind: str) -> list[tuple[float, float]]:
    if kind == "bins":
        histogram = result["histograms"][0]
        return list(zip(histogram["sigma_pb"], histogram["error_pb"]))
    if kind == "ratios":
        histogram = result["variations"][0]["histograms"][0]
        return list(zip(histogram["ratio"], histogram["ratio_error"]))
    return [(result["sigma_pb"], result["error_pb"])]


def pulls(setup: Setup, case: str) -> Row:
    name, kind = case.split("/")
    tune = setup.fourfold.tune(card(name, **({} if kind == "total" else BOOKED)), "--points", 4e5)
    flags = ("--sequence", "sobol", "--precision", PRECISIONS[name])
    count = max(setup.scaled(SEEDS), 10)
    runs = [setup.fourfold.run(tune, *flags, seed=2000 + k) for k in range(count)]
    values: list[float] = []
    for measured in zip(*(quantities(run, kind) for run in runs)):
        mean = statistics.fmean(value for value, _ in measured)
        values += [(value - mean) / error for value, error in measured]
    freedom = len(values) * (count - 1) / count
    width = math.sqrt(sum(value**2 for value in values) / freedom)
    width_error = 1 / math.sqrt(2 * freedom)
    gain = statistics.fmean(
        (run["relative_spread"] * run["sigma_pb"]) ** 2 / run["points"] for run in runs
    ) / statistics.fmean(run["error_pb"] ** 2 for run in runs)
    points = statistics.fmean(run["points"] for run in runs)
    return Row(
        [str(count), show(points), show(gain), f"{width:.2f} ± {width_error:.2f}"],
        {"the width is 1 within 3.5 of its standard errors": abs(width - 1) < 3.5 * width_error},
    )


SECTIONS = {
    "sobol-pulls": Section(
        pulls,
        [*(f"{name}/total" for name in PRECISIONS)]
        + [f"cc10/{kind}" for kind in ("total with bins", "bins", "ratios")],
        "case/quantity|seeds|points|gain|width of the pulls",
        method="""Runs of one tune stop by precision, and each is compared with the mean of all. The
        bins are ten of a quark's energy, and the ratios those of a variation of the W mass in each
        bin. The gain is the variance of the total that as many random points would have, over the
        one that was found.""",
        title="Errors of Sobol' points, for totals, bins and ratios",
        key="width of the pulls",
    )
}
