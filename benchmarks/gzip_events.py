#!/usr/bin/env python3
"""Times gzipped Les Houches events from a frozen tune, beside another build of the program.

Each program makes its own tunes, which are not timed, and the two take turns. Run it on a quiet
machine. The exit status is 1 if the gain is below --target.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path
from statistics import geometric_mean

from harness import Fourfold, Table, card, common_parser, conclude, hardware, show

CASES = ["cc20", "mix43", "nc48"]


def main() -> int:
    parser = common_parser(__doc__)
    parser.add_argument("other", type=Path, help="the program to compare with")
    parser.add_argument("--events", type=float, default=1e6)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--target", type=float, default=2.5)
    arguments = parser.parse_args()
    programs = [Fourfold(path, arguments.work) for path in (arguments.program, arguments.other)]
    output = arguments.work / "events.lhe.gz"
    table = Table(["case", "s", "CPU s", "MB", "other: s", "CPU s", "MB", "times sooner"])
    gains = []
    for case in arguments.cases or CASES:
        figures: list[float] = []
        for program in programs:
            tune = program.tune(card(case), "--objective", "unweighting")
            flags = ["--events", int(arguments.events), "--lhe", output, "--seed", 1]
            start = time.monotonic()
            usage = program.call("run", tune, *flags, threads=arguments.threads)
            figures += [time.monotonic() - start, usage.cpu_seconds, output.stat().st_size / 1e6]
            output.unlink()
        gains.append(figures[3] / figures[0])
        table.rows.append([case, *map(show, [*figures, gains[-1]])])
    gain = geometric_mean(gains)
    table.note = f"{arguments.events:g} events with --threads {arguments.threads}, on {hardware()}."
    table.targets[f"{gain:.2f} times sooner, for {arguments.target}"] = gain >= arguments.target
    table.print("gzipped events")
    return conclude({"gzipped events": table})


if __name__ == "__main__":
    sys.exit(main())
