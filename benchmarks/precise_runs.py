#!/usr/bin/env python3
"""Times precise runs from the card, and the start of a run from a tune, beside another build.

The times are CPU seconds of the whole process on one thread. --jobs picks among 0.01%, 1e-5 and
start, which take up to a minute each. Run it on a quiet machine. The exit status is 1 if a target
is missed.
"""

from __future__ import annotations

import sys
from pathlib import Path
from statistics import geometric_mean

from harness import Fourfold, Json, Table, card, common_parser, conclude, hardware, show

CARDS = ["cc20", "mix43", "nc48"]
# Each job has its cards, its precision, and how many times sooner it should be.
PRECISE_JOBS = {"0.01%": (CARDS, 1e-4, 3.0), "1e-5": (["cc10"], 1e-5, 10.0)}
START_TARGET = 5.0
START_POINTS = 2_000  # so few that the run is all start
REPEATS = 3


def from_card(program: Fourfold, document: Json, precision: float, simd: str) -> float:
    flags = ["--precision", precision, "--seed", 1]
    return program.call("run", program.file(document), *flags, simd=simd).cpu_seconds


def start_seconds(program: Fourfold, simd: str) -> float:
    document = card("lep2", final_states="all", histograms=[])
    flags = ["run", program.tune(document), "--points", START_POINTS]
    return min(program.call(*flags, simd=simd).cpu_seconds for _ in range(REPEATS))


def main() -> int:
    parser = common_parser(__doc__)
    parser.add_argument("other", type=Path, help="the program to compare with")
    parser.add_argument("--jobs", default=",".join([*PRECISE_JOBS, "start"]))
    parser.add_argument("--simd", default="", help="the code path, as in FOURFOLD_SIMD")
    arguments = parser.parse_args()
    own, other = (Fourfold(path, arguments.work) for path in (arguments.program, arguments.other))
    table = Table(["job", "case", "CPU s", "other: CPU s", "times sooner"])
    for job in arguments.jobs.split(","):
        times = {}
        if job == "start":
            target = START_TARGET
            times["all states"] = [start_seconds(each, arguments.simd) for each in (own, other)]
        else:
            cases, precision, target = PRECISE_JOBS[job]
            for case in arguments.cases or cases:
                times[case] = [
                    from_card(each, card(case), precision, arguments.simd) for each in (own, other)
                ]
        for case, (seconds, other_seconds) in times.items():
            table.rows.append(
                [job, case, *map(show, [seconds, other_seconds, other_seconds / seconds])]
            )
        gain = geometric_mean(b / a for a, b in times.values())
        table.targets[f"{job}: {gain:.2f} times sooner, for {target:g}"] = gain >= target
    table.note = f"One thread, on {hardware()}."
    table.print("precise runs")
    return conclude({"precise runs": table})


if __name__ == "__main__":
    sys.exit(main())
