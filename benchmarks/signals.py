#!/usr/bin/env python3
"""Times Higgs signals, new bosons, the loops and the amplitude's code generator.

Each figure is the median CPU time of whole runs from the card to 0.1% on one thread, over several
seeds; the code generator is timed on a million points from a tune. Run it on a quiet machine.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path
from statistics import median

from harness import PERMILLE, Fourfold, Json, Table, card, common_parser, conclude, hardware, show

SEEDS = range(1, 6)
RADIATION = {"isr": True}
MUONS: Json = {"final_state": "mu- mu+ mu- mu+", "sqrt_s": 10.58}
COUPLINGS = {"mu": 1e-3, "tau": -1e-3, "vm": {"left": 1e-3}, "vt": {"left": -1e-3}}
WITH_ZP: Json = {
    **MUONS,
    "model": {"bosons": [{"name": "Zp", "spin": 1, "mass": 2, "couplings": COUPLINGS}]},
}
HIGGS: Json = {"final_state": "mu- mu+ H", "sqrt_s": 240, "beams": RADIATION}
MOST_HIGGS_SECONDS = 0.1


def with_preset(name: str, preset: str) -> Json:
    return card(name, beams=RADIATION, model={"preset": preset})


# The card, the one that it is compared with, and the largest ratio of their times.
PAIRS: dict[str, tuple[Json, Json, float]] = {
    "narrow Z′ with its background": (WITH_ZP, MUONS, 2),
    "narrow Z′ alone": ({**WITH_ZP, "diagrams": {"with": ["Zp"]}}, MUONS, 2),
    **{
        f"{name} at one loop": (with_preset(name, "one_loop"), with_preset(name, "physical"), 1.3)
        for name in ("cc10", "zh", "mix43")
    },
}


def seconds(program: Fourfold, source: Path, *flags: object) -> float:
    return median(
        program.call("run", source, *flags, "--seed", seed, threads=1).cpu_seconds for seed in SEEDS
    )


def from_card(program: Fourfold, document: Json) -> float:
    return seconds(program, program.file(document), "--precision", PERMILLE)


def main() -> int:
    arguments = common_parser(__doc__).parse_args()
    program = Fourfold(arguments.program, arguments.work)
    table = Table(["case", "CPU s", "compared with: CPU s", "ratio"])
    higgs = from_card(program, HIGGS)
    table.rows.append(["mu- mu+ H with radiation", show(higgs), "", ""])
    table.targets[f"mu- mu+ H takes at most {MOST_HIGGS_SECONDS} s"] = higgs <= MOST_HIGGS_SECONDS
    for name, (document, other, most) in PAIRS.items():
        own, compared = from_card(program, document), from_card(program, other)
        table.rows.append([name, *map(show, (own, compared, own / compared))])
        table.targets[f"{name} takes at most {most} times as long"] = own <= most * compared
    for name in ("cc10", "belle2"):
        tune, times = program.tune(card(name)), []
        for switch in ("off", "on"):
            os.environ["FOURFOLD_CODEGEN"] = switch
            times.append(seconds(program, tune, "--points", 1_000_000))
        table.rows.append([f"{name}, interpreted", *map(show, (*times, times[0] / times[1]))])
    table.note = f"On {hardware()}."
    table.print("signals")
    return conclude({"signals": table})


if __name__ == "__main__":
    sys.exit(main())
