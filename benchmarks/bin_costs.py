"""Sections of speed.py: histograms with a precision in every bin, and very many bins."""

from __future__ import annotations

import math
from functools import partial

from harness import TOLERANCE, Json, Table, card, execute, pull, show
from timing import Timer

PRECISION = 0.01
PHYSICAL: Json = {"beams": {"isr": True}, "model": {"preset": "physical"}}


def mass(of: str, bins: int, low: float, high: float) -> Json:
    return {"of": of.split(), "observable": "mass", "bins": bins, "min": low, "max": high}


def booked(name: str, axis: Json, **changes: object) -> Json:
    return card(name, histograms=[{"name": "h", "precision": PRECISION, **axis}], **changes)


PAIR_PT = {
    "of": ["mu-", "mu+"],
    "observable": "pt",
    "bins": 24,
    "min": 1e-3,
    "max": 90,
    "log": True,
}
# Each card, and the most CPU seconds that it may take.
SPECTRA: dict[str, tuple[Json, float]] = {
    "quark-mass": (booked("cc10", mass("u d~", 18, 0, 360), sqrt_s=365, **PHYSICAL), 1.5),
    "pair-pt": (booked("twophoton", PAIR_PT), 5),
    "w-masses": (
        booked(
            "cc10",
            {**mass("u d~", 20, 20, 120), "y": mass("mu- vm~", 20, 20, 120)},
            sqrt_s=240,
            **PHYSICAL,
        ),
        20,
    ),
}


def flattened(histogram: Json, key: str) -> list[float]:
    return [
        value for row in (histogram[key] if "y" in histogram else [histogram[key]]) for value in row
    ]


def last_bin_by_cut(timer: Timer, document: Json, edges: list[float]) -> Json:
    axis = document["histograms"][0]
    cut = {"of": axis["of"], axis["observable"]: {"min": edges[-2], "max": edges[-1]}}
    return timer.fourfold.run({**document, "histograms": [], "cuts": [cut]}, "--precision", 3e-3)


def precise_bins(timer: Timer) -> Table:
    table = Table(["spectrum", "open bins", "largest over least", "worst error", "CPU s"])
    for case in timer.chosen(list(SPECTRA)):
        document, most_seconds = SPECTRA[case]
        run = partial(timer.run, timer.fourfold.file(document), ("--precision", PRECISION))
        seconds, histogram = timer.in_turns(run)[0]["process_seconds"], run(1)["histograms"][0]
        values, errors = (flattened(histogram, key) for key in ("sigma_pb", "error_pb"))
        filled = [value for value in values if value > 0]
        worst = max(error / value for value, error in zip(values, errors, strict=True) if value > 0)
        fall = f"1e{math.log10(max(filled) / min(filled)):.0f}"
        table.rows.append([case, str(len(filled)), fall, f"{worst:.2%}", show(seconds)])
        table.targets[f"{case} has every bin to 1% in {most_seconds} s"] = (
            worst <= PRECISION and seconds <= most_seconds
        )
        if "y" not in histogram:
            own = {"sigma_pb": values[-1], "error_pb": errors[-1]}
            distance = pull(own, last_bin_by_cut(timer, document, histogram["edges"]))
            table.targets[f"the last bin of {case} agrees with a cut"] = abs(distance) < TOLERANCE
    return table


def many_bins(timer: Timer) -> Table:
    """The sums of 100 variations of 5,000 bins take 12 MB. Every point enters each histogram."""
    variations = [{"name": f"v{k}", "model": {"w_mass": 80 + k / 200}} for k in range(100)]
    output = timer.fourfold.work / "many_bins.json"
    table = Table(["histograms", "CPU s", "peak MB"])
    for count in (1, 50):
        axis = {"of": "u", "observable": "energy", "bins": 5000 // count, "max": 80}
        histograms = [{"name": f"h{k}", "min": 15 - k / 10, **axis} for k in range(count)]
        tune = timer.fourfold.tune(card("cc10", variations=variations, histograms=histograms))
        flags = ["--points", 20_000, "--threads", 1, "--seed", 1, "-o", output]
        usage = execute([str(word) for word in [timer.fourfold.program, "run", tune, *flags]])
        output.unlink()
        table.rows.append([str(count), show(usage.cpu_seconds), show(usage.peak_mb)])
        table.targets[f"{count} take under 2 s and 100 MB"] = (
            usage.cpu_seconds < 2 and usage.peak_mb < 100
        )
    return table
