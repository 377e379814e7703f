#!/usr/bin/env python3
"""Times 100 variations of 5,000 bins, from a frozen tune to the result's file.

The sums take 12 MB. The exit status is 1 if a run needs more time or memory than its target.
"""

from __future__ import annotations

import sys

from harness import Fourfold, Json, Table, card, common_parser, conclude, execute, hardware, show

POINTS = 20_000
MOST_SECONDS = 2
MOST_MB = 100
VARIATIONS = [{"name": f"v{k}", "model": {"w_mass": 80 + k / 200}} for k in range(100)]


def histograms(count: int) -> list[Json]:
    """So many, with 5,000 bins in all. Every point enters each."""
    axis = {"of": "u", "observable": "energy", "bins": 5000 // count, "max": 80}
    return [{"name": f"h{k}", "min": 15 - k / 10, **axis} for k in range(count)]


def main() -> int:
    arguments = common_parser(__doc__).parse_args()
    fourfold = Fourfold(arguments.program, arguments.work)
    output = arguments.work / "many_bins.json"
    table = Table(["histograms", "CPU s", "peak memory, MB", "file, MB"])
    for count in (1, 50):
        tune = fourfold.tune(card("cc10", variations=VARIATIONS, histograms=histograms(count)))
        flags = ["--points", POINTS, "--threads", 1, "--seed", 1, "-o", output]
        usage = execute([str(word) for word in [fourfold.program, "run", tune, *flags]])
        figures = [usage.cpu_seconds, usage.peak_mb, output.stat().st_size / 1e6]
        output.unlink()
        table.rows.append([str(count), *map(show, figures)])
        table.targets[f"{count}: within {MOST_SECONDS} CPU s"] = usage.cpu_seconds < MOST_SECONDS
        table.targets[f"{count}: within {MOST_MB} MB"] = usage.peak_mb < MOST_MB
    table.note = f"cc10 with {POINTS:,} points on one thread, on {hardware()}."
    table.print("many bins")
    return conclude({"many bins": table})


if __name__ == "__main__":
    sys.exit(main())
