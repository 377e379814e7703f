"""Whether the bins that are marked reliable have honest errors, and the others do not."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator

from harness import Json, card

from . import Row, Section, Setup

POINTS = 20_000  # of each run whose pulls are taken
REFERENCE_POINTS = 4_000_000
FAR = 3  # standard errors; 0.27% of normal pulls lie beyond


def axis(of: str, observable: str, low: float, high: float, bins: int = 40) -> Json:
    return {"of": of, "observable": observable, "min": low, "max": high, "bins": bins}


def spectrum(of: str, observable: str, low: float, high: float) -> Json:
    return {**axis(of, observable, low, high), "log": True}


CASES: dict[str, Json] = {
    "cc10 at 365 GeV": card(
        "cc10",
        sqrt_s=365,
        beams={"isr": True},
        histograms=[
            axis("u d~", "mass", 0, 360),
            {**axis("u d~", "mass", 60, 110, 10), "y": axis("mu- vm~", "mass", 60, 110, 10)},
        ],
    ),
    "singlew": card(
        "singlew",
        histograms=[spectrum("e-", "q2", 1e-10, 1e5), spectrum("u d~", "pt", 0.1, 250)],
    ),
    "belle2": card(
        "belle2",
        histograms=[spectrum("mu- mu+", "pt", 1e-4, 5), axis("mu- mu+", "mass", 0, 10)],
    ),
    "lep2": card(
        "lep2",
        histograms=[axis("lepton", "energy", 0, 100), axis("quark quark", "durham_kt", 0, 200)],
    ),
}


def bins(result: Json) -> Iterator[tuple[float, float, bool]]:
    """The cross section, error and mark of every bin."""
    for histogram in result["histograms"]:
        lists = [histogram[key] for key in ("sigma_pb", "error_pb", "reliable")]
        for row in zip(*lists) if "y" in histogram else [lists]:
            yield from zip(*row)


def far_share(pulls: list[float]) -> float:
    return sum(abs(pull) > FAR for pull in pulls) / max(len(pulls), 1)


def bin_pulls(setup: Setup, case: str) -> Row:
    tune = setup.fourfold.tune(CASES[case], "--points", 100_000)
    reference = setup.fourfold.run(tune, "--points", REFERENCE_POINTS, seed=1000)
    pulls: dict[bool, list[float]] = {True: [], False: []}
    for seed in range(1, max(setup.scaled(30), 10) + 1):
        run = setup.fourfold.run(tune, "--points", POINTS, seed=seed)
        for (sigma, error, reliable), (known, its_error, _) in zip(bins(run), bins(reference)):
            if error > 0:
                pulls[reliable].append((sigma - known) / math.hypot(error, its_error))
    width = math.sqrt(statistics.fmean(pull**2 for pull in pulls[True]))
    width_error = 1 / math.sqrt(2 * len(pulls[True]))
    return Row(
        [
            str(len(pulls[True])),
            f"{width:.2f} ± {width_error:.2f}",
            f"{far_share(pulls[True]):.1%}",
            str(len(pulls[False])),
            f"{far_share(pulls[False]):.0%}",
        ],
        {
            "the width is 1 within 4 of its standard errors": abs(width - 1) < 4 * width_error,
            f"under 1% of reliable bins are {FAR} errors off": far_share(pulls[True]) < 0.01,
        },
    )


SECTIONS = {
    "bin_pulls": Section(
        bin_pulls,
        list(CASES),
        "case|reliable bins|width of their pulls|beyond 3|marked bins|beyond 3",
        method=f"A tune for the total alone is run with many seeds, for {POINTS:,} points each. A "
        f"pull is a bin's distance from that of a run of {REFERENCE_POINTS:,} points, over their "
        "error. Empty bins are left out.",
        title="Errors of reliable bins",
        key="width of their pulls",
    ),
}
